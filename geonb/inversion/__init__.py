"""From seismic to rock: the background, the inversions, and their validation."""

from geonb.inversion.attributes import properties
from geonb.inversion.bayesian_avo import bayesian
from geonb.inversion.classification import facies
from geonb.inversion.elastic_validation import score_elastic, validate_elastic
from geonb.inversion.poststack import blocky
from geonb.inversion.prestack import elastic
from geonb.inversion.trend import background
from geonb.inversion.validation import score, validate, with_interval

__all__ = [
    "background",
    "bayesian",
    "blocky",
    "elastic",
    "facies",
    "properties",
    "score",
    "score_elastic",
    "validate",
    "validate_elastic",
    "with_interval",
]
