"""The settings of a stochastic inversion, and the background work that they ask for."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn

from geonb import inversion, plot
from geonb.geostat.simulation import as_count
from geonb.geostat.variogram import Variogram
from geonb.inversion.ensembles.tuning import Tuning
from geonb.workflow.stochastic import METHODS, Run, Study

from ._jobs import Job
from ._pickers import WIDE, Controls

ZONED, STATIONARY = "Zoned", "Stationary"


@dataclass(frozen=True)
class Order:
    """All that a run depends on, read from the controls before it starts."""

    study: Study
    variogram: dict[int, Variogram] | None
    method: str
    options: dict[str, Any]
    tune: bool
    validate: bool
    compare: bool

    def __call__(self, job: Job) -> tuple["Order", Run, list[Run], Tuning | None]:
        study, variogram, tuning = self.study, self.variogram, None
        is_zoned = len(study.zones.names) > 1

        def stage(name: str) -> dict[str, Any]:
            job.report(name)
            return {"on_progress": partial(job.report, name)}

        if self.tune:
            tuning = inversion.tune_ranges(
                study.seismic,
                study.ties.used,
                variogram=variogram,
                method=self.method,
                seed=self.options["seed"],
                **study.layers | stage("Tuning the ranges"),
            )
            variogram = tuning.variograms
        options: dict[str, Any] = self.options | {"variogram": variogram}
        run = study.invert(self.method, keep=True, **options | stage(ZONED if is_zoned else STATIONARY))
        if self.validate:
            run = study.validated(run, **options | stage("Leaving wells out"))
        rivals = []
        if self.compare and is_zoned:
            whole = study.zoned([])
            rivals = [whole.invert(self.method, **self.options | stage(STATIONARY))]
            if self.validate:
                rivals = [whole.validated(rivals[0], **self.options | stage("Leaving wells out, stationary"))]
        return self, run, rivals, tuning

    def is_like(self, other: "Order") -> bool:
        """Whether both give the same ensemble, whatever tests they add to it."""
        mine, theirs = ((one.variogram, one.method, one.options, one.tune) for one in (self, other))
        return mine == theirs and self.study.zones.labels.equals(other.study.zones.labels)

    def convergence(self, job: Job | None) -> Any:
        """The figure of what `job` has reported so far."""
        histories: dict[str, dict[int, float]] = {}
        for report in job.reports[:] if job else []:
            if report.stage in (ZONED, STATIONARY) and report.score is not None:
                histories.setdefault(report.stage, {})[report.done] = report.score
        step, count = (
            ("Iteration", "iterations") if self.method == "gsi" else ("Realisations done", "realizations")
        )
        return plot.convergence(histories, step=step, total=self.options[count], height=380)


class RunControls(Controls):
    """The method, its sizes and the tests to run after it."""

    def __init__(self, study: Study, options: dict[str, int], *, tune: bool, compare: bool) -> None:
        super().__init__()
        self.method = pn.widgets.Select(label="Method", options={v: k for k, v in METHODS.items()}, **WIDE)
        self.numbers = {
            name: pn.widgets.IntInput(
                label=label, value=as_count(options[name], name, least=least), start=least, **WIDE
            )
            for name, label, least in [
                ("realizations", "Realisations", 2),
                ("iterations", "Iterations of the loop", 1),
                ("seed", "Seed", 0),
            ]
        }
        self.numbers["iterations"].visible = False
        self.flags = {
            "tune": pn.widgets.Checkbox(label="Tune the ranges first", value=bool(tune)),
            "validate": pn.widgets.Checkbox(
                label="Leave each well out in turn", value=study.ties.blind is None
            ),
            "compare": pn.widgets.Checkbox(label="Run without zones too", value=bool(compare)),
        }
        widgets = self.method, *self.numbers.values(), *self.flags.values()
        for widget in widgets:
            widget.param.watch(self._change, "value")
        self._group(*widgets)

    def order(self, study: Study, variogram: dict[int, Variogram] | None) -> Order:
        options = {name: as_count(w.value, w.label, least=w.start or 0) for name, w in self.numbers.items()}
        flags = {name: widget.value for name, widget in self.flags.items()}
        return Order(study, variogram, self.method.value, options, **flags)

    def _change(self, _: Any) -> None:
        self.numbers["iterations"].visible = self.method.value == "gsi"
        self._announce()
