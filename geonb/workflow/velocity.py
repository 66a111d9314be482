"""Released names of `geonb.stages.velocity`."""

from geonb.stages.velocity.analysis import Analysis, analyse
from geonb.stages.velocity.assessment import VelocityAssessment as Outcome
from geonb.stages.velocity.assessment import assess
from geonb.stages.velocity.line import Line, open_line
from geonb.stages.velocity.picks import clicked, read_picks
from geonb.stages.velocity.stage import METHODS

__all__ = [
    "METHODS",
    "Analysis",
    "Line",
    "Outcome",
    "analyse",
    "assess",
    "clicked",
    "open_line",
    "read_picks",
]
