"""The settings of a stochastic inversion, and the work that they ask for."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import panel as pn

from geonb import inversion, plot
from geonb._core.errors import require_choice
from geonb._core.jobs import report
from geonb.geostat.simulation import as_count
from geonb.inversion.ensembles.tuning import Tuning
from geonb.stages.stochastic.outcome import METHODS, CutOff, Decision, Outcome, Run, Study

from .pickers import WIDE, Controls

ZONED, STATIONARY = "Zoned", "Stationary"
# The label of each size, and its least.
SIZES = {
    "realizations": ("Realisations", 2),
    "iterations": ("Iterations of the loop", 1),
    "seed": ("Seed", 0),
}
FLAGS = {
    "tune": "Tune the ranges first",
    "validate": "Leave each well out in turn",
    "compare": "Run without zones too",
}
# The settings that make the realisations what they are. The others add tests, or ask questions of them.
DECISIVE = ("zones", "variogram", "stochastic_method", "tune", *SIZES)


@dataclass
class Convergence:
    """How well a run's realisations fit the seismic so far. Its thread adds to this while the page draws it."""

    settings: dict[str, Any]
    points: list[tuple[str, int, float]] = field(default_factory=list)

    def report(self, stage: str, done: int = 0, total: int = 0, score: float | None = None) -> None:
        report(stage, done, total)
        if stage in (ZONED, STATIONARY) and score is not None:
            self.points.append((stage, done, score))

    def figure(self) -> Any:
        histories: dict[str, dict[int, float]] = {}
        for stage, done, score in self.points[:]:
            histories.setdefault(stage, {})[done] = score
        is_loop = self.settings["stochastic_method"] == "gsi"
        step, count = ("Iteration", "iterations") if is_loop else ("Realisations done", "realizations")
        return plot.convergence(histories, step=step, total=self.settings[count] or 1, height=380)


@dataclass(frozen=True)
class Ensemble:
    """A finished run on a `study`, which is the `area` of the `whole` if there is one."""

    whole: Study
    area: Any
    study: Study
    run: Run
    rivals: list[Run]
    tuning: Tuning | None
    convergence: Convergence

    @property
    def settings(self) -> dict[str, Any]:
        return self.convergence.settings

    def answers(self, settings: dict[str, Any], area: Any) -> bool:
        """Whether these would give the same realisations."""
        return area == self.area and all(settings.get(name) == self.settings.get(name) for name in DECISIVE)

    def decided(self, below: Any, above: Any, target: list[int] | None) -> Outcome:
        """With a cut-off. A window need not hold all of the `target` zones."""
        study = self.study
        within = [zone for zone in target or [] if zone in study.zones.names]
        decision = Decision.of(study, self.run.result, CutOff.of(study, below, above, within or target))
        return Outcome(study, self.run, decision, self.rivals, self.tuning)


def simulate(whole: Study, area: Any, study: Study, convergence: Convergence) -> Ensemble:
    """Run the settings of `convergence`, which hears how that goes."""
    settings = convergence.settings
    sizes: dict[str, Any] = {
        name: as_count(settings[name], label, least=least) for name, (label, least) in SIZES.items()
    }
    method, variogram, tuning = settings["stochastic_method"], study.given(settings["variogram"]), None
    is_zoned = len(study.zones.names) > 1

    def stage(name: str) -> dict[str, Any]:
        report(name)
        return {"on_progress": partial(convergence.report, name)}

    if settings["tune"]:
        tuning = inversion.tune_ranges(
            study.seismic,
            study.ties.used,
            variogram=variogram,
            method=method,
            seed=sizes["seed"],
            **study.layers | stage("Tuning the ranges"),
        )
        variogram = tuning.variograms
    options = sizes | {"variogram": variogram}
    run = study.invert(method, keep=True, **options | stage(ZONED if is_zoned else STATIONARY))
    if settings["validate"]:
        run = study.validated(run, **options | stage("Leaving wells out"))
    rivals = []
    if settings["compare"] and is_zoned:
        plain = study.zoned([])
        rivals = [plain.invert(method, **sizes | stage(STATIONARY))]
        if settings["validate"]:
            rivals = [plain.validated(rivals[0], **sizes | stage("Leaving wells out, stationary"))]
    return Ensemble(whole, area, study, run, rivals, tuning, convergence)


class RunControls(Controls):
    """The method, its sizes and the tests to run after it, starting from the chapter's `settings`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        require_choice(method := settings["stochastic_method"], METHODS, "stochastic_method")
        methods = {label: name for name, label in METHODS.items()}
        self.widgets: dict[str, Any] = {
            "stochastic_method": pn.widgets.Select(label="Method", options=methods, value=method, **WIDE)
        }
        for name, (label, least) in SIZES.items():
            count = as_count(settings[name], name, least=least)
            self.widgets[name] = pn.widgets.IntInput(label=label, value=count, start=least, **WIDE)
        for name, label in FLAGS.items():
            self.widgets[name] = pn.widgets.Checkbox(label=label, value=bool(settings[name]))
        for widget in self.widgets.values():
            widget.param.watch(self._change, "value")
        self._group(*self.widgets.values())
        self._change()

    @property
    def settings(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.widgets.items()}

    def _change(self, *_: Any) -> None:
        self.widgets["iterations"].visible = self.widgets["stochastic_method"].value == "gsi"
        self._announce()
