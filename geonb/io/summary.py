"""What a file holds and how it was read, in words."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import quietly
from geonb._core.files.paths import PathLike
from geonb._core.wording import some
from geonb.io.files import existing, start_reading
from geonb.io.grids.netcdf import maps_in
from geonb.io.grids.read import is_grid, read_grid
from geonb.io.las.read import read_las
from geonb.io.las.sections import looks_like_las
from geonb.io.parsing.text import read_lines
from geonb.io.results.store import is_stored, load
from geonb.io.segy.read import read_segy
from geonb.io.seismic import is_text
from geonb.io.tables.read import read_table
from geonb.io.tables.sheets import is_spreadsheet

SHOWN_APART = ("how_read", "text_header", "source")
MOST_COLUMNS = 60
# Ranges of larger arrays are taken from an even sample, so that a large survey is described at once.
MOST_VALUES = 5_000_000


def describe(path: PathLike) -> str:
    """Say what a file holds, and each choice made in reading it, with its reason.

    Parameters
    ----------
    path
        A SEG-Y, LAS, table, grid or result file.

    Returns
    -------
    The text that ``geonb info`` prints.
    """
    source = existing(path)
    with quietly():  # The warnings are listed under "How it was read".
        kind, data = _read(source)
    lines = [f"{source.name}: {kind}"]
    if isinstance(data, pd.DataFrame):
        lines += _section(f"{len(data)} rows, {data.shape[1]} columns", _columns(data))
    else:
        variables = data.data_vars if isinstance(data, xr.Dataset) else {data.name or "values": data}
        lines += _section("Coordinates", [_row(name, coord) for name, coord in data.coords.items()])
        lines += _section("Variables", [_row(name, array) for name, array in variables.items()])
        lines += _section("Attributes", _attributes(data.attrs))
    lines += _section("How it was read", [(line,) for line in data.attrs.get("how_read", "").splitlines()])
    cards = [
        card
        for card in data.attrs.get("text_header", "").splitlines()
        if re.sub(r"^C ?\d*", "", card).strip()
    ]
    lines += _section("Text header", [(card,) for card in cards])
    # A file's text must not be able to send commands to the terminal.
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)


def _read(path: Path) -> tuple[str, Any]:
    if is_stored(path):
        stored = load(path, chunks="auto")
        is_one_grid = isinstance(stored, xr.Dataset) and len(maps_in(stored)) == 1
        return ("a grid", read_grid(path)) if is_one_grid else ("a saved result", stored)
    reading = start_reading(path)
    if is_grid(path):
        return "a grid", read_grid(path)
    if not is_spreadsheet(reading):
        if not is_text(path):
            data = read_segy(path, chunks="auto")
            return f"seismic on ({', '.join(map(str, data.dims))})", data
        if looks_like_las(read_lines(reading)):
            return "a well", read_las(path)
    table = read_table(path)
    if table.shape[1] > MOST_COLUMNS and "column_1" in table:
        return (
            "a table of numbers; if each line is a trace, read it with read_seismic(path, interval=...)",
            table,
        )
    return "a table", table


def _section(title: str, rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return ["", title, *lines] if rows else []


def _row(name: object, array: xr.DataArray) -> tuple[str, ...]:
    size = " × ".join(f"{count} {dim}" for dim, count in array.sizes.items())
    sampled = " (sampled)" * (array.size > MOST_VALUES)
    while array.size > MOST_VALUES:
        longest = max(array.dims[:-1] or array.dims, key=lambda dim: array.sizes[dim])
        if array.sizes[longest] == 1:
            longest = array.dims[-1]
        array = array.isel({longest: slice(None, None, 2)})
    values = array.to_numpy()
    extent = _extent(values, array.attrs.get("units", ""), is_axis=array.dims == (name,))
    mnemonic = array.attrs.get("mnemonic", name)
    return str(name), size, extent + sampled + (f", from {mnemonic}" if mnemonic != name else "")


def _columns(table: pd.DataFrame) -> list[tuple[str, ...]]:
    units = table.attrs["units"]
    shown = list(table) if table.shape[1] <= MOST_COLUMNS else list(table)[:10]
    rows: list[tuple[str, ...]] = [
        (str(name), _extent(table[name].to_numpy(), units.get(name, ""))) for name in shown
    ]
    return rows + ([("…", f"and {table.shape[1] - len(shown)} more")] if len(shown) < table.shape[1] else [])


def _extent(values: np.ndarray, unit: str, is_axis: bool = False) -> str:
    known = values[~pd.isna(values)] if values.ndim else values.reshape(1)
    if known.size == 0:
        return "no values"
    if values.dtype.kind not in "fiu":
        return some(dict.fromkeys(map(str, known)), most=4, longest=40)
    low, high = (
        f"{value:.7g}" if values.dtype.itemsize < 8 else f"{value:.9g}"
        for value in (known.min(), known.max())
    )
    text = (low if low == high else f"{low} to {high}") + (f" {unit}" if unit not in ("", "1") else "")
    if is_axis and known.size > 2 and np.allclose(np.diff(known), known[1] - known[0], rtol=1e-2):
        text += f", step {(known[-1] - known[0]) / (known.size - 1):.6g}"
    absent = 1 - known.size / values.size
    return text + (f", {max(absent, 0.001):.1%} absent" if absent else "")


def _attributes(attrs: Mapping[str, Any]) -> list[tuple[str, ...]]:
    shown = {key: value for key, value in attrs.items() if key not in SHOWN_APART}
    return [
        (key, f"{value:.9g}" if isinstance(value, float) else str(value)[:100])
        for key, value in shown.items()
    ]
