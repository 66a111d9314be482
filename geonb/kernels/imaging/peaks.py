"""Find the peaks of one gather's velocity spectrum, chain them, and measure them finer than the scan."""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles

Indices = NDArray[np.int64]

# A parabola is fitted to the part of a peak above this share of its height.
TOP = 0.8


@numba.njit(cache=True, nogil=True)
def local_maxima(values: Singles, amplitude: Singles, reach: int) -> NDArray[np.bool_]:
    """Where ``values² × amplitude`` is the largest within two velocities and `reach` samples."""
    rows, count = values.shape
    height = np.zeros((rows + 4, count + 2 * reach), np.float32)
    for j in range(rows):
        for t in range(count):
            height[j + 2, t + reach] = values[j, t] * values[j, t] * amplitude[j, t]
    found = np.zeros(values.shape, np.bool_)
    across, best = np.empty_like(height[0]), np.empty(count, np.float32)
    for j in range(rows):
        for t in range(across.size):
            across[t] = max(
                height[j, t], height[j + 1, t], height[j + 2, t], height[j + 3, t], height[j + 4, t]
            )
        best[:] = 1e-37
        for k in range(2 * reach + 1):
            later = across[k:]
            for t in range(count):
                best[t] = max(best[t], later[t])
        for t in range(count):
            found[j, t] = height[j + 2, t + reach] >= best[t]
    return found


@numba.njit(cache=True, nogil=True)
def best_chain(
    times: Floats, ages: Floats, levels: Floats, blurs: Floats, rewards: Floats,
    gap: float, rise: float, fall: float,
) -> NDArray[np.bool_]:  # fmt: skip
    """The peaks, in order of time and at least `gap` apart, with the most reward less the cost of each step.

    `levels` walk at random along `ages`, by `rise` upward and `fall` downward for a unit step, and each is
    known only to its `blurs`.
    """
    totals, parents = np.empty(times.size), np.full(times.size, -1)
    end = -1
    for k in range(times.size):
        totals[k] = rewards[k]
        for before in range(k):
            if times[k] - times[before] >= gap:
                change, span = levels[k] - levels[before], ages[k] - ages[before]
                variance = (rise if change > 0 else fall) ** 2 * span + blurs[k] ** 2 + blurs[before] ** 2
                total = totals[before] + rewards[k] - change * change / (2 * variance)
                if total > totals[k]:
                    totals[k], parents[k] = total, before
        if totals[k] > (totals[end] if end >= 0 else 0):
            end = k
    chosen = np.zeros(times.size, np.bool_)
    while end >= 0:
        chosen[end], end = True, parents[end]
    return chosen


@numba.njit(cache=True, nogil=True)
def _summit(values: Singles, axis: Floats, j: int, t: int) -> tuple[int, float, float]:
    """Climb in velocity from `j`: the top's index, and the vertex and curvature of a parabola through its logarithm."""
    last = axis.size - 1
    while j < last and values[j + 1, t] > values[j, t]:
        j += 1
    while j > 0 and values[j - 1, t] > values[j, t]:
        j -= 1
    if j in (0, last) or values[j, t] <= 0:
        return j, axis[j], 0.0
    peak, low, high = values[j, t], j - 1, j + 1
    while low > 0 and values[low - 1, t] > TOP * peak:
        low -= 1
    while high < last and values[high + 1, t] > TOP * peak:
        high += 1
    unit = axis[high] - axis[low]
    n = x1 = x2 = x3 = x4 = y0 = y1 = y2 = 0.0
    for i in range(low, high + 1):
        x, share = (axis[i] - axis[j]) / unit, max(values[i, t] / peak, 1e-3)
        weight, y = max(share - TOP, 0.0) + 0.02 * share, np.log(share)
        n, x1, x2 = n + weight, x1 + weight * x, x2 + weight * x**2
        x3, x4 = x3 + weight * x**3, x4 + weight * x**4
        y0, y1, y2 = y0 + weight * y, y1 + weight * x * y, y2 + weight * x * x * y
    a, b, c, p, q = x2 - x1 * x1 / n, x3 - x1 * x2 / n, x4 - x2 * x2 / n, y1 - x1 * y0 / n, y2 - x2 * y0 / n
    slope, bend = (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)
    if bend >= 0:
        return j, axis[j], 0.0
    shift = min(max(-slope / (2 * bend), (axis[low] - axis[j]) / unit), (axis[high] - axis[j]) / unit)
    return j, axis[j] + shift * unit, -2 * bend / unit**2


@numba.njit(cache=True, nogil=True)
def measure(
    values: Singles, plain: Singles, amplitude: Singles, axis: Floats, rows: Indices, columns: Indices, reach: int
) -> Floats:  # fmt: skip
    """For each peak: its time, its place on `axis`, that of `plain`'s peak, and the latter's height and curvature.

    A peak is a ridge, along which a later time trades against a lower velocity. These are means along it,
    weighted by the stack's power above half its greatest, so they belong to the reflection's own time.
    """
    found = np.zeros((rows.size, 5))
    for k in range(rows.size):
        total = strongest = 0.0
        for direction in (1, -1):
            j = rows[k]
            for step in range(direction < 0, reach + 1):
                t = columns[k] + direction * step
                if not 0 <= t < values.shape[1]:
                    break
                j, place, _ = _summit(values, axis, j, t)
                top, plain_place, curvature = _summit(plain, axis, j, t)
                power = np.float64(amplitude[top, t]) ** 2
                strongest = max(strongest, power)
                weight = power - strongest / 2
                if weight <= 0 or curvature == 0:
                    break
                total += weight
                measured = float(t), place, plain_place, np.float64(plain[top, t]), curvature
                for at, value in enumerate(measured):
                    found[k, at] += weight * value
        for at in range(5):
            found[k, at] = found[k, at] / total if total else np.nan
    return found
