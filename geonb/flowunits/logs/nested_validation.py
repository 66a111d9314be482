"""Predictions of held-out folds by models, weights and intervals that never saw them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.flowunits.logs.model import FEWEST_OF_A_KIND, POOLED, Model, Plugs, opinions

# The effort of a model that is scored, and of one that only sets a scored model's weights and interval.
OUTER, INNER = 0.5, 0.15

# Predictions are drawn towards the mean where held-out values follow less than this share of their swing.
TRUSTED_SLOPE = 0.7


@dataclass(frozen=True)
class Validation:
    """Held-out predictions, their intervals' half widths and each member's; then what the final model should use."""

    value: Floats
    reach: Floats
    members: Floats
    weights: Floats
    trust: float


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
    means, swings = np.empty((count, len(folds))), dict[int, Floats]()
    for pair in combinations_with_replacement(range(count), 2):
        models = train(plugs[~np.isin(folds, pair)], OUTER if pair[0] == pair[1] else INNER)
        for without, fold in {pair, pair[::-1]}:
            rows = folds == fold
            means[without, rows], found = opinions(models, plugs.features[rows], plugs.lithology[rows])
            swings.setdefault(without, np.empty((len(folds), found.shape[1])))[rows] = found
    departures, own = np.stack([swings[fold] for fold in range(count)]), (folds, np.arange(len(folds)))

    def blend(found: Floats, wanted: Floats) -> tuple[Floats, float]:
        weights = weigh(found, wanted)
        swing = found @ weights
        return weights, float(np.clip(swing @ wanted / (swing @ swing or 1) / TRUSTED_SLOPE, 0, 1))

    value, reach, members = np.empty(len(folds)), np.empty(len(folds)), np.empty(departures.shape[1:])
    for fold in range(count):
        held = folds == fold
        weights, trust = blend(departures[fold, ~held], (plugs.target - means[fold])[~held])
        each = means[fold, :, None] + trust * departures[fold]
        members[held], value[held] = each[held], each[held] @ weights
        errors = (each @ weights - plugs.target)[~held]
        reach[held] = half_widths(errors, plugs.lithology[~held], plugs.lithology[held], level)
    return Validation(value, reach, members, *blend(departures[own], plugs.target - means[own]))


def half_widths(errors: Floats, kinds: NDArray, wanted: NDArray, level: float) -> Floats:
    """For each `wanted` lithology, the size that a new error stays within with probability `level`."""

    def quantile(some: Floats) -> float:
        return float(np.quantile(np.abs(some), min(1, level * (1 + 1 / len(some)))))

    reach = np.full(len(wanted), quantile(errors))
    for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True):
        if kind != POOLED and count >= FEWEST_OF_A_KIND:
            reach[wanted == kind] = quantile(errors[kinds == kind])
    return reach


def held_out_line(curve: Floats, target: Floats, folds: NDArray) -> Floats:
    """Each fold's prediction by a straight line on one curve, or by the mean where the curve is missing."""
    predicted, known = np.empty(len(target)), np.isfinite(curve)
    for fold in np.unique(folds):
        held, kept = folds == fold, (folds != fold) & known
        predicted[held] = target[~held].mean()
        if kept.any() and np.ptp(curve[kept]) > 0:
            middle = curve[kept].mean()
            line = np.polyfit(curve[kept] - middle, target[kept], 1)
            predicted[held & known] = np.polyval(line, curve[held & known] - middle)
    return predicted


def r_squared(measured: Floats, predicted: Floats) -> float:
    """The share of the variance that is explained; NaN if there is none."""
    spread = float(np.var(measured))
    return 1 - float(np.mean(np.square(predicted - measured))) / spread if spread > 0 else np.nan
