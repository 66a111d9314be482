"""Variogram models with a unit sill: spherical, exponential, Gaussian, and sums of them."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.typing import Floats
from geonb.model.seismic import CUBE, LINE


def _spherical(u: Floats) -> Floats:
    u = np.minimum(u, 1)
    return 1 - u * (1.5 - 0.5 * u * u)


# Correlation against distance in ranges. The last two are practical ranges: 5% is left there.
MODELS: dict[str, Callable[[Floats], Floats]] = {
    "spherical": _spherical,
    "exponential": lambda u: np.exp(-3 * u),
    "gaussian": lambda u: np.exp(-3 * u * u),
}


@dataclass(frozen=True)
class Variogram:
    """How fast impedance changes with distance. The sill is 1: a zone's variance comes from its logs.

    Parameters
    ----------
    model
        "spherical", "exponential" or "gaussian". The last two have practical ranges, at which 5% of the correlation
        is left.
    ranges
        In cells, by dimension: ``{"iline": 30, "xline": 30, "twt": 8}``, or `cdp` and `twt` on a line.
    azimuth
        In degrees on the grid of cells. It turns the axis of the `iline` range towards growing xline index.
    dip
        In degrees on the grid of cells, so 45 is one sample a trace. It then tilts that axis (on a line, the
        lateral one) towards later times.
    nugget
        The uncorrelated share of the sill.
    nested
        Further structures, as (share of the sill, Variogram). This one keeps what they and the nugget leave.

    Examples
    --------
    >>> from geonb.geostat import Variogram
    >>> variogram = Variogram("spherical", {"cdp": 30, "twt": 8})
    >>> variogram.along("twt", [0, 4, 8]).round(4).tolist()
    [0.0, 0.6875, 1.0]
    """

    model: str
    ranges: Mapping[str, float]
    _: KW_ONLY
    azimuth: float = 0
    dip: float = 0
    nugget: float = 0
    nested: tuple[tuple[float, "Variogram"], ...] = ()

    def __post_init__(self) -> None:
        model = self.model.lower() if isinstance(self.model, str) else self.model
        require_choice(model, MODELS, "model")
        checked = {
            "model": model,
            "ranges": _as_ranges(self.ranges),
            "azimuth": as_number(self.azimuth, "azimuth (degrees)"),
            "dip": as_number(self.dip, "dip (degrees)", above=-90.001, below=90.001),
            "nugget": as_number(self.nugget, "nugget"),
            "nested": _as_nested(self.nested),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not 0 <= self.nugget < 1:
            raise InputError(f"nugget is a share of the sill, from 0 to below 1, but is {self.nugget:g}.")
        if self.share <= 0:
            raise InputError(
                f"The nugget and the nested structures take {1 - self.share:g} of the sill. Leave some of its 1 "
                "to the main structure."
            )
        if self.azimuth and len(self.ranges) < 3:
            raise InputError("An azimuth needs ranges along both iline and xline. On a line, leave it out.")
        if self.dip and len(self.ranges) < 2:
            raise InputError("A dip needs a lateral range as well as that along twt. Add one.")

    def __hash__(self) -> int:
        return hash(self.to_json())

    @property
    def share(self) -> float:
        """The main structure's share of the sill."""
        return 1 - self.nugget - sum(share for share, _ in self.nested)

    def correlation(self, dims: Sequence[Hashable], offsets: ArrayLike) -> Floats:
        """The correlation of two cells, 1 − γ.

        Parameters
        ----------
        dims
            The dimensions along which the offsets are given.
        offsets
            In cells, on ``(..., len(dims))``.

        Returns
        -------
        The correlation at each offset, on ``(...)``.
        """
        steps = np.asarray(offsets, dtype=np.float64)
        total = np.zeros(steps.shape[:-1])
        for share, structure in ((self.share, self), *self.nested):
            stretched = steps @ structure.metric(dims).T
            total += share * MODELS[structure.model](np.sqrt(np.einsum("...i,...i", stretched, stretched)))
        return total + self.nugget * ~steps.any(-1) if self.nugget else total

    def along(self, dim: str, lags: ArrayLike) -> Floats:
        """γ along one dimension.

        Parameters
        ----------
        dim
            The dimension's name.
        lags
            In cells.

        Returns
        -------
        γ at each lag, as a share of the sill.
        """
        return 1 - self.correlation((dim,), np.asarray(lags)[..., None])

    def metric(self, dims: Sequence[Hashable]) -> Floats:
        """The main structure's anisotropy, as a matrix.

        Parameters
        ----------
        dims
            The dimensions along which offsets are given.

        Returns
        -------
        The square matrix M for which ``|M h|`` is the length, in ranges, of an offset h in cells.
        """
        own = list(self.ranges)
        if missing := [str(dim) for dim in dims if dim not in own]:
            raise InputError(
                f"The variogram has ranges along {', '.join(own)}, but none along {', '.join(missing)}. "
                "Give one for each dimension of the grid."
            )
        axes = _turn(len(own), -1, self.dip) @ _turn(len(own), 1, self.azimuth)
        stretch = (axes / np.array([*self.ranges.values()])[:, None])[
            :, [own.index(str(dim)) for dim in dims]
        ]
        return np.linalg.cholesky(stretch.T @ stretch).T

    def scaled(self, lateral: float = 1, vertical: float = 1) -> "Variogram":
        """The same model with the ranges of all its structures multiplied.

        Parameters
        ----------
        lateral, vertical
            The factors on the lateral ranges, and on that along `twt`.

        Returns
        -------
        A new variogram.
        """
        return replace(
            self,
            ranges={dim: size * (vertical if dim == "twt" else lateral) for dim, size in self.ranges.items()},
            nested=tuple((share, other.scaled(lateral, vertical)) for share, other in self.nested),
        )

    def to_dict(self) -> dict[str, Any]:
        """The variogram's fields.

        Returns
        -------
        Plain numbers and strings, which ``Variogram(**fields)`` takes back.
        """
        nested = [[share, other.to_dict()] for share, other in self.nested]
        options = {"azimuth": self.azimuth, "dip": self.dip, "nugget": self.nugget, "nested": nested}
        given = {name: value for name, value in options.items() if value}
        return {"model": self.model, "ranges": dict(self.ranges), **given}

    def to_json(self) -> str:
        """The variogram as text, for a result's attributes.

        Returns
        -------
        The JSON of `to_dict`.
        """
        return json.dumps(self.to_dict())

    @classmethod
    def from_json(cls, text: str) -> "Variogram":
        """Read a variogram from text.

        Parameters
        ----------
        text
            What `to_json` wrote.

        Returns
        -------
        The variogram.
        """
        try:
            return cls(**json.loads(text))
        except (TypeError, json.JSONDecodeError):
            raise InputError(f"{text!r} is not a variogram. Write one with Variogram.to_json.") from None


