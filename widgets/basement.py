"""The basement chapter's dashboard."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot, workflow
from geonb.workflow.basement import Outcome, Settings, Surveys, invert_surveys, open_surveys

from ._board import Board, Tab
from ._downloads import download
from ._pickers import WIDE
from ._section_line import SectionLine

DOWNLOADS = {
    "Depth as GeoTIFF": "depth.tif",
    "Depth as XYZ": "depth.xyz",
    "The whole result as NetCDF": "result.nc",
    "Every file, with stations and scores, as ZIP": "basement.zip",
}
SHAPES = {"From the data": "auto", "Smooth": "smooth", "Faulted": "faults"}
SMOOTHNESS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)


class Dashboard(Board):
    """View the surveys, invert as the sliders move, cut sections and export.

    Takes the result of `open_surveys`, or the chapter's parameters. With neither it opens the demo field.
    """

    title = "Depth to basement"

    def __init__(self, surveys: Surveys | None = None, **parameters: Any) -> None:
        super().__init__()
        names = {field.name for field in fields(Settings)} & set(parameters)
        self._given = Settings(**{name: parameters.pop(name) for name in names})
        with self._noting("surveys"):
            self.surveys = surveys or open_surveys(**parameters)
        self._inverted: tuple[Any, Outcome] | None = None
        has_gravity, contrast = "gravity" in self.surveys.fields, self._given.contrast_at_surface()
        self._estimate = pn.widgets.Checkbox(
            label="Estimate the contrast",
            value=contrast is None and self.surveys.can_calibrate,
            visible=has_gravity and self.surveys.can_calibrate,
        )
        start = round(contrast or Settings.USUAL_CONTRAST)
        low, high = sorted(
            (max(1000, abs(start)) * (sign := 1 if start > 0 else -1), min(50, abs(start)) * sign)
        )
        self._contrast = pn.widgets.IntSlider(
            label="Contrast (kg/m³)", start=low, end=high, step=10, value=start, visible=has_gravity, **WIDE
        )
        # Watchers run in the order that they were added, so this one comes before the redraw.
        self._contrast.param.watch(self._take_slider, "value_throttled")
        self._moved = contrast is None and self._estimate.value
        weights = {f"× {weight:g}": weight for weight in sorted({*SMOOTHNESS, self._given.smoothness})}
        self._smoothness = pn.widgets.DiscreteSlider(
            label="Smoothness", options=weights, value=self._given.smoothness, **WIDE
        )
        self._shape = pn.widgets.Select(
            label="Basement", options=SHAPES, value=self._given.regularisation, **WIDE
        )
        self._stretch = pn.widgets.FloatInput(
            label="Vertical exaggeration", value=None, start=0.1, step=1, placeholder="to fit", **WIDE
        )
        self._line = SectionLine()
        self._downloads = [download(label, name, self._files) for label, name in DOWNLOADS.items()]
        settings = [self._contrast, self._estimate, self._smoothness, self._shape]
        self._lay_out(
            [
                Tab("Surveys", [], self._draw_surveys),
                Tab("Depth", settings, self._draw_depth),
                Tab("Fit", settings, self._draw_fit),
                Tab("Section", [self._line, *settings], self._draw_section),
                Tab("3D", [self._stretch, *settings], self._draw_surface),
                Tab("Scores", settings, self._draw_scores),
                Tab("Export", [], self._draw_export),
            ]
        )

    @property
    def result(self) -> xr.Dataset:
        """The inversion for the present settings, as the chapter's ``result.nc`` holds it."""
        return self._outcome().result

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present result; return their names."""
        return workflow.write_files(self._files(), folder)

    def _take_slider(self, _: Any) -> None:
        self._moved, self._estimate.value = True, False

    def _outcome(self) -> Outcome:
        """Invert again if a setting has changed."""
        settings = replace(self._given, smoothness=self._smoothness.value, regularisation=self._shape.value)
        contrast = None if self._estimate.value else self._contrast.value
        state = settings.smoothness, settings.regularisation, contrast
        if self._inverted is None or self._inverted[0] != state:
            if self._estimate.value or self._moved:
                settings = settings.with_contrast(contrast)
            with self._noting("inversion"):
                self._inverted = state, invert_surveys(self.surveys, settings)
            if self._estimate.value and "gravity" in self.surveys.fields:
                self._contrast.value = round(self._inverted[1].result.attrs["density_contrast"])
        return self._inverted[1]

    def _files(self) -> dict[str, Any]:
        return self._outcome().files()

    def _draw_surveys(self) -> list[Any]:
        surveys = self.surveys
        maps = plot.survey_maps(
            surveys.maps(), surveys.fields, surveys.outliers(), boreholes=surveys.boreholes, size=480
        )
        return [maps, "Dots are stations, and crosses are outliers that were left out.", surveys.table()]

    def _draw_depth(self) -> list[Any]:
        outcome = self._outcome()
        return [
            plot.basin_maps(outcome.maps(), boreholes=self.surveys.boreholes),
            outcome.headline(),
            outcome.choices(),
        ]

    def _draw_fit(self) -> list[Any]:
        outcome = self._outcome()
        return [*(plot.field_fit(outcome.fit(field)) for field in self.surveys.fields), outcome.headline()]

    def _draw_section(self) -> list[Any]:
        outcome, drawn = self._outcome(), self._line.points
        line, depth = outcome.deepest_line() if drawn is None else drawn, outcome.result["depth"]
        figure = plot.basin_map(depth, boreholes=self.surveys.boreholes, line=line, size=300)
        pane = self._line.showing(figure, self.surveys.covers)
        if len(line) < 2:
            return [pane, f"Click on the map where the line {'ends' if line else 'starts'}."]
        section = outcome.section(line)
        length = f"The line is {float(section['distance'][-1]) / 1e3:.1f} km long."
        return [pane, *plot.basin_section(section, height=280).values(), length]

    def _draw_surface(self) -> list[Any]:
        depth, surface = self.result["depth"], self.surveys.surface
        return [plot.basin_surface(depth, surface, exaggeration=self._stretch.value, height=600)]

    def _draw_scores(self) -> list[Any]:
        outcome = self._outcome()
        with self._noting("scores"):
            return [outcome.summary(), *([] if (table := outcome.score_table()) is None else [table])]

    def _draw_export(self) -> list[Any]:
        return [self._outcome().headline(), *self._downloads]
