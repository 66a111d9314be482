"""The basement chapter's dashboard."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot, workflow
from geonb.stages.basement.outcome import Outcome, Settings, Surveys, invert_surveys, open_surveys

from ._controls.pickers import WIDE
from ._controls.section_line import SectionLine
from ._shell.board import Board, Tab

SCORING = "Leaving boreholes out"
SHAPES = {"From the data": "auto", "Smooth": "smooth", "Faulted": "faults"}
SMOOTHNESS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)


class Dashboard(Board):
    """View the surveys, invert as the sliders move, cut sections and export.

    Takes the result of `open_surveys`, or the chapter's parameters. With neither it opens the demo field.
    """

    title = "Depth to basement"
    chapter = "basement"
    downloads = (("Depth as GeoTIFF", "depth.tif"), ("Depth as XYZ", "depth.xyz"))

    def __init__(self, surveys: Surveys | None = None, **parameters: Any) -> None:
        super().__init__()
        own = {
            field.name: parameters.pop(field.name) for field in fields(Settings) if field.name in parameters
        }
        self._first = first = Settings(**own)
        with self._noting("Reading"):
            self.surveys = surveys or open_surveys(**parameters)
        self._opened(self.surveys)
        if self._given is not None:
            self._given |= {k: v for k, v in own.items() if workflow.plain(v) != getattr(Settings, k)}
        # A law that is a function is the same setting only while it is the same object.
        self._law = cache(lambda contrast: first.with_contrast(contrast).density_contrast)
        has_gravity, contrast = "gravity" in self.surveys.fields, first.contrast_at_surface()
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
        # Watchers run in the order that they were added, so these come before the redraw.
        self._contrast.param.watch(self._take_slider, "value_throttled")
        self._estimate.param.watch(self._take_over, "value")
        self._moved = False
        weights = {f"× {weight:g}": weight for weight in sorted({*SMOOTHNESS, first.smoothness})}
        self._smoothness = pn.widgets.DiscreteSlider(
            label="Smoothness", options=weights, value=first.smoothness, **WIDE
        )
        self._shape = pn.widgets.Select(
            label="The basement's shape", options=SHAPES, value=first.regularisation, **WIDE
        )
        self._stretch = pn.widgets.FloatInput(
            label="Vertical exaggeration", value=None, start=0.1, step=1, placeholder="to fit", **WIDE
        )
        self._line = SectionLine()
        settings = [self._contrast, self._estimate, self._smoothness, self._shape]
        self._lay_out(
            [
                Tab("Surveys", [], self._draw_surveys),
                Tab("Depth", settings, self._inverted(self._draw_depth)),
                Tab("Fit", settings, self._inverted(self._draw_fit)),
                Tab("Section", [self._line, *settings], self._inverted(self._draw_section)),
                Tab("3D", [self._stretch, *settings], self._inverted(self._draw_surface)),
                Tab("Scores", settings, self._inverted(self._draw_scores)),
            ]
        )

    def _take_over(self, _: Any) -> None:
        self._moved = True

    def _take_slider(self, _: Any) -> None:
        self._moved, self._estimate.value = True, False

    def _follow(self, outcome: Outcome) -> None:
        """Show an estimated contrast on the slider."""
        if self._estimate.value and "gravity" in self.surveys.fields:
            self._contrast.value = round(outcome.result.attrs["density_contrast"])

    def _settings(self) -> dict[str, Any]:
        settings = {"smoothness": self._smoothness.value, "regularisation": self._shape.value}
        if self._estimate.value:
            return settings | {"density_contrast": None}
        return settings | ({"density_contrast": self._law(self._contrast.value)} if self._moved else {})

    def _outcome(self) -> Outcome:
        settings = self._now.settings

        def invert() -> Outcome:
            self._steps.forget(SCORING)
            return invert_surveys(self.surveys, replace(self._first, **settings))

        return self._steps.get("Inverting", settings, invert)

    def _scored(self) -> Outcome:
        outcome = self._outcome()

        def score() -> Outcome:
            outcome.score_table()
            return outcome

        return self._steps.get(SCORING, self._now.settings, score)

    def _result(self) -> xr.Dataset:
        return self._outcome().result

    def _files(self, folder: str | Path | None) -> dict[str, Any]:
        return self._scored().files()

    def _inverted(self, draw: Callable[[Outcome], list[Any]]) -> Callable[[], list[Any]]:
        return lambda: [*draw(outcome := self._outcome()), partial(self._follow, outcome)]

    def _draw_surveys(self) -> list[Any]:
        surveys = self.surveys
        maps = plot.survey_maps(
            surveys.maps(), surveys.fields, surveys.outliers(), boreholes=surveys.boreholes, size=480
        )
        return [maps, "Dots are stations, and crosses are outliers that were left out.", surveys.table()]

    def _draw_depth(self, outcome: Outcome) -> list[Any]:
        return [
            plot.basin_maps(outcome.maps(), boreholes=self.surveys.boreholes),
            outcome.headline(),
            outcome.choices(),
        ]

    def _draw_fit(self, outcome: Outcome) -> list[Any]:
        return [*(plot.field_fit(outcome.fit(field)) for field in self.surveys.fields), outcome.headline()]

    def _draw_section(self, outcome: Outcome) -> list[Any]:
        drawn, cut = self._line.points, self._line.finished or outcome.deepest_line()
        line, section = cut if drawn is None else drawn, outcome.section(cut)
        figure = plot.basin_map(
            outcome.result["depth"], boreholes=self.surveys.boreholes, line=line, size=300
        )
        words = f"The line is {float(section['distance'][-1]) / 1e3:.1f} km long."
        if len(line) < 2:
            words = f"Click on the map where the line {'ends' if line else 'starts'}. Below is the last line's section."
        pane = self._line.showing(figure, self.surveys.covers)
        return [pane, words, *plot.basin_section(section, height=280).values()]

    def _draw_surface(self, outcome: Outcome) -> list[Any]:
        depth, surface = outcome.result["depth"], self.surveys.surface
        return [plot.basin_surface(depth, surface, exaggeration=self._stretch.value, height=600)]

    def _draw_scores(self, _: Outcome) -> list[Any]:
        outcome = self._scored()
        return [outcome.summary(), outcome.score_table()]

    def _draw_summary(self) -> list[Any]:
        return [self._scored().summary()]
