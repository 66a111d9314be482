"""Model every realisation's seismic one trace at a time, and keep the pieces that fit the record best."""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def best_segments(
    impedance: Singles,
    data: Singles,
    live: NDArray[np.bool_],
    taps: Singles,
    ends: NDArray[np.int32],
    out: Singles,
) -> Floats:
    """Fill `out`, on (trace, sample, 2), with each segment's best impedance and its score 2Σxy / (Σx² + Σy²).

    `impedance` is on (trace, sample, realisation), and `ends` holds the increasing ends of each trace's segments.
    `taps`, a multiple of four, lie at ±½, ±1½ … samples. Only `live` samples count.
    Returns Σx, Σx² and Σxy of each realisation's synthetic x with the data y.
    """
    traces, samples, count = impedance.shape
    half = len(taps) // 2
    # Row half + t holds the reflection between samples t − 1 and t.
    contrasts = np.zeros((samples + len(taps) + 1, count), np.float32)
    synthetic, sums = np.empty(count, np.float32), np.empty((3, count), np.float32)
    totals = np.zeros((3, count))
    for trace in range(traces):
        for t in range(1, samples):
            for r in range(count):
                upper, lower = impedance[trace, t - 1, r], impedance[trace, t, r]
                contrasts[half + t, r] = (lower - upper) / (lower + upper)
        start = 0
        for end in ends[trace]:
            stop, energy = min(end, samples), 0.0
            if stop <= start:
                continue
            for r in range(count):
                sums[0, r], sums[1, r], sums[2, r] = 0, 0, 0
            for t in range(start, stop):
                if not live[trace, t]:
                    continue
                for r in range(count):
                    synthetic[r] = 0
                for k in range(0, len(taps), 4):
                    row = t + len(taps) - k
                    a, b, c, d = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
                    for r in range(count):
                        near = a * contrasts[row, r] + b * contrasts[row - 1, r]
                        synthetic[r] += near + c * contrasts[row - 2, r] + d * contrasts[row - 3, r]
                y = data[trace, t]
                energy += y * y
                for r in range(count):
                    x = synthetic[r]
                    sums[0, r] += x
                    sums[1, r] += x * x
                    sums[2, r] += x * y
            best, score = 0, -2.0
            for r in range(count):
                similarity = 2 * sums[2, r] / max(sums[1, r] + energy, 1e-300)
                if similarity > score:
                    best, score = r, similarity
            for kind in range(3):
                for r in range(count):
                    totals[kind, r] += sums[kind, r]
            for t in range(start, stop):
                out[trace, t, 0], out[trace, t, 1] = impedance[trace, t, best], score
            start = stop
    return totals
