"""What the stochastic dashboard's tabs show of a finished run."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from geonb import plot
from geonb.stages.stochastic.assessment import StochasticAssessment, score_table, tuning_sentence

from .pickers import SlicePicker


@dataclass(frozen=True)
class Views:
    """Sections follow the `picker`, and show impedance in the colour range that is `logged` at the `wells`."""

    picker: SlicePicker
    wells: xr.Dataset
    logged: tuple[float, float]

    def section(self, volume: xr.DataArray, title: str, limits: Any = None, height: int = 340) -> Any:
        limits = limits or plot.colour_limits([volume])
        return self.picker.figure(volume, self.wells, title, limits=limits, height=height)

    def run(self, outcome: StochasticAssessment) -> list[Any]:
        result = outcome.run.result
        items: list[Any] = [outcome.summary()]
        if outcome.tuning is not None:
            items.append(tuning_sentence(outcome.tuning))
        if "local_correlation" in result:
            items.append(self.section(result["local_correlation"], "Local correlation", (0, 1)))
        return items

    def realisations(self, outcome: StochasticAssessment, number: int) -> list[Any]:
        result = outcome.run.result
        limits, fits = self.logged, result["seismic_correlation"].to_numpy()
        number = min(number, fits.size - 1)
        panels = [
            self.section(
                result["realizations"][number], f"Realisation {number}, fit {fits[number]:.2f}", limits
            ),
            self.section(result["best"], f"The best, number {fits.argmax()}, fit {fits.max():.2f}", limits),
            self.section(result["impedance"], "Mean", limits),
            self.section(result["impedance_std"], "Standard deviation"),
        ]
        return [plot.grid(panels, 2)]

    def probability(self, outcome: StochasticAssessment) -> list[Any]:
        decision = outcome.decision
        title = f"Probability of impedance {decision.cut_off.words}"
        section = self.section(decision.probability, title, (0, 1), height=420)
        return [section, decision.sentence(), plot.exceedance(*decision.scaled, height=300)]

    def maps(self, outcome: StochasticAssessment) -> list[Any]:
        return [plot.maps(outcome.maps(), wells=self.wells), outcome.decision.sentence()]

    def tests(self, outcome: StochasticAssessment) -> list[Any]:
        if not (tests := outcome.run.tests):
            return ["No well is blind. Tick “Leave each well out in turn” to test the result."]
        logs = [
            plot.validation(scores, title=test, baseline="Without seismic") for test, scores in tests.items()
        ]
        return [score_table([outcome.run]), *logs]

    def comparison(self, outcome: StochasticAssessment) -> list[Any]:
        if not outcome.alternatives:
            return ["Tick “Compare methods and zones” to run the others."]
        runs, panels = [outcome.run, *outcome.alternatives], []
        limits = plot.colour_limits([run.result["impedance_std"] for run in runs])
        for run in runs:
            panels.append(self.section(run.result["impedance"], f"{run.name}: mean", self.logged))
            panels.append(
                self.section(run.result["impedance_std"], f"{run.name}: standard deviation", limits)
            )
        return [*[score_table(runs)] * bool(outcome.run.tests), plot.grid(panels, 2)]
