"""A line, cube or gathers as a SEG-Y file that other software opens."""

import math

import numpy as np
import segyio
import xarray as xr
from segyio import BinField, TraceField

import geonb
from geonb.io.atomic import replacing
from geonb.io.files import PathLike
from geonb.io.segy.fields import in_feet, sampling_fields, trace_fields, whole_numbers
from geonb.io.segy.layout import FILE_HEADER_BYTES
from geonb.io.segy.text import SIGNATURE, Export, encode_text, export_lines
from geonb.model.errors import InputError, as_number
from geonb.model.progress import progress
from geonb.model.seismic import CUBE, LINE, PRESTACK, as_seismic

IEEE, DEAD = 5, 2
CDP_GATHERS, STACKED = 2, 4
BLOCK_SAMPLES = 2**24
BYTE_GUIDE = [
    "",
    "Samples are IEEE floats. The first sample's time or depth is in bytes 109-110.",
    "Inline: bytes 189-192, crossline: bytes 193-196, CDP: bytes 21-24",
    "CDP X: bytes 181-184, CDP Y: bytes 185-188, their scalar: bytes 71-72",
]


def write_segy(array: xr.DataArray, path: PathLike, *, fill: float | None = None) -> None:
    """Write a line, cube or gathers as SEG-Y revision 1, with its line numbers, coordinates and start time.

    Absent (all NaN) traces are left out, so holes stay holes. For software that needs a full grid and no
    NaN, `fill` takes the place of every NaN, and absent traces are written, marked as dead.
    A line with no line numbers is written as inline 1, with its CDP numbers as crosslines.
    """
    data = _in_file_order(array)
    fill = None if fill is None else as_number(fill, "fill")
    sampling = sampling_fields(data)
    fields = trace_fields(data)
    with replacing(path) as draft:
        spec = segyio.spec()
        spec.format, spec.samples, spec.tracecount = IEEE, range(data.shape[-1]), math.prod(data.shape[:-1])
        with segyio.create(str(draft), spec) as file:
            written = _write_traces(file, data, fields, sampling, fill)
            if not written:
                raise InputError("The array holds only NaN, so there is no trace to write.")
            file.text[0] = _text_header(data, written)
            file.bin.update(_binary_header(data, sampling[TraceField.TRACE_SAMPLE_INTERVAL]))
        with draft.open("r+b") as raw:
            raw.truncate(FILE_HEADER_BYTES + written * (240 + 4 * data.shape[-1]))


def _in_file_order(array: xr.DataArray) -> xr.DataArray:
    """With a number on every trace, as a line or a cube, and with each axis increasing."""
    data = as_seismic(array, "The array to write")
    if data.dtype.kind not in "fiub":
        raise InputError(f"The array to write holds {data.dtype}, but SEG-Y holds real numbers.")
    if set(PRESTACK) <= set(data.dims):
        raise InputError("The array has both angle and offset, but SEG-Y has one field for them. Select one.")
    data = data.assign_coords(
        {
            dim: np.arange(1, data.sizes[dim] + 1)
            for dim in LINE + CUBE
            if dim in data.dims and dim not in data.coords
        }
    )
    for dim in data.dims:
        if dim not in data.coords:
            raise InputError(f"The array has no {dim} coordinate. Add one with assign_coords({dim}=...).")
        if dim in data.indexes and not data.indexes[dim].is_unique:
            if dim not in LINE:
                raise InputError(f"The array's {dim} values repeat. Drop the repeats with drop_duplicates.")
            data = data.assign_coords(
                cdp_number=("cdp", data["cdp"].values), cdp=np.arange(data.sizes[dim]) + 1
            )
        if dim in data.indexes and not data.indexes[dim].is_monotonic_increasing:
            data = data.sortby(dim)
    section = [dim for dim in CUBE if dim in data.dims]
    if len(section) == 1:
        if "cdp" in data.coords:
            data = data.drop_vars("cdp")
        data = data.assign_coords(cdp=(section[0], data[section[0]].values)).swap_dims({section[0]: "cdp"})
    elif not section and "cdp" not in data.dims:
        data = data.expand_dims("cdp") if "cdp" in data.coords else data.expand_dims(cdp=[1])
    return data


