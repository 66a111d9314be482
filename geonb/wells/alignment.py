"""The search that moves a log onto its trace: bulk shift, constant phase, nearby traces and bounded stretch.

Every change has a cost, the negative log of its prior probability, which the likelihood must outweigh. So a
short or noisy window with checkshots is barely stretched, and a long uncalibrated sonic is.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from geonb._core.typing import Floats
from geonb.forward.matching import WaveletPrior, bandwidth, shifted_reflectivity
from geonb.forward.spectra import power_spectrum, zero_phase_wavelet
from geonb.forward.wavelets import rotate
from geonb.kernels.traces.warping import best_warp, block_products

# Shifts are tried in steps of this many to a sample.
SUBSAMPLES = 4

# In s: the spacing of the knots between which the stretch is constant.
KNOT_SPACING = 0.2
BLOCKS_BETWEEN_KNOTS = 8

# Times are scaled by at most this much, which changes no interval velocity by more than 10%.
LARGEST_STRETCH = 0.09

PHASES = np.radians(np.arange(-180.0, 180.0, 10.0))

# A neighbouring trace must fit better than the well's own by this many standard errors.
MOVE_EVIDENCE = 2.5

# Degrees of freedom of the Student priors. Their long tails allow for a wrong datum or a bad sonic.
TAILS = 4.0

# The priors are weighted as if the correlation lay in this range: a convolution never explains a trace entirely.
WEIGHTED_CORRELATION = (0.4, 0.95)

FOLDS = 5

SCRAMBLES = 20


@dataclass(frozen=True)
class Match:
    """A log laid on one of the traces. A log sample at time t moves to ``t + interp(t, knots, shifts)``."""

    trace: int
    knots: Floats
    shifts: Floats
    wavelet: Floats
    synthetic: Floats
    correlation: float


class Search:
    """One search, set up once, so that scrambled logs can be given exactly the freedom of the real one.

    `traces` are the well's own and then its neighbours, NaN where nothing was recorded. `window` marks the
    log samples to compare, and moves with the log; where the user has `chosen` samples of the trace, a match
    is scored on those. `shifts` are the ones to try, in s, and `shift_error` and `stretch_error` the standard
    deviations of their priors; a `stretch_error` of 0 allows no stretch. A given `phase` is held.
    """

    def __init__(
        self,
        times: Floats,
        traces: Floats,
        window: np.ndarray,
        *,
        chosen: np.ndarray | None,
        wavelet_samples: int,
        shifts: Floats,
        shift_error: float,
        stretch_error: float,
        phase: float | None,
    ) -> None:
        self.times, self.traces, self.window, self.shifts, self.phase = times, traces, window, shifts, phase
        self.interval = (times[-1] - times[0]) / (times.size - 1)
        self.count, self.chosen = wavelet_samples, chosen
        rows = np.flatnonzero(window)
        self.rows = np.arange(rows[0], rows[-1] + 1)
        around = (
            np.abs(times - times[self.rows].mean()) <= np.ptp(times[self.rows]) / 2 + np.abs(shifts).max()
        )
        self.power = power_spectrum(traces[:, around], self.count)
        self.prior = WaveletPrior(self.power, self.interval)
        self.statistical = zero_phase_wavelet(self.power, self.count)
        self.independent = max(rows.size * bandwidth(self.power), 4.0)

        segments = max(round(self.rows.size * self.interval / KNOT_SPACING), 1)
        self.knots = np.linspace(times[rows[0]], times[rows[-1]], segments + 1)
        self.blocks = np.linspace(0, self.rows.size, segments * BLOCKS_BETWEEN_KNOTS + 1).round().astype(int)
        slopes = np.arange(shifts.size) * self.interval / SUBSAMPLES / (self.knots[1] - self.knots[0])
        slopes = slopes[slopes <= (LARGEST_STRETCH if stretch_error else 0)]
        self.step_cost = _negative_log_prior(slopes / (stretch_error or 1)) / self.independent
        self.shift_cost = _negative_log_prior(shifts / shift_error) / self.independent / self.knots.size
        self.shifted = self._shifted_traces()

    def match(self, impedance: Floats) -> Match:
        """The best fit of an impedance log on `times`, which is NaN where there is none."""
        design = shifted_reflectivity(impedance, self.count)
        if self.phase is None:
            synthetic = self.statistical @ design + 1j * (rotate(self.statistical, 90) @ design)
            phases = PHASES
        else:
            synthetic, phases = rotate(self.statistical, self.phase) @ design, np.zeros(1)
        tried = [self._warp(synthetic, trace, phases) for trace in range(len(self.traces))]
        trace = self._choose_trace(np.array([score for score, _ in tried]))
        first = self._fit(
            impedance, trace, self._warp(synthetic, trace, phases, _prior_weight(tried[trace][0]))[1]
        )
        if self.step_cost.size == 1 or self.phase is not None:
            return first
        # The well's own wavelet resolves the stretch better than the statistical one did.
        _, shifts = self._warp(first.wavelet @ design, trace, np.zeros(1), _prior_weight(first.correlation))
        return self._fit(impedance, trace, shifts)

    def untouched(self, impedance: Floats) -> float:
        """The correlation before any search: the well's own trace and first times, at zero phase."""
        synthetic = self.statistical @ shifted_reflectivity(impedance, self.count)
        return correlation(np.where(self.window, synthetic, np.nan), self.traces[0])

    def fit_wavelet(self, design: Floats, trace: Floats) -> Floats:
        """The wavelet for a log that is in place: least squares, or only scaled if the phase is held."""
        if self.phase is None:
            return self.prior.fit(design[None], trace[None], noise=self.power)
        wavelet, live = rotate(self.statistical, self.phase), np.isfinite(trace)
        return wavelet * np.linalg.norm(trace[live]) / np.linalg.norm((wavelet @ design)[live])

    def held_out(self, design: Floats, trace: Floats) -> float:
        """The correlation when each fifth of the window is predicted by a wavelet from the rest."""
        predicted = np.full(trace.size, np.nan)
        for fold in np.array_split(np.flatnonzero(np.isfinite(trace)), FOLDS):
            rest = trace.copy()
            rest[fold] = np.nan
            predicted[fold] = self.fit_wavelet(design, rest) @ design[:, fold]
        return correlation(predicted, trace)

    def scrambled(self, impedance: Floats, share: float) -> Floats:
        """A log that cannot belong: the window's reflections, reversed and rolled by a `share` of it."""
        known = np.isfinite(impedance)
        level = np.interp(self.times, self.times[known], np.log(impedance[known]))
        steps = np.diff(level, prepend=level[0])
        steps = scrambled_steps(steps, np.flatnonzero(self.window), share)
        return np.where(known, np.exp(level[0] + np.cumsum(steps)), np.nan)

    def _shifted_traces(self) -> Floats:
        """Each trace at the window's times plus each shift, on (trace, shift, sample); 0 beyond its ends."""
        size = fft.next_fast_len(self.times.size + self.count, real=True)
        fine = fft.irfft(fft.rfft(np.nan_to_num(self.traces), size), size * SUBSAMPLES) * SUBSAMPLES
        position = (self.rows + self.shifts[:, None] / self.interval) * SUBSAMPLES
        index = np.arange((self.times.size - 1) * SUBSAMPLES + 1)
        shifted = np.stack([np.interp(position, index, row[: index.size], left=0, right=0) for row in fine])
        shifted *= self.window[self.rows]
        norms = np.linalg.norm(shifted, axis=-1, keepdims=True)
        # A shift that leaves little of the trace in the window must not be blown up to compete.
        return shifted / np.maximum(norms, 0.5 * norms.max(axis=1, keepdims=True) + 1e-300)

    def _warp(
        self, synthetic: np.ndarray, trace: int, phases: Floats, weight: float = 1.0
    ) -> tuple[float, Floats]:
        inside = (synthetic * self.window)[self.rows]
        unit = inside / (np.linalg.norm(inside.real) + 1e-300)
        products = block_products(self.shifted[trace], unit.astype(np.complex128), self.blocks)
        products = products.reshape(-1, BLOCKS_BETWEEN_KNOTS, self.shifts.size)
        score, _, knots = best_warp(products, phases, weight * self.shift_cost, weight * self.step_cost)
        return score, self.shifts[knots]

    def _choose_trace(self, scores: Floats) -> int:
        unexplained = np.log(1 - scores.clip(0, 0.999) ** 2)
        best = int(scores.argmax())
        return (
            best if unexplained[0] - unexplained[best] > MOVE_EVIDENCE * 2 / np.sqrt(self.independent) else 0
        )

    def _fit(self, impedance: Floats, trace: int, shifts: Floats) -> Match:
        source = self.times - np.interp(self.times, self.knots + shifts, shifts)
        moved = _resample_log(impedance, self.times, source)
        inside = np.interp(source, self.times, self.window, left=0, right=0) > 0.5
        if self.chosen is not None:
            inside = self.chosen & np.isfinite(moved)
        design = shifted_reflectivity(moved, self.count)
        observed = np.where(inside, self.traces[trace], np.nan)
        if np.isfinite(observed).sum() < 2:
            return Match(trace, self.knots, shifts, self.statistical, observed, 0.0)
        wavelet = self.fit_wavelet(design, observed)
        synthetic = np.where(inside, wavelet @ design, np.nan)
        return Match(trace, self.knots, shifts, wavelet, synthetic, correlation(synthetic, observed))


