"""A stochastic inversion while it runs, and once it has ended."""

from dataclasses import dataclass, field
from typing import Any

from geonb import plot
from geonb._core.jobs import report
from geonb.stages import Run, Window
from geonb.stages.stochastic.assessment import StochasticAssessment
from geonb.stages.stochastic.stage import METHODS

# The settings that make the realisations what they are. The others add tests, or ask questions of them.
DECISIVE = ("zones", "variogram", "stochastic_method", "tune", "realizations", "iterations", "seed")


@dataclass
class Convergence:
    """How well a run's realisations fit the seismic so far. Its thread adds to this while the page draws it."""

    settings: dict[str, Any]
    points: list[tuple[str, int, float]] = field(default_factory=list)

    def report(self, name: str, done: int = 0, total: int = 0, score: float | None = None) -> None:
        report(name, done, total)
        # Another method counts other steps, and so has no place on the same axis.
        if score is not None and name.startswith(METHODS[self.settings["stochastic_method"]]):
            self.points.append((name, done, score))

    def figure(self) -> Any:
        histories: dict[str, dict[int, float]] = {}
        for name, done, score in self.points[:]:
            histories.setdefault(name, {})[done] = score
        is_loop = self.settings["stochastic_method"] == "gsi"
        step, count = ("Iteration", "iterations") if is_loop else ("Realisations done", "realizations")
        return plot.convergence(histories, step=step, total=self.settings[count] or 1, height=380)


@dataclass(frozen=True)
class LastRun:
    """A finished `run`, which stays on show until the next, and the controls' `settings` when it began."""

    run: Run
    settings: dict[str, Any]
    convergence: Convergence

    def answers(self, settings: dict[str, Any], window: Window) -> bool:
        """Whether these would give the same realisations."""
        return window == self.run.preview and all(settings.get(k) == self.settings.get(k) for k in DECISIVE)

    def assessed(self, settings: dict[str, Any], *tests: str) -> StochasticAssessment:
        """Its realisations under the other `settings`, whose target counts only if it is of the same zones."""
        same_zones = settings.get("zones") == self.settings.get("zones")
        names = ["below", "above", "validate", "compare", *["target"] * same_zones]
        run = self.run.changed(**{name: settings[name] for name in names})
        return assessed(run.under(on_progress=Convergence(self.settings).report), *tests)


def assessed(run: Run, *tests: str) -> StochasticAssessment:
    """What is known of a run without its slow tests, but for the steps among `tests`."""
    ensemble = run.step("validated" if "validated" in tests else "ensemble")
    others = run.step("alternatives") if "alternatives" in tests else []
    return StochasticAssessment(run.step("study"), ensemble, run.step("decision"), others, run.step("tuning"))
