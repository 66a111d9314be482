"""A line, cube or gathers as a SEG-Y file that other software opens."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from segyio import BinField, TraceField

import geonb
from geonb._core.errors import InputError, as_number
from geonb._core.files.atomic import replacing, require_kind
from geonb._core.files.moving import move
from geonb._core.files.paths import PathLike, as_path
from geonb.io.segy.fields import in_feet, sampling_fields, trace_fields, whole_numbers
from geonb.io.segy.layout import FILE_HEADER_BYTES, TRACE_HEADER_BYTES
from geonb.io.segy.rows import Rows
from geonb.io.segy.text import SIGNATURE, TEXT_BYTES, Export, encode_text, export_lines
from geonb.model.seismic import CUBE, LINE, PRESTACK, as_seismic

IEEE, REVISION_1 = 5, 0x0100
CDP_GATHERS, STACKED = 2, 4
BYTE_GUIDE = [
    "",
    "Samples are IEEE floats. The first sample's time or depth is in bytes 109-110.",
    "Inline: bytes 189-192, crossline: bytes 193-196, CDP: bytes 21-24",
    "CDP X: bytes 181-184, CDP Y: bytes 185-188, their scalar: bytes 71-72",
]


def write_segy(array: xr.DataArray, path: PathLike, *, fill: float | None = None) -> None:
    """Write a line, cube or gathers as SEG-Y revision 1, with its line numbers, coordinates and start time.

    A line with no line numbers is written as inline 1, with its CDP numbers as crosslines. A Dask array is streamed,
    and an interrupted write goes on from its finished chunks, as with `save`.

    Parameters
    ----------
    array
        Real samples, evenly spaced along ``twt`` in s or ``depth`` in m. They are stored as IEEE floats.
    path
        The file to write. An earlier one stays until the new one is complete.
    fill
        The value that takes the place of every NaN, for software that needs a full grid; absent traces are then
        written, marked as dead. By default absent (all NaN) traces are left out, so holes stay holes.

    Examples
    --------
    >>> import geonb, numpy as np, xarray as xr
    >>> line = xr.DataArray(np.ones((3, 50)), {"cdp": [101, 102, 103], "twt": 1 + 0.004 * np.arange(50)})
    >>> geonb.write_segy(line, "line.sgy")
    >>> again = geonb.read_segy("line.sgy")
    >>> again["cdp"].values.tolist(), float(again["twt"][0])
    ([101, 102, 103], 1.0)
    """
    data = _in_file_order(array)
    fill = None if fill is None else as_number(fill, "fill")
    sampling = sampling_fields(data)
    fields = trace_fields(data)
    target, rows = as_path(path), Rows(sampling, fields, _padding(data), fill)
    require_kind(target, folder=False)
    with replacing(target) as draft:
        if data.chunks is None:
            draft.touch()
            written = rows.write(draft, data.shape, partial(_traces_of, data))
        else:
            written = _stream(data, rows, target, draft)
        if not written:
            raise InputError("The array holds only NaN, so there is no trace to write.")
        with draft.open("r+b") as file:
            file.write(_text_header(data, written))
            file.write(_binary_header(data, sampling[TraceField.TRACE_SAMPLE_INTERVAL]))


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


def _traces_of(data: xr.DataArray, first: int, stop: int) -> np.ndarray:
    return data.data[np.unravel_index(np.arange(first, stop), data.shape[:-1])]


def _stream(data: xr.DataArray, rows: Rows, target: Path, draft: Path) -> int:
    """A trace's place in the file depends on how many before it are absent, which only computing them tells.

    So the chunks go, in any order, to the end of a file of full size, and the traces then move up behind headers.
    """
    from geonb.io.destinations import FlatArray
    from geonb.io.results.resuming import fill, unfinished

    start, length = FILE_HEADER_BYTES + TRACE_HEADER_BYTES * math.prod(data.shape[:-1]), data.shape[-1]
    with unfinished(target, data.data, data.chunks) as folder:
        with (file := folder / "samples").open("ab") as raw:
            raw.truncate(start + 4 * data.size)
        place = FlatArray(file, start, data.shape, np.dtype(">f4"))
        fill(folder, {"samples": data.data}, {"samples": place}, f"Computing {target.name}")

        def read(first: int, stop: int) -> np.ndarray:
            values = np.fromfile(file, ">f4", (stop - first) * length, offset=start + 4 * first * length)
            return values.reshape(-1, length)

        written = rows.write(file, data.shape, read)
        move(file, draft)
    return written


def _padding(data: xr.DataArray) -> np.ndarray:
    """Which traces only fill out a gather of low fold: they have no offset, whatever their samples."""
    if "offset" not in data.dims:
        return np.broadcast_to(False, data.shape[:-1])
    sizes = dict(list(data.sizes.items())[:-1])
    return data["offset"].variable.to_base_variable().isnull().set_dims(sizes).to_numpy()


def _binary_header(data: xr.DataArray, interval: int) -> bytes:
    prestack = data.dims[-2] in PRESTACK
    fold = min(data.shape[-2], 2**15 - 1) if prestack else 1
    fields = {
        BinField.Traces: fold,
        BinField.Interval: interval,
        BinField.IntervalOriginal: interval,
        BinField.Samples: data.shape[-1],
        BinField.SamplesOriginal: data.shape[-1],
        BinField.Format: IEEE,
        BinField.EnsembleFold: fold,
        BinField.SortingCode: CDP_GATHERS if prestack else STACKED,
        BinField.MeasurementSystem: 2 if in_feet(data) else 1,
        BinField.SEGYRevision: REVISION_1,
        BinField.TraceFlag: 1,
    }
    words = range(TEXT_BYTES + 1, FILE_HEADER_BYTES, 2)
    return np.array([fields.get(byte, 0) for byte in words], ">u2").tobytes()


def _text_header(data: xr.DataArray, traces: int) -> bytes:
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
