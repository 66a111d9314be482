"""Golden Software's three grid formats: text, Surfer 6 and Surfer 7."""

import struct
from pathlib import Path

import numpy as np
import xarray as xr

from geonb.io.files import Reading
from geonb.io.grids.nodes import on_nodes, require_complete

MARKS = {b"DSAA": "Surfer text", b"DSBB": "Surfer 6", b"DSRB": "Surfer 7"}
BLANK = 1.70141e38


def read_surfer(reading: Reading) -> xr.DataArray:
    raw = reading.path.read_bytes()
    reading.note("format", MARKS[raw[:4]])
    if raw.startswith(b"DSRB"):
        return _read_sections(raw, reading)
    if raw.startswith(b"DSAA"):
        numbers = np.array(raw.replace(b",", b" ").rstrip(b"\x1a").split()[1:], float)
        (columns, rows), extent, values = map(int, numbers[:2]), numbers[2:6], numbers[8:]
    else:
        columns, rows, *extent = struct.unpack_from("<2h4d", raw, 4)  # type: ignore[assignment]
        values = _values(raw[56:], "<f4")
    require_complete(values.size, rows, columns, reading)
    west, east, south, north = extent
    steps = (east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1)
    return on_nodes(_blanked(values, BLANK).reshape(rows, columns), (west, south), steps)


def write_surfer(grid: xr.DataArray, path: Path) -> None:
    """As text, which every program that knows Surfer reads."""
    ranges = [f"{float(one.min())!r} {float(one.max())!r}" for one in (grid.easting, grid.northing, grid)]
    header = "\n".join(["DSAA", f"{grid.shape[1]} {grid.shape[0]}", *ranges])
    np.savetxt(path, grid.fillna(BLANK), fmt="%.9g", header=header, comments="")


def _read_sections(raw: bytes, reading: Reading) -> xr.DataArray:
    at, sections = 0, dict[bytes, bytes]()
    # A second DATA section, of fault traces, may follow the grid's.
    while b"DATA" not in sections:
        tag, size = struct.unpack_from("<4sI", raw, at)
        sections[tag], at = raw[at + 8 : at + 8 + size], at + 8 + size
    rows, columns, west, south, *steps, _, _, _, blank = struct.unpack_from("<2i8d", sections[b"GRID"])
    values = _values(sections[b"DATA"], "<f8")
    require_complete(values.size, rows, columns, reading)
    return on_nodes(_blanked(values, blank).reshape(rows, columns), (west, south), (steps[0], steps[1]))


def _values(raw: bytes, dtype: str) -> np.ndarray:
    return np.frombuffer(raw, dtype, len(raw) // np.dtype(dtype).itemsize).astype(float)


def _blanked(values: np.ndarray, blank: float) -> np.ndarray:
    return np.where((values == blank) | (values >= 0.999 * BLANK), np.nan, values)
