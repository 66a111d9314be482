"""Fit a model to an experimental variogram: the simplest one that it does not clearly refute."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import xarray as xr
from scipy import optimize

from geonb._core.errors import InputError, require_choice
from geonb._core.typing import Floats
from geonb.geostat.variogram import MODELS, Variogram

# The structures of each candidate, the short one first, and its handicap: the misfit that it must save, in units
# of χ², and the factor by which it must lower the misfit, since many pairs make any small departure significant.
CANDIDATES = {
    ("spherical",): (0, 1.0),
    ("exponential",): (2, 1.2),
    ("gaussian",): (8, 3.0),
    ("spherical", "spherical"): (6, 2.5),
    ("gaussian", "spherical"): (12, 4.0),
}

# In cells. Within a sample, shorter ranges all look like a nugget.
SHORTEST = 1.0

# Ranges are cut at so many times the longest lag.
LONGEST = 30.0

# Such a small share of the sill is rounding.
LEAST_GAMMA = 1e-6


def fit(table: xr.Dataset, model: str | None = None, *, nugget: bool = False) -> dict[int, Variogram]:
    """Fit a model to an experimental variogram, by least squares that favour the short lags.

    An azimuth is fitted if there is a diagonal direction, and a dip if there is a dipping one. Lateral dimensions
    without a direction of their own share one range.

    Parameters
    ----------
    table
        What `experimental` gives.
    model
        "spherical", "exponential", "gaussian", "nested" (two structures of one anisotropy), or None to choose.
    nugget
        Whether to fit a nugget.

    Returns
    -------
    A variogram for each zone, by label.
    """
    if not isinstance(table, xr.Dataset) or not {"gamma", "pairs", "distance", "step"} <= set(table):
        raise InputError("table must be an experimental variogram. Make one with geonb.geostat.experimental.")
    if "zone" not in table.dims:
        table = table.expand_dims("zone")
    dims, found = [str(dim) for dim in table["axis"].values], {}
    for label in table["zone"].values.tolist():
        zone = table.sel(zone=label).transpose("direction", "lag", "axis")
        steps = zone["step"].to_numpy()[:, None]
        offsets = (
            zone["distance"].to_numpy()[..., None] * steps / np.linalg.norm(steps, axis=-1, keepdims=True)
        )
        weights = zone["pairs"].to_numpy() / (2 * zone["lag"].to_numpy() ** 2)
        used = weights > 0
        if not offsets[used][:, -1].any() or (len(dims) > 1 and not offsets[used][:, :-1].any()):
            raise InputError(
                f"Zone {label} needs pairs both along twt and across it. Add directions, or use "
                "geonb.geostat.fit_variograms, which takes lateral ranges from the seismic."
            )
        found[label] = Points(dims, offsets[used], zone["gamma"].to_numpy()[used], weights[used]).best(
            model, nugget
        )
    return found


def candidates(model: str | None) -> dict[tuple[str, ...], tuple[int, float]]:
    """Those that the user's choice of model leaves."""
    if model is None:
        return dict(CANDIDATES)
    require_choice(model, (*MODELS, "nested"), "model")
    return {
        kinds: cost for kinds, cost in CANDIDATES.items() if model == (kinds[0], "nested")[len(kinds) - 1]
    }


@dataclass(frozen=True)
class Points:
    """`gamma` at `offsets` on (point, dimension); `weights` are the inverse variances of its logarithm."""

    dims: Sequence[str]
    offsets: Floats
    gamma: Floats
    weights: Floats

    def best(self, model: str | None = None, nugget: bool = False) -> Variogram:
        """The candidate with the least handicapped misfit."""
        shape, least = self._shape(), np.inf
        for kinds, (saving, factor) in candidates(model).items():
            if saving < least:
                misfit, variogram = self._refined(shape, kinds, nugget)
                if factor * misfit + saving < least:
                    least, best = factor * misfit + saving, variogram
        return best

    def _shape(self) -> Variogram:
        """The best spherical model, from starts in every quarter of the compass where that matters."""
        lengths = np.linalg.norm(self.offsets, axis=-1)
        guesses, ranges = 1.5 * lengths / self.gamma.clip(0.01, 1), {}
        for dim, along in zip(self.dims, self.offsets.T, strict=True):
            nearest = np.lexsort((lengths, -np.round(np.abs(along) / lengths, 3)))[0]
            ranges[dim] = guesses[nearest]
        free = self._free()
        turns = product((0, 45, 90, 135) if "azimuth" in free else (0,), (-10, 10) if "dip" in free else (0,))
        starts = [Variogram("spherical", ranges, azimuth=azimuth, dip=dip) for azimuth, dip in turns]
        return min((self._refined(start, ("spherical",), False) for start in starts), key=lambda x: x[0])[1]

    def _free(self) -> list[str]:
        """What the directions can tell."""
        moves = self.offsets != 0
        own = [dim for dim, used in zip(self.dims, moves.any(0), strict=True) if used]
        turned = len(self.dims) == 3 and np.unique(np.sign(self.offsets[:, :2]), axis=0).any(1).sum() > 2
        dipping = (moves[:, -1] & moves[:, :-1].any(1)).any()
        return own + ["azimuth"] * bool(turned) + ["dip"] * bool(dipping)

    def _refined(self, start: Variogram, kinds: tuple[str, ...], nugget: bool) -> tuple[float, Variogram]:
        # Each unknown's start and limits. Ranges, and `stretch` from the short structure to the long, are logarithms.
        limits = np.log(SHORTEST), np.log(LONGEST * np.linalg.norm(self.offsets, axis=-1).max())
        known = {dim: (np.log(size / len(kinds)), *limits) for dim, size in start.ranges.items()}
        known |= {"azimuth": (np.radians(start.azimuth), -7, 7), "dip": (np.radians(start.dip), -1.5, 1.5)}
        unknowns = {name: known[name] for name in self._free()}
        unknowns |= {"share": (0.5, 0.02, 0.98), "stretch": (1.5, 0.5, 5)} if len(kinds) > 1 else {}
        unknowns |= {"nugget": (0.05, 0, 0.95)} if nugget else {}

        def build(values: Floats) -> Variogram:
            now = dict(zip(unknowns, values, strict=True))
            ranges = {dim: np.exp(now.get(dim, values[0])) for dim in self.dims}
            azimuth, dip = np.degrees([now.get("azimuth", 0), now.get("dip", 0)])
            if not -90 <= (azimuth := (azimuth + 90) % 360 - 90) < 90:
                azimuth, dip = azimuth - 180, -dip
            main, noise = Variogram(kinds[0], ranges, azimuth=azimuth, dip=dip), now.get("nugget", 0)
            if len(kinds) == 1:
                return replace(main, nugget=noise) if noise else main
            long = replace(main, model=kinds[1]).scaled(*[np.exp(now["stretch"])] * 2)
            return replace(main, nugget=noise, nested=((now["share"] * (1 - noise), long),))

        def misfits(values: Floats) -> Floats:
            gamma = 1 - build(values).correlation(self.dims, self.offsets)
            return np.sqrt(self.weights) * np.log(gamma.clip(LEAST_GAMMA) / self.gamma.clip(LEAST_GAMMA))

        first, low, high = np.array([*unknowns.values()], np.float64).T
        first = first.clip(low + 0.01, high - 0.01)
        solution = optimize.least_squares(misfits, first, bounds=(low, high), ftol=1e-3, max_nfev=30)
        return 2 * solution.cost, build(solution.x)
