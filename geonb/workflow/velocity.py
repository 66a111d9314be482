"""Released names of `geonb.stages.velocity`."""

from geonb.stages.velocity.outcome import (
    METHODS,
    Analysis,
    Line,
    Outcome,
    analyse,
    assess,
    clicked,
    open_line,
    read_picks,
)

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
