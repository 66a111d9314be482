"""Interpolate logs between wells along the layers."""

import numba
import numpy as np

from geonb._core.typing import Floats, Singles


@numba.njit(cache=True, nogil=True, fastmath=True)
def krige_layers(
    places: Floats,
    picks: Floats,
    levels: Floats,
    wells: Floats,
    coefficients: Floats,
    start: int,
    out: Singles,
) -> None:
    """Fill `out`, on (trace, curve, sample), by dual kriging with a linear variogram.

    Times are in samples. A trace's `picks` go to `levels` on the flattened axis, which begins at `start`.
    On that axis `wells` holds each well's position on (well, 2, level), and `coefficients` is on (curve,
    well + 1, level), the last being the constant.
    """
    count = wells.shape[2]
    flat, distance = np.empty((out.shape[1], count)), np.empty(count)
    samples = np.arange(out.shape[2]).astype(np.float64)
    for trace in range(out.shape[0]):
        flat[:] = coefficients[:, -1]
        for well in range(wells.shape[0]):
            for level in range(count):
                east, north = (
                    wells[well, 0, level] - places[trace, 0],
                    wells[well, 1, level] - places[trace, 1],
                )
                distance[level] = np.sqrt(east * east + north * north)
            for curve in range(out.shape[1]):
                for level in range(count):
                    flat[curve, level] += coefficients[curve, well, level] * distance[level]
        shifts = np.interp(samples, picks[trace], levels - picks[trace])
        for sample in range(out.shape[2]):
            position = min(max(sample + shifts[sample] - start, 0.0), count - 1.001)
            level = int(position)
            for curve in range(out.shape[1]):
                upper = flat[curve, level]
                out[trace, curve, sample] = upper + (position - level) * (flat[curve, level + 1] - upper)
