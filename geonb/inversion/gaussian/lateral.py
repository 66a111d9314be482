"""How far the seismic's events reach across traces, and how much of it no neighbour shares."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats
from geonb.chunked.sampling import traces_at
from geonb.forward.spectra import recorded, soft_edges
from geonb.forward.wavelets import end_taper

# Traces in a run of neighbours, at least and at most, and how many traces stand for a survey.
SHORTEST_RUN, LONGEST_RUN, TRACES = 8, 50, 200

# In samples: the ramp at the edge of a mute, which keeps strong frequencies out of weak ones.
SOFT_EDGE = 12

# Spectra are averaged in this many bands, narrower at low frequencies.
BANDS = 20

# The correlations on offer: breaks a trace, and the scatter and the mean of the dips in samples a trace.
BREAKS = np.geomspace(0.002, 3.0, 13)
DIP_SCATTERS = np.geomspace(0.015, 2.0, 9)
DIPS = np.array([0.0, 0.15, 0.3, 0.6, 1.0])


@dataclass(frozen=True)
class Continuity:
    """The correlation along one lateral axis of layers that faults cut `breaks` times a trace.

    Their dips, in samples a trace, scatter by `dip_scatter` about ±`dip`, so high frequencies part soonest.
    """

    breaks: float = np.inf
    dip_scatter: float = 0.0
    dip: float = 0.0

    def correlation(self, cycles: NDArray, lags: NDArray) -> Floats:
        """On (frequency in cycles a sample, lag in traces)."""
        return _correlation(np.outer(cycles, lags), lags, self.breaks, self.dip_scatter, self.dip)

    def spectrum(self, cycles: NDArray, count: int) -> Floats:
        """The variance of each cosine of `count` traces, on (frequency, cosine). Its mean is 1."""
        return _cosine_power(self.correlation(cycles, np.arange(1, count)))

    def reach(self, cycles: float) -> float:
        """In traces: the lag at which the correlation first falls below 1/e."""
        lags = np.arange(1, 1001)
        return float(
            lags[np.append(self.correlation(np.array([cycles]), lags)[0, :-1] < np.exp(-1), True)][0]
        )


@dataclass(frozen=True)
class Runs:
    """The cross-spectra of the stacks along runs of neighbouring traces.

    `power` is on (band, cosine, angle), and `rough` on (band, angle, angle) is that of the shorter half of
    the cosines. The bands lie at `cycles` a sample and hold `counts` values of each cosine.
    """

    cycles: Floats
    counts: Floats
    power: Floats
    rough: NDArray[np.complex128]

    @classmethod
    def of(cls, runs: NDArray) -> "Runs":
        """From traces on (run, trace, angle, time)."""
        spectra = cosine_spectra(runs, recorded(runs))
        edges = np.unique((np.linspace(0, 1, BANDS + 1) ** 1.5 * spectra.shape[-1]).round().astype(int))
        edges = np.append(0, edges[edges > 2])
        counts = np.diff(edges) * len(runs)
        power = np.add.reduceat(np.square(np.abs(spectra)).sum(0, dtype=float), edges[:-1], axis=-1) / counts
        short = spectra[:, spectra.shape[1] // 2 :].transpose(3, 2, 0, 1).astype(np.complex128)
        short = short.reshape(*short.shape[:2], -1)
        rough = np.add.reduceat(short @ short.conj().mT, edges[:-1]) / short.shape[-1]
        cycles = (edges[:-1] + edges[1:] - 1) / 2 / runs.shape[-1]
        return cls(cycles, counts, power.transpose(2, 0, 1), rough / np.diff(edges)[:, None, None])

    def unshared(self) -> Floats:
        """The power on (band, angle) that neither the next traces nor the other angles foretell.

        Faults and rough layers also differ from trace to trace, but alike at every angle.
        """
        angles = self.rough.shape[-1]
        sizes = np.sqrt(np.einsum("bjj->bj", self.rough).real) + 1e-30
        coherence = self.rough / (sizes[:, :, None] * sizes[:, None]) + 1e-6 * np.eye(angles)
        values = self.counts[:, None] * self.power.shape[1] / 2
        left = (
            values / np.maximum(values - angles + 1, 1) / np.einsum("bjj->bj", np.linalg.inv(coherence)).real
        )
        return sizes**2 * np.minimum(left, 1)

    def continuity(self, unshared: Floats) -> Continuity:
        """The likeliest correlation (Whittle, 1953) of what stands above noise of this power."""
        power = (self.power / unshared[:, None]).mean(-1)
        signal = power.mean(1) - 1
        used = signal > min(0.1, signal.max() / 2)
        if not used.any():
            return Continuity()
        lags = np.arange(1, power.shape[1], dtype=np.float32)
        phases = np.outer(self.cycles[used], lags).astype(np.float32)
        grid = (np.array(axis, np.float32)[..., None, None] for axis in np.ix_(BREAKS, DIP_SCATTERS, DIPS))
        expected = 1 + signal[used, None].astype(np.float32) * _cosine_power(
            _correlation(phases, lags, *grid)
        )
        misfit = (np.log(expected) + power[used].astype(np.float32) / expected).sum(-1) @ self.counts[used]
        return Continuity(*map(float, list(product(BREAKS, DIP_SCATTERS, DIPS))[misfit.argmin()]))


def across_traces(axes: list[Runs | None], size: int) -> tuple[Floats | None, tuple[Continuity, ...]]:
    """The power on (frequency, angle) that neighbours do not share, and the continuity of the rest."""
    if not (seen := [runs for runs in axes if runs is not None]):
        return None, (Continuity(),) * len(axes)
    unshared = np.min([runs.unshared() for runs in seen], axis=0)
    unshared += 1e-6 * seen[0].power.mean(1).max(0)
    continuity = tuple(Continuity() if runs is None else runs.continuity(unshared) for runs in axes)
    levels = [np.interp(fft.rfftfreq(size), seen[0].cycles, level) for level in np.log(unshared.T)]
    return np.exp(levels).T, continuity


def _correlation(
    phases: NDArray,
    lags: NDArray,
    breaks: float | NDArray,
    dip_scatter: float | NDArray,
    dip: float | NDArray,
) -> NDArray:
    turns = 2 * np.pi * phases
    return np.exp(-breaks * lags) * (np.cos(dip * turns) / (1 + (dip_scatter * turns) ** 2 / 4) ** 2)


def _cosine_power(correlation: NDArray) -> NDArray:
    """The variances of the type-II cosine transform of n values, from their correlations at lags 1 to n − 1."""
    count = correlation.shape[-1] + 1
    lags = np.arange(1, count)
    turns = np.pi * np.arange(count) / count
    phases = np.outer(lags, turns)
    weights = (count - lags)[:, None] * np.cos(phases)
    weights[:, 1:] -= np.sin(phases[:, 1:]) / np.sin(turns[1:])
    flat = correlation.reshape(int(np.prod(correlation.shape[:-1])), count - 1)
    power = 1 + flat @ (2 / count * weights).astype(correlation.dtype)
    return np.maximum(power, 1e-6).reshape(*correlation.shape[:-1], count)


def some_runs(stacks: Any, axis: int) -> tuple[tuple[NDArray[np.intp], ...], NDArray] | None:
    """The indices and traces of `liveliest_runs`. In a lazy volume they are sought among a few runs only."""
    if isinstance(stacks, np.ndarray):
        return (at, stacks[at]) if (at := liveliest_runs(stacks, axis)) else None
    shape = stacks.shape[:-2]
    total, length = int(np.prod(shape)), min(shape[axis], LONGEST_RUN)
    if length < SHORTEST_RUN:
        return None
    numbers = np.moveaxis(np.arange(total).reshape(shape), axis, -1)
    starts, traces = numbers[..., : shape[axis] - length + 1].ravel(), min(TRACES, total)
    for tries in 4, 32:
        firsts = _evenly_spaced(starts, tries * round(traces / length))[:, None]
        places = np.unravel_index(firsts + int(np.prod(shape[axis + 1 :])) * np.arange(length), shape)
        tried = traces_at(stacks, places)
        alive = (np.abs(tried) > 0).any((2, 3)).sum(1)
        if (usable := alive[alive >= SHORTEST_RUN]).size >= len(alive) / 2:
            break
    at = liveliest_runs(tried, 1, int(np.median(usable)), traces) if usable.size else None
    return (tuple(index[at] for index in places), tried[at]) if at else None


def liveliest_runs(
    stacks: NDArray, axis: int, longest: int = LONGEST_RUN, traces: int = TRACES
) -> tuple[NDArray[np.intp], ...] | None:
    """The indices on (run, trace) of neighbours from all over stacks on (lateral dimensions, angle, time).

    A run steps over dead traces. There are none if too few live ones line up along `axis`, or if one of the
    angles is all but dead.
    """
    shape = stacks.shape[:-2]
    filled = (np.abs(stacks[..., :: max(stacks.shape[-1] // 16, 1)]) > 0).mean(-1, dtype=np.float32)
    alive = np.moveaxis(filled.any(-1), axis, -1).reshape(-1, shape[axis])
    length = min(int(alive.sum(1).max()), longest)
    if length < SHORTEST_RUN:
        return None
    numbers = np.moveaxis(np.arange(alive.size).reshape(shape), axis, -1).reshape(alive.shape)[alive]
    rows = np.nonzero(alive)[0]
    starts = np.flatnonzero(rows[: rows.size - length + 1] == rows[length - 1 :])
    wanted = round(min(traces, numbers.size) / length)
    tried = numbers[_evenly_spaced(starts, 4 * wanted)[:, None] + np.arange(length)]
    shares = filled.reshape(alive.size, -1)[tried].mean(1)
    good = shares.mean(1) >= 0.9 * shares.mean(1).max()
    return (
        np.unravel_index(_evenly_spaced(tried[good], wanted), shape)
        if shares[good].mean(0).min() > 0.05
        else None
    )


def cosine_spectra(runs: NDArray, live: NDArray[np.bool_], size: int | None = None) -> NDArray[np.complex64]:
    """On (run, cosine, angle, frequency), from (run, trace, angle, time). White noise keeps its variance."""
    weights = end_taper(runs.shape[-1]).astype(np.float32)
    if live.all():
        weights /= np.linalg.norm(weights)
    else:
        weights = weights * soft_edges(live, SOFT_EDGE).astype(np.float32)
        weights /= np.sqrt(np.square(weights).sum(-1).mean((0, 1)))[:, None] + 1e-30
    return fft.rfft(fft.dct(np.where(live, runs, 0).astype(np.float32) * weights, axis=1, norm="ortho"), size)


def _evenly_spaced(rows: NDArray, count: int) -> NDArray:
    return rows[np.unique(np.linspace(0, len(rows) - 1, count).round().astype(int))]
