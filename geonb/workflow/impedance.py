"""Released names of `geonb.stages.impedance`."""

from geonb.stages.impedance.outcome import (
    METHODS,
    Outcome,
    assess,
    completed,
    rival_of,
    score_table,
    surfaces,
)

__all__ = ["METHODS", "Outcome", "assess", "completed", "rival_of", "score_table", "surfaces"]
