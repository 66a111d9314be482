"""A map for other software."""

from pathlib import Path

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.files.atomic import replacing
from geonb._core.files.paths import PathLike, as_path
from geonb.io.grids.geotiff import write_geotiff
from geonb.io.grids.surfer import write_surfer

MAP = ("northing", "easting")


def write_grid(grid: xr.DataArray, path: PathLike) -> None:
    """Write a map as GeoTIFF, XYZ text or a Surfer grid.

    Parameters
    ----------
    grid
        One variable on ``northing`` and ``easting`` in m. Its nodes must be evenly spaced, except for XYZ.
    path
        Its suffix chooses the format: ``.tif`` (which keeps ``attrs["crs"]``), ``.xyz`` or ``.grd``.

    Examples
    --------
    >>> import geonb, pathlib, xarray as xr
    >>> depth = xr.DataArray([[850.0, 920.0]], {"northing": [0], "easting": [0, 500]}, name="depth")
    >>> geonb.io.write_grid(depth, "depth.xyz")
    >>> pathlib.Path("depth.xyz").read_text().splitlines()
    ['easting northing depth', '0.000 0.000 850', '500.000 0.000 920']
    """
    writers = {".tif": write_geotiff, ".tiff": write_geotiff, ".xyz": _write_xyz, ".grd": write_surfer}
    suffix = as_path(path).suffix.lower()
    if suffix not in writers:
        raise InputError(f"{path}: a grid's name must end in .tif, .xyz or .grd. For NetCDF, use geonb.save.")
    if not isinstance(grid, xr.DataArray) or {*grid.dims} != {*MAP} or not {*MAP} <= {*grid.coords}:
        raise InputError("write_grid needs one variable on northing and easting, such as result['depth'].")
    grid = grid.transpose(*MAP).sortby(list(MAP))
    steps = [np.diff(grid[dim]) for dim in MAP]
    if suffix != ".xyz" and not all(step.size and np.allclose(step, step[0], rtol=1e-4) for step in steps):
        raise InputError(f"{path}: the format needs two or more evenly spaced nodes each way. Use .xyz.")
    with replacing(path) as draft:
        writers[suffix](grid, draft)


def _write_xyz(grid: xr.DataArray, path: Path) -> None:
    """Row by row, as GDAL wants it; blank nodes are left out."""
    east, north = np.meshgrid(grid["easting"], grid["northing"])
    rows = np.c_[east.ravel(), north.ravel(), grid.to_numpy().ravel()]
    name = str(grid.name) if str(grid.name).isidentifier() and grid.name else "value"
    known = rows[np.isfinite(rows[:, 2])]
    header = f"easting northing {name}"
    np.savetxt(path, known, fmt=("%.3f", "%.3f", "%.7g"), header=header, comments="", encoding="utf-8")
