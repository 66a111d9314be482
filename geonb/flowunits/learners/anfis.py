"""The adaptive neuro-fuzzy inference system (Jang, 1993), with rules from subtractive clustering (Chiu, 1994)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from geonb._core.typing import Floats
from geonb.flowunits.learners.training_samples import at_most

# Clustering is quadratic in the samples, so it takes at most this many.
CLUSTERED = 1500
SQUASH, LAST_PEAK = 1.25, 0.15


class ANFIS(RegressorMixin, BaseEstimator):
    """Linear rules, blended by Gaussian memberships: ``y = Σ wᵢ (aᵢ·x + bᵢ) / Σ wᵢ``.

    Parameters
    ----------
    radius
        A rule's reach, with the inputs and the target scaled to 0-1. A smaller one gives more rules.
    max_rules
        With one, this is a linear fit.
    ridge
        Damps each rule's slopes and its departure from the line that all share. Free rules extrapolate badly.
    epochs
        Gradient steps on the memberships, each followed by least squares for the rules.

    Attributes
    ----------
    centres_, widths_, rules_
        A row for each rule, in the units of the data. The last column of `rules_` is the intercept.

    References
    ----------
    Jang (1993); Chiu (1994), for the subtractive clustering that finds the rules.
    """

    def __init__(self, radius: float = 0.6, max_rules: int = 8, ridge: float = 0.1, epochs: int = 10) -> None:
        self.radius = radius
        self.max_rules = max_rules
        self.ridge = ridge
        self.epochs = epochs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Find the rules, and train them and their memberships.

        Parameters
        ----------
        X
            The inputs, on (sample, feature).
        y
            The target of each sample.

        Returns
        -------
        The fitted estimator.
        """
        inputs, targets = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        if not (self.radius > 0 and self.max_rules >= 1 and self.ridge >= 0 and self.epochs >= 0):
            raise ValueError(f"{self!r}: radius and max_rules must be positive, ridge and epochs at least 0.")
        both = np.column_stack([inputs, targets])
        middle, span = both.mean(0), np.where(np.ptp(both, axis=0) > 0, np.ptp(both, axis=0), 1)
        both = (both - middle) / span
        peaks = subtractive_clusters(both[at_most(CLUSTERED, len(both))], self.radius, self.max_rules)
        centres, widths, rules = self._trained(both[:, :-1], both[:, -1], peaks[:, :-1])
        self.centres_, self.widths_ = middle[:-1] + span[:-1] * centres, span[:-1] * widths
        slopes = span[-1] * rules[:, :-1] / span[:-1]
        self.rules_ = np.column_stack([slopes, middle[-1] + span[-1] * rules[:, -1] - slopes @ middle[:-1]])
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Blend the rules at new samples.

        Parameters
        ----------
        X
            The inputs, on (sample, feature).

        Returns
        -------
        The predicted target of each.
        """
        check_is_fitted(self)
        points = validate_data(self, X, reset=False, dtype=np.float64)
        return infer(points, self.centres_, self.widths_, self.rules_)

    def _trained(self, points: Floats, targets: Floats, centres: Floats) -> tuple[Floats, Floats, Floats]:
        widths, step = np.full(centres.shape, self.radius / np.sqrt(8)), 0.2
        cost, rules = _rules(points, targets, centres, widths, self.ridge)
        for _ in range(self.epochs):
            move, stretch = descent(points, targets, centres, widths, rules)
            scale = step / max(np.abs(move).max(), np.abs(stretch).max(), 1e-12)
            trial = centres + scale * move * widths, widths * np.exp(scale * stretch)
            trial_cost, trial_rules = _rules(points, targets, *trial, self.ridge)
            if trial_cost < cost:
                (centres, widths), cost, rules = trial, trial_cost, trial_rules
            else:
                step /= 2
        return centres, widths, rules


def subtractive_clusters(points: Floats, radius: float, most: int) -> Floats:
    """The points of highest density, each found after taking away the density around those before it."""
    squares = cdist(points, points, "sqeuclidean") * 4 / radius**2
    potential, peaks = np.exp(-squares).sum(1), list[int]()
    floor = LAST_PEAK * potential.max()
    while len(peaks) < most and potential.max() >= floor:
        peaks.append(int(potential.argmax()))
        potential = potential - potential[peaks[-1]] * np.exp(-squares[peaks[-1]] / SQUASH**2)
    return points[peaks]


def infer(points: NDArray, centres: Floats, widths: Floats, rules: Floats) -> Floats:
    return (_shares(points, centres, widths) * (points @ rules[:, :-1].T + rules[:, -1])).sum(1)


def descent(
    points: Floats, targets: Floats, centres: Floats, widths: Floats, rules: Floats
) -> tuple[Floats, Floats]:
    """Minus the gradient of half the squared error: by the centres in units of their widths, and by log width."""
    shares, each = _shares(points, centres, widths), points @ rules[:, :-1].T + rules[:, -1]
    blended = (shares * each).sum(1, keepdims=True)
    pull = (targets[:, None] - blended) * shares * (each - blended)
    offsets = (points[:, None] - centres) / widths
    return np.einsum("nr,nrj->rj", pull, offsets), np.einsum("nr,nrj->rj", pull, offsets**2)


def _shares(points: NDArray, centres: Floats, widths: Floats) -> Floats:
    squares = [
        np.square((points - centre) / width).sum(1) for centre, width in zip(centres, widths, strict=True)
    ]
    return softmax(-np.column_stack(squares) / 2, axis=1)


def _rules(
    points: Floats, targets: Floats, centres: Floats, widths: Floats, ridge: float
) -> tuple[float, Floats]:
    """The damped squared error and the rules that minimise it, as one shared line plus each rule's departure."""
    terms = np.column_stack([points, np.ones(len(points))])
    shares = np.column_stack([np.ones(len(points)), _shares(points, centres, widths)])
    design = (shares[:, :, None] * terms[:, None]).reshape(len(points), -1)
    damping = np.full(design.shape[1], ridge + 1e-9)
    damping[points.shape[1]] = 0
    weights = np.linalg.solve(design.T @ design + np.diag(damping), design.T @ targets)
    lines = weights.reshape(shares.shape[1], -1)
    return float(np.square(design @ weights - targets).sum() + damping @ weights**2), lines[0] + lines[1:]
