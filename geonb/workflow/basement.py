"""Released names of `geonb.stages.basement`."""

from geonb.stages.basement.outcome import Outcome, Settings, Surveys, invert_surveys, open_surveys

__all__ = ["Outcome", "Settings", "Surveys", "invert_surveys", "open_surveys"]
