"""Lines, cubes, stacks and gathers: their dimensions, sampling and grids."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number
from geonb._core.typing import Floats
from geonb.model.units import require_units

LINE = ("cdp",)
CUBE = ("iline", "xline")
PRESTACK = ("angle", "offset")
VERTICAL = ("twt", "depth")

# No survey records this long, so larger times are milliseconds.
LONGEST_RECORD = 60.0


def lateral_dims(data: xr.DataArray | xr.Dataset) -> tuple[str, ...]:
    """``("iline", "xline")`` for a cube, ``("cdp",)`` for a line, one of the former for a cube's section."""
    return tuple(dim for dim in LINE + CUBE if dim in data.dims)


def as_seismic(data: object, name: str = "seismic") -> xr.DataArray:
    """Any seismic kind, in time or depth, with its dimensions in the standard order."""
    if not isinstance(data, xr.DataArray):
        raise InputError(
            f"{name} must be an xarray.DataArray, but is a {type(data).__name__}. "
            "Read a file with geonb.read_segy(path), or pick one variable of a Dataset."
        )
    order = [dim for dim in LINE + CUBE + PRESTACK + VERTICAL if dim in data.dims]
    if (
        len(order) != data.ndim
        or sum(dim in VERTICAL for dim in order) != 1
        or {"cdp"} < set(lateral_dims(data))
    ):
        raise InputError(
            f"{name} has the dimensions {data.dims}. Name them (cdp, twt) for a line "
            "or (iline, xline, twt) for a cube."
        )
    if data.size == 0:
        raise InputError(f"{name} is empty: its sizes are {dict(data.sizes)}. Check how it was cropped.")
    if order[-1] not in data.coords:
        raise InputError(
            f"{name} has no {order[-1]} coordinate. Add one with assign_coords({order[-1]}=...)."
        )
    return data.transpose(*order)


def as_stack(data: object, name: str = "seismic") -> xr.DataArray:
    """A lone trace, line or cube in two-way time, evenly sampled, with a number on every trace."""
    stack = as_seismic(data, name)
    if "depth" in stack.dims:
        raise InputError(
            f"{name} is in depth, but this step needs two-way time. Use the time version of the data."
        )
    for dim in PRESTACK:
        if dim in stack.dims:
            raise InputError(
                f"{name} has an {dim} dimension, but this step needs one stack. "
                f"Stack it over {dim}, or give the data of one {dim}."
            )
    sample_interval(stack, name)
    unnumbered = {dim: np.arange(stack.sizes[dim]) for dim in lateral_dims(stack) if dim not in stack.coords}
    return stack.assign_coords(unnumbered)


def sample_interval(data: xr.DataArray | xr.Dataset, name: str = "seismic", dim: str = "twt") -> float:
    """The step of a time axis in s, which must be even and increasing."""
    if dim not in data.coords or data[dim].size < 2:
        raise InputError(f"{name} needs a {dim} coordinate of two samples or more, in seconds.")
    require_units(data[dim], dim, name)
    times = data[dim].to_numpy().astype(np.float64)
    step = float(times[-1] - times[0]) / (times.size - 1)
    if not step > 0 or not np.allclose(np.diff(times), step, rtol=1e-2, atol=0):
        raise InputError(f"{name}: {dim} must increase in even steps. Resample it.")
    if np.abs(times).max() > LONGEST_RECORD:
        raise InputError(f"{name}: {dim} reaches {times[-1]:g}, which looks like ms. Divide it by 1000.")
    return step


def require_same_grid(
    data: xr.DataArray | xr.Dataset, like: xr.DataArray, name: str, dims: tuple[str, ...] | None = None
) -> None:
    """Refuse `data` unless it has the samples of the seismic `like`, along `dims` or along all."""
    dims = tuple(map(str, like.dims)) if dims is None else dims
    if set(data.dims) != set(dims):
        raise InputError(
            f"{name} has the dimensions {tuple(data.dims)}, but the seismic needs {dims}. "
            "Build it on the seismic's grid."
        )
    for dim in dims:
        ours, theirs = like[dim].to_numpy(), data[dim].to_numpy()
        if ours.shape != theirs.shape or (
            dim in data.coords and not np.allclose(ours, theirs, rtol=0, atol=1e-5)
        ):
            raise InputError(
                f"{name} and the seismic are on different grids: {dim} has {_extent(theirs)} against "
                f"{_extent(ours)}. Build it on the seismic's grid, or resample it to that."
            )


def on_traces(like: xr.DataArray, name: str) -> np.ndarray:
    """A coordinate's value at every trace, on the lateral dimensions."""
    return like[name].variable.set_dims({dim: like.sizes[dim] for dim in lateral_dims(like)}).to_numpy()


def map_positions(like: xr.DataArray) -> Floats | None:
    """Easting and northing in m on (lateral dimensions, 2); None unless some traces lie apart."""
    if "easting" not in like.coords or "northing" not in like.coords:
        return None
    positions = np.stack([on_traces(like, "easting"), on_traces(like, "northing")], axis=-1).astype(float)
    known = positions[np.isfinite(positions).all(-1)]
    return positions if known.size and np.ptp(known, axis=0).any() else None


def area_window(like: xr.DataArray, area: object) -> dict[str, slice]:
    """The positions, for ``isel``, of an `area` such as ``{"iline": [1100, 1180]}``; none for None."""
    dims = lateral_dims(like)
    if area is not None and not (isinstance(area, Mapping) and set(area) <= set(dims)):
        raise InputError(f"area must give [first, last] of {' or '.join(dims) or 'traces'}, but is {area!r}.")
    window = {}
    for dim, ends in (area or {}).items():
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"area: {dim} must be [first, last], but is {ends!r}.")
        first, last = sorted(as_number(end, f"area: {dim}") for end in ends)
        numbers = like[dim].to_numpy()
        if not (inside := np.flatnonzero((numbers >= first) & (numbers <= last))).size:
            raise InputError(f"area: {dim} is {first:g} to {last:g}, but the seismic has {_extent(numbers)}.")
        window[dim] = slice(int(inside[0]), int(inside[-1]) + 1)
    return window


def _extent(values: np.ndarray) -> str:
    return f"{values.size} values from {values[0]:g} to {values[-1]:g}" if values.size else "no values"
