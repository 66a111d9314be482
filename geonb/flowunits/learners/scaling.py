"""Features made fit for a learner: held within the training range, standardised, and their gaps filled."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb._core.typing import Floats

# The share of the training samples that is clipped at each end, so that a spike sets no scale.
TAIL = 0.005

# How far beyond the training range a feature is still inside, as a share of that range.
MARGIN = 0.1


@dataclass(frozen=True)
class Scaling:
    least: Floats
    most: Floats
    low: Floats
    high: Floats
    middle: Floats
    std: Floats
    covariance: Floats

    @classmethod
    def of(cls, features: Floats) -> "Scaling":
        features = np.where(np.isnan(features).all(0), 0, features)
        least, low, high, most = np.nanquantile(features, [0, TAIL, 1 - TAIL, 1], axis=0)
        clipped = features.clip(low, high)
        middle, std = np.nanmean(clipped, 0), np.nanstd(clipped, 0)
        # An infinite standard deviation silences a constant, whose rounding errors would otherwise pass for a signal.
        std[std <= 1e-9 * np.maximum(np.abs(middle), 1e-3)] = np.inf
        standard, covariance = (clipped - middle) / std, np.eye(len(middle))
        for _ in range(4 if np.isnan(standard).any() else 1):
            filled = _filled(standard, covariance)
            covariance = filled.T @ filled / len(filled) + 0.01 * np.eye(len(middle))
        return cls(least, most, low, high, middle, std, covariance)

    def __call__(self, features: Floats) -> Floats:
        """A missing value becomes its linear estimate from the others in its row."""
        return _filled((features.clip(self.low, self.high) - self.middle) / self.std, self.covariance)

    def beyond(self, features: Floats) -> NDArray[np.bool_]:
        margin = MARGIN * (self.most - self.least)
        return ((features < self.least - margin) | (features > self.most + margin)) & np.isfinite(self.std)

    def distance(self, standard: Floats, columns: NDArray) -> Floats:
        """Mahalanobis' distance from the training mean, in these columns."""
        some = standard[:, columns]
        return np.sqrt((some @ np.linalg.inv(self.covariance[np.ix_(columns, columns)]) * some).sum(1))

    def gap_variance(self, features: Floats, slopes: Floats) -> Floats:
        """The variance that each row's missing values leave in a line with these slopes."""
        variance = np.zeros(len(features))
        for rows, lost, regression in _gaps(features, self.covariance):
            left = self.covariance[np.ix_(lost, lost)] - self.covariance[np.ix_(lost, ~lost)] @ regression
            variance[rows] = slopes[lost] @ left @ slopes[lost]
        return variance


def _filled(standard: Floats, covariance: Floats) -> Floats:
    filled = standard.copy()
    for rows, lost, regression in _gaps(standard, covariance):
        filled[np.ix_(rows, lost)] = standard[np.ix_(rows, ~lost)] @ regression
    return filled


def _gaps(features: Floats, covariance: Floats) -> Iterator[tuple[NDArray, NDArray, Floats]]:
    """For each pattern of missing columns: its rows, those columns, and their regression on the others."""
    missing = np.isnan(features)
    gappy = np.flatnonzero(missing.any(1))
    keys = [row.tobytes() for row in np.packbits(missing[gappy], axis=1)]
    patterns, _ = pd.factorize(np.array(keys, object))
    for pattern in np.unique(patterns):
        rows = gappy[patterns == pattern]
        lost = missing[rows[0]]
        yield rows, lost, np.linalg.solve(covariance[np.ix_(~lost, ~lost)], covariance[np.ix_(~lost, lost)])
