"""What is known of the depth beforehand: boreholes, outcrop and bounds."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.basement.forward.geometry import Cells
from geonb.basement.surveys.cleaning import linked_groups

Bound = float | xr.DataArray | None
Outcrop = xr.DataArray | pd.DataFrame | NDArray[np.bool_]

# How well a borehole's depth stands for the cells around it, in m, unless its table says.
BOREHOLE_ERROR = 10.0


@dataclass(frozen=True)
class Boreholes:
    """`rows` counts in the user's table; a hole that has not `reached` basement gives only a least depth."""

    points: Floats
    depth: Floats
    error: Floats
    reached: NDArray[np.bool_]
    rows: NDArray[np.intp]

    def only(self, keep: NDArray[np.bool_]) -> Self:
        return replace(self, **{name: values[keep] for name, values in vars(self).items()})

    def sites(self, cells: Cells) -> NDArray[np.intp]:
        """A number for each hole, shared by those within a cell's width of each other, such as sidetracks."""
        return linked_groups(self.points, cells.side * 0.999)


def as_boreholes(table: pd.DataFrame | None, cells: Cells) -> Boreholes:
    if table is None:
        return Boreholes(np.zeros((0, 2)), np.zeros(0), np.zeros(0), np.zeros(0, bool), np.zeros(0, np.intp))
    points, depth = _positions(table, cells, "boreholes"), _column(table, "depth", "boreholes")
    if (depth < 0).any():
        raise InputError(
            f"boreholes: depth is positive down from the surface, but one is {np.nanmin(depth):g} m."
        )
    if 0 < depth[np.isfinite(depth)].max(initial=0) < min(10, cells.side / 50):
        warn(f"The deepest borehole is {np.nanmax(depth):g} m deep. If that is kilometres, convert it.")
    error = np.nan_to_num(_column(table, "depth_std", "boreholes", BOREHOLE_ERROR), nan=BOREHOLE_ERROR)
    reached = _column(table, "reached_basement", "boreholes", 1.0) != 0
    usable = np.isfinite(depth) & cells.covers(points)
    if len(table) and not usable.any():
        raise InputError(
            "No borehole has a depth and lies on the map. Give their positions in the map's metres."
        )
    if not usable.all():
        warn(
            f"{(~usable).sum()} of {len(table)} boreholes lie off the map or have no depth, and are left out."
        )
    return Boreholes(points, depth, np.maximum(error, 1), reached, np.arange(len(table))).only(usable)


def as_outcrop(outcrop: Outcrop | None, cells: Cells) -> NDArray[np.bool_]:
    """The cells where basement is at the surface, from a mask or from a table of places."""
    if not isinstance(outcrop, pd.DataFrame):
        return np.nan_to_num(cells.values(0 if outcrop is None else outcrop, "outcrop").ravel()) != 0
    points = _positions(outcrop, cells, "outcrop")
    inside = cells.covers(points)
    if not inside.all():
        warn(f"{(~inside).sum()} of {len(points)} outcrop points lie off the map, and are left out.")
    return np.bincount(cells.holding(points[inside]), minlength=cells.size) > 0


def as_limits(
    bounds: tuple[Bound, Bound] | None,
    outcrop: NDArray[np.bool_],
    holes: Boreholes,
    cells: Cells,
    deepest: float,
) -> tuple[Floats, Floats]:
    """Each cell's least and greatest depth. Without a bound of the user's, the greatest is `deepest`."""
    if bounds is not None and (not isinstance(bounds, tuple | list) or len(bounds) != 2):
        raise InputError("bounds must be (least depth, greatest depth) in m: numbers, maps or None.")
    low, high = (
        np.full(cells.size, np.nan)
        if bound is None or np.all(np.isinf(bound))
        else cells.values(bound, "bounds").ravel()
        for bound in bounds or (None, None)
    )
    low = np.fmax(low, 0)
    high = np.where(np.isfinite(high), high, np.maximum(low, max(deepest, holes.depth.max(initial=0))))
    if (low > high).any():
        raise InputError(f"bounds: the least depth exceeds the greatest in {(low > high).sum()} cells.")
    low[outcrop] = high[outcrop] = 0
    at = cells.holding(holes.points)
    if clashes := int((holes.depth > high[at] + 3 * holes.error).sum()):
        warn(
            f"{clashes} boreholes go deeper than the bounds or the outcrop allow in their cell. The bounds hold."
        )
    np.maximum.at(low, at[~holes.reached], holes.depth[~holes.reached])
    return np.minimum(low, high), high


def _positions(table: pd.DataFrame, cells: Cells, name: str) -> Floats:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, but is a {type(table).__name__}.")
    points = np.zeros((len(table), 2))
    for column, axis in enumerate(cells.dims[::-1]):
        points[:, column] = _column(table, axis, name)
    return points


def _column(table: pd.DataFrame, column: str, name: str, default: float | None = None) -> Floats:
    if column not in table:
        if default is None:
            raise InputError(f"{name} needs a column {column!r} in m, but has {', '.join(map(str, table))}.")
        return np.full(len(table), default)
    try:
        return table[column].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name}: the column {column!r} must hold numbers, or True and False.") from None
