"""Half the mean squared difference of pairs of cells, on a grid and between logs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles

Steps = NDArray[np.int64]

# The cosine of 22.5°: four directions then share out all pairs of wells.
SAME_DIRECTION = np.cos(np.pi / 8)


def overlap(values: NDArray, offset: Steps) -> tuple[NDArray, NDArray]:
    """Two views, of which the second lies `offset` cells from the first."""
    spans = [
        (int(step), max(size - abs(int(step)), 0)) for step, size in zip(offset, values.shape, strict=True)
    ]
    first = tuple(slice(max(-step, 0), max(-step, 0) + size) for step, size in spans)
    second = tuple(slice(max(step, 0), max(step, 0) + size) for step, size in spans)
    return values[first], values[second]


def on_grid(values: Singles, offsets: Steps) -> tuple[Floats, Floats]:
    """γ and the number of pairs at each of the `offsets`, on (..., axis). NaN cells pair with none."""
    gamma, pairs = np.full(offsets.shape[:-1], np.nan), np.zeros(offsets.shape[:-1])
    for index in np.ndindex(gamma.shape):
        squares = np.subtract(*overlap(values, offsets[index])) ** 2
        pairs[index] = np.count_nonzero(squares == squares)
        if pairs[index]:
            gamma[index] = np.fmax(squares, 0, out=squares).sum() / (2 * pairs[index])
    return gamma, pairs


def without_trend(values: NDArray) -> NDArray:
    """Less one straight line along the last axis, fitted to all that is not NaN."""
    rows = values.reshape(-1, values.shape[-1])
    counts, times = np.isfinite(rows).sum(0), np.arange(rows.shape[1], dtype=np.float64)
    if not counts.any():
        return values
    means = np.nansum(rows, 0, np.float64) / counts.clip(1)
    times -= np.average(times, weights=counts)
    slope = (counts * times) @ means / ((counts * times) @ times or 1)
    return values - (np.average(means, weights=counts) + slope * times).astype(values.dtype)


@dataclass(frozen=True)
class ZoneLogs:
    """One zone's `values` on (well, flattened time), NaN where not logged, and their lateral `places` in cells."""

    values: Floats
    places: Floats
    mean: float
    variance: float

    def down(self, lags: Steps) -> tuple[Floats, Floats]:
        """γ, as a share of the variance, and the number of pairs, along the wells."""
        gamma, pairs = on_grid(self.values.astype(np.float32), np.outer(lags, [0, 1]))
        return gamma / (self.variance or 1), pairs

    def across(self, edges: Floats, direction: Steps | None = None) -> tuple[Floats, Floats, Floats]:
        """γ, the number of pairs and their mean distance, between wells within a layer, in bins of distance."""
        sums = np.zeros((3, edges.size - 1))
        for well in range(len(self.values) - 1):
            halves = (self.values[well + 1 :] - self.values[well]) ** 2 / (2 * (self.variance or 1))
            apart = self.places[well + 1 :] - self.places[well]
            distance = np.linalg.norm(apart, axis=-1)
            used = np.isfinite(halves)
            if direction is not None:
                used &= np.abs(apart @ direction) >= SAME_DIRECTION * distance * np.linalg.norm(direction)
            for total, weights in zip(sums, (halves[used], None, distance[used]), strict=True):
                total += np.histogram(distance[used], edges, weights=weights)[0]
        pairs = np.where(sums[1] > 0, sums[1], np.nan)
        return sums[0] / pairs, sums[1], sums[2] / pairs


def zone_logs(
    logged: tuple[NDArray[np.intp], Floats, NDArray[np.intp]],
    zones: NDArray[np.int8],
    shifts: NDArray[np.int16],
    detrend: bool = True,
) -> list[ZoneLogs]:
    """The cells that `well_cells` gives, zone by zone. The variance is that before detrending."""
    found = []
    for zone, shift in enumerate(shifts):
        cells, values, wells = (part[zones.ravel()[logged[0]] == zone] for part in logged)
        *lateral, times = np.unravel_index(cells, zones.shape)
        times = times - shift[tuple(lateral)]
        where = np.unique(wells, return_inverse=True)[1], times - times.min()
        logs = np.full([index.max() + 1 for index in where], np.nan)
        places = np.zeros((*logs.shape, len(lateral)))
        logs[where], places[where] = values - values.mean(), np.reshape(lateral, (len(lateral), cells.size)).T
        found.append(ZoneLogs(without_trend(logs) if detrend else logs, places, values.mean(), values.var()))
    return found
