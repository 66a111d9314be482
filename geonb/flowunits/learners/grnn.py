"""The general regression neural network (Specht, 1991), which seismic packages call a PNN."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from geonb._core.typing import Floats
from geonb.flowunits.learners.training_samples import at_most
from geonb.kernels.learning.gaussians import gaussian_sums
from geonb.kernels.threads import in_parallel, pieces

# Widths are tuned on at most this many samples: first all together, and then each by these factors.
TUNED_ON = 600
WIDTHS, FACTORS = np.geomspace(0.15, 6, 9), (0.6, 1.7, 5.0)


class GRNN(RegressorMixin, BaseEstimator):
    """General regression neural network: the training targets' mean, weighted by ``exp(−Σ ((x − xᵢ) / sigma)²)``.

    Parameters
    ----------
    sigma
        One width, or one for each input, in the inputs' units. By default each is tuned by `fit`.

    Attributes
    ----------
    sigma_
        The width of each input.
    centres_, targets_
        The training samples.

    References
    ----------
    Specht (1991).
    """

    def __init__(self, sigma: ArrayLike | None = None) -> None:
        self.sigma = sigma

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Keep the training samples, and tune the widths if none are given.

        Parameters
        ----------
        X
            The inputs, on (sample, feature).
        y
            The target of each sample.
        groups
            A label for each sample. Tuning leaves out one group at a time, or without groups one sample.

        Returns
        -------
        The fitted estimator.
        """
        inputs, targets = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        self.centres_, self.targets_ = inputs.copy(), targets.astype(np.float64)
        if self.sigma is None:
            groups = np.arange(len(inputs)) if groups is None else np.asarray(groups)
            self.sigma_ = _tuned(inputs, self.targets_, groups)
        else:
            self.sigma_ = np.broadcast_to(np.asarray(self.sigma, dtype=np.float64), inputs.shape[1:]).copy()
            if not (self.sigma_ > 0).all():
                raise ValueError(f"sigma must be positive, but is {self.sigma!r}.")
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Average the training targets near new samples.

        Parameters
        ----------
        X
            The inputs, on (sample, feature).

        Returns
        -------
        The predicted target of each.
        """
        check_is_fitted(self)
        points = validate_data(self, X, reset=False, dtype=[np.float64, np.float32])
        level = self.targets_.mean()
        return level + gaussians(points, self.centres_, self.sigma_, self.targets_ - level, normalise=True)


def gaussians(points: NDArray, centres: Floats, widths: Floats, values: Floats, *, normalise: bool) -> Floats:
    """See `geonb.kernels.learning.gaussians`. It runs on all cores, in no more memory than its result."""
    middle, unit = centres.mean(0), np.abs(values).max() or 1.0
    scaled = np.ascontiguousarray(((centres - middle) / widths).T, np.float32)
    heights, out = (values / unit).astype(np.float32), np.empty(len(points), np.float32)

    def add_up(at: slice) -> None:
        near = np.ascontiguousarray(((points[at] - middle) / widths).clip(-1e12, 1e12), np.float32)
        gaussian_sums(near, scaled, heights, normalise, out[at])

    in_parallel(add_up, pieces(len(points), len(centres), 1 << 23))
    return np.float64(unit) * out


def _tuned(inputs: Floats, targets: Floats, groups: NDArray) -> Floats:
    std = np.where(inputs.std(0) > 0, inputs.std(0), 1)
    some = at_most(TUNED_ON, len(inputs))
    points, values, same = inputs[some] / std, targets[some], groups[some, None] == groups[some]
    same = np.eye(len(points), dtype=bool) if same.all() else same
    if same.all():
        return std
    squares = np.square(points.T[:, :, None] - points.T[:, None], dtype=np.float32)
    apart = np.where(same, np.float32(1e30), np.float32(0))

    def error(widths: Floats) -> float:
        distances = np.tensordot(widths.astype(np.float32) ** -2, squares, 1) + apart
        weights = np.exp(np.maximum(distances.min(1, keepdims=True) - distances, -60))
        return float(np.square(weights @ values / weights.sum(1) - values).mean())

    widths = min((np.full(len(std), width) for width in WIDTHS), key=error)
    for unit in np.eye(len(std)):
        widths = min([widths, *(widths * factor**unit for factor in FACTORS)], key=error)
    return widths * std
