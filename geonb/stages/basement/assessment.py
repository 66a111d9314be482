"""A map of depth with its scores, sections and files."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from geonb import basement
from geonb._core.caching import cached_property
from geonb._core.errors import InputError, warn
from geonb.basement.surveys.projection import as_list
from geonb.io.stations import UNITS
from geonb.stages.basement.section import Line, cut, deepest_line
from geonb.stages.basement.settings import Reasons, Settings, inversion_options
from geonb.stages.basement.surveys import Surveys
from geonb.stages.framework.assessment import Assessment, Score, score

DEPTHS = ("depth", "depth_low", "depth_high")
KINDS = ("observed", "predicted", "residual")
# By the number of fields: a joint inversion takes several times as long.
FOLDS = {1: 5, 2: 3}
# A gain smaller than this share is within what the choice of folds makes.
CLEAR_GAIN = 0.1


@dataclass(frozen=True)
class BasementAssessment(Assessment):
    """An inversion with everything that says how far to trust it."""

    surveys: Surveys
    result: xr.Dataset
    options: dict[str, Any]
    reasons: Reasons

    @cached_property
    def held_out(self) -> xr.Dataset | None:
        """Scores at boreholes left out in turn. Each fold is another inversion, so they wait to be asked for."""
        if self.surveys.boreholes is None:
            return None
        try:
            # Choosing between the two again in every fold would take most of the chapter's time.
            same: dict[str, Any] = {
                "regularisation": "faults" if self.result.attrs["regularisation"] == "faults" else "smooth"
            }
            return basement.validate(**self.options | same, folds=FOLDS[len(self.surveys.fields)])
        except InputError as error:
            warn(f"The depths could not be scored at held-out boreholes. {error}")
            return None

    def headline(self) -> str:
        """The deepest point and the fit, in sentences."""
        result, attrs = self.result, self.result.attrs
        at: Any = result["depth"].argmax(...)
        deepest = result[list(DEPTHS)].isel(at)
        edge = ", on the map's edge" * any(index in (0, result.sizes[dim] - 1) for dim, index in at.items())
        depth, low, high = (float(deepest[name]) / 1e3 for name in DEPTHS)
        fits = [f"{attrs[f'{name}_rms']:.2g} {UNITS[name]}" for name in self.surveys.fields]
        return (
            f"The basement is deepest, {depth:.1f} km below the ground ({attrs['level']:.0%} interval {low:.1f} to "
            f"{high:.1f}), at easting {float(deepest['easting']) / 1e3:.0f} km, northing "
            f"{float(deepest['northing']) / 1e3:.0f} km{edge}.\nThe stations are fitted to {' and '.join(fits)} (RMS)."
        )

    def summary(self) -> str:
        """The headline, what it rests on and the scores."""
        lines = [self.headline()]
        if "contrast" in self.reasons:
            contrast = round(self.result.attrs["density_contrast"], -1)
            lines.append(
                f"The density contrast is {contrast:.0f} kg/m³ ({self.reasons['contrast']}), and the regional is "
                f"{self.reasons['regional']}."
            )
        if self.held_out is None:
            return "\n".join(
                [*lines, "NOT CHECKED against boreholes: a close fit does not prove the depths."]
            )
        scores = self.held_out.attrs
        error, alone = scores["rms"], min(scores["rms_boreholes_alone"], scores["rms_mean"])
        lines.append(
            f"At {self.held_out.sizes['borehole']} held-out boreholes the depth is off by {round(error, -1):.0f} m "
            f"(RMS), against {round(alone, -1):.0f} m from the boreholes alone; the interval holds "
            f"{scores['coverage']:.0%} of them."
        )
        if error > (1 - CLEAR_GAIN) * alone:
            lines.append("The surveys add NOTHING to the boreholes here.")
        return "\n".join(lines)

    def choices(self) -> pd.DataFrame:
        """Each setting as used, and where it came from."""
        attrs, reasons, like = self.result.attrs, self.reasons, self.surveys.like
        side = float(like["easting"][1] - like["easting"][0])
        chosen = "given" if self.options["regularisation"] != "auto" else "chosen from the data"
        rows = {
            "Cells": (f"{like.sizes['easting']} × {like.sizes['northing']} of {side:.4g} m", ""),
            "Basement": (
                attrs["regularisation"].replace("faults", "faulted").replace("mixed", "smooth, with faults"),
                chosen,
            ),
        }
        if "contrast" in reasons:
            uncertainty = f" ± {attrs['contrast_std']:.0f}" if attrs["contrast_std"] else ""
            rows["Density contrast"] = (
                f"{attrs['density_contrast']:.0f}{uncertainty} kg/m³",
                reasons["contrast"],
            )
            ends = (f"{end:.1f}" for end in self.result["gravity_regional"].quantile([0, 1]).to_numpy())
            rows["Regional"] = " to ".join(dict.fromkeys(ends)) + " mGal", reasons["regional"]
        if "direction" in reasons:
            rows["Magnetisation"] = f"{attrs['magnetization']:.2f} A/m", reasons["magnetization"]
            direction = f"{attrs['inclination']:.1f}°, {attrs['declination']:.1f}°"
            rows["Inclination, declination"] = direction, reasons["direction"]
        for name in self.surveys.fields:
            rows[f"{name.title()} noise"] = (
                f"{attrs[f'{name}_noise']:.2g} {UNITS[name]}",
                "estimated from the data",
            )
        return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "source"])

    def score_table(self) -> pd.DataFrame | None:
        """Each held-out borehole's depth, as drilled and as predicted, in m."""
        if self.held_out is None or self.surveys.boreholes is None:
            return None
        headings = {"drilled": "drilled (m)", "depth": "predicted", "depth_low": "low", "depth_high": "high"}
        headings["depth_boreholes_alone"] = "from the other boreholes alone"
        table = self.held_out.to_dataframe()[list(headings)].rename(columns=headings).round().astype(int)
        return table.set_axis(self.surveys.boreholes["well"].to_numpy()[table.index])

    def maps(self) -> dict[str, xr.DataArray]:
        """Depth and its uncertainty, by title."""
        width = (self.result["depth_high"] - self.result["depth_low"]).rename("depth_range")
        level = self.result.attrs["level"]
        return {"Depth to basement": self.result["depth"], f"Width of the {level:.0%} interval": width}

    def fit(self, field: str) -> xr.Dataset:
        """A field's observed, predicted and residual values as maps."""
        return self._fits[field]

    @cached_property
    def _fits(self) -> dict[str, xr.Dataset]:
        return {
            field: xr.Dataset(
                {kind: self.surveys.mapped(self._at_stations(field, kind)) for kind in KINDS},
                attrs={"field": field},
            ).reset_coords(drop=True)
            for field in self.surveys.fields
        }

    def _at_stations(self, field: str, kind: str) -> xr.DataArray:
        """In the survey's own shape, which is blank wherever that is."""
        survey = self.surveys.fields[field]
        return survey.copy(data=self.result[f"{field}_{kind}"].to_numpy().reshape(survey.shape)).where(
            survey.notnull()
        )

    def deepest_line(self) -> list[tuple[float, float]]:
        return deepest_line(self.result["depth"])

    def section(self, line: Line) -> xr.Dataset:
        """The depths, the ground and the fields along a line of (easting, northing) points."""
        return cut(self._on_cells, line, self.surveys.boreholes)

    @cached_property
    def _on_cells(self) -> xr.Dataset:
        maps = self.result[[*DEPTHS, "surface"]].reset_coords(drop=True)
        for field in self.surveys.fields:
            on_cells = self.fit(field).interp_like(self.surveys.like)
            maps = maps.assign({f"{field}_{kind}": values for kind, values in on_cells.items()})
        return maps

    def exports(self) -> dict[str, Any]:
        files: dict[str, Any] = {
            f"{name}{suffix}": self.result[name] for name in DEPTHS for suffix in (".tif", ".xyz")
        }
        elevation = (self.result["surface"] - self.result["depth"]).rename("elevation")
        files["basement_elevation.tif"] = elevation.assign_attrs(self.result["depth"].attrs)
        for field in self.surveys.fields:
            columns = {k: as_list(self._at_stations(field, k)) for k in (*KINDS, "regional")}
            table = xr.Dataset(columns).to_dataframe()[["easting", "northing", "upward", *columns]]
            files[f"{field}_stations.csv"] = table.reset_index(drop=True)
        files["stations_set_aside.csv"] = pd.concat(self.surveys.set_aside, names=["field", None]).droplevel(
            1
        )
        if (scores := self.score_table()) is not None:
            files["boreholes_held_out.csv"] = scores.rename_axis("well")
        return files

    def validation(self) -> list[Score]:
        if self.held_out is None:
            return []
        found = self.held_out.attrs
        error = score(
            "depth error",
            found["rms"],
            unit="m",
            baseline=min(found["rms_boreholes_alone"], found["rms_mean"]),
            baseline_name="the other boreholes alone",
            held_out="boreholes left out",
            coverage=found["coverage"],
        )
        return [error]

    def details(self) -> dict[str, Any]:
        return {
            "result": dict(self.result.attrs),
            "sources": self.reasons,
            "deepest": float(self.result["depth"].max()),
            "surveys": self.surveys.table().to_dict("index"),
            "held_out": None if self.held_out is None else dict(self.held_out.attrs),
        }


def invert_surveys(surveys: Surveys, settings: Settings | None = None) -> BasementAssessment:
    """Invert every field of the surveys for one depth."""
    options, reasons = inversion_options(surveys, settings or Settings())
    result = basement.invert(**options).sel({dim: surveys.like[dim] for dim in surveys.like.dims})
    return BasementAssessment(surveys, result, options, reasons)
