"""The graph under MRGC: neighbouring index, attraction sets and their kernels.

Points are numbered by falling neighbouring index, so the lower of two numbers is always the higher point.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geonb._core.typing import Floats
from geonb.kernels.threads import in_parallel, pieces

Integers = NDArray[np.intp]


def neighbour_lists(tree: KDTree, length: int) -> tuple[Floats, Integers]:
    """Distances to each point's nearest others, and their numbers. No two points may coincide."""
    distances, lists = np.empty((tree.n, length)), np.empty((tree.n, length), np.intp)

    def search(at: slice) -> None:
        # In the tree's own order successive searches read the same leaves, which are then in cache.
        rows = tree.indices[at]
        distances[rows], lists[rows] = tree.query(tree.data[rows], np.arange(2, length + 2))

    in_parallel(search, pieces(tree.n, length))
    return distances, lists


def neighbouring_sums(lists: Integers, alpha: float) -> Floats:
    """``Σ exp(−m/α)`` over the points that have this one as their m-th neighbour."""
    weights = np.exp(-np.arange(1, lists.shape[1] + 1) / alpha)
    return np.bincount(lists.ravel(), np.tile(weights, len(lists)), len(lists)).astype(np.float64)


def attraction_sets(lists: Integers) -> tuple[Integers, Integers]:
    """The peaks, highest first, and which of them each point reaches by stepping to its highest neighbour."""
    parents = np.minimum(lists.min(1, initial=len(lists)), np.arange(len(lists)))
    while not np.array_equal(ancestors := parents[parents], parents):
        parents = ancestors
    peaks, sets = np.unique(parents, return_inverse=True)
    return peaks, sets


def remoteness(tree: KDTree, points: Floats, distances: Floats, lists: Integers, peaks: Integers) -> Floats:
    """M × D of each peak, whose nearest higher point is its M-th neighbour, at distance D."""
    higher = lists[peaks] < peaks[:, None]
    rank = higher.argmax(1) + 1
    distance = distances[peaks, rank - 1]
    beyond = np.flatnonzero(~higher.any(1))[1:]
    if beyond.size:
        distance[beyond] = [cdist(points[peak, None], points[:peak]).min() for peak in peaks[beyond]]
        reach = distance[beyond] * (1 + 1e-12)
        rank[beyond] = tree.query_ball_point(points[peaks[beyond]], reach, return_length=True) - 1
    return np.r_[np.inf, (rank * distance)[1:]]


def log_density(distances: Floats) -> Floats:
    """Up to a constant, in as many dimensions as the points really fill (Levina and Bickel, 2004)."""
    radii = np.log(np.maximum(distances[:, -1], 1e-300))
    some = distances[:: 1 + len(distances) // 2000]
    growth = np.median(np.log(np.maximum(some[:, -1:], 1e-300) / np.maximum(some, 1e-300)).mean(1))
    return -radii / max(growth, 0.02)
