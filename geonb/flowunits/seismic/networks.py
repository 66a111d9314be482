"""What turns the chosen attributes, each through its operator, into the target."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from geonb._core.typing import Floats
from geonb.flowunits.learners.grnn import GRNN, gaussians
from geonb.flowunits.learners.members import Arrays, apply_mlp, fit_mlp
from geonb.flowunits.learners.training_samples import at_most

# None is a closure, so that each can be sent to a cluster's workers.
Network = Callable[[NDArray], Floats]

# A cube costs time in proportion to a network's centres, and neighbouring log samples are near copies.
MOST_CENTRES = 800

# An RBF network's widths, in standard deviations of its inputs, and its prewhitening.
RBF_SETTINGS = [(width, ridge) for width in (1.5, 3, 6) for ridge in (0.3, 3)]


def linear(parts: Floats, target: Floats, folds: NDArray) -> Network:
    """The operators were fitted for this sum, so only its level is left to find."""
    level = (target - parts.sum(1)).mean()
    return partial(_sum, level)


def grnn(parts: Floats, target: Floats, folds: NDArray) -> Network:
    some = at_most(MOST_CENTRES, len(parts))
    return GRNN().fit(parts[some], target[some], folds[some]).predict


def rbf(parts: Floats, target: Floats, folds: NDArray) -> Network:
    """Gaussians on the training samples, whose width and prewhitening are tuned on left-out folds."""
    some = at_most(MOST_CENTRES, len(parts))
    centres, level, groups, std = parts[some], target.mean(), folds[some], parts.std(0) + 1e-12
    values, squares = target[some] - level, cdist(centres / std, centres / std, "sqeuclidean")

    def fitted(width: float, ridge: float) -> tuple[float, float, Floats]:
        inverse = np.linalg.inv(np.exp(-squares / width**2) + ridge * np.eye(len(squares)))
        weights, each = inverse @ values, [np.flatnonzero(groups == group) for group in np.unique(groups)]
        misses = [np.linalg.solve(inverse[np.ix_(rows, rows)], weights[rows]) for rows in each]
        return float(np.square(np.concatenate(misses)).sum()), width, weights

    _, width, weights = min((fitted(*settings) for settings in RBF_SETTINGS), key=lambda fit: fit[0])
    return partial(_bumps, level, centres, width * std, weights)


def mlp(parts: Floats, target: Floats, folds: NDArray) -> Network:
    """One layer of ten tanh units, on standardised values."""
    middle, std, level, size = parts.mean(0), parts.std(0) + 1e-12, target.mean(), target.std() + 1e-12
    model = fit_mlp((parts - middle) / std, (target - level) / size, alpha=3, random_state=0)
    return partial(_standardised, model, middle, std, level, size)


def blend(parts: Floats, target: Floats, folds: NDArray) -> Network:
    """The mean of the linear sum, which extrapolates, and a GRNN, which bends."""
    return partial(_mean, linear(parts, target, folds), grnn(parts, target, folds))


NETWORKS = {"blend": blend, "linear": linear, "grnn": grnn, "pnn": grnn, "rbf": rbf, "mlp": mlp}


def _sum(level: float, points: NDArray) -> Floats:
    return level + points.sum(1)


def _bumps(level: float, centres: Floats, widths: Floats, weights: Floats, points: NDArray) -> Floats:
    return level + gaussians(points, centres, widths, weights, normalise=False)


def _standardised(
    model: Arrays, middle: Floats, std: Floats, level: float, size: float, points: NDArray
) -> Floats:
    return level + size * apply_mlp((points - middle) / std, **model)


def _mean(first: Network, second: Network, points: NDArray) -> Floats:
    return (first(points) + second(points)) / 2
