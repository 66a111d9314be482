"""Gaps in a map or a horizon."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage


def filled(surface: NDArray) -> NDArray:
    """Each NaN takes the nearest value."""
    if not (gaps := np.isnan(surface)).any():
        return surface
    return surface[tuple(ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True))]
