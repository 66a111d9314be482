"""A SEG-Y or Seismic Unix file as a labelled array."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from segyio import BinField

from geonb.io.files import PathLike, start_reading
from geonb.io.segy.framing import find_layout
from geonb.io.segy.grid import Grid, find_grid
from geonb.io.segy.headers import Headers
from geonb.io.segy.layout import ORDER, WIDTHS
from geonb.io.segy.samples import Traces, check_ibm
from geonb.io.segy.text import DEPTH_UNIT, MAP_UNIT, stated_unit
from geonb.io.segy.vertical import find_vertical
from geonb.model.errors import InputError, as_number, require_choice
from geonb.model.seismic import CUBE, LINE, VERTICAL

Chunks = int | str | tuple[int, ...] | Mapping[str, int | str]


def read_segy(
    path: PathLike,
    *,
    chunks: Chunks | None = None,
    header_bytes: Mapping[str, int | tuple[int, int] | None] | None = None,
    interval: float | None = None,
    start: float | None = None,
    domain: str | None = None,
    length_unit: str | None = None,
    coordinate_scalar: float | None = None,
    endian: str | None = None,
    sample_format: str | None = None,
    samples: int | None = None,
    partial: bool = False,
) -> xr.DataArray:
    """Read a SEG-Y or Seismic Unix file as a line ``(cdp, twt)``, a cube ``(iline, xline, twt)`` or gathers.

    Absent traces are NaN. ``attrs["how_read"]`` lists what was detected and why; the arguments override it.

    Parameters
    ----------
    chunks
        Read lazily, as a Dask array: ``"auto"``, a size along each lateral dimension, or sizes by name.
    header_bytes
        The first trace-header byte of ``iline``, ``xline``, ``cdp``, ``offset``, ``angle``, ``easting`` or
        ``northing``; ``(byte, 2)`` for a two-byte field, and None for a field that the file lacks.
    interval, start
        The sample interval and the first sample's time, in s (m for depth data).
    domain, length_unit
        ``"twt"`` or ``"depth"``; ``"m"`` or ``"ft"`` for the file's coordinates, offsets and depths.
    coordinate_scalar
        In place of byte 71: a negative one divides.
    endian, sample_format, samples
        ``"big"`` or ``"little"``; ``"ibm"``, ``"ieee"``, ``"int16"`` and so on; the samples in a trace.
    partial
        Read the whole traces of a truncated file.
    """
    for name, value, choices in (
        ("domain", domain, VERTICAL),
        ("length_unit", length_unit, ("m", "ft")),
        ("endian", endian, ORDER),
        ("sample_format", sample_format, WIDTHS),
    ):
        if value is not None:
            require_choice(value, choices, name)
    interval = None if interval is None else as_number(interval, "interval", above=0)
    if interval and interval >= 0.25 and domain is None:
        raise InputError(f"interval={interval:g} looks like ms. Give it in s, or in m with domain='depth'.")
    start = None if start is None else as_number(start, "start")
    samples = None if samples is None else int(as_number(samples, "samples", above=0.999))
    scalar = None if coordinate_scalar is None else as_number(coordinate_scalar, "coordinate_scalar")

    reading = start_reading(path)
    layout = find_layout(reading, endian, sample_format, samples, partial)
    layout = dataclasses.replace(layout, path=layout.path.resolve())
    if layout.sample_format == "ibm" and sample_format is None:
        check_ibm(layout, reading)
    headers = Headers(layout, reading, header_bytes)
    unit = _length_unit(headers, length_unit)
    depth_unit = length_unit or stated_unit(headers.text, DEPTH_UNIT) or unit
    vertical = find_vertical(headers, domain, interval, start, depth_unit)
    grid = find_grid(headers, scalar, unit)

    traces = Traces(layout, vertical.values.size, headers.dead, vertical.shifts)
    export = headers.export
    attrs = {"text_header": headers.text, "units": export and export.units, **reading.attrs()}
    return xr.DataArray(
        traces.read(grid.index) if chunks is None else _lazily(traces, grid, vertical.dim, chunks),
        dims=(*grid.dims, vertical.dim),
        coords={**grid.coords, vertical.dim: (vertical.dim, vertical.values, vertical.attrs)},
        name=export.name if export and export.name else "amplitude",
        attrs={key: value for key, value in attrs.items() if value},
    )


def _length_unit(headers: Headers, given: str | None) -> str:
    stated = {1: "m", 2: "ft"}.get(headers.layout.binary(BinField.MeasurementSystem))
    told = None if headers.export else stated_unit(headers.text, MAP_UNIT)
    if not given and stated and told and told != stated:
        headers.reading.doubt(
            "length unit",
            f"the binary header gives lengths in {stated}, as they were read, but the text header says "
            f"{told}. Pass length_unit= to settle it.",
        )
    unit = given or stated or told or "m"
    found = (
        f"from the {'binary' if stated else 'text'} header"
        if stated or told
        else "as no header says otherwise"
    )
    origin = "as given" if given else found
    headers.reading.note("length unit", f"{unit}, {origin}")
    return unit


def _lazily(traces: Traces, grid: Grid, vertical: str, chunks: Chunks) -> Any:
    import dask.array
    from dask.base import tokenize

    dims = (*grid.dims, vertical)
    if isinstance(chunks, Mapping):
        for dim in chunks:
            require_choice(dim, dims, "A dimension in chunks")
        wanted = tuple(chunks.get(dim, -1) for dim in dims) if chunks else _whole_gathers("auto", dims)
    else:
        wanted = tuple(chunks) if isinstance(chunks, tuple | list) else _whole_gathers(chunks, dims)
    try:
        sizes = dask.array.core.normalize_chunks(wanted, (*grid.index.shape, traces.length), dtype="float32")
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise InputError(f"chunks={chunks!r} does not fit {dims} ({error}). Try chunks='auto'.") from None
    # The file's age is in the name, so that Dask never takes a rewritten file for the old one.
    name = "read_segy-" + tokenize(traces, grid.index, sizes, traces.layout.path.stat().st_mtime_ns)
    return (
        dask.array.from_array(grid.index, chunks=sizes[:-1])
        .map_blocks(
            traces.read,
            name=name,
            new_axis=grid.index.ndim,
            chunks=(*sizes[:-1], (traces.length,)),
            meta=np.empty((0,) * len(dims), np.float32),
        )
        .rechunk(sizes)
    )


def _whole_gathers(size: int | str, dims: tuple[str, ...]) -> tuple[int | str, ...]:
    return tuple(("auto" if size is True else size) if dim in LINE + CUBE else -1 for dim in dims)
