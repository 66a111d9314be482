"""Semblance along trial hyperbolas, sixteen times at once, for one gather or four that share their offsets.

Times are in samples. Row ``i × gathers + g`` of `traces` is trace i of gather g, with offset increasing.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Singles
from geonb.kernels.lanes import LANES, broadcast, if_less, interpolate, load, root, store

# Gathers that share offsets are scanned this many together: one square root serves all, and they stay in cache.
GROUP = 4
# Shares of a gather's largest sample: one that is as good as zero, and an energy too small to be coherent.
NEGLIGIBLE, SILENCE = 1e-15, 1e-18
# In samples: how far past a limit rounding may put a position that is on it.
SLACK = 1e-3
# The sums across traces, as columns of a gather's row of tallies. The last three fit a line in offset.
TOTAL, ENERGY, FOLD, MOMENT, MEAN, SQUARES = range(0, 6 * LANES, LANES)


@numba.njit(cache=True, nogil=True)
def prepare(gathers: Singles, order: NDArray[np.int64]) -> tuple[Singles, Singles, Singles]:
    """The traces in `order`, padded, free of NaN and scaled to 1; their first and last live samples; the scales.

    Zeros at a trace's ends are a mute, unless it is mostly zeros, as a synthetic without noise is.
    """
    group, count = gathers.shape[0], gathers.shape[2]
    # An odd number of cache lines, so that the same time on every trace does not fall in the same cache set.
    traces = np.zeros((order.size * group, ((count // LANES + 2) | 1) * LANES), np.float32)
    spans, largest = np.empty((len(traces), 2), np.float32), np.zeros((group, LANES), np.float32)
    for row in range(len(traces)):
        source, trace, filled = gathers[row % group, order[row // group]], traces[row], 0
        for t in range(count):
            trace[t] = source[t] if abs(source[t]) < np.inf else 0
            filled += trace[t] != 0
        peak = load(largest, row % group, 0)
        for t in range(0, count, LANES):
            size = load(traces, row, t)
            size = if_less(size, 0, 0 - size, size)
            peak = if_less(peak, size, size, peak)
        store(largest, row % group, 0, peak)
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
        spans[row, 0], spans[row, 1] = first - SLACK, last + SLACK
    scales = np.empty(group, np.float32)
    for g in range(group):
        scales[g] = 1e-30
        for lane in range(LANES):
            scales[g] = max(scales[g], largest[g, lane])
    for row in range(len(traces)):
        for t in range(0, count, LANES):
            value = load(traces, row, t) * (1 / scales[row % group])
            store(traces, row, t, if_less(value * value, NEGLIGIBLE**2, 0, value))
    return traces, spans, scales


@numba.njit(cache=True, nogil=True)
def _sum_across(
    traces: Singles, spans: Singles, squares: Singles, times: Singles, stretch: float,
    trend: Singles, sums: Singles, panel: Singles, margin: int,
) -> None:  # fmt: skip
    """Read the traces at ``√(times² + squares)`` and sum across them.

    Each gather's four rows of `sums` get the coherent energy, all the energy, the stack's power and the fold,
    from column `margin` on. Given a `trend`, a line in it is fitted in place of a constant.
    """
    origin, end, group = times[0, 0], traces.shape[1] - LANES - 1, len(sums) // 4
    steepest, tallies = np.sqrt(stretch * stretch - 1), np.empty((group, 6 * LANES), np.float32)
    # For each trace, the times at which it is surely live in every gather, and needs no mask.
    clear = np.zeros((squares.size, 2), np.int64)
    for i in range(0 if trend.size or panel.size else squares.size):
        first, last = 0.0, 1e9
        for row in range(i * group, (i + 1) * group):
            first, last = max(first, spans[row, 0]), min(last, spans[row, 1])
        earliest = max(
            np.sqrt(squares[i]) / steepest, np.sqrt(max(max(first + origin, 0) ** 2 - squares[i], 0))
        )
        latest = np.sqrt(max(max(last + origin, 0) ** 2 - squares[i], 0))
        clear[i, 0], clear[i, 1] = earliest - origin + 1, latest - origin - LANES - 1

    used = 0
    for t in range(0, times.shape[1], LANES):
        time = load(times, 0, t)
        square, muted = if_less(time, 0, 0, time * time), time * stretch - origin + SLACK
        while used < squares.size and squares[used] <= (max(times[0, t + LANES - 1], 0) * steepest + 1) ** 2:
            used += 1
        # Sums that stay in registers, for four gathers at once where there are four.
        total0 = total1 = total2 = total3 = energy0 = energy1 = energy2 = energy3 = broadcast(0)
        unmasked = 0
        for i in range(used if group == GROUP else 0):
            if clear[i, 0] < t < clear[i, 1]:
                position, row = root(square + squares[i]) - origin, i * GROUP
                a, b = interpolate(traces, row, 0, position), interpolate(traces, row + 1, 0, position)
                c, d = interpolate(traces, row + 2, 0, position), interpolate(traces, row + 3, 0, position)
                total0, total1, total2, total3 = total0 + a, total1 + b, total2 + c, total3 + d
                energy0, energy1 = energy0 + a * a, energy1 + b * b
                energy2, energy3 = energy2 + c * c, energy3 + d * d
        for i in range(used if group == 1 else 0):
            if clear[i, 0] < t < clear[i, 1]:
                a = interpolate(traces, i, 0, root(square + squares[i]) - origin)
                total0, energy0 = total0 + a, energy0 + a * a
        for g in range(group):
            store(tallies, g, TOTAL, (total0, total1, total2, total3)[g])
            store(tallies, g, ENERGY, (energy0, energy1, energy2, energy3)[g])
            for column in range(FOLD, tallies.shape[1], LANES):
                store(tallies, g, column, broadcast(0))

        for i in range(used):
            if clear[i, 0] < t < clear[i, 1]:
                unmasked += 1
                continue
            position = root(square + squares[i]) - origin
            kept, inside = if_less(position, muted, 1, 0), if_less(position, end, position, end)
            for g in range(group):
                row = i * group + g
                live = if_less(position, spans[row, 1], if_less(spans[row, 0], position, kept, 0), 0)
                value = interpolate(traces, row, 0, inside) * live
                store(tallies, g, TOTAL, load(tallies, g, TOTAL) + value)
                store(tallies, g, ENERGY, load(tallies, g, ENERGY) + value * value)
                store(tallies, g, FOLD, load(tallies, g, FOLD) + live)
                if trend.size:
                    store(tallies, g, MOMENT, load(tallies, g, MOMENT) + value * trend[i])
                    store(tallies, g, MEAN, load(tallies, g, MEAN) + live * trend[i])
                    store(tallies, g, SQUARES, load(tallies, g, SQUARES) + live * (trend[i] * trend[i]))
                if panel.size:
                    store(panel, i, margin + t, value)
        for i in range(used, len(panel)):
            store(panel, i, margin + t, broadcast(0))

        for g in range(group):
            total, fold = load(tallies, g, TOTAL), load(tallies, g, FOLD) + unmasked
            coherent, each = total * total, 1 / if_less(fold, 1, 1, fold)
            if trend.size:
                mean, second = load(tallies, g, MEAN), load(tallies, g, SQUARES)
                moment, variance = load(tallies, g, MOMENT) - total * mean * each, second - mean * mean * each
                coherent += if_less(second * 1e-4, variance, fold * moment * moment / variance, 0)
            # So few traces always fit, and say nothing.
            coherent = if_less(fold, 3 if trend.size else 2, 0, coherent)
            store(sums, 4 * g, margin + t, coherent)
            store(sums, 4 * g + 1, margin + t, load(tallies, g, ENERGY) * fold)
            store(sums, 4 * g + 2, margin + t, coherent * each * each)
            store(sums, 4 * g + 3, margin + t, fold)


@numba.njit(cache=True, nogil=True)
def scan(
    traces: Singles, spans: Singles, scales: Singles, offsets: Singles, slownesses: Singles, origin: float,
    stretch: float, length: int, trend: Singles, semblance: Singles, amplitude: Singles, fold: NDArray[np.uint16],
    start: int, stop: int, panel: Singles,
) -> None:  # fmt: skip
    """Fill in semblance, the stack's RMS amplitude and the fold for the slownesses from `start` to `stop`.

    They are on (gather, slowness, time), in windows of `length`. A `panel` is left with a lone gather's
    traces, corrected at the last slowness, half a window late.
    """
    count, margin = semblance.shape[2], length // 2
    padded = -(-count // LANES) * LANES
    times, squares = np.empty((1, padded), np.float32), np.empty(offsets.size, np.float32)
    for t in range(padded):
        times[0, t] = origin + t
    sums, rows = np.zeros((4 * scales.size, padded + length), np.float32), np.empty((2, padded), np.float32)
    for j in range(start, stop):
        for i in range(offsets.size):
            squares[i] = (offsets[i] * slownesses[j]) ** 2
        _sum_across(traces, spans, squares, times, stretch, trend, sums, panel, margin)
        for g in range(scales.size):
            for t in range(0, padded, LANES):
                coherent, energy, power = broadcast(0), broadcast(SILENCE), broadcast(0)
                for k in range(t, t + length):
                    coherent += load(sums, 4 * g, k)
                    energy += load(sums, 4 * g + 1, k)
                    power += load(sums, 4 * g + 2, k)
                store(rows, 0, t, if_less(coherent, energy, coherent / energy, 1))
                store(rows, 1, t, root(power * (1 / length)) * scales[g])
            live = sums[4 * g + 3, margin:]
            for t in range(count):
                semblance[g, j, t] = rows[0, t]
            for t in range(count):
                amplitude[g, j, t] = rows[1, t]
            for t in range(count):
                fold[g, j, t] = np.int32(live[t])
