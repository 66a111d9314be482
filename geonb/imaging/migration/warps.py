"""Resampling between time and a stretched axis, as a sparse matrix that serves every trace."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from geonb._core.typing import Floats

# A Kaiser-windowed sinc of twice this many taps, which is widened at most this many times.
REACH, SHAPE, WIDEST = 4, 4.5, 16.0


def warp(positions: Floats, count: int) -> sparse.csr_array:
    """The matrix that reads `count` samples at fractional `positions`, low-passed where those lie far apart."""
    widths = abs(np.gradient(positions)).clip(1, WIDEST)
    taps = 2 * np.ceil(REACH * widths).astype(int)
    rows = np.repeat(np.arange(positions.size), taps)
    within = np.arange(rows.size) - (np.cumsum(taps) - taps)[rows]
    columns = (np.floor(positions).astype(int) + 1 - taps // 2)[rows] + within
    distances = (columns - positions[rows]) / widths[rows]
    weights = np.sinc(distances) * special.i0(SHAPE * np.sqrt((1 - (distances / REACH) ** 2).clip(0)))
    weights /= np.bincount(rows, weights)[rows]
    inside = (columns >= 0) & (columns < count)
    entries = (weights[inside].astype(np.float32), (rows[inside], columns[inside]))
    return sparse.csr_array(entries, shape=(positions.size, count))


def phasor(radians: NDArray) -> NDArray[np.complex64]:
    """``exp(1j * radians)`` in single precision, whose sines NumPy vectorises."""
    radians = radians.astype(np.float32, copy=False)
    out = np.empty(radians.shape, np.complex64)
    out.real, out.imag = np.cos(radians), np.sin(radians)
    return out
