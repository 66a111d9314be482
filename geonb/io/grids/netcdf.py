"""Grids in NetCDF and Zarr, as GMT, GDAL, Verde and geonb name their axes."""

from collections.abc import Hashable

import xarray as xr

from geonb._core.errors import require_choice
from geonb.io.files import Reading
from geonb.io.parsing.units import parse_unit
from geonb.io.results.store import load

AXES = {"x": "easting", "y": "northing", "lon": "longitude", "long": "longitude", "lat": "latitude"}
AXES |= {name: name for name in AXES.values()}
PAIRS = ({"easting", "northing"}, {"longitude", "latitude"})


def maps_in(stored: xr.Dataset) -> list[str]:
    """The variables that lie on a pair of map axes, and on no other that is longer than one."""
    return [
        str(name)
        for name, array in stored.data_vars.items()
        if {_axis(array, dim) for dim in array.dims if array.sizes[dim] > 1} in PAIRS
    ]


def read_netcdf(reading: Reading, variable: str | None) -> xr.DataArray:
    stored = load(reading.path)
    if isinstance(stored, xr.DataArray):
        stored = stored.to_dataset(name=stored.name or "values")
    names = maps_in(stored)
    if not names:
        raise reading.error(
            "it holds no variable on x and y, easting and northing, or longitude and latitude."
        )
    if variable is None and len(names) > 1:
        raise reading.error(f"it holds several grids. Pass variable= with one of: {', '.join(names)}.")
    require_choice(variable := variable or names[0], names, "variable")
    reading.note("format", f"NetCDF or Zarr, variable {variable}")
    grid = stored[variable].squeeze()
    grid = grid.rename({dim: axis for dim in grid.dims if (axis := _axis(grid, dim)) != dim})
    mapping = stored[name].attrs if (name := grid.attrs.get("grid_mapping")) in stored.variables else {}
    described = stored.attrs | mapping | grid.attrs
    crs = next((described[key] for key in ("crs", "crs_wkt", "spatial_ref") if key in described), None)
    kept = {"crs": crs, "units": grid.attrs.get("units")}
    for dim in PAIRS[0] & set(grid.dims):
        unit = parse_unit(str(grid[dim].attrs.get("units", "")))
        if unit and unit.quantity == "length":
            grid = grid.assign_coords({dim: (dim, grid[dim].to_numpy() * unit.factor, {"units": "m"})})
    grid = grid.drop_vars([name for name in grid.coords if name not in (*grid.dims, "upward")])
    grid.attrs = {key: value for key, value in kept.items() if value}
    return grid


def _axis(array: xr.DataArray, dim: Hashable) -> str | None:
    name = AXES.get(str(dim).lower()) if dim in array.coords else None
    in_degrees = str(array[dim].attrs.get("units", "")).startswith("degree")
    return {"easting": "longitude", "northing": "latitude"}.get(name or "", name) if in_degrees else name
