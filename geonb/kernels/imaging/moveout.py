"""Read traces at other times."""

import numba
import numpy as np

from geonb._core.typing import Singles
from geonb.kernels.traces.resampling import FRACTIONS, REACH, SINC_TABLE


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def read_at(traces: Singles, positions: Singles, out: Singles) -> None:
    """``out[i, t] = traces[i, positions[i, t]]`` by a windowed sinc.

    It is 0 where the position is NaN or outside the live part of the trace, so that mutes stay exact.
    """
    count = traces.shape[1]
    padded = np.zeros(count + 2 * REACH, np.float32)
    for i in range(traces.shape[0]):
        first, last = count, -1
        for t in range(count):
            padded[REACH + t] = traces[i, t] if abs(traces[i, t]) < np.inf else 0
            if padded[REACH + t] != 0:
                first, last = min(first, t), t
        for t in range(positions.shape[1]):
            position, total = positions[i, t], np.float32(0)
            if first - 1e-3 <= position <= last + 1e-3:
                whole = np.uint64(position + 1)
                fraction = np.uint64((position + 1 - whole) * FRACTIONS + 0.5)
                for tap in range(2 * REACH):
                    total += SINC_TABLE[fraction, tap] * padded[whole + np.uint64(tap)]
            out[i, t] = total
