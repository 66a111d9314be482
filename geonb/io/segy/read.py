"""A SEG-Y or Seismic Unix file as a labelled array."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from segyio import BinField

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.files.paths import PathLike
from geonb._core.files.stamps import file_version
from geonb._core.memory import require_memory
from geonb.io.files import start_reading
from geonb.io.segy.framing import find_layout
from geonb.io.segy.grid import Grid, find_grid
from geonb.io.segy.headers import Headers
from geonb.io.segy.layout import ORDER, WIDTHS
from geonb.io.segy.samples import Traces, check_ibm
from geonb.io.segy.text import DEPTH_UNIT, MAP_UNIT, stated_unit
from geonb.io.segy.vertical import find_vertical
from geonb.model.seismic import VERTICAL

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
    """Read a SEG-Y or Seismic Unix file as a line, a cube or gathers.

    The layout, header bytes and units are detected from the file. The arguments override what is detected.

    Parameters
    ----------
    path
        The file, with any extension.
    chunks
        Read lazily, as a Dask array: ``"auto"``, a number of traces along each lateral dimension, or sizes by name.
    header_bytes
        The first trace-header byte of ``iline``, ``xline``, ``cdp``, ``offset``, ``angle``, ``easting`` or
        ``northing``; ``(byte, 2)`` for a two-byte field, and None for a field that the file lacks.
    interval
        The sample interval, in s (m for depth data).
    start
        The first sample's time, in s (its depth in m for depth data).
    domain
        ``"twt"`` or ``"depth"``.
    length_unit
        ``"m"`` or ``"ft"``, for the file's coordinates, offsets and depths.
    coordinate_scalar
        In place of byte 71: a negative one divides.
    endian
        ``"big"`` or ``"little"``.
    sample_format
        ``"ibm"``, ``"ieee"``, ``"int16"`` and so on.
    samples
        The number of samples in a trace.
    partial
        Read the whole traces of a truncated file.

    Returns
    -------
    Samples as float32 on ``(cdp, twt)`` or ``(iline, xline, twt)``, with ``offset`` or ``angle`` before ``twt`` for
    gathers, and ``depth`` in place of ``twt`` for depth data. Absent traces are NaN. ``attrs["how_read"]`` lists what
    was detected and why.

    Examples
    --------
    >>> import geonb, numpy as np, segyio
    >>> segyio.tools.from_array3D("cube.sgy", np.ones((3, 4, 50), "float32"), dt=2000)
    >>> cube = geonb.read_segy("cube.sgy")
    >>> dict(cube.sizes), float(cube["twt"][-1])
    ({'iline': 3, 'xline': 4, 'twt': 50}, 0.098)
    >>> geonb.read_segy("cube.sgy", chunks=2).chunks
    ((2, 1), (2, 2), (50,))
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
    if chunks is None:
        shape = " × ".join(map(str, (*grid.index.shape, traces.length)))
        require_memory(
            4 * grid.index.size * traces.length, f"Reading the {shape} samples of {reading.path.name}"
        )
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
        headers.reading.warn(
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


@dataclasses.dataclass(frozen=True)
class _Samples:
    """Any window of the file, by the trace numbers `index` of its grid."""

    traces: Traces
    index: np.ndarray

    def __call__(self, window: tuple[slice, ...]) -> np.ndarray:
        return np.ascontiguousarray(self.traces.read(self.index[window[:-1]])[..., window[-1]])


def traces_behind(data: xr.DataArray) -> tuple[Traces, np.ndarray] | None:
    """The file's traces, and their numbers on the grid, for an array just as a lazy `read_segy` gave it."""
    from geonb.chunked.windows import view_of

    source = getattr(view_of(data.data), "source", None)
    return (source.traces, source.index) if isinstance(source, _Samples) else None


def _lazily(traces: Traces, grid: Grid, vertical: str, chunks: Chunks) -> Any:
    from dask.base import tokenize

    from geonb.chunked.sizes import as_chunks
    from geonb.chunked.windows import windowed

    sizes = dict(zip((*grid.dims, vertical), (*grid.index.shape, traces.length), strict=True))
    # The file's version is in the name, so that a rewritten file is never taken for the old one.
    token = tokenize(traces, grid.index, file_version(traces.layout.path))
    source = _Samples(traces, grid.index)
    return windowed(source, tuple(sizes.values()), np.float32, as_chunks(chunks, sizes), token)
