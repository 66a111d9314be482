"""Differences between the neighbouring cells of a map, with nothing flowing over its edges."""

import numba
import numpy as np

from geonb._core.typing import Floats


@numba.njit(cache=True, nogil=True, fastmath=True)
def diffuse(values: Floats, weight_x: Floats, weight_y: Floats) -> Floats:
    """DᵀWD: a cell's weights belong to its differences with the next column and the next row."""
    ny, nx = values.shape
    out = np.zeros((ny, nx))
    for j in range(ny):
        for i in range(nx - 1):
            out[j, i] -= weight_x[j, i] * (values[j, i + 1] - values[j, i])
        for i in range(nx - 1):
            out[j, i + 1] += weight_x[j, i] * (values[j, i + 1] - values[j, i])
        for i in range(nx if j + 1 < ny else 0):
            flow = weight_y[j, i] * (values[j + 1, i] - values[j, i])
            out[j, i] -= flow
            out[j + 1, i] += flow
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def squared_slope(values: Floats, weight_x: float, weight_y: float) -> Floats:
    ny, nx = values.shape
    out = np.empty((ny, nx))
    for j in range(ny):
        for i in range(nx):
            along_x = values[j, min(i + 1, nx - 1)] - values[j, i]
            along_y = values[min(j + 1, ny - 1), i] - values[j, i]
            out[j, i] = weight_x * along_x**2 + weight_y * along_y**2
    return out
