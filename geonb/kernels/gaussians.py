"""Sums of Gaussians about training points: the whole cost of GRNN and RBF networks."""

import numba
import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]

LOG2_E = np.float32(1.4426950408889634)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def gaussian_sums(points: Singles, centres: Singles, values: Singles, normalise: bool, out: Singles) -> None:
    """``Σ values × exp(−D)`` at `points` on (point, input), D being squared distances to `centres` on (input, centre).

    If `normalise`, it is divided by ``Σ exp(−D)``, with the least D taken out so that far points do not give 0/0.
    """
    count = centres.shape[1]
    distances, bits = np.empty(count, np.float32), np.empty(count, np.int32)
    # Non-negative floats have the order of their bits, and the least of integers is found by vector instructions.
    ordered, powers = distances.view(np.int32), bits.view(np.float32)
    for point in range(points.shape[0]):
        for c in range(count):
            distances[c] = 0
        for axis in range(points.shape[1]):
            x, row = points[point, axis], centres[axis]
            for c in range(count):
                distances[c] += (x - row[c]) * (x - row[c])
        nearest = np.int32(0)
        if normalise:
            nearest = ordered[0]
            for c in range(count):
                nearest = min(nearest, ordered[c])
        bits[0] = nearest
        least = powers[0]
        # exp(−D) is 2 to a whole power, built from its bits, times a polynomial in the rest. libm's is not vectorised.
        for c in range(count):
            exponent = min((distances[c] - least) * LOG2_E, np.float32(80))
            whole = np.int32(exponent + np.float32(0.5))
            bits[c] = (127 - whole) << 23
            distances[c] = np.float32(whole) - exponent
        total = weight = np.float32(0)
        for c in range(count):
            f = distances[c]
            tail = np.float32(0.05550327) + f * (np.float32(0.00967554) + f * np.float32(0.00134004))
            each = powers[c] * (
                np.float32(1) + f * (np.float32(0.6931472) + f * (np.float32(0.2402212) + f * tail))
            )
            total += each * values[c]
            weight += each
        out[point] = total / weight if normalise else total
