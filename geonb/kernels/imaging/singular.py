"""The ratio of the two largest singular values of every window of a gather, sixteen windows at a time."""

import numba
import numpy as np

from geonb._core.typing import Singles
from geonb.kernels.lanes import LANES, broadcast, if_less, load, root, store

# Eigenvalues are sought between this share of their sum, where float32 ends, and all of it. Halving the
# logarithm of that range so many times leaves the ratio good to 0.03%.
SMALLEST, HALVINGS = 1e-7, 13
TINY = 1e-30


@numba.njit(cache=True, nogil=True)
def singular_ratios(panel: Singles, length: int, out: Singles) -> None:
    """``out[0, t] = σ₁/σ₂`` of ``panel[:, t : t + length]``; 1 where that is empty.

    `out` is a whole number of lanes long, and `panel` is ``length + LANES`` longer.
    Each window's ``AᵀA`` is a view of the lagged products, which are formed once for all windows.
    """
    products = np.zeros((length, panel.shape[1] + LANES), np.float32)
    last = panel.shape[1] - length - LANES
    for t in range(0, last + length, LANES):
        for lag in range(min(length, last + length - t)):
            even = odd = broadcast(0)
            for i in range(0, panel.shape[0] - 1, 2):
                even += load(panel, i, t) * load(panel, i, t + lag)
                odd += load(panel, i + 1, t) * load(panel, i + 1, t + lag)
            if panel.shape[0] % 2:
                even += load(panel, panel.shape[0] - 1, t) * load(panel, panel.shape[0] - 1, t + lag)
            store(products, lag, t, even + odd)

    matrix, work = np.empty((length, length * LANES), np.float32), np.empty((3, length * LANES), np.float32)
    for t in range(0, out.shape[1], LANES):
        energy = broadcast(TINY)
        for k in range(length):
            energy += load(products, 0, t + k)
        scale = 1 / energy
        for row in range(length):
            for column in range(row + 1):
                store(matrix, row, column * LANES, load(products, row - column, t + column) * scale)
        _tridiagonalise(matrix, work)

        low1 = low2 = broadcast(SMALLEST)
        factor = 1 / SMALLEST
        for _ in range(HALVINGS):
            factor = np.sqrt(factor)
            # Sturm: as many pivots of T − x are positive as eigenvalues exceed x.
            trial1, trial2 = low1 * factor, low2 * factor
            pivot1 = pivot2 = broadcast(1)
            above1 = above2 = broadcast(0)
            for k in range(length):
                diagonal, coupling = load(matrix, k, k * LANES), load(work, 2, k * LANES)
                pivot1 = diagonal - trial1 - coupling / pivot1
                pivot2 = diagonal - trial2 - coupling / pivot2
                above1 += if_less(pivot1, 0, 0, 1)
                above2 += if_less(pivot2, 0, 0, 1)
            low1, low2 = if_less(above1, 1, low1, trial1), if_less(above2, 2, low2, trial2)
        store(out, 0, t, root(low1 / low2))


@numba.njit(cache=True, nogil=True)
def _tridiagonalise(matrix: Singles, work: Singles) -> None:
    """Householder's reduction of the lower triangle, which unlike a few Lanczos steps is exact at any length.

    It leaves the diagonal in place, and in ``work[2, k]`` the squared coupling of rows k − 1 and k.
    """
    store(work, 2, 0, broadcast(0))
    for k in range(matrix.shape[0] - 1, 0, -1):
        square = broadcast(TINY)
        for j in range(k):
            square += load(matrix, k, j * LANES) * load(matrix, k, j * LANES)
        store(work, 2, k * LANES, square)
        corner, norm = load(matrix, k, (k - 1) * LANES), root(square)
        norm = if_less(corner, 0, 0 - norm, norm)
        store(matrix, k, (k - 1) * LANES, corner + norm)
        # The reflector is I − u uᵀ; a row that is already zero needs none.
        scale = if_less(square, 1e6 * TINY, 0, 1 / root(square + corner * norm))
        for i in range(k):
            store(work, 0, i * LANES, load(matrix, k, i * LANES) * scale)
        for i in range(k):
            u = load(work, 0, i * LANES)
            total = load(matrix, i, i * LANES) * u
            for j in range(i):
                entry = load(matrix, i, j * LANES)
                total += entry * load(work, 0, j * LANES)
                store(work, 1, j * LANES, load(work, 1, j * LANES) + entry * u)
            store(work, 1, i * LANES, total)
        half = broadcast(0)
        for i in range(k):
            half += load(work, 0, i * LANES) * load(work, 1, i * LANES)
        half *= 0.5
        for i in range(k):
            u = load(work, 0, i * LANES)
            p = load(work, 1, i * LANES) - half * u
            store(work, 1, i * LANES, p)
            for j in range(i + 1):
                entry = load(matrix, i, j * LANES) - u * load(work, 1, j * LANES)
                store(matrix, i, j * LANES, entry - p * load(work, 0, j * LANES))
