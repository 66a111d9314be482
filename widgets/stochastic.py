"""The stochastic chapter's dashboard."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot
from geonb.stages.stochastic import outcome as stochastic
from geonb.stages.stochastic.outcome import CutOff, Outcome, Study

from ._controls.geostat import CutOffControls, VariogramControls, ZoneControls
from ._controls.pickers import WIDE, SlicePicker
from ._controls.stochastic_run import DECISIVE, Convergence, Ensemble, RunControls, simulate
from ._controls.stochastic_views import Views
from ._controls.window import WindowPicker
from ._shell.board import Board, Tab
from ._shell.export import button, run_button
from ._shell.figure_pane import FigurePane

NOT_RUN = "There is no result yet. Run makes one, with the settings on the Run tab."
STALE = "This result is from earlier settings. Run renews it."
RUNS_FIRST = "Saving or downloading the results runs the present settings first."
RUNNING, ENDS = "Simulating", ("below", "above", "target")

# Cells in the first window of a lazy survey, which take some seconds.
TRIAL = 500_000


class Dashboard(Board):
    """Draw zones, fit variograms, run an ensemble in the background, and ask it questions.

    Takes a study from `geonb.stages.stochastic.outcome.open_study`, or the chapter's parameters. With neither it opens
    the demo field. Unless `validate` says otherwise, wells are left out in turn only if none is blind.
    """

    title = "Stochastic inversion"
    chapter = "stochastic"
    downloads = (("Mean impedance as SEG-Y", "impedance.sgy"), ("Probability as SEG-Y", "probability.sgy"))

    def __init__(
        self,
        study: Study | None = None,
        *,
        variogram: Any = None,
        stochastic_method: str = "linear",
        tune: bool = False,
        realizations: int = 24,
        iterations: int = 6,
        seed: int = 0,
        validate: bool | None = None,
        compare: bool = True,
        below: float | None = None,
        above: float | None = None,
        target: Any = None,
        keep: bool = False,
        **files: Any,
    ) -> None:
        super().__init__()
        with self._noting("Reading"):
            self._first = study = study or stochastic.open_study(**files)
        self._opened(study)
        self._models, wells = study.given(variogram), study.ties.drawn
        self._slice = SlicePicker(study.seismic, study.ties.project.horizons)
        self._slice.whole.visible = False
        self._views = views = Views(self._slice, wells, plot.colour_limits([wells["impedance"]]))
        self._zones, self._variogram = ZoneControls(study), VariogramControls(study)
        self._window = WindowPicker.around(study.seismic, study.ties.used, TRIAL)
        self._options = RunControls(
            stochastic_method=stochastic_method,
            realizations=realizations,
            iterations=iterations,
            seed=seed,
            tune=tune,
            validate=study.ties.blind is None if validate is None else validate,
            compare=compare,
        )
        self._run = button("Run", self._start_run, color="primary")
        self._run_here = run_button(self._start_run, disabled=self._run.param.disabled)
        self._watched = Convergence(self._options.settings)
        self._plotted: Any = None
        self._progress = FigurePane()
        self._number = pn.widgets.IntSlider(label="Realisation", start=0, end=realizations - 1, **WIDE)
        self._cut_off = CutOffControls(study, CutOff.of(study, below, above, target))
        self._keep = pn.widgets.Checkbox(label="Every realisation in the NetCDF", value=bool(keep))
        browse = self._once_run(lambda outcome: views.realisations(outcome, self._number.value or 0))
        tabs = [
            Tab("Zones", [self._zones, self._slice], self._draw_zones),
            Tab("Variograms", [self._variogram, self._window], self._draw_variograms),
            Tab("Run", [self._options, self._window, self._run], self._draw_run),
            Tab("Realisations", [self._number, self._slice], browse),
            Tab("Probability", [self._cut_off, self._slice], self._once_run(views.probability)),
            Tab("Maps", [self._cut_off], self._once_run(views.maps)),
            Tab("Blind wells", [], self._once_run(views.tests)),
            Tab("Zoned or not", [self._slice], self._once_run(views.rivals)),
        ]
        self._lay_out(tabs, [self._keep])

    def run(self) -> xr.Dataset:
        """Press Run and wait for the result, which of a lazy survey is the window's. An error is raised."""
        result = self._under(self._now, lambda: self._decided(self._simulated()).result)
        self._redraw()
        return result

    def _settings(self) -> dict[str, Any]:
        zones, controls = self._zones.chosen, self._variogram
        models = self._models if zones is None else None
        if controls.touched and self._window is not None and controls.place == (zones, self._window.chosen):
            models = controls.edited
        settings = {} if zones is None else {"zones": zones}
        own = {"variogram": models, **self._options.settings, **self._cut_off.settings(zones)}
        return settings | own | {"keep": self._keep.value}

    def _verdict(self) -> str:
        return self._first.ties.verdict()

    def _zoned(self) -> Study:
        zones = self._now.settings.get("zones")
        return self._steps.get(
            "Zoning", zones, lambda: self._first if zones is None else self._first.zoned(zones)
        )

    def _place(self) -> tuple[Any, Any]:
        return self._now.settings.get("zones"), self._now.window

    def _tried(self) -> Study:
        """What Run works on: of a lazy survey, the window."""
        study, area = self._zoned(), self._now.window.area
        if area is None:
            return study
        return self._steps.get("Reading the window", self._place(), partial(study.within, area))

    def _simulated(self, watched: Convergence | None = None) -> Ensemble:
        settings, area = self._now.settings, self._now.window.area
        key = area, [settings.get(name) for name in (*DECISIVE, "validate", "compare")]
        work = partial(simulate, self._zoned(), area, self._tried(), watched or Convergence(settings))
        return self._steps.get(RUNNING, key, work)

    def _decided(self, ensemble: Ensemble) -> Outcome:
        settings = self._now.settings
        ends = [settings[name] for name in ENDS]
        if ensemble.settings.get("zones") != settings.get("zones"):
            ends[-1] = ensemble.settings["target"]
        # The outcome that is kept holds the run, so no other can take its id.
        return self._steps.get(
            "Applying the cut-off", (id(ensemble.run), ends), partial(ensemble.decided, *ends)
        )

    def _outcome(self, folder: str | Path | None = None) -> Outcome:
        """Of the whole survey and the present settings. A lazy one's realisations wait in `folder`, or in memory."""
        settings, last = self._now.settings, self._steps.last(RUNNING)
        if not self._is_large():
            return self._decided(
                last if last is not None and last.answers(settings, None) else self._simulated()
            )
        whole = replace(self._zoned(), output=folder)
        work = partial(simulate, whole, None, whole, Convergence(settings))
        key = [settings.get(name) for name in DECISIVE]
        ensemble = work() if folder is not None else self._steps.get("Simulating the whole survey", key, work)
        return ensemble.decided(*(settings[name] for name in ENDS))

    def _result(self) -> xr.Dataset:
        """It holds every realisation, whatever `keep` says of the file."""
        return self._outcome().result

    def _files(self, folder: str | Path | None) -> dict[str, Any]:
        return self._outcome(folder).files(keep=self._now.settings["keep"])

    def _start_run(self) -> None:
        self._watched = watched = Convergence(self._now.settings)
        work = partial(self._simulated, watched)
        self._start(self._run, "Running", work, lambda _: self._redraw(), on_slow=self._plot_convergence)

    def _plot_convergence(self) -> Any:
        """That of the run in hand, or else of the last."""
        last = self._steps.last(RUNNING)
        watched = self._watched if self._run.disabled or last is None else last.convergence
        if self._plotted != (plotted := (watched, len(watched.points))):
            self._plotted, self._progress.object = plotted, watched.figure()
        return self._progress

    def _follow(self, ensemble: Ensemble) -> None:
        last = ensemble.run.result.sizes["realization"] - 1
        self._number.param.update(end=last, value=min(self._number.value or 0, last))
        self._cut_off.follow(ensemble.settings.get("zones"), ensemble.whole)

    def _once_run(
        self, draw: Callable[[Outcome], list[Any]], more: str = "", *, with_run: bool = True
    ) -> Callable[[], list[Any]]:
        """Draw the last run. If that is missing or stale, say so and `more`."""
        run = [self._run_here] * with_run

        def drawn() -> list[Any]:
            if (last := self._steps.last(RUNNING)) is None:
                return [f"{NOT_RUN} {more}".strip(), *run]
            is_stale = not last.answers(self._now.settings, self._now.window.area)
            notice = [f"{STALE} {more}".strip(), *run] * is_stale
            return [*notice, *draw(self._decided(last)), partial(self._follow, last)]

        return drawn

    def _draw_zones(self) -> list[Any]:
        study, section = self._zoned(), self._views.section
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
        study, place, controls = self._tried(), self._place(), self._variogram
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
            stochastic.variogram_table({zone: models[zone] for zone in names}, names),
            partial(controls.begin, place, names, fitted, models),
        ]

    def _draw_run(self) -> list[Any]:
        figure = partial(self._plot_convergence)
        if self._steps.last(RUNNING) is None:
            return [
                figure,
                "Press Run, and its progress is drawn here. The other tabs stay usable while it works.",
            ]
        return [figure, *self._once_run(self._views.run, with_run=False)()]

    def _draw_summary(self) -> list[Any]:
        return self._once_run(lambda outcome: [outcome.summary()], RUNS_FIRST)()
