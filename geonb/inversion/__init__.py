"""From seismic to rock: the background, the inversions, and their validation."""

from geonb.inversion.acoustic.poststack import blocky
from geonb.inversion.avo.attributes import properties
from geonb.inversion.avo.classification import facies
from geonb.inversion.avo.prestack import elastic
from geonb.inversion.ensembles.decisions import probability, rock_volume
from geonb.inversion.ensembles.realisations import stochastic
from geonb.inversion.ensembles.tuning import tune_ranges
from geonb.inversion.gaussian.avo import bayesian
from geonb.inversion.trends.trend import background
from geonb.inversion.validation.acoustic import score, validate, with_interval
from geonb.inversion.validation.elastic import score_elastic, validate_elastic
from geonb.inversion.validation.stochastic import validate_stochastic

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
