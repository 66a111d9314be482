"""Released names of `geonb.stages.elastic`."""

from geonb.stages.elastic.outcome import (
    PROPERTIES,
    Outcome,
    aligned,
    by_angle,
    exported,
    facies_sentence,
    fluid_cases,
    impedance_table,
    invert,
    open_for_trials,
    resolution_table,
    score_table,
    stack_table,
    stack_ties,
    with_kept_stacks,
    with_properties,
)

__all__ = [
    "PROPERTIES",
    "Outcome",
    "aligned",
    "by_angle",
    "exported",
    "facies_sentence",
    "fluid_cases",
    "impedance_table",
    "invert",
    "open_for_trials",
    "resolution_table",
    "score_table",
    "stack_table",
    "stack_ties",
    "with_kept_stacks",
    "with_properties",
]
