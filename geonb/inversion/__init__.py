"""From seismic to rock: the background, the inversions, and their validation."""

from geonb.inversion.attributes import properties
from geonb.inversion.bayesian_avo import bayesian
from geonb.inversion.classification import facies
from geonb.inversion.decisions import probability, rock_volume
from geonb.inversion.elastic_validation import score_elastic, validate_elastic
from geonb.inversion.ensemble_validation import validate_stochastic
from geonb.inversion.poststack import blocky
from geonb.inversion.prestack import elastic
from geonb.inversion.realisations import stochastic
from geonb.inversion.trend import background
from geonb.inversion.tuning import tune_ranges
from geonb.inversion.validation import score, validate, with_interval

__all__ = [
    "background",
    "bayesian",
    "blocky",
    "elastic",
    "facies",
    "probability",
    "properties",
    "rock_volume",
    "score",
    "score_elastic",
    "stochastic",
    "tune_ranges",
    "validate",
    "validate_elastic",
    "validate_stochastic",
    "with_interval",
]
