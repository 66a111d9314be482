"""Released names of `geonb.stages.basement`."""

from geonb.stages.basement.assessment import BasementAssessment as Outcome
from geonb.stages.basement.assessment import invert_surveys
from geonb.stages.basement.settings import Settings
from geonb.stages.basement.surveys import Surveys, open_surveys

__all__ = ["Outcome", "Settings", "Surveys", "invert_surveys", "open_surveys"]
