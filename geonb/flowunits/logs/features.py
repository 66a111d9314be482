"""What a learner sees of each log sample: its curves, their neighbourhood, and their place in the well."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from geonb._core.typing import Floats
from geonb.flowunits.logs.inputs import Logs
from geonb.flowunits.values import logarithm

# Standard deviations of the two smoothings, in m, so that wells may be sampled differently.
NEAR, FAR = 0.3, 1.2

# A curve's columns: itself; smoothed twice, its detail and its slope; its z-score in the well, plain and smoothed.
VIEWS = ("sample", "context", "context", "context", "context", "well", "well")

# The share of the way down the logged interval, and the distances from its top and base.
POSITIONS = 3


@dataclass(frozen=True)
class Layout:
    """For each column of the features, its curve (−1 for a position) and its kind in `VIEWS`."""

    curve: NDArray
    view: NDArray

    @classmethod
    def of(cls, curves: int) -> "Layout":
        return cls(
            np.append(np.tile(np.arange(curves), len(VIEWS)), [-1] * POSITIONS),
            np.append(np.repeat(VIEWS, curves), ["well"] * POSITIONS),
        )


def features_of(logs: Logs, logarithmic: NDArray) -> Floats:
    """A row for each sample and the columns of `Layout`, the curves first. Those of a missing curve are NaN."""
    values = np.where(logarithmic, logarithm(logs.values), logs.values)
    views = np.full((len(values), len(VIEWS), values.shape[1]), np.nan)
    positions = np.full((len(values), POSITIONS), np.nan)
    for rows in map(np.asarray, pd.Series(logs.well).groupby(logs.well).indices.values()):
        known = np.isfinite(values[rows])
        for curve in np.flatnonzero(known.any(0)):
            at = rows[known[:, curve]]
            views[at, :, curve] = _views(logs.md[at], values[at, curve])
        if len(at := rows[known.any(1)]):
            down, up = logs.md[at] - logs.md[at].min(), logs.md[at].max() - logs.md[at]
            positions[at] = np.column_stack([down / (down.max() or 1), down, up])
    return np.hstack([views.reshape(len(values), len(VIEWS) * values.shape[1]), positions])


def logged_length(features: Floats) -> Floats:
    """The length in m of the logged interval that each row lies in."""
    return features[:, -2] + features[:, -1]


def _views(md: Floats, values: Floats) -> Floats:
    low, high = np.quantile(values, [0.01, 0.99])
    despiked = values.clip(2 * low - high, 2 * high - low)
    depths, sample = np.unique(md, return_inverse=True)
    means = np.bincount(sample, despiked) / np.bincount(sample)
    # A gap is shortened to where neither side reaches the other, which bounds the grid whatever the depths are.
    depths = np.append(0, np.cumsum(np.diff(depths).clip(max=8 * FAR)))
    step = float(np.clip(np.median(np.diff(depths)), 0.02, 0.16)) if len(depths) > 1 else NEAR
    grid = np.arange(round(depths[-1] / step) + 1) * step
    even = np.interp(grid, depths, means)

    def smoothed(width: float, order: int = 0) -> Floats:
        curve = gaussian_filter1d(even, width / step, order=order, mode="nearest") / step**order
        return np.interp(depths, grid, curve)[sample]

    far, middle, std = smoothed(FAR), despiked.mean(), despiked.std() if high > low else 1
    context = smoothed(NEAR), far, despiked - far, smoothed(NEAR, order=1)
    return np.column_stack([values, *context, (despiked - middle) / std, (far - middle) / std])
