"""An array's coordinates as the integers of trace headers."""

import numpy as np
import xarray as xr
from segyio import TraceField

from geonb._core.errors import InputError, warn
from geonb.io.segy.headers import Numbers
from geonb.io.segy.positions import ARC_SECONDS
from geonb.io.segy.vertical import DEPTH_CODE
from geonb.model.seismic import PRESTACK, sample_interval
from geonb.model.units import FOOT, require_units

LARGEST_SHORT, LARGEST_LONG = 2**15 - 1, 2**31 - 1
NAME = "The array to write"


def in_feet(data: xr.DataArray) -> bool:
    """Whether the array came from a file in feet, whose numbers an export keeps unless its depths are now metric."""
    if "depth" in data.dims and data.sizes["depth"] > 1:
        thousandths = 1000 * float(data["depth"][1] - data["depth"][0]) / FOOT
        if abs(thousandths - round(thousandths)) > 1e-3:
            return False
    name = next((name for name in ("easting", "offset", "depth") if name in data.coords), None)
    return name is not None and data[name].attrs.get("file_units") == "ft"


def whole_numbers(values: xr.DataArray, name: str) -> Numbers:
    numbers = values.to_numpy()
    if numbers.dtype.kind not in "fiu" or not np.all(
        (abs(numbers - np.rint(numbers)) < 1e-6) & (abs(numbers) <= LARGEST_LONG)
    ):
        raise InputError(
            f"{NAME}: SEG-Y holds {name} as whole 32-bit numbers. Renumber it with assign_coords."
        )
    return np.rint(numbers).astype(np.int64)


def sampling_fields(data: xr.DataArray) -> dict[int, int]:
    """The fields that every trace shares. Depth data count m and mm where time data count ms and µs."""
    dim = str(data.dims[-1])
    require_units(data[dim], dim, NAME)
    if dim == "twt":
        sample_interval(data, NAME)
    unit, factor = ("ms", 1000) if dim == "twt" else ("ft", 1 / FOOT) if in_feet(data) else ("m", 1)
    axis = data[dim].to_numpy().astype(np.float64) * factor
    step = (axis[-1] - axis[0]) / max(axis.size - 1, 1)
    interval = round(step * 1000) if np.isfinite(step) else 0
    drift = abs(axis[0] + interval / 1000 * np.arange(axis.size) - axis).max()
    if not 0 < interval <= LARGEST_SHORT or drift > step / 100 or axis.size > 2**16 - 1:
        raise InputError(
            f"{NAME} has {axis.size} samples about {step:g} {unit} apart, but SEG-Y holds up to 65535, "
            f"evenly spaced by a multiple of 0.001 {unit} up to 32.767. "
            f"Resample it with .interp({dim}=...)."
        )
    for scalar, scale in ((1, 1), (-10, 10), (-100, 100), (-1000, 1000), (10, 0.1)):
        delay = round(axis[0] * scale)
        if abs(delay) <= LARGEST_SHORT and abs(delay / scale - axis[0]) <= step / 100:
            return {
                TraceField.TraceIdentificationCode: 1 if dim == "twt" else DEPTH_CODE,
                TraceField.DelayRecordingTime: delay,
                TraceField.ScalarTraceHeader: scalar,
                TraceField.TRACE_SAMPLE_COUNT: axis.size,
                TraceField.TRACE_SAMPLE_INTERVAL: interval,
            }
    raise InputError(
        f"{NAME} starts at {axis[0]:g} {unit}, which SEG-Y cannot hold. Crop it to a whole {unit}."
    )


def trace_fields(data: xr.DataArray) -> dict[int, np.ndarray]:
    """Each field that differs between traces, shaped like the array without its last dimension."""
    sizes = dict(list(data.sizes.items())[:-1])

    def per_trace(name: str) -> xr.DataArray:
        if not set(data[name].dims) <= set(sizes):
            raise InputError(f"{NAME}: {name} changes along a trace. Drop it with drop_vars({name!r}).")
        return xr.DataArray(data[name].variable.to_base_variable().set_dims(sizes))

    numbers = {
        name: whole_numbers(per_trace(name), name)
        for name in ("cdp", "cdp_number", "iline", "xline")
        if name in data.coords
    }
    shape = tuple(sizes.values())
    cdp = numbers.get("cdp", numbers.get("xline"))
    assert cdp is not None
    fields = {
        TraceField.CDP: numbers.get("cdp_number", cdp),
        # segyio opens only what looks like a grid, so a 2D line is one inline.
        TraceField.INLINE_3D: numbers.get("iline", np.ones(shape, np.int64)),
        TraceField.CROSSLINE_3D: numbers.get(
            "xline", np.ones(shape, np.int64) if "iline" in numbers else cdp
        ),
    }
    if "cdp_number" in numbers:
        fields[TraceField.TRACE_SEQUENCE_FILE] = cdp
    for name in {"easting", "northing", "offset"} & set(data.coords):
        require_units(data[name], name, NAME)
    per_metre = 1 / FOOT if in_feet(data) else 1.0
    for name in PRESTACK:
        if name in data.dims or (
            name in data.coords and data[name].size == 1 and data.dims[-2] not in PRESTACK
        ):
            values = np.nan_to_num(per_trace(name).to_numpy() * (per_metre if name == "offset" else 1.0))
            if abs(values - np.rint(values)).max() > 1e-3:
                warn(f"SEG-Y holds each {name} as a whole number, so they were rounded.")
            fields[TraceField.offset] = whole_numbers(xr.DataArray(np.rint(values)), name)
    for x, y, factor, code in (
        ("easting", "northing", per_metre, 1),
        ("longitude", "latitude", 3600, ARC_SECONDS),
    ):
        if x in data.coords and y in data.coords:
            stored, scalar = _with_scalar(
                np.nan_to_num([per_trace(x).to_numpy(), per_trace(y).to_numpy()]) * factor
            )
            fields |= {TraceField.CDP_X: stored[0], TraceField.CDP_Y: stored[1]}
            fields |= {TraceField.SourceX: stored[0], TraceField.SourceY: stored[1]}
            fields[TraceField.SourceGroupScalar] = np.broadcast_to(scalar, shape)
            fields[TraceField.CoordinateUnits] = np.broadcast_to(code, shape)
            break
    return fields


def _with_scalar(positions: np.ndarray) -> tuple[Numbers, int]:
    """In hundredths, as is customary; finer if that would lose digits, and coarser if it would overflow."""
    fitting = [scale for scale in (1, 10, 100, 1000, 10_000) if abs(positions).max() * scale <= LARGEST_LONG]
    if not fitting:
        raise InputError(
            f"{NAME} has a coordinate of {abs(positions).max():g}, too large for SEG-Y. Check its unit."
        )
    exact = (
        scale for scale in fitting[2:] if abs(positions * scale - np.rint(positions * scale)).max() < 1e-3
    )
    scale = next(exact, fitting[-1])
    return np.rint(positions * scale).astype(np.int64), -scale if scale > 1 else 1
