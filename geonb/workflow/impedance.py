"""Released names of `geonb.stages.impedance`."""

from geonb.stages.impedance.assessment import ImpedanceAssessment as Outcome
from geonb.stages.impedance.assessment import assess, completed, score_table, surfaces
from geonb.stages.impedance.stage import METHODS, STAGE

__all__ = ["METHODS", "Outcome", "assess", "completed", "rival_of", "score_table", "surfaces"]


def rival_of(method: str) -> str:
    """The first of the methods that the chapter compares the chosen one with."""
    chosen = STAGE["impedance_method"].check(method)
    return next(other for other in METHODS if other != chosen)
