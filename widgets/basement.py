"""The basement chapter's dashboard."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import panel as pn

from geonb import plot
from geonb.stages import Run
from geonb.stages.basement.assessment import BasementAssessment
from geonb.stages.basement.settings import Settings
from geonb.stages.basement.surveys import Surveys

from ._controls.section_line import SectionLine
from ._shell.board import Board, Tab
from ._shell.controls import WIDE

SMOOTHNESS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)


class Dashboard(Board):
    """View the surveys, invert as the sliders move, cut sections and export.

    Parameters
    ----------
    surveys
        The chapter's `geonb.stages.Run`, whose finished steps are not computed again; or surveys that are already
        open.
    **parameters
        The stage's, as `geonb.stages.run` takes them. With no data it opens the demo field.
    """

    chapter = "basement"
    downloads = (("Depth as GeoTIFF", "depth.tif"), ("Depth as XYZ", "depth.xyz"))

    def __init__(self, surveys: Run | Surveys | None = None, **parameters: Any) -> None:
        super().__init__(surveys, **parameters)
        self.surveys: Surveys = self._opened.step("surveys")
        first, smoothness = Settings(self._opened["density_contrast"]), self._opened["smoothness"]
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
        weights = {f"× {weight:g}": weight for weight in sorted({*SMOOTHNESS, smoothness})}
        self._smoothness = pn.widgets.DiscreteSlider(
            label="Smoothness", options=weights, value=smoothness, **WIDE
        )
        self._shape = self._control("regularisation")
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

    def _follow(self, outcome: BasementAssessment) -> None:
        """Show an estimated contrast on the slider."""
        if self._estimate.value and "gravity" in self.surveys.fields:
            self._contrast.value = round(outcome.result.attrs["density_contrast"])

    def _settings(self) -> dict[str, Any]:
        settings = super()._settings() | {"smoothness": self._smoothness.value}
        if self._estimate.value:
            return settings | {"density_contrast": None}
        return settings | ({"density_contrast": self._law(self._contrast.value)} if self._moved else {})

    def _inverted(self, draw: Callable[[BasementAssessment], list[Any]]) -> Callable[[], list[Any]]:
        return lambda: [*draw(outcome := self._current.step("assessment")), partial(self._follow, outcome)]

    def _draw_surveys(self) -> list[Any]:
        surveys = self.surveys
        maps = plot.survey_maps(
            surveys.maps(), surveys.fields, surveys.outliers(), boreholes=surveys.boreholes, size=480
        )
        return [maps, "Dots are stations, and crosses are outliers that were left out.", surveys.table()]

    def _draw_depth(self, outcome: BasementAssessment) -> list[Any]:
        return [
            plot.basin_maps(outcome.maps(), boreholes=self.surveys.boreholes),
            outcome.headline(),
            outcome.choices(),
        ]

    def _draw_fit(self, outcome: BasementAssessment) -> list[Any]:
        return [*(plot.field_fit(outcome.fit(field)) for field in self.surveys.fields), outcome.headline()]

    def _draw_section(self, outcome: BasementAssessment) -> list[Any]:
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

    def _draw_surface(self, outcome: BasementAssessment) -> list[Any]:
        depth, surface = outcome.result["depth"], self.surveys.surface
        return [plot.basin_surface(depth, surface, exaggeration=self._stretch.value, height=600)]

    def _draw_scores(self, outcome: BasementAssessment) -> list[Any]:
        self._current.step("held_out")
        return [outcome.summary(), outcome.score_table()]
