"""Many tridiagonal systems at once, side by side so that the solve is vectorised."""

import numba
import numpy as np

from geonb._core.typing import Singles

COLUMNS = 256


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def solve_screened(values: Singles, screen: Singles, coupling: Singles, first: int, last: int) -> None:
    """Overwrite columns `first` to `last` by the solution of (`screen` + `coupling` × L) x = `values`.

    L is the Laplacian down a column, with free ends. Thomas' pivots are carried as their excess over the
    coupling, which keeps a weak screen from vanishing in single precision.
    """
    rows = values.shape[0]
    ratios, excesses = np.empty((rows, COLUMNS), np.float32), np.empty(COLUMNS, np.float32)
    for start in range(first, last, COLUMNS):
        stop = min(start + COLUMNS, last)
        own, link = screen[start:stop], coupling[start:stop]
        excesses[: own.size] = own
        for row in range(rows - 1):
            here, below, ratio = values[row, start:stop], values[row + 1, start:stop], ratios[row]
            for c in range(own.size):
                inverse = np.float32(1) / (excesses[c] + link[c])
                ratio[c] = link[c] * inverse
                excesses[c] = own[c] + excesses[c] * ratio[c]
                here[c] *= inverse
            for c in range(own.size):
                below[c] += link[c] * here[c]
        here = values[rows - 1, start:stop]
        for c in range(own.size):
            here[c] /= excesses[c]
        for row in range(rows - 2, -1, -1):
            here, below, ratio = values[row, start:stop], values[row + 1, start:stop], ratios[row]
            for c in range(own.size):
                here[c] += ratio[c] * below[c]
