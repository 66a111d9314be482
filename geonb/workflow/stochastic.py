"""Released names of `geonb.stages.stochastic`."""

from geonb.stages.stochastic.outcome import (
    METHODS,
    CutOff,
    Decision,
    Outcome,
    Run,
    Study,
    open_study,
    rival_of,
    score_table,
    tuning_sentence,
    variogram_table,
)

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
