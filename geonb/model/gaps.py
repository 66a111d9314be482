"""Gaps in a map, a horizon or a log."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.typing import Floats


def filled(surface: NDArray) -> NDArray:
    """Each NaN takes the nearest value."""
    if not (gaps := np.isnan(surface)).any():
        return surface
    return surface[tuple(ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True))]


def smoothed(logs: Floats, width: float) -> Floats:
    """A Gaussian mean over `width` samples of the last axis, of the finite ones only. Gaps stay NaN."""
    known = np.isfinite(logs)
    total = ndimage.gaussian_filter1d(np.where(known, logs, 0), width)
    return total / np.where(known, ndimage.gaussian_filter1d(1.0 * known, width), np.nan)
