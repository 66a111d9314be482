"""Resample traces so that their picks lie at common levels."""

import numba

from geonb._core.typing import Floats, Singles


@numba.njit(cache=True, nogil=True, fastmath=True)
def flatten(traces: Singles, picks: Floats, spacing: int, out: Singles) -> None:
    """Sample k × `spacing` of `out` is the trace at its pick k, in samples; 0 beyond the trace's ends."""
    last = traces.shape[1] - 1
    for row in range(traces.shape[0]):
        for level in range(picks.shape[1] - 1):
            step = (picks[row, level + 1] - picks[row, level]) / spacing
            for k in range(spacing):
                time, value = picks[row, level] + k * step, 0.0
                if 0 <= time < last:
                    above = int(time)
                    value = traces[row, above] + (time - above) * (
                        traces[row, above + 1] - traces[row, above]
                    )
                out[row, level * spacing + k] = value
