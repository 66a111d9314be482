"""Seismic data from any file that can hold it."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.files.paths import PathLike
from geonb._core.typing import Floats
from geonb.io.files import Reading, existing, first_bytes, start_reading
from geonb.io.parsing.text import is_binary, read_lines
from geonb.io.parsing.values import HUGE, decimal_mark, to_numbers
from geonb.io.results.store import is_stored, load
from geonb.io.segy.numbering import EMPTIEST_GRID
from geonb.io.segy.read import read_segy
from geonb.io.tables.block import find_block
from geonb.io.tables.cells import split_lines
from geonb.io.tables.kinds import LARGEST_LINE_NUMBER
from geonb.model.seismic import CUBE, VERTICAL, as_seismic
from geonb.model.units import unit_attrs

LEADING = ("iline", "xline", "cdp", "easting", "northing")
FEWEST_SAMPLES = 8


def read_seismic(path: PathLike, **options: Any) -> xr.DataArray:
    """Read seismic data from SEG-Y, Seismic Unix, a saved ``.nc`` or ``.zarr``, or text with a trace a line.

    Parameters
    ----------
    path
        The file or store, whose format is known by its content.
    **options
        SEG-Y takes those of `read_segy`. A saved result takes ``chunks`` and, if it holds several volumes,
        ``variable``. Text needs ``interval`` in s, and takes ``start`` in s, ``chunks`` and ``columns``, the names of
        those before the samples (of iline, xline, cdp, easting and northing). An option of None counts as not given.

    Returns
    -------
    A line, a cube or gathers, as from `read_segy`.
    """
    source = existing(path)
    options = {name: value for name, value in options.items() if value is not None}
    reader: Any = _from_store if is_stored(source) else _from_text if is_text(source) else read_segy
    for name in options:
        require_choice(name, reader.__kwdefaults__, f"For {source.name}, the option")
    return reader(source, **options)


def is_text(path: Path) -> bool:
    return path.is_file() and not is_binary(first_bytes(path, 4000))


def _from_store(path: Path, *, chunks: Any = None, variable: str | None = None) -> xr.DataArray:
    stored = load(path, chunks=chunks)
    if isinstance(stored, xr.Dataset):
        volumes = [str(name) for name, array in stored.items() if set(array.dims) & set(VERTICAL)]
        if variable not in volumes and (variable is not None or len(volumes) != 1):
            advice = (
                f"Pass variable= with one of: {', '.join(volumes)}." if volumes else "Name a seismic file."
            )
            raise InputError(f"{path.name} holds {len(volumes)} variables along twt or depth. {advice}")
        stored = stored[variable or volumes[0]]
    return as_seismic(stored, path.name)


def _from_text(
    path: Path,
    *,
    interval: float | None = None,
    start: float | None = None,
    columns: list[str] | None = None,
    chunks: Any = None,
) -> xr.DataArray:
    reading = start_reading(path)
    table = _numbers(reading)
    names = _leading_columns(table) if columns is None else list(columns)
    for name in names:
        require_choice(name, LEADING, "A name in columns")
    samples = table[:, len(names) :].astype(np.float32)
    if samples.shape[1] < FEWEST_SAMPLES or np.isnan(table[:, : len(names)]).any():
        raise reading.error(
            "it is neither SEG-Y nor text with a trace on each line. `geonb info` tells what it holds."
        )
    if interval is None:
        raise reading.error(
            "traces as text do not state their sample interval. Pass interval= in s, such as 0.004."
        )
    step, first = as_number(interval, "interval (in s)", above=0, below=0.25), as_number(start or 0, "start")
    reading.note("columns", f"{', '.join(names) or 'no positions'}, then {samples.shape[1]} samples")
    reading.note("start", f"{first:g} s, {'as none was given' if start is None else 'as given'}")
    positions = {
        name: table[:, at] if name in LEADING[3:] else table[:, at].astype(int)
        for at, name in enumerate(names)
    }
    twt = np.round(first + step * np.arange(samples.shape[1]), 12)
    coords = {name: ("trace", values, unit_attrs(name)) for name, values in positions.items()}
    traces = xr.DataArray(
        samples, {**coords, "twt": ("twt", twt, unit_attrs("twt"))}, ("trace", "twt"), "amplitude"
    )
    data = _on_grid(traces, reading).assign_attrs(reading.attrs())
    return data if chunks is None else data.chunk(chunks)


def _numbers(reading: Reading) -> Floats:
    rows = find_block(split_lines(read_lines(reading), None, reading), reading).rows
    decimal = decimal_mark((cell for row in rows[:20] for cell in row.cells), reading)
    parsed = [to_numbers(row.cells, decimal) for row in rows]
    for row, (_, is_text) in zip(rows, parsed, strict=True):
        if is_text.any():
            raise reading.error(
                f"line {row.number} holds {row.cells[is_text.argmax()]!r}, but a trace is only numbers."
            )
    table = np.array([numbers for numbers, _ in parsed])
    return np.where(abs(table) > HUGE, np.nan, table)


def _leading_columns(table: Floats) -> list[str]:
    """Line numbers are positive, whole and steady in step; coordinates are large. Samples are neither."""

    def kind(column: Floats) -> str:
        if (abs(column) >= LARGEST_LINE_NUMBER).all() and np.ptp(column) < abs(column).min():
            return "x"
        steps = np.unique(np.diff(column), return_counts=True)[1]
        return (
            "n"
            if (column > 0).all() and (column % 1 == 0).all() and steps.max(initial=0) >= steps.sum() / 2
            else "s"
        )

    kinds = "".join(kind(column) for column in table.T[:4])
    lines, position = ["iline", "xline"], ["easting", "northing"]
    layouts = {
        "nnxx": lines + position,
        "xxnn": position + lines,
        "nxx": ["cdp", *position],
        "nn": lines,
        "xx": position,
        "n": ["cdp"],
    }
    return next((names for start, names in layouts.items() if kinds.startswith(start)), [])


def _on_grid(traces: xr.DataArray, reading: Reading) -> xr.DataArray:
    count = traces.sizes["trace"]
    distinct = {name: np.unique(traces[name]).size for name in ("cdp", *CUBE) if name in traces.coords}
    places = distinct.get("iline", 1) * distinct.get("xline", 1)
    if (
        count > 2
        and all(1 < distinct.get(name, 0) < count for name in CUBE)
        and places <= EMPTIEST_GRID * count
    ):
        stacked = traces.set_index(trace=list(CUBE))
        if not stacked.indexes["trace"].is_unique:
            raise reading.error(
                "two lines have the same inline and crossline. Export a stack, or pass columns=."
            )
        return stacked.unstack("trace").sortby(list(CUBE)).transpose(*CUBE, "twt")
    along = next((name for name, size in distinct.items() if size == count), None)
    cdp = traces[along].to_numpy() if along else np.arange(1, count + 1)
    return traces.assign_coords(cdp=("trace", cdp)).swap_dims(trace="cdp").sortby("cdp")