def by_zone(variogram: Any, labels: Sequence[int], dims: Sequence[Hashable]) -> list[Variogram]:
    """One variogram, or a dict of them by zone, as a list in the order of `labels`, checked against the grid."""
    given = variogram if isinstance(variogram, Mapping) else dict.fromkeys(labels, variogram)
    if not all(isinstance(each, Variogram) for each in given.values()):
        raise InputError(
            "variogram must be a geonb.geostat.Variogram, a dict of them by zone, or None to have it fitted."
        )
    if missing := [label for label in labels if label not in given]:
        raise InputError(
            f"variogram has the zones {list(given)}, but not {missing}. Give one for each zone, or one for all."
        )
    for label in labels:
        given[label].correlation(dims, np.zeros(len(dims)))
    return [given[label] for label in labels]


def zones_to_json(labels: Sequence[int], variograms: Sequence[Variogram]) -> str:
    """Each zone's variogram, as text for a result's attributes."""
    return json.dumps({label: each.to_dict() for label, each in zip(labels, variograms, strict=True)})


def _turn(size: int, towards: int, degrees: float) -> Floats:
    """Rows are the axes after the first has been turned towards another."""
    axes = np.eye(size)
    if degrees:
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        axes[np.ix_([0, towards], [0, towards])] = [[cos, sin], [-sin, cos]]
    return axes


def _as_ranges(ranges: object) -> dict[str, float]:
    known = (*LINE, *CUBE, "twt")
    if not isinstance(ranges, Mapping) or "twt" not in ranges or not set(ranges) <= set(known):
        raise InputError(
            f"ranges={ranges!r} must give a number of cells for each dimension: "
            "{'iline': 30, 'xline': 30, 'twt': 8} in a cube, {'cdp': 30, 'twt': 8} on a line."
        )
    if "cdp" in ranges and len(ranges) > 2:
        raise InputError("ranges mix a line's cdp with a cube's iline or xline. Give one or the other.")
    return {dim: as_number(ranges[dim], f"The range along {dim}", above=0) for dim in known if dim in ranges}


def _as_nested(nested: Any) -> tuple[tuple[float, Variogram], ...]:
    try:
        pairs = [(share, Variogram(**other) if isinstance(other, dict) else other) for share, other in nested]
    except InputError:
        raise
    except (TypeError, ValueError):
        pairs = [(0, None)]
    if not all(isinstance(other, Variogram) and other.share == 1 for _, other in pairs):
        raise InputError(
            "nested must list pairs of a share of the sill and a Variogram that has no nugget or nested "
            "structures of its own: nested=[(0.3, Variogram('spherical', ranges))]."
        )
    return tuple((as_number(share, "A nested share", above=0, below=1), other) for share, other in pairs)
