"""The stochastic chapter's dashboard."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot
from geonb.stages import Outcome, Run
from geonb.stages.stochastic.assessment import StochasticAssessment
from geonb.stages.stochastic.study import Study, variogram_table

from ._controls.geostat import CutOffControls, VariogramControls, ZoneControls
from ._controls.pickers import SlicePicker
from ._controls.stochastic_run import Convergence, LastRun, assessed
from ._controls.stochastic_views import Views
from ._shell.board import Board, Tab
from ._shell.controls import WIDE
from ._shell.export import button, run_button
from ._shell.figure_pane import FigurePane
from ._shell.window import WindowPicker

NOT_RUN = "There is no result yet. Run makes one, with the settings on the Run tab."
STALE = "This result is from earlier settings. Run renews it."
RUNS_FIRST = "Saving or downloading the results runs the present settings first."
OPTIONS = ("realizations", "iterations", "seed", "tune")

# Cells in the first window of a lazy survey, which take some seconds.
PREVIEW = 500_000


class Dashboard(Board):
    """Draw zones, fit variograms, run an ensemble in the background, and ask it questions.

    Parameters
    ----------
    study
        The chapter's `geonb.stages.Run`, whose finished steps are not computed again; or a study that is already open.
    **parameters
        The stage's, as `geonb.stages.run` takes them. With no data it opens the demo field.
    """

    chapter = "stochastic"
    downloads = (("Mean impedance as SEG-Y", "impedance.sgy"), ("Probability as SEG-Y", "probability.sgy"))

    def __init__(self, study: Run | Study | None = None, **parameters: Any) -> None:
        if parameters.get("validate", True) is None:
            del parameters["validate"]
        super().__init__(study, **parameters)
        self._first = first = self._opened.step("zoned")
        self._models, wells = first.given(self._opened["variogram"]), first.ties.drawn
        self._slice = SlicePicker(first.seismic, first.ties.project.horizons)
        self._slice.whole.visible = False
        self._views = views = Views(self._slice, wells, plot.colour_limits([wells["impedance"]]))
        self._zones, self._variogram = ZoneControls(first), VariogramControls(first)
        self._window = WindowPicker.around(first.seismic, first.ties.used, PREVIEW)
        method = self._control("stochastic_method")
        looping = {"iterations": {"visible": method.rx() == "gsi"}}
        options = [method, *(self._control(name, **looping.get(name, {})) for name in OPTIONS)]
        self._run = button("Run", self._start_run, color="primary")
        self._run_here = run_button(self._start_run, disabled=self._run.param.disabled)
        # With no blind well, only leaving wells out gives a run its score.
        self._tests = ["validated"] * (first.ties.blind is None)
        self._last: LastRun | None = None
        self._watched = Convergence(super()._settings())
        self._plotted: Any = None
        self._progress = FigurePane()
        self._number = pn.widgets.IntSlider(
            label="Realisation", start=0, end=self._opened["realizations"] - 1, **WIDE
        )
        self._cut_off = CutOffControls(first, self._opened.step("cut_off"))
        keep = self._control("keep")
        browse = self._once_run(lambda outcome: views.realisations(outcome, self._number.value or 0))
        tabs = [
            Tab("Zones", [self._zones, self._slice], self._draw_zones),
            Tab("Variograms", [self._variogram, self._window], self._draw_variograms),
            Tab("Run", [*options, self._window, self._run], self._draw_run),
            Tab("Realisations", [self._number, self._slice], browse),
            Tab("Probability", [self._cut_off, self._slice], self._once_run(views.probability)),
            Tab("Maps", [self._cut_off], self._once_run(views.maps)),
            Tab("Blind wells", [self._control("validate")], self._once_run(views.tests, "validated")),
            Tab(
                "Comparison",
                [self._control("compare"), self._slice],
                self._once_run(views.comparison, "validated", "alternatives"),
            ),
        ]
        self._lay_out(tabs, [keep])

    def run(self) -> xr.Dataset:
        """Press Run and wait for it. An error is raised.

        Returns
        -------
        The result, which of a lazy survey is the window's.
        """
        result = self._under(self._now, self._simulate).assessed(self._now.settings).result
        self._redraw()
        return result

    def _settings(self) -> dict[str, Any]:
        zones, controls = self._zones.chosen, self._variogram
        models = self._models if zones is None else None
        if controls.touched and self._window is not None and controls.place == (zones, self._window.chosen):
            models = controls.edited
        settings = {} if zones is None else {"zones": zones}
        return settings | {"variogram": models} | super()._settings() | self._cut_off.settings(zones)

    def _adopt(self, run: Run, source: Study) -> Run:
        return run.given(
            ties=source.ties, zoned=source if source.output is None else replace(source, output=None)
        )

    def _verdict(self) -> str:
        return str(self._first.ties.verdict())

    def _simulate(self, watched: Convergence | None = None) -> LastRun:
        """Run the present settings, of a lazy survey in the window. The tests wait until a tab or a file needs them."""
        now, watched = self._now, watched or Convergence(self._now.settings)
        run = self._current.under(on_progress=watched.report)
        for name in "cut_off", "decision", *self._tests:
            run.step(name)
        # With no points, nothing had to be simulated again.
        convergence = watched if watched.points or self._last is None else self._last.convergence
        self._last = LastRun(run, now.settings, convergence)
        return self._last

    def _outcome(self) -> Outcome:
        return (
            super()._outcome() if self._is_large() else self._simulate().run.under(on_progress=None).outcome()
        )

    def _result(self) -> xr.Dataset:
        """It holds every realisation, whatever `keep` says of the file."""
        return assessed(self._whole if self._is_large() else self._simulate().run).result

    def _start_run(self) -> None:
        self._watched = watched = Convergence(self._now.settings)
        work = partial(self._simulate, watched)
        self._start(self._run, "Running", work, lambda _: self._redraw(), on_slow=self._plot_convergence)

    def _plot_convergence(self) -> Any:
        """That of the run in hand, or else of the last."""
        watched = self._watched if self._run.disabled or self._last is None else self._last.convergence
        if self._plotted != (plotted := (watched, len(watched.points))):
            self._plotted, self._progress.object = plotted, watched.figure()
        return self._progress

    def _follow(self, last: LastRun) -> None:
        end = last.run["realizations"] - 1
        self._number.param.update(end=end, value=min(self._number.value or 0, end))
        self._cut_off.follow(last.settings.get("zones"), last.run.step("zoned"))

    def _once_run(
        self,
        draw: Callable[[StochasticAssessment], list[Any]],
        *tests: str,
        more: str = "",
        with_run: bool = True,
    ) -> Callable[[], list[Any]]:
        """Draw the last run, with the steps among `tests`. If that is missing or stale, say so and `more`."""
        run = [self._run_here] * with_run

        def drawn() -> list[Any]:
            if (last := self._last) is None:
                return [f"{NOT_RUN} {more}".strip(), *run]
            is_stale = not last.answers(self._now.settings, self._now.window)
            notice = [f"{STALE} {more}".strip(), *run] * is_stale
            return [
                *notice,
                *draw(last.assessed(self._now.settings, *self._tests, *tests)),
                partial(self._follow, last),
            ]

        return drawn

    def _draw_zones(self) -> list[Any]:
        study, section = self._current.step("zoned"), self._views.section
        names = study.zones.names
        zones = section(plot.zone_numbers(study.zones.labels, names), "Zones", (0, len(names)))
        table, logs = self._steps.get(
            "Describing the zones",
            self._now.settings.get("zones"),
            lambda: (study.zone_table(), study.logs()),
        )
        seismic = section(study.seismic, "Seismic")
        return [plot.with_zone_colours(zones, names), table, plot.histograms(logs, height=260), seismic]

    def _draw_variograms(self) -> list[Any]:
        study, controls = self._current.step("study"), self._variogram
        place = self._now.settings.get("zones"), self._now.window
        names = study.zones.names
        measured, fitted = self._steps.get(
            "Fitting variograms", place, lambda: (study.experimental(), study.fitted())
        )
        models = self._now.settings["variogram"] or fitted
        zone = controls.zone.value if controls.place == place else next(iter(names))
        return [
            plot.variograms(measured, {zone: models[zone]}, names, fitted=fitted, height=400),
            "The model is of impedance, and need not pass through the seismic's points: those also hold noise and "
            "the reflections of the zones' borders.",
            variogram_table({zone: models[zone] for zone in names}, names),
            partial(controls.begin, place, names, fitted, models),
        ]

    def _draw_run(self) -> list[Any]:
        figure = partial(self._plot_convergence)
        if self._last is None:
            return [
                figure,
                "Press Run, and its progress is drawn here. The other tabs stay usable while it works.",
            ]
        return [figure, *self._once_run(self._views.run, with_run=False)()]

    def _draw_summary(self) -> list[Any]:
        return self._once_run(lambda outcome: [outcome.summary()], "validated", more=RUNS_FIRST)()
