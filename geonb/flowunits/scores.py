"""Scores of held-out predictions, and the baseline that stands beside them."""

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats

BLOCKS = 5


def r_squared(measured: Floats, predicted: Floats) -> float:
    """The share of the variance that is explained; NaN if there is none."""
    variance = float(np.var(measured))
    return 1 - float(np.mean(np.square(predicted - measured))) / variance if variance > 0 else np.nan


def central_interval(errors: Floats, level: float) -> list[float]:
    """The quantiles between which this share of the errors lies."""
    return np.quantile(errors, [0.5 - level / 2, 0.5 + level / 2]).tolist()


def depth_blocks(count: int) -> NDArray[np.intp]:
    """The block of each of `count` rows in depth order."""
    return np.arange(count) * BLOCKS // count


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