def _write_traces(
    file: segyio.SegyFile,
    data: xr.DataArray,
    fields: dict[int, np.ndarray],
    sampling: dict[int, int],
    fill: float | None,
) -> int:
    rows = max(1, BLOCK_SAMPLES * data.shape[0] // data.size)
    # Whole chunks, so that none is computed twice.
    stops = np.cumsum(data.chunks[0]).tolist() if data.chunks else [*range(rows, data.shape[0] + rows, rows)]
    written = 0
    for start, stop in progress(zip([0, *stops], stops, strict=False), "Writing SEG-Y", len(stops)):
        block = np.ascontiguousarray(data[start:stop].to_numpy(), np.float32).reshape(-1, data.shape[-1])
        table = np.column_stack([values[start:stop].ravel() for values in fields.values()])
        absent = np.asarray(np.isnan(block).all(axis=1)) | _padding(data[start:stop])
        if fill is not None:
            block = np.where(np.isnan(block), np.float32(fill), block)
        for at in np.flatnonzero(~absent | (fill is not None)):
            header = {
                TraceField.TRACE_SEQUENCE_LINE: written + 1,
                TraceField.TRACE_SEQUENCE_FILE: written + 1,
            }
            header |= sampling | dict(zip(fields, table[at].tolist(), strict=True))
            if absent[at]:
                header[TraceField.TraceIdentificationCode] = DEAD
            file.trace[written] = block[at]
            file.header[written] = header
            written += 1
    return written


def _padding(data: xr.DataArray) -> np.ndarray | bool:
    """Which traces only fill out a gather of low fold: they have no offset, whatever their samples."""
    if "offset" not in data.dims:
        return False
    sizes = dict(list(data.sizes.items())[:-1])
    return data["offset"].variable.to_base_variable().isnull().set_dims(sizes).to_numpy().ravel()


def _binary_header(data: xr.DataArray, interval: int) -> dict[int, int]:
    prestack = data.dims[-2] in PRESTACK
    fold = min(data.shape[-2], 2**15 - 1) if prestack else 1
    return {
        BinField.Traces: fold,
        BinField.AuxTraces: 0,
        BinField.Interval: interval,
        BinField.IntervalOriginal: interval,
        BinField.EnsembleFold: fold,
        BinField.SortingCode: CDP_GATHERS if prestack else STACKED,
        BinField.MeasurementSystem: 2 if in_feet(data) else 1,
        BinField.SEGYRevision: 1,
        BinField.TraceFlag: 1,
    }


def _text_header(data: xr.DataArray, traces: int) -> str:
    axes: dict[str, range | None] = {}
    for dim in map(str, data.dims):
        axes[dim] = None
        if dim in LINE + CUBE:
            numbers = whole_numbers(data[dim], dim)
            steps = np.unique(np.diff(numbers)).tolist() or [1]
            axes[dim] = range(numbers[0], numbers[-1] + 1, steps[0]) if len(steps) == 1 else None
    coords = [
        name for name in ("cdp_number", *PRESTACK) if name in data.coords and data[name].dims != (name,)
    ]
    if "cdp" in data.dims and set(CUBE) & set(data.coords):
        coords += CUBE
    name, units = (None if text is None else str(text) for text in (data.name, data.attrs.get("units")))
    lines = export_lines(Export(axes, tuple(coords), name, units), traces)
    lines += [f"CRS: {data.attrs['crs']}"] if "crs" in data.attrs else []
    lines += [f"Domain: {'depth' if 'depth' in data.dims else 'time'}", *BYTE_GUIDE]
    if data.dims[-2] in PRESTACK:
        lines.append(f"The {data.dims[-2]} of each trace: bytes 37-40")
    return encode_text([f"{SIGNATURE} {geonb.__version__}", *lines])
