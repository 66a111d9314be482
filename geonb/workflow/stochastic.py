"""Released names of `geonb.stages.stochastic`."""

from collections.abc import Sequence
from typing import Any

from geonb.stages.stochastic.assessment import StochasticAssessment, score_table, tuning_sentence
from geonb.stages.stochastic.cut_off import CutOff, Decision
from geonb.stages.stochastic.stage import METHODS, STAGE
from geonb.stages.stochastic.study import Ensemble as Run
from geonb.stages.stochastic.study import Study, open_study, variogram_table

__all__ = [
    "METHODS",
    "CutOff",
    "Decision",
    "Outcome",
    "Run",
    "Study",
    "open_study",
    "rival_of",
    "score_table",
    "tuning_sentence",
    "variogram_table",
]


class Outcome(StochasticAssessment):
    """Its alternatives are called `rivals`, and `keep` is an argument of `files`."""

    def __init__(
        self,
        study: Study,
        run: Run,
        decision: Decision,
        rivals: Sequence[Run] = (),
        tuning: Any = None,
        **fields: Any,
    ) -> None:
        super().__init__(study, run, decision, rivals or fields.get("alternatives", ()), tuning)

    @property
    def rivals(self) -> Sequence[Run]:
        return self.alternatives

    def files(self, *, keep: bool = False) -> dict[str, Any]:
        return super().files() | ({"result.nc": self.result} if keep else {})


def rival_of(method: str) -> str:
    """The first of the methods that the chapter compares the chosen one with."""
    chosen = STAGE["stochastic_method"].check(method)
    return next(other for other in METHODS if other != chosen)
