"""From gravity and magnetic stations to a scored map of depth."""

from typing import Any

import xarray as xr

from geonb.stages import step
from geonb.stages.basement.assessment import BasementAssessment, invert_surveys
from geonb.stages.basement.settings import Settings
from geonb.stages.basement.stage import SETTINGS, SURVEYS
from geonb.stages.basement.surveys import Surveys, open_surveys


@step("Reading", calls="geonb.basement.clean", also=[one.name for one in SURVEYS])
def surveys(**files: Any) -> Surveys:
    return open_surveys(**files)


@step("Inverting", calls="geonb.basement.invert", also=[one.name for one in SETTINGS])
def assessment(surveys: Surveys, **settings: Any) -> BasementAssessment:
    return invert_surveys(surveys, Settings(**settings))


@step("Leaving boreholes out", calls="geonb.basement.validate")
def held_out(assessment: BasementAssessment) -> xr.Dataset | None:
    return assessment.held_out


STEPS = (surveys, assessment, held_out)
