"""Kirchhoff summation of one common-offset section.

Times are in samples, and distances in traces. A `pace` is 2 Δx / (v Δt): the samples that a diffraction's
asymptote falls in one trace. `copies` hold the section low-passed, copy j for operator slopes of 2^(j/2) samples
a trace. Those before `SMOOTH` are sampled `FINE` times more finely, so that linear interpolation serves all.
"""

from typing import Any

import numba
import numpy as np
from numpy import float32, int32, uint32, uint64

from geonb._core.typing import Singles
from geonb.kernels.lanes import LANES, load, store

# One float32, whose arithmetic NumPy's stubs do not follow.
Single = Any

FINE, SMOOTH = 2, 3

# Tangents of the dips between which the aperture tapers off: 65° and 77°.
WHOLE, WIDEST = 2.15, 4.3

# Image traces or times summed together, which read the same input while it is in cache.
TOGETHER = 16

_compiled = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@numba.njit(inline="always")
def _operator(
    tau: Single, pace: Single, distance: Single, half: Single, start: Single, count: int, levels: int
) -> tuple[int32, int32, Single, Single]:
    """The copy and the sample to read for one image point, and the weights of that sample and the next."""
    down, up = (distance - half) * pace, (distance + half) * pace
    source, receiver = np.sqrt(tau * tau + down * down), np.sqrt(tau * tau + up * up)
    time = float32(0.5) * (source + receiver)
    # One division serves the slope, the weight and the taper.
    legs, spreading = source * receiver, time * np.sqrt(time)
    inverse = float32(1) / (legs * spreading)
    slope = float32(0.5) * pace * (down * receiver + up * source) * (spreading * inverse)
    tapered = min(
        max((float32(WIDEST) * tau - distance * pace) * float32(1 / (WIDEST - WHOLE)), float32(0)), tau
    )
    # A float's exponent is its logarithm.
    exponent = (float32(slope * slope * float32(2**0.5)).view(np.int32) >> 23) - 127
    level = int32(min(max(int32(exponent), int32(0)), int32(levels - 1)))
    weight = tapered * pace * (legs * inverse) if time - start < float32(count - 1) else float32(0)
    position = min(max(time - start, float32(0)), float32(count - 1)) * float32(FINE if level < SMOOTH else 1)
    sample = int32(position)
    later = weight * (position - float32(sample))
    return level, sample, weight - later, later


@_compiled
def sum_rows(
    copies: Singles,
    paces: Singles,
    half: float,
    start: float,
    reach: int,
    first: int,
    last: int,
    out: Singles,
) -> None:
    """Add image times `first` to `last` to ``out[time, trace]``, from ``copies[copy, time, LANES + trace]``.

    Velocity depends on time alone, so one time and weight serve a whole row of midpoints. The copies have a
    margin of `LANES` zeros on both sides, and `out` is a whole number of lanes wide.
    """
    levels, height, stride = copies.shape
    source, traces = copies.reshape(-1, stride), stride - 2 * LANES
    rows, weights = np.empty((TOGETHER, reach), np.int32), np.empty((2, TOGETHER, reach), np.float32)
    for block in range(first, last, TOGETHER):
        count = min(TOGETHER, last - block)
        for i in range(count):
            tau, pace = float32(max(start + block + i, 0.01)), paces[block + i]
            for y in range(reach):
                level, sample, weights[0, i, y], weights[1, i, y] = _operator(
                    tau, pace, float32(y), float32(half), float32(start), out.shape[0], levels
                )
                rows[i, y] = level * height + sample
        for y in range(reach):
            for i in range(count):
                row, early, late = rows[i, y], weights[0, i, y], weights[1, i, y]
                if early + late == 0:
                    continue
                for x in range(0, min(traces - y, out.shape[1]), LANES):
                    _add(source, row, LANES + x + y, early, late, out, block + i, x)
                for x in range(y // LANES * LANES, out.shape[1] if y else 0, LANES):
                    _add(source, row, LANES + x - y, early, late, out, block + i, x)


@numba.njit(inline="always")
def _add(
    source: Singles, row: int, column: int, early: float, late: float, out: Singles, t: int, x: int
) -> None:
    store(
        out, t, x, load(out, t, x) + load(source, row, column) * early + load(source, row + 1, column) * late
    )


@_compiled
def sum_traces(
    copies: Singles,
    paces: Singles,
    half: float,
    start: float,
    reach: int,
    first: int,
    last: int,
    out: Singles,
) -> None:
    """Add image traces `first` to `last` to ``out[trace, time]``, from ``copies[trace, copy, time]``.

    Velocity is that of the image point, so one time and weight serve the traces on both sides of it.
    """
    traces, levels, samples = copies.shape
    source, count, one = copies.ravel(), out.shape[1], uint64(1)
    taus = np.empty(count, np.float32)
    for index in range(count):
        taus[index] = max(start + index, 0.01)
    places, early, late = np.empty(count, np.uint32), np.empty(count, np.float32), np.empty(count, np.float32)
    for block in range(first, last, TOGETHER):
        stop, least = min(block + TOGETHER, last), np.inf
        for x in range(block, stop):
            for index in range(count):
                least = min(least, paces[x, index])
        for y in range(reach):
            top = uint64(min(max(y * least / WIDEST - start, 0), count))
            deepest = np.sqrt(max((start + count) ** 2 - (max(y, half) * least) ** 2, 0))
            bottom = uint64(min(max(deepest - start + 1, 0), count))
            for x in range(block, stop):
                sides = (x >= y) + (x + y < traces and y > 0)
                if sides == 0:
                    continue
                for t in range(top, bottom):
                    level, sample, early[t], late[t] = _operator(
                        taus[t], paces[x, t], float32(y), float32(half), float32(start), count, levels
                    )
                    places[t] = uint32(level * samples + sample)
                left = uint64((x - y if x >= y else x + y) * levels * samples)
                right = uint64((x + y) * levels * samples)
                if sides == 1:
                    for t in range(top, bottom):
                        i = left + places[t]
                        out[x, t] += early[t] * source[i] + late[t] * source[i + one]
                else:
                    for t in range(top, bottom):
                        i, j = left + places[t], right + places[t]
                        above, below = source[i] + source[j], source[i + one] + source[j + one]
                        out[x, t] += early[t] * above + late[t] * below
