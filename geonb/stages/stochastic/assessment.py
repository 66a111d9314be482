"""An ensemble with its scores, the rock that meets a cut-off, and its files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from geonb.inversion.ensembles.tuning import Tuning
from geonb.stages.framework.assessment import Assessment, Score
from geonb.stages.shared.scores import log_score, plain_scores
from geonb.stages.stochastic.cut_off import Decision
from geonb.stages.stochastic.study import Ensemble, Study

VOLUMES = ("impedance", "impedance_low", "impedance_high", "impedance_std", "best", "probability")

# An interval that holds this much less than it claims is called too narrow.
SHORTFALL = 0.1

# An impedance this many times beyond every log is no rock of this field; so many such cells are reported.
BEYOND, STRAYS = 1.5, 1e-3


@dataclass(frozen=True)
class StochasticAssessment(Assessment):
    """An ensemble with everything that says how far to trust it, and the `alternatives` that it is compared with.

    With `keep`, ``result.nc`` holds every realisation.
    """

    study: Study
    run: Ensemble
    decision: Decision
    alternatives: Sequence[Ensemble] = ()
    tuning: Tuning | None = None
    keep: bool = False

    @property
    def result(self) -> xr.Dataset:
        """The run's result, with the cut-off's `probability` and each realisation's `rock_volume`."""
        volumes = self.decision.volumes["volume"]
        return self.run.result.assign(probability=self.decision.probability, rock_volume=volumes)

    def summary(self) -> str:
        """The run, its scores and the volumes, in sentences."""
        ties, result = self.study.ties, self.run.result
        lines = [
            ties.verdict(),
            f"{self.run.name}: {result.sizes['realization']} realisations from "
            f"{', '.join(ties.used['well'].values)}. The best correlates with the seismic at "
            f"{self.run.seismic_correlation:.2f}.",
            *(_verdict(test, scores, result.attrs["level"]) for test, scores in self.run.tests.items()),
            self._strays(),
            "" if self.run.tests else "NOT TESTED: there is no blind well, and none was left out.",
            "The ranges were tuned at the used wells, which flatters their scores." if self.tuning else "",
            self.decision.sentence(),
        ]
        return "\n".join(filter(None, lines))

    def maps(self) -> dict[str, xr.DataArray]:
        """Averages over the target zones, and the thickness that meets the cut-off; by title."""
        return self.decision.maps(self.run.result)

    def stored(self) -> xr.Dataset:
        return self.result if self.keep else self.result.drop_vars("realizations")

    def exports(self) -> dict[str, Any]:
        result = self.result
        files: dict[str, Any] = {f"{name}.sgy": result[name] for name in VOLUMES}
        maps = xr.Dataset({str(one.name): one for one in self.maps().values()})
        return files | {"maps.csv": maps.to_dataframe().reset_index(), "volumes.csv": self.decision.table()}

    def validation(self) -> list[Score]:
        return [
            log_score("impedance error", one, "the mean without seismic") for one in self.run.tests.values()
        ]

    def details(self) -> dict[str, Any]:
        volumes, tuning = self.decision.volumes, self.tuning
        cases = {case: volumes[case].item() for case in ("p10", "p50", "p90")}
        return _numbers(self.run) | {
            "ties": self.study.ties.numbers(),
            "zones": self.study.zones.names,
            "rock_volume": cases | volumes.attrs | {"target": self.decision.cut_off.target},
            "compared": {other.name: _numbers(other) for other in self.alternatives},
            "tuning": tuning and {"before": tuning.before, "history": tuning.history},
        }

    def _strays(self) -> str:
        logs, best = self.study.ties.used["impedance"], self.run.result["best"]
        share = float(((best < logs.min() / BEYOND) | (best > logs.max() * BEYOND)).mean())
        if share < STRAYS:
            return ""
        return f"IMPLAUSIBLE: in {share:.1%} of its cells the best realisation lies far beyond every log."


def score_table(runs: Sequence[Ensemble]) -> pd.DataFrame:
    """The pooled scores of each run in each of its tests, rounded for reading."""
    rows = {
        (test, run.name): {
            "seismic correlation": round(run.seismic_correlation, 2),
            "error (%)": round(100 * scores.attrs["error"], 1),
            "error without seismic (%)": round(100 * scores.attrs["background_error"], 1),
            "log correlation": round(scores.attrs["correlation"], 2),
            "correlation without seismic": round(scores.attrs["background_correlation"], 2),
            "inside the 90% interval (%)": round(100 * scores.attrs["coverage"]),
        }
        for test in dict.fromkeys(test for run in runs for test in run.tests)
        for run in runs
        if (scores := run.tests.get(test)) is not None
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def tuning_sentence(tuning: Tuning) -> str:
    """What the swarm gained."""
    return (
        f"Tuning the ranges took the error at held-out logs from {tuning.before / 1e6:.3f} "
        f"to {tuning.after / 1e6:.3f} km/s·g/cm³ (RMS)."
    )


def _verdict(test: str, scores: xr.Dataset, level: float) -> str:
    error, without, coverage = (scores.attrs[name] for name in ("error", "background_error", "coverage"))
    return (
        f"{test}: the mean is off by {error:.1%} (RMS), against {without:.1%} without seismic, and the "
        f"{level:.0%} interval holds {coverage:.0%} of the log."
        + " The seismic brings NO GAIN." * bool(error >= without)
        + " The interval is TOO NARROW." * bool(coverage < level - SHORTFALL)
    )


def _numbers(run: Ensemble) -> dict[str, Any]:
    scores = {
        "held_out" if "held_out" in one.attrs else "blind": plain_scores(one) for one in run.tests.values()
    }
    return {
        "result": {name: value for name, value in run.result.attrs.items() if name != "variograms"},
        "variograms": {label: each.to_dict() for label, each in run.variograms.items()},
        "seismic_correlation": run.seismic_correlation,
        "history": run.result["history"].to_numpy() if "history" in run.result else None,
        "held_out": None,
        "blind": None,
    } | scores
