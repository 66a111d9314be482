"""A grid file as a map, whatever its format."""

import struct
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.files.paths import PathLike
from geonb.io.files import Reading, existing, first_bytes, start_reading
from geonb.io.grids import geotiff, surfer
from geonb.io.grids.geosoft import is_geosoft, read_geosoft
from geonb.io.grids.netcdf import read_netcdf
from geonb.io.results.store import is_stored
from geonb.model.crs import as_crs, crs_text, metres_in_unit
from geonb.model.units import unit_attrs

DAMAGE = (ValueError, KeyError, IndexError, OverflowError, NotImplementedError, struct.error, zlib.error)


def read_grid(path: PathLike, *, variable: str | None = None, crs: str | None = None) -> xr.DataArray:
    """Read a NetCDF, Zarr, Surfer, Geosoft or GeoTIFF grid as a map.

    Parameters
    ----------
    path
        The grid, whose format is known by its content.
    variable
        Which of a NetCDF file's grids to read, where it holds several.
    crs
        The projection, such as ``"EPSG:32631"``, in place of the file's.

    Returns
    -------
    A map on ``(northing, easting)`` in m or on ``(latitude, longitude)`` in degrees, both increasing, with NaN for
    blanks. A known projection is ``attrs["crs"]``.

    Examples
    --------
    >>> import geonb, pathlib
    >>> lines = ["DSAA", "3 2", "0 200", "0 100", "1 6", "1 2 3", "4 1.70141e38 6"]
    >>> _ = pathlib.Path("surfer.grd").write_text("\\n".join(lines))
    >>> geonb.io.read_grid("surfer.grd").sel(northing=100).values.tolist()
    [4.0, nan, 6.0]
    """
    source = existing(path)
    if is_stored(source):
        reading = Reading(source)
        grid = read_netcdf(reading, variable)
    else:
        reading = start_reading(source)
        grid = _read_own_format(reading)
    grid = grid.astype(float)
    grid = in_metres_or_degrees(grid.where(np.isfinite(grid)), crs or grid.attrs.get("crs"), reading)
    for dim in set(grid.dims) & set(grid.coords):
        if not (np.isfinite(grid[dim]).all() and grid.indexes[dim].is_unique):
            raise reading.error(f"its nodes have no distinct {dim}s. Export it again.")
        grid = grid.sortby(dim)
    if blank := int(grid.isnull().sum()):
        reading.note("blanks", f"{blank} of {grid.size} nodes")
    return grid.transpose("northing", "latitude", ..., missing_dims="ignore").assign_attrs(reading.attrs())


def is_grid(path: Path) -> bool:
    """Whether a file is in one of the formats that hold nothing but a grid."""
    return path.is_file() and _reader(path) is not None


def in_metres_or_degrees(data: xr.DataArray, crs: object, reading: Reading) -> xr.DataArray:
    """Positions that state no unit are in that of their projection."""
    if crs is not None:
        data = data.assign_attrs(crs=crs_text(crs))
        reading.note("projection", as_crs(crs).name)
        if not as_crs(crs).is_geographic:
            for name in {"easting", "northing"} & set(data.coords):
                if "units" not in data[name].attrs:
                    data = data.assign_coords({name: data[name].variable * metres_in_unit(crs)})
        elif "longitude" not in data.coords:
            data = data.rename(easting="longitude", northing="latitude")
    return data.assign_coords({name: data[name].assign_attrs(unit_attrs(name)) for name in data.coords})


def _reader(path: Path) -> Callable[[Reading], xr.DataArray] | None:
    mark = first_bytes(path, 4)
    if mark in surfer.MARKS:
        return surfer.read_surfer
    if mark in geotiff.MARKS:
        return geotiff.read_geotiff
    return read_geosoft if is_geosoft(path) else None


def _read_own_format(reading: Reading) -> xr.DataArray:
    if (reader := _reader(reading.path)) is None:
        raise reading.error(
            "it is not a NetCDF, Surfer, Geosoft or GeoTIFF grid. For a table, use geonb.io.read_stations."
        )
    try:
        with np.errstate(all="ignore"):
            return reader(reading)
    except InputError:
        raise
    except DAMAGE as error:
        raise reading.error(
            f"the grid is incomplete, damaged or of a kind that cannot be read ({error!s:.120}). Export it again."
        ) from None
