"""Released names of `geonb.stages.flow_units`."""

from geonb.stages.flow_units.outcome import (
    Cores,
    Field,
    Outcome,
    find_reservoir,
    open_field,
    predict_logs,
    predict_volumes,
    score_table,
    study_core,
)

__all__ = [
    "Cores",
    "Field",
    "Outcome",
    "find_reservoir",
    "open_field",
    "predict_logs",
    "predict_volumes",
    "score_table",
    "study_core",
]
