"""Gravity and magnetic surveys over the whole basin, and the boreholes that reach its basement."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from geonb import basement, io
from geonb.synthetic.earth import Earth
from geonb.synthetic.maps import Undulation
from geonb.synthetic.recipe import Reals, Recipe, random_stream


def write_surveys(recipe: Recipe, paths: dict[str, Path]) -> None:
    """Each of the tables that `paths` names."""
    earth, tables = Earth(recipe), {"gravity": gravity, "magnetics": magnetics, "boreholes": boreholes}
    for name, path in paths.items():
        io.write_table(tables[name](earth), path)


def fill_thickness(earth: Earth, easting: Reals, northing: Reals) -> Reals:
    """Depth to basement below the seabed."""
    return earth.top("Basement", easting, northing) - earth.recipe["site"]["water_depth"]


def relief(earth: Earth) -> xr.DataArray:
    """The fill's thickness on cells far finer than an inversion's, out to well beyond the surveys."""
    site, plan = earth.recipe["site"], earth.recipe["basement_surveys"]
    offsets = np.arange(-plan["half_width"], plan["half_width"] + 1, plan["cell"])
    east, north = site["easting"] + offsets, site["northing"] + offsets
    depth = fill_thickness(earth, east[None], north[:, None])
    coords = {"northing": north, "easting": east}
    return xr.DataArray(depth, coords, tuple(coords), "depth", {"units": "m", "crs": site["crs"]})


def gravity(earth: Earth) -> pd.DataFrame:
    """A ship's Bouguer anomaly by longitude and latitude, with some stations read twice and a few blunders."""
    recipe, rng = earth.recipe, random_stream(earth.recipe, "gravity")
    plan = recipe["basement_surveys"]["gravity"]
    stations = _lines(recipe, plan, rng)
    contrast, seabed = recipe["basement"]["density_contrast"], -recipe["site"]["water_depth"]
    field = basement.gravity(relief(earth), stations, contrast, surface=seabed).to_numpy()
    field = field + _background(recipe, plan, stations, rng)
    rows = np.r_[np.arange(field.size), rng.choice(field.size, plan["repeats"], replace=False)]
    values = field[rows] + plan["noise"] * rng.standard_normal(rows.size)
    values[rng.choice(field.size, len(plan["blunders"]), replace=False)] += plan["blunders"]
    longitude, latitude = basement.geographic(stations[rows])
    columns = {
        "Longitude": longitude.round(6),
        "Latitude": latitude.round(6),
        "Elevation (m)": plan["height"],
    }
    return pd.DataFrame(columns | {"Bouguer anomaly (mGal)": values.round(2)})


def magnetics(earth: Earth) -> pd.DataFrame:
    """An aircraft's total-field anomaly."""
    recipe, rng = earth.recipe, random_stream(earth.recipe, "magnetics")
    plan, rock = recipe["basement_surveys"]["magnetics"], recipe["basement"]
    stations = _lines(recipe, plan, rng)
    direction, seabed = (rock["inclination"], rock["declination"]), -recipe["site"]["water_depth"]
    field = basement.magnetic(relief(earth), stations, rock["magnetization"], *direction, surface=seabed)
    values = field.to_numpy() + _background(recipe, plan, stations, rng)
    values += plan["noise"] * rng.standard_normal(values.size)
    names = {"Easting (m)": "easting", "Northing (m)": "northing", "Altitude (m)": "upward"}
    columns = {heading: stations[name].to_numpy() for heading, name in names.items()}
    return pd.DataFrame(columns | {"Magnetic anomaly (nT)": values}).round(1)


def boreholes(earth: Earth) -> pd.DataFrame:
    """Depth to basement below the seabed, as picked."""
    site, plan = earth.recipe["site"], earth.recipe["basement_surveys"]["boreholes"]
    east, north = (np.array(plan["places"], float) + np.array([site["easting"], site["northing"]])).T
    error = plan["error"] * random_stream(earth.recipe, "basement boreholes").standard_normal(east.size)
    columns = {
        "Easting (m)": east,
        "Northing (m)": north,
        "Depth (m)": fill_thickness(earth, east, north) + error,
    }
    return pd.DataFrame({"Well": [f"B-{number + 1}" for number in range(east.size)]} | columns).round()


def _lines(recipe: Recipe, plan: Recipe, rng: np.random.Generator) -> xr.DataArray:
    """East-west lines that wander in plan and in height."""
    site, half = recipe["site"], recipe["basin"]["half_width"]
    steps = plan["station_spacing"], plan["line_spacing"]
    east, north = (axis.ravel() for axis in np.meshgrid(*(np.arange(s / 2 - half, half, s) for s in steps)))
    east, north = (axis + plan["wander"] * Undulation(rng, 9000)(east, north) for axis in (east, north))
    up = plan["height"] + plan["height_error"] * Undulation(rng, 5000)(east, north)
    places = {"easting": site["easting"] + east, "northing": site["northing"] + north, "upward": up}
    coords = {name: ("station", values) for name, values in places.items()}
    return xr.DataArray(np.zeros(east.size), coords, "station", attrs={"crs": site["crs"]})


def _background(recipe: Recipe, plan: Recipe, stations: xr.DataArray, rng: np.random.Generator) -> Reals:
    """A regional plane, and the field of the basement's own variety, which no model of relief holds."""
    east, north = (stations[name].to_numpy() - recipe["site"][name] for name in ("easting", "northing"))
    level, eastward, northward = plan["regional"]
    variety = plan["geological_noise"] * Undulation(rng, 9000)(east, north)
    return level + (eastward * east + northward * north) / 1000 + variety
