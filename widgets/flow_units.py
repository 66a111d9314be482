"""The flow-units chapter's dashboard."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot, workflow
from geonb.model.errors import InputError
from geonb.workflow import flow_units
from geonb.workflow.flow_units import Outcome, score_table

from ._board import Board, Tab
from ._bounds import UnitBounds
from ._downloads import download
from ._jobs import Job, Runner
from ._pickers import WIDE, SlicePicker
from ._window import WindowPicker

DOWNLOADS = {
    "Plugs with their units as CSV": "core.csv",
    "The whole result as NetCDF": "result.nc",
    "Every file, with LAS and SEG-Y, as ZIP": "flow-units.zip",
}
PROPERTIES = {"Flow unit": "unit", "Porosity": "porosity", "FZI": "fzi", "Permeability": "permeability"}
NOT_RUN = "Nothing is predicted yet. Press Run to learn from the core."
TOO_LARGE = (
    "This survey is too large to download. Write all of it with geonb run, or dashboard.export(folder)."
)


class Dashboard(Board):
    """Move the bounds between flow units, and see them in the core, along the wells and through the seismic.

    Takes the chapter's `Outcome`, or its parameters. With neither it opens the demo field.
    """

    title = "Flow units from core, logs and seismic"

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
        with self._noting("reading"):
            field = outcome.field if outcome else flow_units.open_field(**files)
            cores = (
                outcome.cores
                if outcome
                else flow_units.study_core(field, shift=shift, units=units, bounds=bounds)
            )
        self._field, self._done, self._settings = field, outcome, (curves, facies, attributes)
        self._bounds = UnitBounds(cores)
        self._runner = Runner(self._prepare, lambda job: None, self._take)
        self._well = pn.widgets.Select(label="Well", options=list(field.wells), **WIDE)
        self._target = pn.widgets.Select(
            label="Scored", options={"FZI": "fzi", "Permeability": "permeability"}, **WIDE
        )
        self._property = pn.widgets.Select(label="Property", options=PROPERTIES, **WIDE)
        self._downloads = [download(label, name, self._files) for label, name in DOWNLOADS.items()]
        self._window: WindowPicker | None = None
        self._part: tuple[Any, Outcome] | None = None
        run = [] if outcome else [self._runner]
        tabs = [
            Tab("Units", [self._bounds], self._draw_units),
            Tab("Lorenz", [], self._draw_lorenz),
            Tab("Logs", [*run, self._well, self._bounds], self._when_run(self._draw_logs)),
            Tab("Log scores", [*run, self._target], self._when_run(self._draw_log_scores)),
        ]
        if (project := field.project) is not None:
            self._slice = SlicePicker(project.seismic, project.horizons)
            self._slice.whole.visible = False
            self._slice.cut.options = {k: cut for k, cut in self._slice.cut.options.items() if cut != "twt"}
            self._window = WindowPicker(project.seismic)
            views = [*run, self._property, self._slice, self._bounds, self._window]
            tabs += [
                Tab("Seismic scores", run, self._when_run(self._draw_seismic_scores)),
                Tab("Sections", views, self._when_run(self._draw_sections)),
                Tab("Maps", [*run, self._bounds, self._window], self._when_run(self._draw_maps)),
            ]
        self._lay_out([*tabs, Tab("Export", run, self._when_run(self._draw_export))])

    @property
    def outcome(self) -> Outcome:
        """The predictions, cut at the present bounds. If they are not made yet, this waits for them."""
        if self._done is None:
            self._runner.start()
            self._runner.wait()
        if self._done is None:
            raise InputError("The run gave no result. The dashboard says why.")
        self._done = self._done.with_bounds(self._bounds.cores.bounds)
        return self._done

    @property
    def result(self) -> xr.Dataset:
        """What the chapter's ``result.nc`` holds, for the present bounds."""
        return self.outcome.result

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present bounds; return their names."""
        outcome = self.outcome
        if outcome.volumes is not None and self._is_large:
            outcome = replace(outcome, volumes=replace(outcome.volumes, output=folder))
        return workflow.write_files(outcome.files(), folder)

    @property
    def _is_large(self) -> bool:
        return self._window is not None and bool(self._window.window)

    def _shown(self, outcome: Outcome) -> Outcome:
        """Of a lazy survey, the window, which is computed once for all bounds."""
        if self._window is None or not (window := self._window.window):
            return outcome
        if self._part is None or self._part[0] != window:
            self._part = window, outcome.within(window)
        self._part = window, self._part[1].with_bounds(outcome.cores.bounds)
        return self._part[1]

    def _files(self) -> dict[str, Any]:
        return self.outcome.files()

    def _prepare(self) -> Callable[[Job], Outcome]:
        field, cores, (curves, facies, attributes) = self._field, self._bounds.cores, self._settings

        def work(job: Job) -> Outcome:
            job.report("Finding the reservoir")
            reservoir = flow_units.find_reservoir(field, cores)
            logs = flow_units.predict_logs(field, cores, reservoir, curves, facies, on_stage=job.report)
            job.report("Predicting between the wells")
            volumes = flow_units.predict_volumes(reservoir, logs.table, cores.plugs, attributes)
            return Outcome(field, cores, reservoir, logs, volumes)

        return work

    def _take(self, job: Job) -> None:
        with self._explaining(), self._noting("prediction"):
            self._done = done = job.result()
            self._part = None
            self._alert("" if done.reservoir.ties is None else done.reservoir.ties.verdict())
            self._well.options = list(done.table["well"].unique())
        if self._done is not None:
            self._redraw()

    def _when_run(self, draw: Callable[[Outcome], list[Any]]) -> Callable[[], list[Any]]:
        return lambda: [NOT_RUN] if self._done is None else draw(self.outcome)

    def _draw_units(self) -> list[Any]:
        cores = self._bounds.cores
        return [plot.flow_units(cores.used, cores.bounds), cores.laws(), cores.shift_table()]

    def _draw_lorenz(self) -> list[Any]:
        return [plot.lorenz(self._bounds.cores.lorenz(), height=560)]

    def _draw_logs(self, outcome: Outcome) -> list[Any]:
        facies = outcome.logs.facies
        return [plot.flow_tracks(outcome, self._well.value), facies.summary, facies.table]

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

    def _draw_export(self, outcome: Outcome) -> list[Any]:
        return [outcome.summary(), *([TOO_LARGE] if self._is_large else self._downloads)]
