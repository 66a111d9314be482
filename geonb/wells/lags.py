"""How much later one stack is than another, from place to place, whatever the sign of each reflection.

Within a window of about one wavelet, a reflection at one angle is a multiple of itself at another, and the
multiple may be negative. So correlations are squared in such windows before they are pooled over long ones.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

# In s: the spacing of the estimates, and the standard deviations of the short and the long window.
BLOCK, SHORT, LONG = 0.024, 0.03, 0.09

# Standard deviation of the lateral window, in the traces that are handed in.
LATERAL = 2.0

# Lags are tried in steps of this many to a sample.
SUBSAMPLES = 2

# A lag is kept in full from the second of these many standard errors, and not at all below the first. The
# errors are generous: they give no credit for neighbouring traces, which share their thin-bed interference.
EVIDENCE = (1.4, 2.0)

# In radians: thin beds whose amplitudes change with angle move a loop by about this much, however clean it is.
INTERFERENCE = 0.1

# In radians: how far the delay is expected to stray from its broad trend.
WANDER = 0.35

# A squared correlation counts in full once it is this far above chance.
CLEAR_MARGIN = 0.2

# The phase of a seismic band is about this much less certain when its delay is unknown too.
PHASE_DILUTION = 2.7
PHASE_EVIDENCE = 3.0


@dataclass(frozen=True)
class Similarity:
    """What holds for two whole stacks, so that any part of them can be measured alike.

    The pilot's angular `frequency` and `independent` samples a second; the `phase` between the two in radians;
    the fit that `chance` reaches; and the mean `powers` of their short windows.
    """

    frequency: float
    independent: float
    phase: float
    chance: float
    powers: tuple[float, float]


@dataclass(frozen=True)
class Lags:
    """`delays` in s, and how `clear` of their errors they are from 0 to 1."""

    delays: NDArray
    clear: NDArray
    similarity: Similarity


def analytic(traces: NDArray, factor: int = 1) -> NDArray[np.complex64]:
    """The analytic signal without the mean, on `factor` times as many samples."""
    count = traces.shape[-1]
    size = fft.next_fast_len(count + 32, real=True)
    spectrum = fft.rfft(traces, size)
    spectrum[..., 0] = 0
    return 2 * factor * fft.ifft(spectrum, size * factor)[..., : count * factor]


def block_samples(interval: float) -> int:
    """How many samples each estimate stands for."""
    return max(round(BLOCK / interval), 1)


def local_lags(
    pilot: NDArray, traces: NDArray, interval: float, largest: float, known: Similarity | None = None
) -> Lags:
    """The delay of `traces` behind the `pilot`, up to `largest` s, in each block of time."""
    step = interval / SUBSAMPLES
    reach = int(np.ceil(largest / step)) + 1
    reference, fine = analytic(pilot), analytic(traces, SUBSAMPLES)
    envelope, turning, powers = _coherence(reference, fine, reach, interval, known.powers if known else None)
    if known is None:
        frequency, independent = _band(reference, interval)
        phase = _phase(envelope, turning, independent * pilot.shape[-1] * interval)
        known = Similarity(frequency, independent, phase, _chance(reference, fine, reach, interval), powers)
    frequency, independent, chance = known.frequency, known.independent, known.chance
    peak, lag, bend = _peaks((envelope + (turning * np.exp(-2j * known.phase)).real) / 2)

    explained = peak.clip(0, 0.99) * ((peak - chance) / CLEAR_MARGIN).clip(0, 1)
    # A peak is as sharp as the frequencies there are high, and those fall with depth.
    local = (np.sqrt(bend / (2 * peak + 1e-9)) / step).clip(0, 2 * frequency)
    samples = independent * 2 * np.sqrt(np.pi) * LONG * local / frequency
    precision = samples * local**2 * explained / (1 - explained)
    lag, weight = _steady(lag * step, precision, frequency, largest)
    variance = 1 / weight + (INTERFERENCE / (frequency + 1e-9)) ** 2
    evidence = np.sqrt(_smooth(lag**2 / variance, 4 * LONG, 2 * LATERAL))
    return Lags(lag, np.interp(evidence, EVIDENCE, (0, 1)), known)


def _chance(pilot: NDArray, fine: NDArray, reach: int, interval: float) -> float:
    """Reversed in time the traces belong nowhere, which shows what chance reaches."""
    few = tuple(slice(max(size // 2 - 8, 0), size // 2 + 8) for size in pilot.shape[:-1])
    envelope, turning, _ = _coherence(pilot[few], fine[few][..., ::-1].conj(), reach, interval)
    return float(np.quantile((envelope + turning.real).max(0) / 2, 0.95))


def _steady(picks: NDArray, precision: NDArray, frequency: float, largest: float) -> tuple[NDArray, NDArray]:
    """Smooth lags with their precision. Weak stretches follow the broad trend, and a skipped loop is ignored."""
    wander, trusted = WANDER / (frequency + 1e-9), precision
    for _ in range(3):
        trend = _smooth(trusted * picks, 2 * LONG, LATERAL) / (
            _smooth(trusted, 2 * LONG, LATERAL) + largest**-2
        )
        trusted = precision / (1 + ((picks - trend) / (2 * wander)) ** 4)
    weight = _smooth(trusted, LONG / 2, 1.0)
    lag = (_smooth(trusted * picks, LONG / 2, 1.0) + trend / wander**2) / (weight + wander**-2)
    return lag.clip(-largest, largest), weight + largest**-2


def _band(signal: NDArray, interval: float) -> tuple[float, float]:
    """The RMS angular frequency, and the number of independent samples a second."""
    rows = signal.reshape(-1, signal.shape[-1])
    power = np.square(np.abs(fft.rfft(rows[:: max(len(rows) // 256, 1)].real))).sum(0, dtype=np.float64)
    power = ndimage.gaussian_filter1d(power, 3 * signal.shape[-1] * interval) + 1e-30
    omega = 2 * np.pi * fft.rfftfreq(signal.shape[-1], interval)
    share = power.mean() ** 2 / np.square(power).mean()
    return float(np.sqrt(np.average(omega**2, weights=power))), float(share / interval)


def _coherence(
    pilot: NDArray, fine: NDArray, reach: int, interval: float, powers: tuple[float, float] | None = None
) -> tuple[NDArray, NDArray, tuple[float, float]]:
    """The long means of |c|² and c² on (lag, ..., block), c being the complex correlation in a short window."""
    count = pilot.shape[-1]
    starts = np.arange(0, count, block_samples(interval))

    def short(products: NDArray) -> NDArray:
        return _smooth(np.add.reduceat(products, starts, axis=-1), SHORT, LATERAL / 2)

    padded = np.pad(fine, [(0, 0)] * (fine.ndim - 1) + [(reach, reach)])
    power, conjugate = np.square(np.abs(padded)), pilot.conj()
    own, other = short(np.square(np.abs(pilot))), short(power[..., reach:-reach:SUBSAMPLES])
    # Quiet windows count for less, but a bright one does not speak for all its neighbours.
    powers = powers or (own.mean(), other.mean())
    weight = own / (own + 0.3 * powers[0] + 1e-20) * other / (other + 0.3 * powers[1] + 1e-20)
    total = _smooth(weight, LONG, LATERAL) + 1e-4
    envelope, turning = [], []
    for lag in range(2 * reach + 1):
        moved = slice(lag, lag + count * SUBSAMPLES, SUBSAMPLES)
        square = short(conjugate * padded[..., moved]) ** 2 * (
            weight / (own * short(power[..., moved]) + 1e-12)
        )
        envelope.append(_smooth(np.abs(square), LONG, LATERAL) / total)
        turning.append(_smooth(square, LONG, LATERAL) / total)
    return np.stack(envelope), np.stack(turning), powers


def _phase(envelope: NDArray, turning: NDArray, independent: float) -> float:
    """The phase at the envelope's peak, which no delay changes; 0 unless it is clear."""
    best = envelope.argmax(0)[None]
    phase = float(np.angle(np.take_along_axis(turning, best, 0).sum())) / 2
    explained = float(np.clip(envelope.max(0).mean(), 0.01, 0.99))
    error = PHASE_DILUTION * np.sqrt((1 - explained) / explained / independent)
    return phase if abs(phase) > PHASE_EVIDENCE * error else 0.0


def _peaks(fit: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The height, the place in steps from the middle, and the bend of the parabola through each column's best."""
    best = fit[1:-1].argmax(0)[None] + 1
    before, peak, after = (np.take_along_axis(fit, best + side, 0)[0] for side in (-1, 0, 1))
    bend = (2 * peak - before - after).clip(1e-9)
    offset = ((after - before) / (2 * bend)).clip(-0.5, 0.5)
    return peak + (after - before) * offset / 4, best[0] + offset - len(fit) // 2, bend


def _smooth(blocks: NDArray, seconds: float, traces: float) -> NDArray:
    sigma = [traces] * (blocks.ndim - 1) + [seconds / BLOCK]
    return ndimage.gaussian_filter(blocks, sigma, mode="reflect", truncate=2.5)
