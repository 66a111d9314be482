"""Total variation in time and along the layers: the dual half of a primal-dual step.

Models are float32 on (inline, crossline, channel, time). `duals[0]` holds the force on the step below each
sample, and `duals[1]` and `duals[2]` that on its link to the next inline and crossline, in units of the
penalty's weight over `UNIT`. Short integers halve the largest arrays of a cube's inversion.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Singles

UNIT = np.float32(8192)
# A vertical step's weight is `edges` / `FULL_WEIGHT`.
FULL_WEIGHT = 127
# Slopes are held for cells of this many traces each way.
CELL = 2

ONE, HALF = np.float32(1), np.float32(0.5)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def raise_duals(
    model: Singles,
    change: Singles,
    duals: NDArray[np.int16],
    edges: NDArray[np.uint8],
    slopes: Singles,
    present: NDArray[np.bool_],
    rates: Singles,
    lateral: np.float32,
    first: int,
    last: int,
) -> None:
    """Move the duals of inlines `first` to `last` by the differences of ``model + change``, within bounds."""
    inlines, crosslines, channels, samples = model.shape
    here, there = np.empty(samples, np.float32), np.empty(samples, np.float32)
    for i in range(first, last):
        for j in range(crosslines):
            if not present[i, j]:
                continue
            for k in range(channels):
                rate = rates[k] * UNIT
                _add(model[i, j, k], change[i, j, k], here)
                dual, edge = duals[0, i, j, k], edges[i, j]
                for t in range(samples - 1):
                    bound = np.float32(edge[t]) * (UNIT / np.float32(FULL_WEIGHT))
                    dual[t] = _bounded(np.float32(dual[t]) + rate * (here[t + 1] - here[t]), bound)
                for axis in range(duals.shape[0] - 1):
                    a, b = i + 1 - axis, j + axis
                    if a < inlines and b < crosslines and present[a, b]:
                        _add(model[a, b, k], change[a, b, k], there)
                        slope = slopes[axis, i // CELL, j // CELL]
                        _raise_link(here, there, slope, duals[1 + axis, i, j, k], rate, lateral)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def dual_forces(
    duals: NDArray[np.int16],
    slopes: Singles,
    weights: Singles,
    lateral: np.float32,
    first: int,
    forces: Singles,
) -> None:
    """Set `forces`, which starts at inline `first`, to minus the penalty's gradient as the duals give it."""
    _, crosslines, channels, samples = forces.shape
    for i in range(first, first + forces.shape[0]):
        for j in range(crosslines):
            for k in range(channels):
                force, dual, weight = forces[i - first, j, k], duals[0, i, j, k], weights[k] / UNIT
                force[0] = weight * np.float32(dual[0])
                for t in range(samples - 1):
                    force[t + 1] = weight * (np.float32(dual[t + 1]) - np.float32(dual[t]))
                for axis in range(duals.shape[0] - 1):
                    slope = slopes[axis, i // CELL, j // CELL]
                    _pull(duals[1 + axis, i, j, k], slope, -HALF, weight * lateral, force)
                    a, b = i - 1 + axis, j - axis
                    if a >= 0 and b >= 0:
                        slope = slopes[axis, a // CELL, b // CELL]
                        _pull(duals[1 + axis, a, b, k], slope, HALF, -weight * lateral, force)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def find_edges(model: Singles, scales: Singles, flat: np.float32, edges: NDArray[np.uint8]) -> None:
    """Lower the weight of the steps that are large already, in all channels at once (Candès et al., 2008).

    It is `flat` times the plain weight, at most 2, where there is no step, and half of that at 1 / `scales`.
    """
    inlines, crosslines, channels, samples = model.shape
    energy = np.empty(samples, np.float32)
    for i in range(inlines):
        for j in range(crosslines):
            energy[:] = 0
            for k in range(channels):
                trace, scale = model[i, j, k], scales[k]
                for t in range(samples - 1):
                    energy[t] += (scale * (trace[t + 1] - trace[t])) ** 2
            edge = edges[i, j]
            for t in range(samples):
                edge[t] = np.int32(flat * np.float32(FULL_WEIGHT) / (ONE + np.sqrt(energy[t])) + HALF)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def slope_sums(model: Singles, present: NDArray[np.bool_], axis: int, first: int, sums: Singles) -> None:
    """Add to `sums`, on (cell, cell, 2, time) from cell `first`, a least-squares slope's two sums.

    The slope is that of the first channel's reflectors towards the next inline (`axis` 0) or crossline.
    """
    inlines, crosslines, _, samples = model.shape
    for i in range(first * CELL, min((first + sums.shape[0]) * CELL, inlines - 1 + axis)):
        for j in range(crosslines - axis):
            if present[i, j] and present[i + 1 - axis, j + axis]:
                a, b = model[i, j, 0], model[i + 1 - axis, j + axis, 0]
                products, squares = (
                    sums[i // CELL - first, j // CELL, 0],
                    sums[i // CELL - first, j // CELL, 1],
                )
                for t in range(samples - 3):
                    across = b[t + 2] - b[t + 1] - a[t + 2] + a[t + 1]
                    down = a[t + 3] - a[t + 2] - a[t + 1] + a[t] + b[t + 3] - b[t + 2] - b[t + 1] + b[t]
                    down *= HALF * HALF
                    products[t + 1] -= across * down
                    squares[t + 1] += down * down


@numba.njit(inline="always")
def _add(first: Singles, second: Singles, total: Singles) -> None:
    for t in range(total.size):
        total[t] = first[t] + second[t]


@numba.njit(inline="always")
def _bounded(value: np.float32, bound: np.float32) -> np.int32:
    return np.int32(np.rint(min(max(value, -bound), bound)))


@numba.njit(inline="always")
def _raise_link(
    a: Singles, b: Singles, slope: Singles, dual: NDArray[np.int16], rate: np.float32, lateral: np.float32
) -> None:
    """The link's difference is b(t + slope / 2) − a(t − slope / 2), by parabolas through three samples."""
    for t in range(dual.size - 2):
        s = HALF * slope[t + 1]
        level = b[t + 1] - a[t + 1]
        tilt = b[t + 2] - b[t] + a[t + 2] - a[t]
        bend = b[t + 2] - a[t + 2] + b[t] - a[t] - level - level
        # A steep link also acts in time, and a shorter step keeps it stable.
        step = rate * lateral / (ONE + (lateral * slope[t + 1]) ** 2)
        dual[t + 1] = _bounded(np.float32(dual[t + 1]) + step * (level + HALF * s * (tilt + s * bend)), UNIT)


@numba.njit(inline="always")
def _pull(
    dual: NDArray[np.int16], slope: Singles, side: np.float32, weight: np.float32, force: Singles
) -> None:
    """Add the transpose of one side's parabolas. The first and last sample have no links."""
    end = dual.size - 1
    for t in range(end - 1):
        above, s, below = side * slope[t], side * slope[t + 1], side * slope[t + 2]
        outer = np.float32(dual[t]) * above * (above + ONE) + np.float32(dual[t + 2]) * below * (below - ONE)
        force[t + 1] += weight * (np.float32(dual[t + 1]) * (ONE - s * s) + HALF * outer)
    below, above = side * slope[1], side * slope[end - 1]
    force[0] += weight * HALF * np.float32(dual[1]) * below * (below - ONE)
    force[end] += weight * HALF * np.float32(dual[end - 1]) * above * (above + ONE)
