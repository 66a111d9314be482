"""From two-way time to depth, by vertical stretch."""

from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.imaging.inputs import Velocity, require_seconds
from geonb.imaging.positioning.time_depth import depth_table, table_for
from geonb.kernels.imaging.moveout import read_at
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.seismic import lateral_dims, sample_interval
from geonb.model.units import require_units

Data = TypeVar("Data", xr.DataArray, xr.Dataset)

# In m: the default step of depth is the largest of these that loses no sample.
STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 2.5, 4, 5, 10, 20, 25)
# A trace whose mean is under this share of its RMS swings about zero, as seismic does and a property does not.
SWINGING = 0.3


def to_depth(
    data: Data, velocity: Velocity, *, kind: str | None = None, depth: ArrayLike | None = None
) -> Data:
    """Convert a line, cube, horizon or whole result from two-way time to depth, by vertical stretch.

    Parameters
    ----------
    data
        What has a ``twt`` dimension is resampled: seismic by sinc, properties linearly, classes by the nearest
        sample. Horizons in s become depths. The rest of a result is kept.
    velocity
        In m/s: a number, v(t), a field or the result of `pick`. A line's velocities serve a cube by the nearest
        position.
    kind
        ``"rms"``, ``"interval"`` or ``"average"``. By default RMS, unless it is named interval_velocity or vp.
    depth
        The depths wanted, in m; by default an even axis as fine as the time samples.

    Returns
    -------
    The data in depth, in m below the time datum, and NaN outside the times that they covered.
    """
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise InputError(f"data must be a DataArray or Dataset, but is a {type(data).__name__}.")
    if "depth" in data.dims:
        raise InputError("data is in depth already.")
    table = depth_table(velocity, kind, data)
    if "twt" not in data.dims:
        return _horizons(data, table)
    sample_interval(data, "data")
    twt = data["twt"].to_numpy().astype(np.float64)
    axis = _default_axis(table, twt) if depth is None else np.atleast_1d(np.asarray(depth, np.float64))
    if axis.ndim != 1 or not np.isfinite(axis).all() or (np.diff(axis) <= 0).any():
        raise InputError("depth must be one increasing list in m, such as 0, 5, 10 ... 3000.")

    def convert(volume: xr.DataArray) -> xr.DataArray:
        if "twt" not in volume.dims:
            return _horizons(volume, table) if _is_horizon(volume) else volume
        volume = volume.drop_vars([name for name, coord in volume.coords.items() if "twt" in coord.dims])
        own = table_for(volume, table)
        kind = volume.dtype if volume.dtype.kind == "f" else np.dtype(np.float32)
        converted = xr.apply_ufunc(
            _stretched,
            volume.chunk(twt=-1) if volume.chunks else volume,
            own.variable,
            kwargs={"knots": table["knot"].to_numpy(), "twt": twt, "axis": axis},
            input_core_dims=[["twt"], ["knot"]],
            output_core_dims=[["depth"]],
            dask="parallelized",
            output_dtypes=[kind],
            dask_gufunc_kwargs={"output_sizes": {"depth": axis.size}},
            keep_attrs="override",
        )
        return converted.assign_coords(depth=("depth", axis, {"units": "m"}))

    if isinstance(data, xr.DataArray):
        return convert(data)
    return xr.Dataset({name: convert(volume) for name, volume in data.items()}, attrs=data.attrs)


def _default_axis(table: xr.DataArray, twt: NDArray) -> Floats:
    rows = table.to_numpy().reshape(-1, table.shape[-1])
    position = np.interp(twt, table["knot"], np.arange(rows.shape[1]))
    before = position.astype(int)
    ends = rows[:, before[[0, -1]]] + np.diff(rows)[:, before[[0, -1]]] * (position % 1)[[0, -1]]
    finest = (np.diff(rows) / np.diff(table["knot"]))[:, before].min() * (twt[1] - twt[0])
    step = max((step for step in STEPS if step <= finest * 1.001), default=STEPS[0])
    first, last = np.ceil(ends.min() / step - 1e-3), np.floor(ends.max() / step + 1e-3)
    return step * np.arange(first, last + 1, dtype=float)


def _stretched(values: NDArray, table: NDArray, knots: NDArray, twt: NDArray, axis: NDArray) -> NDArray:
    times = np.array([np.interp(axis, row, knots) for row in table.reshape(-1, knots.size)])
    positions = ((times - twt[0]) / (twt[1] - twt[0])).astype(np.float32)
    shape = np.broadcast_shapes(values.shape[:-1], table.shape[:-1])
    which = np.broadcast_to(np.arange(len(times)).reshape(table.shape[:-1]), shape).ravel()
    traces, last = np.broadcast_to(values, (*shape, twt.size)).reshape(-1, twt.size), twt.size - 1
    out = np.empty((len(traces), axis.size), values.dtype if values.dtype.kind == "f" else np.float32)

    def run(rows: slice) -> None:
        part, position = traces[rows], positions[which[rows]]
        inside = position.clip(0, last)
        result = np.take_along_axis(part, np.rint(inside).astype(np.intp), 1).astype(out.dtype)
        if part.dtype.kind == "f":
            before = np.minimum(inside.astype(np.intp), last - 1)
            left, right = np.take_along_axis(part, before, 1), np.take_along_axis(part, before + 1, 1)
            smooth, filled = left + (inside - before) * (right - left), np.nan_to_num(part).astype(np.float32)
            swings = abs(filled.mean(axis=1)) < SWINGING * filled.std(axis=1)
            swings &= (filled.min(axis=1) < 0) & (filled.max(axis=1) > 0)
            sharp = np.empty_like(inside[swings])
            read_at(filled[swings], inside[swings], sharp)
            smooth[swings] = np.where(np.isnan(smooth[swings]), np.nan, sharp)
            # Classes are often held as floats, so that they can be NaN.
            is_whole = (filled == np.rint(filled)).all(axis=1)
            classes = is_whole & (filled.min(axis=1) >= -1) & (filled.max(axis=1) < 100)
            result = np.where(np.isnan(smooth) | classes[:, None], result, smooth)
        out[rows] = np.where(abs(position - inside) < 1e-2, result, np.nan)

    in_parallel(run, pieces(*out.shape))
    return out.reshape(*shape, axis.size)


def _is_horizon(variable: xr.DataArray) -> bool:
    return variable.attrs.get("units") == "s" and bool(lateral_dims(variable))


def _horizons(times: Data, table: xr.DataArray) -> Data:
    if isinstance(times, xr.Dataset):
        return xr.Dataset({name: _horizons(one, table) for name, one in times.items()}, attrs=times.attrs)
    name = f"Horizon {times.name}" if times.name else "The horizon"
    require_units(times, "twt", name)
    require_seconds(float(abs(times).max()), name)
    own, knots = table_for(times, table).variable, table["knot"].to_numpy()
    position = xr.Variable(times.dims, np.interp(times.fillna(0), knots, np.arange(knots.size)))
    before = position.astype(int)
    upper, lower = own.isel(knot=before), own.isel(knot=before + 1)
    depths = (upper + (position - before) * (lower - upper)).where(times.variable.notnull())
    return times.copy(data=depths.transpose(*times.dims).data).assign_attrs(units="m")
