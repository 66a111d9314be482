"""A zone's distribution of impedance, as its logs show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from geonb._core.typing import Floats, Singles
from geonb.geostat.variogram import Variogram
from geonb.kernels.simulation.sequential import FOREIGN, KNOTS, NORMAL_BITS, REACH, Draw
from geonb.kernels.simulation.tables import gaussian_pairs

SCORES = np.linspace(-REACH, REACH, KNOTS)
# SGS gives back the logs' histogram in full detail, from this many times as many normal scores.
FINER = 8
FINE_SCORES = np.linspace(-REACH, REACH, FINER * (KNOTS - 1) + 1)
# The share of the sill at which the variogram of normal scores is matched to that of the values.
MATCHED_AT = 0.3


@dataclass(frozen=True)
class Histogram:
    """Mean, deviation, and the standardised quantiles at `FINE_SCORES`, which stay within the logs' range."""

    mean: float
    deviation: float
    fine: Floats

    @classmethod
    def of(cls, values: Floats) -> "Histogram":
        standard = np.sort(standardised(values))
        shares = (np.arange(values.size) + 0.5) / values.size
        return cls(values.mean(), values.std(), np.interp(special.ndtr(FINE_SCORES), shares, standard))

    @property
    def quantiles(self) -> Floats:
        """Those at `SCORES`."""
        return self.fine[::FINER].copy()

    def from_scores(self) -> Singles:
        """The kernel's table for the way back from normal scores."""
        return _with_steps(self.fine)

    def draw(self, direct: bool, zones: Sequence["Histogram"] = ()) -> Draw:
        """The kernel's tables, for DSS if `direct` and else for SGS, among the histograms of all `zones`."""
        pairs = gaussian_pairs(self.quantiles) if direct else np.empty((0, 0, 4), np.float32)
        foreign = [self._adopt(other) for other in zones] if direct and len(zones) > 1 else []
        return Draw(
            _normals(), _with_steps(self.quantiles), pairs, _with_steps(np.reshape(foreign, (-1, KNOTS)))
        )

    def of_scores(self, variogram: Variogram) -> Variogram:
        """The variogram that normal scores need for the values to have `variogram`.

        The way back from scores roughens a field. The ranges are stretched to make up for it, which, unlike a
        correction lag by lag, is sure to leave a valid model.
        """
        if not self.deviation:
            return variogram
        of_scores = np.linspace(0, 1, 101)
        of_values = 1 - np.polynomial.polynomial.polyval(1 - of_scores, self._hermite_shares())
        nugget = float(np.interp(variogram.nugget, of_values, of_scores)) if variogram.nugget else 0
        wanted = np.interp(variogram.nugget + MATCHED_AT * (1 - variogram.nugget), of_values, of_scores)
        lags = variogram.ranges["twt"] * np.geomspace(1e-3, 1e2, 200)
        rise = (variogram.along("twt", lags) - variogram.nugget) / (1 - variogram.nugget)
        near, far = np.interp([(wanted - nugget) / (1 - nugget), MATCHED_AT], rise, lags)
        growth = (1 - nugget) / (1 - variogram.nugget)
        nested = tuple((share * growth, other) for share, other in variogram.nested)
        return replace(variogram, nugget=nugget, nested=nested).scaled(far / near, far / near)

    def _adopt(self, other: "Histogram") -> Floats:
        """What turns another zone's standard values into this one's of the same rank.

        Taken as they are, a skewed neighbour's values would ask for means that this histogram cannot give, and
        the layers along the border would lose variance.
        """
        values = np.linspace(-FOREIGN, FOREIGN, KNOTS)
        return np.interp(values, other.quantiles, self.quantiles) - values if other.deviation else 0 * values

    def _hermite_shares(self, terms: int = 24) -> Floats:
        """The values' correlation is a power series in that of their scores; these are its coefficients."""
        probabilities = np.exp(-(SCORES**2) / 2)
        centred = self.quantiles - np.average(self.quantiles, weights=probabilities)
        orders = np.arange(terms)
        projections = (centred * probabilities) @ special.eval_hermitenorm(orders, SCORES[:, None])
        shares = projections**2 / special.factorial(orders)
        return shares / shares.sum()


def standardised(values: NDArray) -> Floats:
    """Less their mean and over their deviation; zeros if they are all alike."""
    values = values.astype(np.float64)
    return (values - values.mean()) / values.std() if np.ptp(values) else np.zeros(values.shape)


def normal_scores(values: NDArray) -> Floats:
    """The standard normal values of the same ranks. Ties share their middle rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return special.ndtri((np.cumsum(counts) - counts / 2) / values.size)[which]


def _with_steps(knots: Floats) -> Singles:
    return np.stack([knots, np.diff(knots, append=knots[..., -1:])], axis=-1).astype(np.float32)


@cache
def _normals() -> Singles:
    return standardised(normal_scores(np.arange(1 << NORMAL_BITS))).astype(np.float32)
