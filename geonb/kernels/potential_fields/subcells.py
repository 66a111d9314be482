"""Restrict a Jacobian from subcells, three to a cell's side, to whole cells."""

import numba
import numpy as np

from geonb._core.typing import Singles


@numba.njit(cache=True, nogil=True, fastmath=True)
def restrict_subcells(fine: Singles, factor: Singles, shares: Singles, coarse: Singles) -> None:
    """Set `coarse` to the transpose of an interpolation, applied to ``fine * factor``; both are on (station, y, x).

    A cell's subcell `k` takes ``shares[k]`` of the cell before, itself and the next; an end cell is its own neighbour.
    A profile's one row is not divided.
    """
    _, rows, columns = coarse.shape
    # With a cell of zeros at either end of a row.
    summed, taps = np.empty((rows, 3 * columns + 6), np.float32), shares.T[::-1].copy().ravel()
    for station in range(len(fine)):
        summed[:] = 0
        for y in range(fine.shape[1]):
            source, scale = fine[station, y], factor[y]
            for side in range(3):
                share = shares[y % 3, side] if fine.shape[1] > 1 else np.float32(side == 1)
                target = summed[min(max(y // 3 + side - 1, 0), rows - 1), 3:]
                for x in range(source.size):
                    target[x] += share * scale[x] * source[x]
        for y in range(rows):
            source, target = summed[y], coarse[station, y]
            for x in range(columns):
                total = np.float32(0)
                for k in range(9):
                    total += taps[k] * source[3 * x + k]
                target[x] = total
            for k in range(3):
                target[0] += shares[k, 0] * source[3 + k]
                target[-1] += shares[k, 2] * source[3 * columns + k]
