"""Which traces a well passes through."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.forward.spectra import recorded
from geonb.model.seismic import CUBE, LINE, lateral_dims, map_positions, on_traces
from geonb.model.units import unit_attrs
from geonb.model.well import well_name

# In m. A well may be projected this far onto a line, with a warning beyond two traces' spacing.
FURTHEST_PROJECTION = 500.0


@dataclass(frozen=True)
class Placement:
    """For each log sample, its trace's index on every lateral dimension, and whether it is on the survey."""

    indices: NDArray[np.intp]
    inside: NDArray[np.bool_]


def place(
    well: xr.Dataset, path: xr.Dataset, stack: xr.DataArray, at: Mapping[str, float] | None
) -> Placement:
    """Follow a well's `path` through the survey, from the wellhead's trace `at` or from its coordinates."""
    dims, name = lateral_dims(stack), well_name(well)
    shape = tuple(stack.sizes[dim] for dim in dims)
    offsets = np.column_stack([path["east"], path["north"]])
    everywhere = np.ones(len(offsets), bool)
    if np.prod(shape) == 1:
        return Placement(np.zeros((len(offsets), len(dims)), np.intp), everywhere)
    positions = map_positions(stack)
    if at is None:
        head = _wellhead(well, positions)
    else:
        trace = _numbered_trace(at, stack, name)
        if positions is None or not offsets.any() or np.isnan(positions[trace]).any():
            if offsets.any():
                warn(
                    f"The seismic has no coordinates, so the deviated well {name} is tied to a single trace."
                )
            return Placement(np.tile(trace, (len(offsets), 1)), everywhere)
        head = positions[trace]
    assert positions is not None
    known = np.argwhere(np.isfinite(positions).all(-1))
    distance, nearest = cKDTree(positions[tuple(known.T)]).query(head + offsets)
    steps = (np.diff(positions, axis=axis) for axis in range(len(dims)) if shape[axis] > 1)
    spacing = max(float(np.nanmedian(np.linalg.norm(step, axis=-1))) for step in steps)
    is_line = sum(size > 1 for size in shape) == 1
    inside = distance <= (max(FURTHEST_PROJECTION, spacing) if is_line else spacing)
    if not inside.any():
        raise InputError(
            f"{name} is off the survey: at easting {head[0]:.0f}, northing {head[1]:.0f} its logs are "
            f"{distance.min():.0f} m from the nearest trace. Check that both use one map projection, or "
            f"set `at` to its trace, such as {_example(stack)}."
        )
    if not inside.all():
        warn(f"{name} leaves the survey: {np.mean(~inside):.0%} of its logs are outside and are left out.")
    if distance[inside].max() > 2 * spacing:
        warn(f"{name} is projected onto the line from up to {distance[inside].max():.0f} m away.")
    return Placement(known[nearest], inside)


def nearby_paths(
    placement: Placement, log_times: Floats, stack: xr.DataArray, radius: int
) -> list[NDArray[np.intp]]:
    """Trace indices on (twt, lateral dimension): the well's own path, then its copies moved sideways."""
    inside = np.flatnonzero(placement.inside)
    rows = inside[np.searchsorted(log_times[inside], stack["twt"]).clip(0, inside.size - 1)]
    own = placement.indices[rows]
    moves = sorted(product(range(-radius, radius + 1), repeat=own.shape[1]), key=np.linalg.norm)
    paths = [own + np.array(move, np.intp) for move in moves if np.linalg.norm(move) <= radius]
    return [path for path in paths if ((path >= 0) & (path < stack.shape[:-1])).all()]


def trace_along(stack: xr.DataArray, path: NDArray[np.intp]) -> Floats:
    """The recorded samples along a path, NaN where the seismic is muted or absent."""
    indices = (*path.T, np.arange(len(path)))
    points = {dim: xr.Variable("twt", index) for dim, index in zip(stack.dims, indices, strict=True)}
    trace = stack.variable.isel(points).to_numpy().astype(np.float64)
    return np.where(recorded(trace), trace, np.nan)


def positions_along(stack: xr.DataArray, path: NDArray[np.intp]) -> dict[str, xr.Variable]:
    """A path's trace numbers and map positions: on `well` if it stays in one trace, else on (well, twt)."""
    dims = ("well", "twt") if np.ptp(path, axis=0).any() else ("well",)
    rows = path[None] if len(dims) == 2 else path[:1]
    points = {dim: xr.Variable(dims, rows[..., axis]) for axis, dim in enumerate(lateral_dims(stack))}
    positions = {}
    for name in (*LINE, *CUBE, "easting", "northing"):
        if name in stack.coords:
            values = stack[name].variable.to_base_variable().isel(points, missing_dims="ignore")
            values = values.set_dims(dict(zip(dims, rows.shape[:-1], strict=True)))
            positions[name] = xr.Variable(dims, values.to_numpy().copy(), unit_attrs(name))
    return positions


def _wellhead(well: xr.Dataset, positions: Floats | None) -> Floats:
    head = np.array([well.attrs.get("easting", np.nan), well.attrs.get("northing", np.nan)], dtype=np.float64)
    if np.isnan(head).any() or positions is None:
        lacking = well_name(well) if np.isnan(head).any() else "The seismic"
        raise InputError(
            f"{lacking} has no easting and northing, so the well's place in the survey is unknown. Set `at` to the "
            "wellhead's trace: its iline and xline in a cube, or one of those or its cdp on a line."
        )
    return head


def _line_numbers(stack: xr.DataArray) -> list[str]:
    return [name for name in LINE + CUBE if name in stack.coords]


def _example(stack: xr.DataArray) -> dict[str, int]:
    return {dim: int(stack[dim][stack.sizes[dim] // 2]) for dim in lateral_dims(stack)}


def _numbered_trace(at: Mapping[str, float], stack: xr.DataArray, name: str) -> tuple[int, ...]:
    if not isinstance(at, Mapping) or not at or not set(at) <= set(_line_numbers(stack)):
        raise InputError(
            f"at={at!r} must give this seismic's {' or '.join(_line_numbers(stack))}, "
            f"as at={_example(stack)} does."
        )
    miss = np.zeros(stack.shape[:-1])
    for key, value in at.items():
        wanted, numbers = as_number(value, f"at[{key!r}]"), np.unique(stack[key])
        step = np.median(np.diff(numbers)) if numbers.size > 1 else 1
        if np.abs(numbers - wanted).min() > step / 2:
            raise InputError(
                f"{name} is off the survey: it is placed at {key} {wanted:g}, and the seismic covers "
                f"{numbers[0]:g} to {numbers[-1]:g}. Correct `at`, or use seismic that reaches the well."
            )
        miss += ((on_traces(stack, key) - wanted) / step) ** 2
    # A number that falls halfway between two traces belongs to the first of them.
    best = np.argwhere(miss == miss.min())
    if np.ptp(best, axis=0).max() > 1 or miss.min() > len(at):
        raise InputError(
            f"at={dict(at)} does not name one trace of this seismic, as at={_example(stack)} does."
        )
    return tuple(best[0])
