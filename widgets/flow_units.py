"""The flow-units chapter's dashboard."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from geonb import plot
from geonb.stages import Run
from geonb.stages.flow_units.assessment import FlowUnitsAssessment, score_table
from geonb.stages.shared.origin import origin

from ._controls.bounds import UnitBounds
from ._controls.pickers import SlicePicker
from ._shell.board import Board, Tab
from ._shell.controls import WIDE
from ._shell.export import run_button
from ._shell.window import WindowPicker

PROPERTIES = {"Flow unit": "unit", "Porosity": "porosity", "FZI": "fzi", "Permeability": "permeability"}
NOT_RUN = "Nothing is predicted yet. Press Run to learn from the core."


class Dashboard(Board):
    """Move the bounds between flow units, and see them in the core, along the wells and through the seismic.

    Parameters
    ----------
    outcome
        The chapter's `geonb.stages.Run`, whose finished steps are not computed again; or the assessment of one.
    **parameters
        The stage's, as `geonb.stages.run` takes them. With no data it opens the demo field.
    """

    chapter = "flow-units"
    downloads = (("Plugs with their units as CSV", "core.csv"),)

    def __init__(self, outcome: Run | FlowUnitsAssessment | None = None, **parameters: Any) -> None:
        super().__init__(outcome, **parameters)
        field = self._opened.step("field")
        self._bounds = UnitBounds(self._opened.step("cores"))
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
    def outcome(self) -> FlowUnitsAssessment:
        """The predictions, cut at the present bounds. If they are not made yet, this waits for them."""
        return self._under(self._now, self._predicted)

    def _origin(self, source: FlowUnitsAssessment) -> dict[str, Any] | None:
        known = origin(source.field, source.logs, source.volumes)
        return None if known is None else known | {"shift": source.cores.shifts is not None}

    def _adopt(self, run: Run, source: FlowUnitsAssessment) -> Run:
        core = {"plugs": source.cores, "cores": source.cores, "zone": source.reservoir}
        run = run.given(field=source.field, **core, logs=source.logs, volumes=source.volumes)
        run.under().outcome()  # So that the tabs find them.
        return run

    def _settings(self) -> dict[str, Any]:
        return {"units": None, "bounds": self._bounds.values}

    @property
    def _whole(self) -> Run:
        """No step takes the window, since the fit is to all wells."""
        return self._current

    def _verdict(self) -> str:
        zone = self._steps.last("zone")
        return "" if zone is None or zone.ties is None else str(zone.ties.verdict())

    def _predicted(self) -> FlowUnitsAssessment:
        predicted: FlowUnitsAssessment = self._current.step("assessment")
        return predicted

    def _start_run(self) -> None:
        self._start(self._run, "Predicting", self._predicted, lambda _: self._redraw())

    def _shown(self, outcome: FlowUnitsAssessment) -> FlowUnitsAssessment:
        """Of a lazy survey, the window, which is computed once for all bounds."""
        if (window := self._now.window).area is None:
            return outcome
        part = self._steps.get("Predicting the window", window, partial(outcome.within, window.positions))
        return self._steps.get(
            "Cutting the window", [part, outcome], partial(replace, part, cores=outcome.cores)
        )

    def _when_run(self, draw: Callable[[FlowUnitsAssessment], list[Any]]) -> Callable[[], list[Any]]:
        def drawn() -> list[Any]:
            if "volumes" not in self._steps.entries:
                return [NOT_RUN, self._run]
            return [*draw(outcome := self._predicted()), partial(self._follow, outcome)]

        return drawn

    def _follow(self, outcome: FlowUnitsAssessment) -> None:
        self._well.options = list(outcome.table["well"].unique())

    def _draw_units(self) -> list[Any]:
        cores = self._current.step("cores")
        laws, moved = (
            cores.laws().rename_axis(index=None, columns="unit"),
            "Each core run's shift to the logs' depths:",
        )
        return [plot.flow_units(cores.used, cores.bounds), laws, moved, cores.shift_table()]

    def _draw_lorenz(self) -> list[Any]:
        return [plot.lorenz(self._current.step("cores").lorenz(), height=560)]

    def _draw_logs(self, outcome: FlowUnitsAssessment) -> list[Any]:
        facies, predicted = outcome.logs.facies, list(outcome.table["well"].unique())
        name = self._well.value if self._well.value in predicted else predicted[0]
        return [plot.flow_tracks(outcome, name), facies.summary, facies.table]

    def _draw_log_scores(self, outcome: FlowUnitsAssessment) -> list[Any]:
        logs, target = outcome.logs, self._target.value
        return [score_table(logs.scores()), plot.against_core(logs.tests(target), target, height=460)]

    def _draw_seismic_scores(self, outcome: FlowUnitsAssessment) -> list[Any]:
        volumes = outcome.volumes
        assert volumes is not None
        tracks = [plot.seismic_predictions(volumes.curves(target), target) for target in volumes.fitted]
        return [
            score_table(volumes.scores()),
            plot.attribute_errors(volumes.titled()),
            volumes.choices(),
            *tracks,
        ]

    def _draw_sections(self, outcome: FlowUnitsAssessment) -> list[Any]:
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

    def _draw_maps(self, outcome: FlowUnitsAssessment) -> list[Any]:
        return [plot.maps(self._shown(outcome).maps(), wells=outcome.drawn)]

    def _draw_summary(self) -> list[Any]:
        return self._when_run(lambda outcome: [outcome.summary()])()
