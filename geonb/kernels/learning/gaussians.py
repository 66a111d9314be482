"""Sums of Gaussians about training points: the whole cost of GRNN and RBF networks."""

import numba
import numpy as np

from geonb._core.typing import Singles

LOG2_E = np.float32(1.4426950408889634)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def gaussian_sums(points: Singles, centres: Singles, values: Singles, normalise: bool, out: Singles) -> None:
    """``Σ values × exp(−D)`` at `points` on (point, input), D being squared distances to `centres` on (input, centre).

    If `normalise`, it is divided by ``Σ exp(−D)``, with the least D taken out so that far points do not give 0/0.
    """
    count = centres.shape[1]
    distances = np.empty(count, np.float32)
    # Non-negative floats have the order of their bits, and the least of integers is found by vector instructions.
    ordered = distances.view(np.int32)
    for point in range(points.shape[0]):
        _squared_distances(points[point], centres, distances)
        nearest = np.int32(0)
        if normalise:
            nearest = ordered[0]
            for c in range(count):
                nearest = min(nearest, ordered[c])
        least = np.int32(nearest).view(np.float32)
        total = weight = np.float32(0)
        for c in range(count):
            each = _half_to_the(min((distances[c] - least) * LOG2_E, np.float32(80)))
            total += each * values[c]
            weight += each
        out[point] = total / weight if normalise else total


@numba.njit(inline="always")
def _squared_distances(point: Singles, centres: Singles, distances: Singles) -> None:
    """Two inputs a pass, which halves the stores."""
    odd = point.size % 2
    x, share = point[0], np.float32(odd)
    for c in range(distances.size):
        distances[c] = share * (x - centres[0, c]) ** 2
    for axis in range(odd, point.size, 2):
        x, y = point[axis], point[axis + 1]
        for c in range(distances.size):
            distances[c] += (x - centres[axis, c]) ** 2 + (y - centres[axis + 1, c]) ** 2


@numba.njit(inline="always")
def _half_to_the(exponent: np.float32) -> np.float32:
    """A whole power of 2, built from its bits, times a polynomial in the rest. libm's exp is not vectorised."""
    whole = np.rint(exponent)
    f = whole - exponent
    power = np.int32((np.int32(127) - np.int32(whole)) << np.int32(23)).view(np.float32)
    tail = np.float32(0.05550327) + f * (np.float32(0.00967554) + f * np.float32(0.00134004))
    return power * (np.float32(1) + f * (np.float32(0.6931472) + f * (np.float32(0.2402212) + f * tail)))