def scramble_shares(seed: int) -> Floats:
    """How far to roll each scrambled log. The search would shift two close ones together, so they are evenly spaced."""
    return (np.arange(SCRAMBLES) + np.random.default_rng(seed).random()) / SCRAMBLES


def scrambled_steps(steps: Floats, rows: np.ndarray, share: float) -> Floats:
    """A log's steps, with those in `rows` reversed and rolled by a `share` of their number."""
    scrambled = steps.copy()
    scrambled[rows] = np.roll(steps[rows][::-1], int(share * rows.size))
    return scrambled


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's correlation over the samples that both have; 0 if either does not vary."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 2:
        return 0.0
    a, b = first[both] - first[both].mean(), second[both] - second[both].mean()
    return float(a @ b / (np.sqrt((a @ a) * (b @ b)) + 1e-300))


def _negative_log_prior(errors: Floats) -> Floats:
    """The negative log prior of departures that are counted in standard errors."""
    return (TAILS + 1) / 2 * np.log1p(errors**2 / TAILS)


def _prior_weight(fit: float) -> float:
    """What a prior's cost is worth in correlation. The log likelihood is −N/2 ln(1 − r²), steep near 1."""
    r = float(np.clip(fit, *WEIGHTED_CORRELATION))
    return (1 - r**2) / r


def _resample_log(impedance: Floats, times: Floats, source: Floats) -> Floats:
    known = np.isfinite(impedance)
    level = CubicSpline(times[known], np.log(impedance[known]))(
        source.clip(times[known][0], times[known][-1])
    )
    return np.where(np.interp(source, times, known, left=0, right=0) > 0.5, np.exp(level), np.nan)
