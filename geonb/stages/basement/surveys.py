"""Gravity and magnetic surveys and boreholes, from their files to one map, ready to invert."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb import basement, io, synthetic
from geonb._core.errors import InputError, warn
from geonb.basement.surveys.gridding import Region, as_region, extent
from geonb.basement.surveys.main_field import is_total_field
from geonb.basement.surveys.projection import as_list
from geonb.basement.surveys.reduction import CRUST, is_observed
from geonb.stages.basement.ground import (
    MAP,
    find_ground,
    read_boreholes,
    read_surface,
    reader_options,
    unburied,
    with_heights,
)
from geonb.stages.shared.origin import remembering

DEMO_DATE, DEMO_SPACING = "2024-06-15", 1250.0
# The margin of cells around a map, as a share of its side.
MARGIN = 0.09
FEWEST_BOREHOLES = 5


@dataclass(frozen=True)
class Surveys:
    """Anomalies by field, the readings that each lost, and the cells under them with the ground's elevation."""

    fields: dict[str, xr.DataArray]
    set_aside: dict[str, pd.DataFrame]
    boreholes: pd.DataFrame | None
    like: xr.DataArray
    surface: float | xr.DataArray
    date: Any = None

    def table(self) -> pd.DataFrame:
        """What became of each file's readings."""
        rows = {}
        for name, field in self.fields.items():
            reasons = self.set_aside[name]["reason"]
            rows[name] = {
                "file": field.attrs.get("source", ""),
                "stations used": int(field.count()),
                "repeats merged": int((reasons == "repeat").sum()),
                "outliers": int((reasons == "outlier").sum()),
                "incomplete": int((reasons == "no value or position").sum()),
                "reduction": field.attrs.get("reduction", "as given"),
                "projection": field.attrs.get("crs", "not known")[:40],
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def widened(self) -> xr.DataArray:
        """The ground's elevation on the map and a margin around it.

        Sediment that ended at the last station would leave a cliff there, with a field of its own.
        """
        pads = {dim: max(3, round(MARGIN * self.like.sizes[dim])) for dim in MAP}
        axes = {}
        for dim, pad in pads.items():
            own = self.like[dim].to_numpy()
            steps = (own[-1] - own[0]) / (own.size - 1) * np.arange(1, pad + 1)
            axes[dim] = (dim, np.r_[own[0] - steps[::-1], own, own[-1] + steps], {"units": "m"})
        ground = (self.like + self.surface).pad(pads, mode="edge").assign_coords(axes).drop_attrs(deep=False)
        return ground.assign_attrs({"crs": self.like.attrs["crs"]} if "crs" in self.like.attrs else {})

    def mapped(self, values: xr.DataArray) -> xr.DataArray:
        """Values at stations as a map to look at."""
        return values if set(values.dims) == set(MAP) else basement.grid(values, self.like, method="linear")

    def maps(self) -> dict[str, xr.DataArray]:
        return {name: self.mapped(field) for name, field in self.fields.items()}

    def outliers(self) -> dict[str, pd.DataFrame]:
        return {name: table[table["reason"] == "outlier"] for name, table in self.set_aside.items()}

    def covers(self, easting: float, northing: float) -> bool:
        west, east, south, north = extent(self.like)
        return west <= easting <= east and south <= northing <= north

    @property
    def can_calibrate(self) -> bool:
        """Whether there are boreholes enough to give a contrast as well as a regional."""
        return self.boreholes is not None and len(self.boreholes) >= FEWEST_BOREHOLES


@remembering()
def open_surveys(
    gravity: Any = None,
    magnetic: Any = None,
    boreholes: Any = None,
    *,
    crs: str | None = None,
    region: Any = None,
    spacing: float | None = None,
    surface: Any = None,
    date: Any = None,
    reduction_density: float = CRUST,
    outliers: float | None = 6.0,
) -> Surveys:
    """Read, project, cut, reduce and clean the user's files; with none, the demo field's. Never a mix.

    Each is a path, or a mapping of ``path`` and its reader's options.
    """
    if gravity is None and magnetic is None:
        if boreholes is not None:
            raise InputError(
                "The boreholes parameter is set but gravity is not, and your files are never mixed with the "
                "demo field's. Add your own: -p gravity stations.csv"
            )
        demo = synthetic.demo_field()
        gravity, magnetic, boreholes = demo.basement_surveys.values()
        crs, date, spacing = crs or demo.crs, date or DEMO_DATE, DEMO_SPACING if spacing is None else spacing
        surface = -demo.water_depth if surface is None else surface
    given = {"gravity": gravity, "magnetic": magnetic}
    read = {name: _read(source, name) for name, source in given.items() if source is not None}
    fields, set_aside = {}, {}
    for name, field in _on_one_map(read, crs).items():
        field = field if region is None else _within(field, as_region(region))
        field = _reduced(field, name, surface, reduction_density, date)
        if field.ndim == 1:
            fields[name], set_aside[name] = basement.clean(field, threshold=outliers)
        else:
            fields[name], set_aside[name] = field, pd.DataFrame(columns=["easting", "northing", "reason"])
    like = _cells(fields, spacing, region)
    ground = find_ground(surface, fields, like)
    fields = {name: unburied(with_heights(field, name, ground), ground) for name, field in fields.items()}
    holes = None if boreholes is None else read_boreholes(boreholes, like, ground)
    return Surveys(fields, set_aside, holes, like, ground, date)


def _read(source: Any, name: str) -> xr.DataArray:
    if isinstance(source, xr.DataArray):
        return source.rename(name)
    return io.read_stations(field=name, **reader_options(source, name, io.read_stations, io.read_table))


def _on_one_map(fields: dict[str, xr.DataArray], crs: str | None) -> dict[str, xr.DataArray]:
    own = [basement.project(field, crs) for field in fields.values()]
    common = next((field.attrs["crs"] for field in own if "crs" in field.attrs), None)
    if common and any("crs" not in field.attrs for field in own):
        warn(
            f"One survey names no projection, and was taken to share the other's, {common:.40}. Set crs to be sure."
        )
    return {name: basement.project(field, common) for name, field in zip(fields, own, strict=True)}


def _within(field: xr.DataArray, region: Region) -> xr.DataArray:
    west, east, south, north = region
    field = field if set(field.dims) == set(MAP) else as_list(field)
    outside = (field["easting"] < west) | (field["easting"] > east)
    outside = outside | (field["northing"] < south) | (field["northing"] > north)
    if outside.all():
        raise InputError(
            f"No {field.name} station is inside region={list(region)}. They span west, east, south and north "
            f"{[round(edge) for edge in extent(field)]} m."
        )
    return field.where(~outside, drop=True)


def _reduced(field: xr.DataArray, name: str, surface: Any, density: float, date: Any) -> xr.DataArray:
    """Whole fields are known by their size, and anomalies are left as they are."""
    if name == "gravity" and is_observed(field):
        ground = None if surface is None else read_surface(surface, field.attrs.get("crs"))
        return basement.bouguer(basement.free_air(field), density, ground=ground)
    if name == "magnetic" and is_total_field(field):
        if date is None:
            raise InputError(
                "The magnetic values are the total field. To remove the IGRF, add -p date 2019-06-30"
            )
        return basement.remove_igrf(field, date)
    return field


def _cells(fields: dict[str, xr.DataArray], spacing: float | None, region: Any) -> xr.DataArray:
    """One grid's own nodes, which invert fastest; otherwise cells over every survey."""
    first = next(iter(fields.values()))
    if len(fields) == 1 and spacing is None and set(first.dims) == set(MAP):
        return xr.zeros_like(first.reset_coords(drop=True).sortby(list(MAP)))
    wests, easts, souths, norths = zip(*map(extent, fields.values()), strict=True)
    if max(wests) > min(easts) or max(souths) > min(norths):
        raise InputError("The gravity and magnetic surveys do not overlap. Give each file its own crs.")
    if len(fields) > 1 and region is None:
        region = min(wests) - 1, max(easts) + 1, min(souths) - 1, max(norths) + 1
    return basement.cells(max(fields.values(), key=np.size), spacing, region=region)
