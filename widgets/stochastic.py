"""The stochastic chapter's dashboard."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot, workflow
from geonb.model.errors import InputError
from geonb.workflow import stochastic
from geonb.workflow.stochastic import CutOff, Decision, Outcome, Study

from ._board import Board, Tab
from ._downloads import download
from ._geostat import CutOffControls, VariogramControls, ZoneControls
from ._jobs import Job, Runner
from ._pickers import WIDE, SlicePicker
from ._stochastic_run import Order, RunControls
from ._window import WindowPicker

DOWNLOADS = {
    "Mean impedance as SEG-Y": "impedance.sgy",
    "Probability as SEG-Y": "probability.sgy",
    "The whole result as NetCDF": "result.nc",
    "Every file, with interval, spread and best, as ZIP": "stochastic.zip",
}
NOT_RUN = "There is no result yet. Press Run on the Run tab."
STALE = "This result is from earlier settings. Press Run on the Run tab to renew it."
WINDOW_ONLY = "These hold the window alone. Run all of the area with geonb run, or dashboard.export(folder)."

# Cells in the first window of a lazy survey, which take some seconds.
TRIAL = 500_000


class Dashboard(Board):
    """Draw zones, fit variograms, run an ensemble in the background, and ask it questions.

    Takes a study from `geonb.workflow.stochastic.open_study`, or the chapter's parameters. With neither it opens
    the demo field.
    """

    title = "Stochastic inversion"

    def __init__(
        self,
        study: Study | None = None,
        *,
        variogram: Any = None,
        tune: bool = False,
        realizations: int = 24,
        iterations: int = 6,
        seed: int = 0,
        compare: bool = True,
        below: float | None = None,
        above: float | None = None,
        target: Any = None,
        keep: bool = False,
        **files: Any,
    ) -> None:
        super().__init__()
        with self._noting("reading"):
            study = study or stochastic.open_study(**files)
        self._alert(study.ties.verdict())
        self._opened, self._given, self._wells = study, study.given(variogram), study.ties.drawn
        self._logged = plot.colour_limits([self._wells["impedance"]])
        self._fitted: tuple[Study, dict[str, xr.Dataset]] | None = None
        self._done: tuple[Order, stochastic.Run, list[stochastic.Run], Any] | None = None
        self._decided: Outcome | None = None

        self._slice = SlicePicker(study.seismic, study.ties.project.horizons)
        self._slice.whole.visible = False
        self._zones, self._variogram = ZoneControls(study), VariogramControls(study)
        self._window = WindowPicker.around(study.seismic, study.ties.used, TRIAL)
        self._part: tuple[Study, Any, Study] | None = None
        sizes = {"realizations": realizations, "iterations": iterations, "seed": seed}
        self._settings = RunControls(study, sizes, tune=tune, compare=compare)
        self._runner = Runner(self._prepare, self._show_progress, self._take)
        self._ordered = self._settings.order(study, None)
        self._progress = pn.pane.HoloViews(self._ordered.convergence(None), linked_axes=False, **WIDE)
        self._number = pn.widgets.IntSlider(label="Realisation", start=0, end=realizations - 1, **WIDE)
        self._cut_off = CutOffControls(study, CutOff.of(study, below, above, target))
        self._keep = pn.widgets.Checkbox(label="Every realisation in the NetCDF", value=bool(keep))
        self._downloads = [download(label, name, self._files) for label, name in DOWNLOADS.items()]
        self._lay_out(
            [
                Tab("Zones", [self._zones, self._slice], self._draw_zones),
                Tab("Variograms", [self._variogram, self._window], self._draw_variograms),
                Tab("Run", [self._settings, self._window, self._runner], self._draw_run),
                Tab("Realisations", [self._number, self._slice], self._once_run(self._draw_realisations)),
                Tab("Probability", [self._cut_off, self._slice], self._once_run(self._draw_probability)),
                Tab("Maps", [self._cut_off], self._once_run(self._draw_maps)),
                Tab("Blind wells", [], self._once_run(self._draw_tests)),
                Tab("Zoned or not", [self._slice], self._once_run(self._draw_rivals)),
                Tab("Export", [self._keep], self._once_run(self._draw_export)),
            ]
        )

    @property
    def result(self) -> xr.Dataset:
        """The last finished run with its realisations, and the present cut-off's probability.

        Of a lazy survey, it is the window's.
        """
        return self._outcome().result

    def run(self) -> xr.Dataset:
        """Press Run and wait for the result. An error is raised rather than shown."""
        self._runner.wait()
        self._ordered = self._order()
        job = Job(self._ordered)
        job.result()
        self._show_progress(job)
        self._take(job)
        return self.result

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present result; return their names.

        Of a lazy survey, the last run's settings are first run on all of the area.
        """
        outcome = self._outcome()
        if self._done is not None and self._window.area is not None:
            whole = replace(self._zones.study, output=folder)
            _, run, rivals, tuning = Job(replace(self._done[0], study=whole)).result()
            outcome = Outcome(
                whole, run, Decision.of(whole, run.result, self._cut_off.of(whole)), rivals, tuning
            )
        return workflow.write_files(outcome.files(keep=self._keep.value), folder)

    def _files(self) -> dict[str, Any]:
        return self._outcome().files(keep=self._keep.value)

    def _tried(self) -> Study:
        """What is run: of a lazy survey, the window. It is the same object until that or the zones change."""
        study, area = self._zones.study, self._window.area
        if area is None:
            return study
        if self._part is None or self._part[0] is not study or self._part[1] != area:
            with self._noting("window"):
                self._part = study, area, study.within(area)
        return self._part[2]

    def _own_models(self) -> Any:
        """The variograms that the dashboard was opened with, while their zones stand."""
        if self._given is None or self._zones.study is not self._opened:
            return None
        return {zone: self._given[zone] for zone in self._tried().zones.names}

    def _order(self) -> Order:
        study, controls = self._tried(), self._variogram
        if self._fitted is not None and self._fitted[0] is study:
            return self._settings.order(study, dict(controls.models) if controls.edited else None)
        return self._settings.order(study, self._own_models())

    def _prepare(self) -> Order | None:
        with self._explaining():
            self._ordered = self._order()
            self._progress.object = self._ordered.convergence(None)
            return self._ordered
        return None

    def _show_progress(self, job: Job) -> None:
        self._progress.object = self._ordered.convergence(job)

    def _take(self, job: Job) -> None:
        with self._explaining(clear=False):
            with self._noting("inversion"):
                done = job.result()
            self._done, self._decided = done, None
            last = done[1].result.sizes["realization"] - 1
            self._number.param.update(end=last, value=min(self._number.value or 0, last))
            self._cut_off.follow(done[0].study)
            self._redraw()

    def _outcome(self) -> Outcome:
        if self._done is None:
            raise InputError("There is no result yet. Press Run, or call dashboard.run().")
        order, run, rivals, tuning = self._done
        cut_off = self._cut_off.of(order.study)
        if self._decided is None or self._decided.decision.cut_off != cut_off:
            with self._noting("cut-off"):
                decision = Decision.of(order.study, run.result, cut_off)
            self._decided = Outcome(order.study, run, decision, rivals, tuning)
        return self._decided

    def _once_run(self, draw: Callable[[Outcome], list[Any]]) -> Callable[[], list[Any]]:
        def drawn() -> list[Any]:
            if self._done is None:
                return [NOT_RUN]
            return [*[STALE] * (not self._done[0].is_like(self._order())), *draw(self._outcome())]

        return drawn

    def _section(self, volume: xr.DataArray, title: str, limits: Any = None, height: int = 340) -> Any:
        limits = limits or plot.colour_limits([volume])
        return self._slice.figure(volume, self._wells, title, limits=limits, height=height)

    def _draw_zones(self) -> list[Any]:
        study = self._zones.study
        names = study.zones.names
        zones = self._section(plot.zone_numbers(study.zones.labels, names), "Zones", (0, len(names)))
        # Wrapped, so that it is drawn anew: an update in place would keep the old zones' names.
        fresh = pn.pane.HoloViews(plot.with_zone_colours(zones, names), linked_axes=False, **WIDE)
        seismic = self._section(study.seismic, "Seismic")
        return [fresh, study.zone_table(), plot.histograms(study.logs(), height=260), seismic]

    def _draw_variograms(self) -> list[Any]:
        study, controls = self._tried(), self._variogram
        names = study.zones.names
        if self._fitted is None or self._fitted[0] is not study:
            with self._noting("variograms"):
                measured, fitted = study.experimental(), study.fitted()
            controls.begin(names, fitted, self._own_models())
            self._fitted = study, measured
        chosen = {controls.zone.value: controls.models[controls.zone.value]}
        return [
            plot.variograms(self._fitted[1], chosen, names, fitted=controls.fitted, height=400),
            "The model is of impedance, and need not pass through the seismic's points: those also hold noise and "
            "the reflections of the zones' borders.",
            stochastic.variogram_table(controls.models, names),
        ]

    def _draw_run(self) -> list[Any]:
        if self._done is None:
            return [self._progress, "Run draws its progress here. The other tabs stay usable while it works."]
        return [self._progress, *self._once_run(self._draw_summary)()]

    def _draw_summary(self, outcome: Outcome) -> list[Any]:
        result = outcome.run.result
        items: list[Any] = [outcome.summary()]
        if outcome.tuning is not None:
            items.append(stochastic.tuning_sentence(outcome.tuning))
        if "local_correlation" in result:
            items.append(self._section(result["local_correlation"], "Local correlation", (0, 1)))
        return items

    def _draw_realisations(self, outcome: Outcome) -> list[Any]:
        result, number = outcome.run.result, self._number.value
        limits, fits = self._logged, result["seismic_correlation"].to_numpy()
        panels = [
            self._section(
                result["realizations"][number], f"Realisation {number}, fit {fits[number]:.2f}", limits
            ),
            self._section(result["best"], f"The best, number {fits.argmax()}, fit {fits.max():.2f}", limits),
            self._section(result["impedance"], "Mean", limits),
            self._section(result["impedance_std"], "Spread"),
        ]
        return [plot.grid(panels, 2)]

    def _draw_probability(self, outcome: Outcome) -> list[Any]:
        decision = outcome.decision
        title = f"Probability of impedance {decision.cut_off.words}"
        section = self._section(decision.probability, title, (0, 1), height=420)
        return [section, decision.sentence(), plot.exceedance(*decision.scaled, height=300)]

    def _draw_maps(self, outcome: Outcome) -> list[Any]:
        return [plot.maps(outcome.maps(), wells=self._wells), outcome.decision.sentence()]

    def _draw_tests(self, outcome: Outcome) -> list[Any]:
        if not (tests := outcome.run.tests):
            return ["No well is blind. Tick “Leave each well out in turn” on the Run tab, and run again."]
        logs = [
            plot.validation(scores, title=test, baseline="Without seismic") for test, scores in tests.items()
        ]
        return [stochastic.score_table([outcome.run]), *logs]

    def _draw_export(self, outcome: Outcome) -> list[Any]:
        return [outcome.summary(), *[WINDOW_ONLY] * bool(self._window.area), *self._downloads]

    def _draw_rivals(self, outcome: Outcome) -> list[Any]:
        if not outcome.rivals:
            return ["Choose two zones or more, tick “Run without zones too” on the Run tab, and run again."]
        runs, panels = [outcome.run, *outcome.rivals], []
        for name, what in ("impedance", "mean"), ("impedance_std", "spread"):
            limits = (
                self._logged if what == "mean" else plot.colour_limits([run.result[name] for run in runs])
            )
            panels += [self._section(run.result[name], f"{run.name}: {what}", limits) for run in runs]
        return [*[stochastic.score_table(runs)] * bool(outcome.run.tests), plot.grid(panels, 2)]
