"""Predictions of held-out folds by models, weights and intervals that never saw them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.flowunits.logs.model import FEWEST_OF_A_KIND, POOLED, Model, Plugs, member_predictions

# The effort of a model that is scored, and of one that only sets a scored model's weights and interval.
OUTER, INNER = 0.5, 0.15

# Predictions are drawn towards the mean where held-out values follow less than this share of their variation.
LEAST_SLOPE = 0.7


@dataclass(frozen=True)
class Validation:
    """Held-out predictions, their intervals' half widths and each member's; then what the final model should use."""

    value: Floats
    half_width: Floats
    members: Floats
    weights: Floats
    shrinkage: float


def validate(
    plugs: Plugs,
    folds: NDArray,
    train: Callable[[Plugs, float], dict[str, Model]],
    weigh: Callable[[Floats, Floats], Floats],
    level: float,
) -> Validation:
    """One model without folds i and j serves as the inner model of both, which halves the cost of nesting."""
    count = folds.max() + 1
    # Entry i holds the predictions made without fold i and without the sample's own fold.
    means, deviations = np.empty((count, len(folds))), dict[int, Floats]()
    for pair in combinations_with_replacement(range(count), 2):
        models = train(plugs[~np.isin(folds, pair)], OUTER if pair[0] == pair[1] else INNER)
        for without, fold in {pair, pair[::-1]}:
            rows = folds == fold
            means[without, rows], found = member_predictions(
                models, plugs.features[rows], plugs.lithology[rows]
            )
            deviations.setdefault(without, np.empty((len(folds), found.shape[1])))[rows] = found
    departures, own = np.stack([deviations[fold] for fold in range(count)]), (folds, np.arange(len(folds)))

    def blend(found: Floats, wanted: Floats) -> tuple[Floats, float]:
        weights = weigh(found, wanted)
        predicted = found @ weights
        return weights, float(np.clip(predicted @ wanted / (predicted @ predicted or 1) / LEAST_SLOPE, 0, 1))

    value, half_width, members = np.empty(len(folds)), np.empty(len(folds)), np.empty(departures.shape[1:])
    for fold in range(count):
        held = folds == fold
        weights, shrinkage = blend(departures[fold, ~held], (plugs.target - means[fold])[~held])
        each = means[fold, :, None] + shrinkage * departures[fold]
        members[held], value[held] = each[held], each[held] @ weights
        errors = (each @ weights - plugs.target)[~held]
        half_width[held] = half_widths(errors, plugs.lithology[~held], plugs.lithology[held], level)
    return Validation(value, half_width, members, *blend(departures[own], plugs.target - means[own]))


def half_widths(errors: Floats, kinds: NDArray, wanted: NDArray, level: float) -> Floats:
    """For each `wanted` lithology, the size that a new error stays within with probability `level`."""

    def quantile(some: Floats) -> float:
        return float(np.quantile(np.abs(some), min(1, level * (1 + 1 / len(some)))))

    half_width = np.full(len(wanted), quantile(errors))
    for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True):
        if kind != POOLED and count >= FEWEST_OF_A_KIND:
            half_width[wanted == kind] = quantile(errors[kinds == kind])
    return half_width
