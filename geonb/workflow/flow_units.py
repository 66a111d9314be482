"""Released names of `geonb.stages.flow_units`."""

from geonb.stages.flow_units.assessment import FlowUnitsAssessment as Outcome
from geonb.stages.flow_units.assessment import score_table
from geonb.stages.flow_units.cores import Cores, Field, open_field, study_core
from geonb.stages.flow_units.logs import predict_logs
from geonb.stages.flow_units.reservoir import find_reservoir
from geonb.stages.flow_units.volumes import predict_volumes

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
