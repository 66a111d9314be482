"""Kirchhoff summation of one common-offset section.

Times are in samples, and distances in traces. A `pace` is 2 Δx / (v Δt): the samples that a diffraction's
asymptote falls in one trace. `copies` hold the section at `FINE` times its sampling, copy j low-passed for
operator slopes of 2^(j/2) samples a trace. Indices are unsigned so that the loops vectorise.
"""

import numba
import numpy as np
from numba import float32, int32, uint32, uint64
from numpy.typing import NDArray

Singles = NDArray[np.float32]

FINE = 2

# Tangents of the dips between which the aperture tapers off: 65° and 77°.
WHOLE, WIDEST = 2.15, 4.3

# Image traces summed together, which read the same input while it is in cache.
TOGETHER = 8

_compiled = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@numba.njit(inline="always")
def _operator(
    tau: float, pace: float, distance: float, half: float, start: float, samples: int, levels: int
) -> tuple[int, int, float, float]:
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
    position, last = (time - start) * float32(FINE), float32(samples - 2)
    weight = tapered * pace * (legs * inverse) if position < last else float32(0)
    position = min(max(position, float32(0)), last)
    sample = int32(position)
    later = weight * (position - float32(sample))
    # A float's exponent is its logarithm.
    exponent = (np.float32(slope * slope * float32(2**0.5)).view(np.int32) >> 23) - 127
    return int32(min(max(int32(exponent), int32(0)), int32(levels - 1))), sample, weight - later, later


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
    """Add image times `first` to `last` to ``out[time, trace]``, from ``copies[copy, time, trace]``.

    Velocity depends on time alone, so one time and weight serve a whole row of midpoints.
    """
    levels, samples, traces = copies.shape
    source, image, width = copies.ravel(), out.ravel(), uint64(traces)
    rows, weights = np.empty(reach, np.uint64), np.empty((2, reach), np.float32)
    for index in range(first, last):
        tau, pace, row = float32(max(start + index, 0.01)), paces[index], uint64(index * traces)
        for y in range(reach):
            level, sample, weights[0, y], weights[1, y] = _operator(
                tau, pace, float32(y), float32(half), float32(start), samples, levels
            )
            rows[y] = (level * samples + sample) * traces
        weights[:, 0] *= float32(0.5)
        for y in range(reach):
            early, late = weights[0, y], weights[1, y]
            if early + late == 0:
                break
            above, below, shift = rows[y], rows[y] + width, uint64(y)
            for x in range(width - shift):
                image[row + x] += early * source[above + shift + x] + late * source[below + shift + x]
            for x in range(width - shift):
                image[row + shift + x] += early * source[above + x] + late * source[below + x]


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
                        taus[t], paces[x, t], float32(y), float32(half), float32(start), samples, levels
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
