"""Regression trees, held as plain arrays."""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles


# The indices may come from a file, so they are checked.
@numba.njit(cache=True, nogil=True, boundscheck=True)
def sum_of_trees(
    points: Singles, roots: NDArray[np.int32], nodes: NDArray[np.int32], numbers: Floats, out: Floats
) -> None:
    """Add to `out` the leaf that each point reaches in each tree.

    A row of `nodes` is the column to test, negative at a leaf, and the nodes for at most and for above the threshold.
    `numbers` holds that threshold, or a leaf's value.
    """
    for root in roots:
        for row in range(len(points)):
            node = root
            while nodes[node, 0] >= 0:
                node = nodes[node, 1] if points[row, nodes[node, 0]] <= numbers[node] else nodes[node, 2]
            out[row] += numbers[node]
