"""Oasis montaj grids, read by Harmonica once their size has been checked."""

import re
import struct
from pathlib import Path

import xarray as xr

from geonb._core.files.confinement import is_allowed
from geonb.io.files import Reading, first_bytes
from geonb.io.grids.nodes import require_complete

HEADER, COMPRESSED = 512, 1024


def is_geosoft(path: Path) -> bool:
    """The format has no mark, and a trace header can look like it, so its name or its size must fit too."""
    if len(start := first_bytes(path, 20)) < 20:
        return False
    size, sign, elements, vectors, order = struct.unpack("<5i", start)
    fits = path.suffix.lower() == ".grd" or path.stat().st_size == HEADER + size * elements * vectors
    return fits and size % COMPRESSED in (1, 2, 4, 8) and sign in range(4) and abs(order) == 1


def read_geosoft(reading: Reading) -> xr.DataArray:
    size, _, elements, vectors, order = struct.unpack("<5i", first_bytes(reading.path, 20))
    reading.note("format", "Geosoft" + ", compressed" * (size > COMPRESSED))
    if size < COMPRESSED:
        rows, columns = (vectors, elements)[::order]
        require_complete(max(reading.path.stat().st_size - HEADER, 0) // size, rows, columns, reading)
    import harmonica

    grid: xr.DataArray = harmonica.load_oasis_montaj_grid(reading.path)
    if rotation := grid.attrs["rotation"]:
        reading.note("nodes", f"turned {rotation:g}° anticlockwise, so each has its own easting and northing")
    grid.attrs = {}
    beside = reading.path.with_name(f"{reading.path.name}.xml")
    notes = beside.read_bytes() if beside.is_file() and is_allowed(beside) else b""
    if code := re.search(rb'wellknown_epsg="(\d+)"', notes):
        grid.attrs["crs"] = f"EPSG:{int(code[1])}"
    return grid
