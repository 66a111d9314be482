"""The ground under a survey, and the stations and boreholes that stand on it."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb import basement, io
from geonb._core.errors import InputError, as_number, warn
from geonb._core.spelling import suggest
from geonb.basement.surveys.gridding import extent
from geonb.basement.surveys.projection import along
from geonb.model.tables import numeric_columns

MAP = ("northing", "easting")
CLEARANCE = 1.0


def reader_options(source: Any, name: str, *readers: Any) -> dict[str, Any]:
    options = dict(source) if isinstance(source, Mapping) else {"path": source}
    known = {key for reader in readers for key in inspect.signature(reader).parameters} - {
        "field",
        "table",
        "kind",
    }
    if unknown := set(options) - known:
        raise InputError(
            f"{name} has no option {min(unknown, key=str)!r}. {suggest(min(unknown, key=str), known)}"
        )
    if "path" not in options:
        raise InputError(f"{name} needs its file, as in {{path: stations.csv, ...}}.")
    return options


def read_surface(surface: Any, crs: str | None) -> float | xr.DataArray:
    if not isinstance(surface, xr.DataArray):
        try:
            return as_number(surface, "surface")
        except InputError:
            surface = io.read_grid(**reader_options(surface, "surface", io.read_grid))
    placed = basement.project(surface, crs)
    return placed if set(placed.dims) == set(MAP) else basement.grid(placed, method="linear")


def find_ground(surface: Any, fields: dict[str, xr.DataArray], like: xr.DataArray) -> float | xr.DataArray:
    """Unless it is given, the ground is where gravity stations stood, or else at sea level."""
    if surface is None:
        stations = fields.get("gravity")
        if stations is None or "upward" not in stations.coords:
            if "upward" in fields.get("magnetic", like).coords:
                warn("The ground's elevation is not known, so depths count from sea level. Set surface.")
            return 0.0
        heights = stations.copy(data=along(stations, "upward"))
        if float(heights.max()) == float(heights.min()):
            return float(heights.max())
        return basement.grid(heights, like, method="linear").drop_attrs().rename("surface")
    ground = read_surface(surface, like.attrs.get("crs"))
    if isinstance(ground, float):
        return ground
    on_cells = ground.reset_coords(drop=True).interp({dim: like[dim] for dim in MAP})
    if (missing := float(on_cells.isnull().mean())) > 0.2:
        raise InputError(f"The surface's grid misses {missing:.0%} of the map. Check its crs, or set region.")
    return on_cells.fillna(basement.grid(on_cells, like, method="linear")) if missing else on_cells


def _on_ground(ground: float | xr.DataArray, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    if not isinstance(ground, xr.DataArray):
        return np.full(east.shape, ground)
    at = {
        name: xr.DataArray(np.clip(axis, *ground[name].values[[0, -1]]))
        for name, axis in (("easting", east), ("northing", north))
    }
    return ground.interp(at).to_numpy()


def with_heights(field: xr.DataArray, name: str, ground: float | xr.DataArray) -> xr.DataArray:
    if "upward" in field.coords:
        return field
    warn(
        f"The {name} stations have no elevations, and were put on the ground. If they were flown or at sea, give "
        f'theirs: -p {name} "{{path: ..., height: 300}}"; or name the column, with columns: {{its name: upward}}.'
    )
    heights = _on_ground(ground, along(field, "easting"), along(field, "northing"))
    return field.assign_coords(upward=(field.dims, heights, {"units": "m"}))


def unburied(field: xr.DataArray, ground: float | xr.DataArray) -> xr.DataArray:
    """On a slope half of the stations lie below their cell's flat top, whose sediment would pull them the wrong way."""
    if not isinstance(ground, xr.DataArray):
        return field
    at = {name: xr.DataArray(along(field, name), dims=[f"{dim}_" for dim in field.dims]) for name in MAP}
    top, heights = ground.sel(at, method="nearest").to_numpy(), along(field, "upward")
    if np.nanmedian(top - heights) > 0.1 * np.ptp(ground.to_numpy()):
        return field  # The two have different datums, which the inversion warns of.
    return field.assign_coords(upward=(field.dims, np.fmax(heights, top + CLEARANCE), {"units": "m"}))


def read_boreholes(source: Any, like: xr.DataArray, ground: float | xr.DataArray) -> pd.DataFrame:
    """Each gives the basement's `depth` below the ground, or its elevation."""
    crs = None
    if isinstance(source, pd.DataFrame):
        table = source.reset_index(drop=True)
    else:
        options = reader_options(source, "boreholes", io.read_table, basement.project)
        crs = options.pop("crs", None)
        table = io.read_table(kind="stations", **options)
    if not {"depth", "upward"} & set(table):
        raise InputError(
            f"boreholes needs the basement's depth below the ground, or its elevation, but its columns are "
            f"{', '.join(map(str, table))}. Say which with columns: {{its name: depth}} or {{its name: upward}}."
        )
    axes = ["easting", "northing"] if "easting" in table else ["longitude", "latitude"]
    known = numeric_columns(table, [*axes, "depth" if "depth" in table else "upward"], "boreholes")
    table = table.loc[known.index]
    attrs = {"source": "boreholes"} | ({"crs": crs} if crs else {})
    places = xr.DataArray(
        known.index, {name: ("station", known[name]) for name in axes}, "station", attrs=attrs
    )
    places = basement.project(places, like.attrs.get("crs"))
    east, north = along(places, "easting"), along(places, "northing")
    depth = known["depth"] if "depth" in known else _on_ground(ground, east, north) - known["upward"]
    names = next((table[key] for key in ("well", "name") if key in table), known.index + 1)
    table = table.assign(well=list(map(str, names)), easting=east, northing=north, depth=depth)
    edges, half = extent(like), float(like["easting"][1] - like["easting"][0]) / 2
    on_map = (abs(east - east.clip(*edges[:2])) <= half) & (abs(north - north.clip(*edges[2:])) <= half)
    if not on_map.any():
        raise InputError(
            "No borehole lies on the map. Check their positions, or give their file its own crs."
        )
    if not on_map.all():
        warn(f"Boreholes off the map are left out: {', '.join(table['well'][~on_map]):.200}.")
    return table[on_map]
