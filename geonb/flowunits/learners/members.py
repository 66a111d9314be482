"""The members of a committee. Each is fitted on standardised values and kept as plain arrays, from which it predicts.

So a saved predictor holds no code, and does not depend on the version of scikit-learn that fitted it.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesRegressor, GradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR

from geonb._core.typing import Floats
from geonb.flowunits.learners.anfis import ANFIS, infer
from geonb.flowunits.learners.grnn import gaussians
from geonb.flowunits.learners.training_samples import at_most
from geonb.kernels.learning.trees import sum_of_trees
from geonb.kernels.threads import in_parallel, pieces

Arrays = dict[str, NDArray]

# Ridge damping for each sample.
DAMPING = 0.05

# Neighbouring samples are near copies, so a kernel or a tree loses little by seeing only this many.
MOST_SAMPLES = 2000


@dataclass(frozen=True)
class Learner:
    """`fit` takes inputs, target, a seed and an effort of at most 1. `apply` takes inputs and the arrays by name."""

    fit: Callable[[Floats, Floats, int, float], Arrays]
    apply: Callable[..., Floats]
    is_trees: bool = False


def ridge(inputs: Floats, target: Floats) -> Floats:
    """The damped slopes of centred values."""
    damping = DAMPING * len(inputs) * np.eye(inputs.shape[1])
    return np.asarray(np.linalg.solve(inputs.T @ inputs + damping, inputs.T @ target), np.float64)


def _linear(inputs: Floats, target: Floats, seed: int, effort: float) -> Arrays:
    return {"slopes": ridge(inputs, target)}


def _line(points: Floats, slopes: Floats) -> Floats:
    return points @ slopes


def _svr(inputs: Floats, target: Floats, seed: int, effort: float) -> Arrays:
    """Gaussians fade far from the data, so they fit only what a line leaves."""
    slopes, gamma = ridge(inputs, target), 0.25 / inputs.shape[1]
    some = at_most(max(round(MOST_SAMPLES * effort), 800), len(inputs))
    model = SVR(C=1, gamma=gamma, epsilon=0.2).fit(inputs[some], (target - inputs @ slopes)[some])
    return {
        "slopes": slopes,
        "centres": model.support_vectors_,
        "heights": model.dual_coef_[0],
        "widths": np.full(inputs.shape[1], gamma**-0.5),
        "level": model.intercept_,
    }


def _kernels(
    points: Floats, slopes: Floats, centres: Floats, heights: Floats, widths: Floats, level: Floats
) -> Floats:
    bends = gaussians(points, centres, widths, heights, normalise=False) if len(centres) else 0
    return level + points @ slopes + bends


def _mlp(inputs: Floats, target: Floats, seed: int, effort: float) -> Arrays:
    return fit_mlp(inputs, target, alpha=0.04 * len(inputs), max_iter=60, random_state=seed)


def fit_mlp(inputs: Floats, target: Floats, **settings: float) -> Arrays:
    """One layer of ten tanh units, as `apply_mlp` takes it."""
    model = MLPRegressor(hidden_layer_sizes=10, activation="tanh", solver="lbfgs", **settings)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(inputs, target)
    (hidden, output), (biases, level) = model.coefs_, model.intercepts_
    return {"hidden": hidden, "biases": biases, "output": output[:, 0], "level": level}


def apply_mlp(points: Floats, hidden: Floats, biases: Floats, output: Floats, level: Floats) -> Floats:
    return level + np.tanh(points @ hidden + biases) @ output


def _anfis(inputs: Floats, target: Floats, seed: int, effort: float) -> Arrays:
    # Distances grow as the root of the number of inputs, and a radius of 0.6 suits three.
    radius = 0.6 * np.sqrt((inputs.shape[1] + 1) / 4)
    model = ANFIS(radius=radius, ridge=0.002 * len(inputs), epochs=5).fit(inputs, target)
    return {"centres": model.centres_, "widths": model.widths_, "rules": model.rules_}


def _averaged(kind: Any) -> Callable[[Floats, Floats, int, float], Arrays]:
    def fit(inputs: Floats, target: Floats, seed: int, effort: float) -> Arrays:
        count, many = round(120 * effort), len(inputs) > MOST_SAMPLES
        sampling = {"bootstrap": True, "max_samples": MOST_SAMPLES} if many else {}
        # A branch ends where none of the columns drawn can be cut, which is too soon if only one or two are.
        drawn = min(inputs.shape[1], max(4, inputs.shape[1] // 3))
        model = kind(count, min_samples_leaf=3, max_features=drawn, random_state=seed, **sampling)
        return tree_arrays(model.fit(inputs, target).estimators_, 1 / count)

    return fit


def _boosting(inputs: Floats, target: Floats, seed: int, effort: float) -> Arrays:
    model = GradientBoostingRegressor(
        learning_rate=0.05,
        subsample=min(0.5, MOST_SAMPLES / len(inputs)),
        min_samples_leaf=5,
        max_features="sqrt",
        init="zero",
        random_state=seed,
    )
    return tree_arrays(model.fit(inputs, target).estimators_[:, 0], model.learning_rate)


def tree_arrays(estimators: Any, weight: float) -> Arrays:
    """scikit-learn's trees, as `geonb.kernels.learning.trees` takes them."""
    trees = [estimator.tree_ for estimator in estimators]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    nodes = [
        np.column_stack([tree.feature, root + tree.children_left, root + tree.children_right])
        for root, tree in zip(roots, trees, strict=True)
    ]
    numbers = [np.where(tree.feature < 0, weight * tree.value[:, 0, 0], tree.threshold) for tree in trees]
    return {
        "roots": roots.astype(np.int32),
        "nodes": np.concatenate(nodes).astype(np.int32),
        "numbers": np.concatenate(numbers),
    }


def _leaves(points: Floats, roots: NDArray, nodes: NDArray, numbers: Floats) -> Floats:
    single, out = np.ascontiguousarray(points, np.float32), np.zeros(len(points))
    in_parallel(
        lambda at: sum_of_trees(single[at], roots, nodes, numbers, out[at]),
        pieces(len(points), len(roots), 1 << 19),
    )
    return out


LEARNERS = {
    "linear": Learner(_linear, _line),
    "svr": Learner(_svr, _kernels),
    "mlp": Learner(_mlp, apply_mlp),
    "anfis": Learner(_anfis, infer),
    "trees": Learner(_averaged(ExtraTreesRegressor), _leaves, is_trees=True),
    "forest": Learner(_averaged(RandomForestRegressor), _leaves, is_trees=True),
    "boosting": Learner(_boosting, _leaves, is_trees=True),
}
