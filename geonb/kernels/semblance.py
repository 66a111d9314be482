"""Semblance along trial hyperbolas, sixteen times at once. Times are in samples."""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb.kernels.lanes import LANES, if_less, interpolate, load, root, spread, store

Floats = NDArray[np.float32]

# Shares of a gather's largest sample: one that is as good as zero, and an energy too small to be coherent.
NEGLIGIBLE, SILENCE = 1e-15, 1e-18


@numba.njit(cache=True, nogil=True)
def prepare(gather: Floats, order: NDArray[np.int64]) -> tuple[Floats, Floats, float]:
    """The traces in `order`, padded, free of NaN and scaled to 1; each one's first and last live sample; the scale.

    Zeros at a trace's ends are a mute, unless it is mostly zeros, as a synthetic without noise is.
    """
    count = gather.shape[1]
    # An odd number of cache lines, so that the same time on every trace does not fall in the same cache set.
    traces = np.zeros((order.size, ((count // LANES + 2) | 1) * LANES), np.float32)
    spans = np.empty((order.size, 2), np.float32)
    largest = np.zeros((1, LANES), np.float32)
    for i in range(order.size):
        source, trace, filled = gather[order[i]], traces[i], 0
        for t in range(count):
            trace[t] = source[t] if abs(source[t]) < np.inf else 0
            filled += trace[t] != 0
        peak = load(largest, 0, 0)
        for t in range(0, count, LANES):
            size = load(traces, i, t)
            size = if_less(size, 0, 0 - size, size)
            peak = if_less(peak, size, size, peak)
        store(largest, 0, 0, peak)
        first, last = 0, count - 1
        while first < count and trace[first] == 0:
            first += 1
        while last >= 0 and trace[last] == 0:
            last -= 1
        if filled and 2 * filled < count - first:
            while first > 0 and source[first - 1] == 0:
                first -= 1
            while last < count - 1 and source[last + 1] == 0:
                last += 1
        spans[i, 0], spans[i, 1] = first - 1e-3, last + 1e-3
    scale = 1e-30
    for lane in range(LANES):
        scale = max(scale, largest[0, lane])
    for i in range(order.size):
        for t in range(0, count, LANES):
            value = load(traces, i, t) * (1 / scale)
            store(traces, i, t, if_less(value * value, NEGLIGIBLE**2, 0, value))
    return traces, spans, scale


@numba.njit(cache=True, nogil=True)
def sum_along(
    traces: Floats, spans: Floats, moveouts: Floats, times: Floats, stretch: float,
    trend: Floats, sums: Floats, panel: Floats, margin: int,
) -> None:  # fmt: skip
    """Correct the traces by ``√(times² + moveouts²)``, with `moveouts` increasing, and sum across them.

    The rows of `sums` get the coherent energy, all the energy, the stack's power and the fold, from column
    `margin` on. Given a `trend`, a line in it is fitted in place of a constant. A `panel` gets the traces.
    """
    origin, end = times[0, 0], traces.shape[1] - LANES - 1
    for t in range(0, times.shape[1], LANES):
        time = load(times, 0, t)
        time = if_less(time, 0, 0, time)
        square, muted = time * time, time * stretch - origin + 1e-3
        reach = max(times[0, t + LANES - 1], 0.0) * np.sqrt(stretch * stretch - 1) + 1
        total = energy = fold = moment = mean = spreading = spread(0)
        used = 0
        while used < moveouts.size and moveouts[used] <= reach:
            used += 1
        for i in range(used):
            position = root(square + moveouts[i] * moveouts[i]) - origin
            last = if_less(muted, spans[i, 1], muted, spans[i, 1])
            live = if_less(position, last, if_less(spans[i, 0], position, 1, 0), 0)
            value = interpolate(traces, i, 0, if_less(position, end, position, end)) * live
            total += value
            energy += value * value
            fold += live
            if trend.size:
                moment += value * trend[i]
                mean += live * trend[i]
                spreading += live * (trend[i] * trend[i])
            if panel.size:
                store(panel, i, margin + t, value)
        for i in range(used, panel.shape[0]):
            store(panel, i, margin + t, spread(0))
        each = 1 / if_less(fold, 1, 1, fold)
        coherent = total * total
        if trend.size:
            moment -= total * mean * each
            variance = spreading - mean * mean * each
            coherent += if_less(spreading * 1e-4, variance, fold * moment * moment / variance, 0)
        # So few traces always fit, and say nothing.
        coherent = if_less(fold, 3 if trend.size else 2, 0, if_less(load(times, 0, t), 0, 0, coherent))
        store(sums, 0, margin + t, coherent)
        store(sums, 1, margin + t, energy * fold)
        store(sums, 2, margin + t, coherent * each * each)
        store(sums, 3, margin + t, fold)


@numba.njit(cache=True, nogil=True)
def scan(
    traces: Floats, spans: Floats, offsets: Floats, slownesses: Floats, origin: float, stretch: float, length: int,
    trend: Floats, scale: float, semblance: Floats, amplitude: Floats, fold: NDArray[np.uint16], panel: Floats,
) -> None:  # fmt: skip
    """For each slowness, the semblance and the stack's RMS amplitude in windows of `length`, and the fold.

    A `panel` is left with the last slowness' corrected traces, half a window late.
    """
    count, margin = semblance.shape[1], length // 2
    padded = -(-count // LANES) * LANES
    times, moveouts = np.empty((1, padded), np.float32), np.empty(offsets.size, np.float32)
    for t in range(padded):
        times[0, t] = origin + t
    sums, rows = np.zeros((4, padded + length), np.float32), np.empty((2, padded), np.float32)
    for j in range(slownesses.size):
        for i in range(offsets.size):
            moveouts[i] = offsets[i] * slownesses[j]
        sum_along(traces, spans, moveouts, times, stretch, trend, sums, panel, margin)
        for t in range(0, padded, LANES):
            coherent, energy, power = spread(0), spread(SILENCE), spread(0)
            for k in range(t, t + length):
                coherent += load(sums, 0, k)
                energy += load(sums, 1, k)
                power += load(sums, 2, k)
            store(rows, 0, t, if_less(coherent, energy, coherent / energy, 1))
            store(rows, 1, t, root(power * (1 / length)) * scale)
        live = sums[3, margin:]
        for t in range(count):
            semblance[j, t] = rows[0, t]
        for t in range(count):
            amplitude[j, t] = rows[1, t]
        for t in range(count):
            fold[j, t] = np.int32(live[t])
