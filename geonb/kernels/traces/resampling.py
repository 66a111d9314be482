"""Move the samples of traces by fractions of a sample."""

import numba
import numpy as np

from geonb._core.typing import Singles

# A Kaiser-windowed sinc of twice this many taps, tabulated at this many fractions of a sample.
REACH, FRACTIONS = 5, 256
_DISTANCE = np.arange(1 - REACH, REACH + 1) - np.linspace(0, 1, FRACTIONS + 1)[:, None]
SINC_TABLE = np.sinc(_DISTANCE) * np.i0(5 * np.sqrt(1 - (_DISTANCE / REACH) ** 2))
SINC_TABLE = (SINC_TABLE / SINC_TABLE.sum(1, keepdims=True)).astype(np.float32)


@numba.njit(cache=True, nogil=True)
def read_later(traces: Singles, shifts: Singles, out: Singles) -> None:
    """``out[i, t] = traces[i, t + shifts[i, t]]``. A NaN or a mute stays where it is and does not leak."""
    count = traces.shape[1]
    margin = REACH + 1
    padded = np.zeros(count + 2 * margin, np.float32)
    for row in range(traces.shape[0]):
        first, last = count, -1
        for t in range(count):
            value = traces[row, t]
            padded[margin + t] = value if np.isfinite(value) else 0
            if padded[margin + t] != 0:
                first, last = min(first, t), t
        for t in range(count):
            if t < first or t > last or shifts[row, t] == 0 or not np.isfinite(traces[row, t]):
                out[row, t] = traces[row, t]
                continue
            position = min(max(t + shifts[row, t], 0.0), count - 1.0)
            whole = int(position)
            fraction = int((position - whole) * FRACTIONS + 0.5)
            total = np.float32(0)
            for tap in range(2 * REACH):
                total += SINC_TABLE[fraction, tap] * padded[whole + 2 + tap]
            out[row, t] = total
