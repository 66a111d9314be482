"""Simple kriging from a few cells, and the choice of those cells.

Covariances have a unit sill. Offsets are in cells along three axes, from the node that is kriged.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats

Integers = NDArray[np.int64]

KINDS = ("spherical", "exponential", "gaussian")
# Keeps the nearly singular systems of Gaussian variograms solvable, and their weights tame in float32.
JITTER = 1e-6
# The neighbours are chosen from this many times as many of the nearest cells.
CHOICE = 6

_fast = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True, forceinline=True)


class Structures(NamedTuple):
    """A variogram, its main structure first. The nugget is what the shares leave of 1."""

    kinds: Integers
    shares: Floats
    metrics: Floats  # on (structure, 3, 3): distances in ranges are |M h|


@_fast
def krige(model: Structures, offsets: Integers, size: int, places: Floats, system: Floats) -> None:
    """Leave the weights of the first `size` offsets in row `size` of `system`, and the kriging variance after them.

    The node is appended to its neighbours, so that the last pivot of L D Lᵀ is that variance.
    """
    kinds, shares, metrics = model
    _place(metrics, offsets, size, places)
    # Column by column, with L below the diagonal and D Lᵀ above it, so that the sums do not wait for each other.
    for b in range(size + 1):
        for a in range(b, size + 1):
            system[a, b] = 0
        for s in range(len(kinds)):
            for a in range(b + 1, size + 1):
                system[a, b] += shares[s] * _correlation(kinds[s], places, s, a, b)
        system[b, b], inverse = 1 + JITTER, 1.0
        for a in range(b, size + 1):
            total = system[a, b]
            for k in range(b):
                total -= system[a, k] * system[k, b]
            if a == b:
                system[b, b] = max(total, JITTER)
                inverse = 1 / system[b, b]
            else:
                system[a, b], system[b, a] = total * inverse, total
    for a in range(size - 1, 0, -1):
        weight = system[size, a]
        for b in range(a):
            system[size, b] -= weight * system[a, b]


@_fast
def most_informative(model: Structures, offsets: Integers, most: int) -> Integers:
    """An order for `offsets`, which come nearest first: the `most` that tell most about the node, then the rest.

    Each in turn is the one that lowers the kriging variance most. The nearest cells alone repeat each other, and
    leave the variogram a fifth too low at half the range.
    """
    kinds, shares, metrics = model
    size = min(len(offsets), CHOICE * most)
    places = np.empty((len(kinds), size + 1, 3))
    _place(metrics, offsets, size, places)
    # A Cholesky factor grows by a column a choice. It leaves each cell's variance and covariance with the node.
    factor, variances, covariances = np.zeros((most, size + 1)), np.ones(size), np.zeros(size)
    for s in range(len(kinds)):
        for a in range(size):
            covariances[a] += shares[s] * _correlation(kinds[s], places, s, a, size)
    order = np.arange(len(offsets))
    for turn in range(min(most, size)):
        best, gain = turn, 0.0
        for k in range(turn, size):
            # Among equals the nearest wins, whatever the rounding.
            if covariances[order[k]] ** 2 > (1.0001 * gain + 1e-14) * (variances[order[k]] + JITTER):
                best, gain = k, covariances[order[k]] ** 2 / (variances[order[k]] + JITTER)
        chosen = order[best]
        for k in range(best, turn, -1):
            order[k] = order[k - 1]
        order[turn] = chosen
        for s in range(len(kinds)):
            for a in range(size):
                factor[turn, a] += shares[s] * _correlation(kinds[s], places, s, a, chosen)
        for k in range(turn):
            part = factor[k, chosen]
            for a in range(size):
                factor[turn, a] -= part * factor[k, a]
        scale = 1 / np.sqrt(variances[chosen] + JITTER)
        told = covariances[chosen] * scale
        for a in range(size):
            factor[turn, a] *= scale
            variances[a] = max(variances[a] - factor[turn, a] ** 2, 0.0)
            covariances[a] -= told * factor[turn, a]
    return order


@_fast
def _place(metrics: Floats, offsets: Integers, size: int, places: Floats) -> None:
    """The first `size` offsets and then the node, in each structure's ranges, on (structure, cell, 3)."""
    for s in range(len(metrics)):
        for axis in range(3):
            x, y, z = metrics[s, axis, 0], metrics[s, axis, 1], metrics[s, axis, 2]
            for a in range(size):
                places[s, a, axis] = x * offsets[a, 0] + y * offsets[a, 1] + z * offsets[a, 2]
            places[s, size, axis] = 0


@_fast
def _correlation(kind: int, places: Floats, s: int, a: int, b: int) -> float:
    square = 0.0
    for axis in range(3):
        square += (places[s, a, axis] - places[s, b, axis]) ** 2
    if kind == 0:
        u = min(np.sqrt(square), 1.0)
        return 1 - u * (1.5 - 0.5 * u * u)
    return np.exp(-3 * (np.sqrt(square) if kind == 1 else square))
