"""The flow-units chapter's dashboard."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot
from geonb._core.jobs import report
from geonb.stages.flow_units import outcome as flow_units
from geonb.stages.flow_units.outcome import Cores, Outcome, score_table

from ._controls.bounds import UnitBounds
from ._controls.pickers import WIDE, SlicePicker
from ._controls.window import WindowPicker
from ._shell.board import Board, Tab
from ._shell.export import run_button

PROPERTIES = {"Flow unit": "unit", "Porosity": "porosity", "FZI": "fzi", "Permeability": "permeability"}
NOT_RUN = "Nothing is predicted yet. Press Run to learn from the core."
PREDICTING = "Predicting"


class Dashboard(Board):
    """Move the bounds between flow units, and see them in the core, along the wells and through the seismic.

    Takes the chapter's `Outcome`, or its parameters. With neither it opens the demo field.
    """

    title = "Flow units from core, logs and seismic"
    chapter = "flow-units"
    downloads = (("Plugs with their units as CSV", "core.csv"),)

    def __init__(
        self,
        outcome: Outcome | None = None,
        *,
        shift: bool = True,
        units: int | None = None,
        bounds: Any = None,
        curves: Any = None,
        facies: int | None = None,
        attributes: Any = None,
        **files: Any,
    ) -> None:
        super().__init__()
        if outcome is None:
            with self._noting("Reading"):
                field = flow_units.open_field(**files)
                cores = flow_units.study_core(field, shift=shift, units=units, bounds=bounds)
            self._opened(field, shift=shift, curves=curves, facies=facies, attributes=attributes)
        else:
            field, cores = outcome.field, outcome.cores
            self._opened(field, outcome.logs, outcome.volumes, shift=cores.shifts is not None)
            self._steps.get(PREDICTING, None, lambda: outcome)
        self._field, self._cores, self._inputs = field, cores, (curves, facies, attributes)
        self._bounds = UnitBounds(cores)
        self._run = run_button(self._start_run)
        self._well = pn.widgets.Select(label="Well", options=list(field.wells), **WIDE)
        self._target = pn.widgets.Select(
            label="Plot against core", options={"FZI": "fzi", "Permeability": "permeability"}, **WIDE
        )
        self._property = pn.widgets.Select(label="Property", options=PROPERTIES, **WIDE)
        tabs = [
            Tab("Units", [self._bounds], self._draw_units),
            Tab("Lorenz", [], self._draw_lorenz),
            Tab("Logs", [self._well, self._bounds], self._when_run(self._draw_logs)),
            Tab("Log scores", [self._target], self._when_run(self._draw_log_scores)),
        ]
        if (project := field.project) is not None:
            self._slice = SlicePicker(project.seismic, project.horizons)
            self._slice.whole.visible = False
            self._slice.cut.options = {k: cut for k, cut in self._slice.cut.options.items() if cut != "twt"}
            self._window = WindowPicker(project.seismic)
            views = [self._property, self._slice, self._bounds, self._window]
            tabs += [
                Tab("Seismic scores", [], self._when_run(self._draw_seismic_scores)),
                Tab("Sections", views, self._when_run(self._draw_sections)),
                Tab("Maps", [self._bounds, self._window], self._when_run(self._draw_maps)),
            ]
        self._lay_out(tabs)

    @property
    def outcome(self) -> Outcome:
        """The predictions, cut at the present bounds. If they are not made yet, this waits for them."""
        return self._under(self._now, self._outcome)

    def _settings(self) -> dict[str, Any]:
        return {"bounds": self._bounds.values}

    def _verdict(self) -> str:
        done = self._steps.last(PREDICTING)
        return "" if done is None or done.reservoir.ties is None else str(done.reservoir.ties.verdict())

    def _predict(self) -> Outcome:
        field, cores, (curves, facies, attributes) = self._field, self._cores, self._inputs
        reservoir = flow_units.find_reservoir(field, cores)
        logs = flow_units.predict_logs(field, cores, reservoir, curves, facies, on_stage=report)
        report("Predicting between the wells")
        volumes = flow_units.predict_volumes(reservoir, logs.table, cores.plugs, attributes)
        return Outcome(field, cores, reservoir, logs, volumes)

    def _start_run(self) -> None:
        self._start(self._run, PREDICTING, self._outcome, lambda _: self._redraw())

    def _cut(self) -> Cores:
        bounds, cores = self._now.settings["bounds"], self._cores
        return self._steps.get(
            "Cutting the core", bounds, lambda: cores if bounds == cores.bounds else cores.cut(bounds=bounds)
        )

    def _outcome(self) -> Outcome:
        done, cores = self._steps.get(PREDICTING, None, self._predict), self._cut()
        return self._steps.get("Cutting the predictions", cores.bounds, lambda: replace(done, cores=cores))

    def _shown(self, outcome: Outcome) -> Outcome:
        """Of a lazy survey, the window, which is computed once for all bounds."""
        now = self._now
        if now.window.area is None:
            return outcome
        part = self._steps.get(
            "Predicting the window", now.window, partial(outcome.within, now.window.positions)
        )
        return self._steps.get("Cutting the window", now, lambda: replace(part, cores=outcome.cores))

    def _result(self) -> xr.Dataset:
        return self._outcome().result

    def _files(self, folder: str | Path | None) -> dict[str, Any]:
        outcome = self._outcome()
        if outcome.volumes is not None and self._is_large():
            outcome = replace(outcome, volumes=replace(outcome.volumes, output=folder))
        return outcome.files()

    def _when_run(self, draw: Callable[[Outcome], list[Any]]) -> Callable[[], list[Any]]:
        def drawn() -> list[Any]:
            if self._steps.last(PREDICTING) is None:
                return [NOT_RUN, self._run]
            return [*draw(outcome := self._outcome()), partial(self._follow, outcome)]

        return drawn

    def _follow(self, outcome: Outcome) -> None:
        self._well.options = list(outcome.table["well"].unique())

    def _draw_units(self) -> list[Any]:
        cores = self._cut()
        laws, moved = (
            cores.laws().rename_axis(index=None, columns="unit"),
            "Each core run's shift to the logs' depths:",
        )
        return [plot.flow_units(cores.used, cores.bounds), laws, moved, cores.shift_table()]

    def _draw_lorenz(self) -> list[Any]:
        return [plot.lorenz(self._cut().lorenz(), height=560)]

    def _draw_logs(self, outcome: Outcome) -> list[Any]:
        facies, predicted = outcome.logs.facies, list(outcome.table["well"].unique())
        name = self._well.value if self._well.value in predicted else predicted[0]
        return [plot.flow_tracks(outcome, name), facies.summary, facies.table]

    def _draw_log_scores(self, outcome: Outcome) -> list[Any]:
        logs, target = outcome.logs, self._target.value
        return [score_table(logs.scores()), plot.against_core(logs.tests(target), target, height=460)]

    def _draw_seismic_scores(self, outcome: Outcome) -> list[Any]:
        volumes = outcome.volumes
        assert volumes is not None
        tracks = [plot.seismic_predictions(volumes.curves(target), target) for target in volumes.fitted]
        return [
            score_table(volumes.scores()),
            plot.attribute_errors(volumes.titled()),
            volumes.choices(),
            *tracks,
        ]

    def _draw_sections(self, outcome: Outcome) -> list[Any]:
        outcome, name, draw = self._shown(outcome), self._property.value, self._slice.figure
        main = plot.flow_section(outcome, name, cut=draw, height=420)
        if name == "unit":
            return [main]
        return [
            main,
            plot.grid(
                [plot.flow_section(outcome, name, end, cut=draw, height=300) for end in ("_low", "_high")], 2
            ),
        ]

    def _draw_maps(self, outcome: Outcome) -> list[Any]:
        return [plot.maps(self._shown(outcome).maps(), wells=outcome.drawn)]

    def _draw_summary(self) -> list[Any]:
        return self._when_run(lambda outcome: [outcome.summary()])()
