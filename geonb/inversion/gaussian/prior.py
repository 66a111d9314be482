"""The spectra of what a background lacks and of the noise, from the wells and the stacks."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats
from geonb.forward.spectra import soft_edges
from geonb.inversion.gaussian.model import Gaussian
from geonb.inversion.trends.band import Band

# A spectrum is smoothed over this many Hz plus this share of the frequency: the rock's power, the balance
# between its three parameters, and the noise.
POWER, BALANCE, NOISE = (0.5, 0.08), (5.0, 0.4), (2.5, 0.15)

# In s: the ramp at each end of a log.
RAMP = 0.024

# The scatter of ln Vs and ln density about a relation with Vp, as a share of the variation of ln Vp, and the
# error of that relation's trend. They stand in where a log was estimated.
SCATTER, TREND_ERROR = np.array([0.0, 1.0, 0.3]), np.array([0.0, 0.08, 0.03])

# No parameter is taken to follow from the other two to better than this share of its variance.
LEAST_FREEDOM = 0.01

# The uncertainties on offer, and the standard deviation of ln uncertainty before the stacks are seen.
UNCERTAINTIES, UNCERTAINTY_STD = np.geomspace(0.005, 2.5, 12), 0.8

# Shares of the rock's variance at 0 Hz: the most that is put down to change along the layers, and what
# misplacing them adds for an uncertainty of 1.
ALONG_LAYERS, SLOWEST_ERROR = 0.1, 0.04

# The share of a spectrum's values that count as independent, after the taper and along shared layers.
INDEPENDENT = 0.25

# The share of each stack's signal power that no linear model with one Vs/Vp explains.
MODEL_ERROR = 0.001

# The noise at any frequency is at least this share of that at its strongest.
NOISE_FLOOR = 1e-3


class SpectrumEstimator:
    """Smooth cross-spectra of logs or traces with gaps, at the frequencies of `size` samples."""

    def __init__(self, size: int, interval: float) -> None:
        self.size, self.interval, self.frequencies = size, interval, fft.rfftfreq(size, interval)

    def periodogram(self, series: Floats) -> Floats:
        """On (frequency, channel, channel), from (well, channel, time). White series give their covariance."""
        live = np.isfinite(series)
        weights = soft_edges(live, max(round(RAMP / self.interval), 2))
        transform = fft.rfft(np.where(live, series, 0) * weights, self.size)
        energy = np.sqrt(np.square(weights).sum((0, 2))) + 1e-30
        return np.einsum("wjf,wlf->fjl", transform, transform.conj()).real / np.outer(energy, energy)

    def smoothed(self, power: Floats, widths: tuple[float, float]) -> Floats:
        """Averaged along the first axis."""
        f = self.frequencies
        bandwidth = widths[0] + widths[1] * np.add.outer(f, f) / 2
        weights = np.maximum(1 - (np.subtract.outer(f, f) / bandwidth) ** 2 / 7, 0) ** 2
        return np.tensordot(weights / weights.sum(1, keepdims=True), power, 1)

    def of_rock(self, logs: Floats) -> Floats:
        """The cross-spectrum of three logs: one spectrum for all, and a covariance that drifts slowly with it."""
        raw = self.periodogram(logs)
        variances = np.einsum("fkk->k", raw) + 1e-30
        power = self.smoothed(np.einsum("fkk,k->f", raw, 1 / variances), POWER)[:, None, None] + 1e-30
        spectrum = power * self.smoothed(raw / power, BALANCE)
        return spectrum * (1 + LEAST_FREEDOM * np.eye(3))


def lacking(estimator: SpectrumEstimator, departures: Floats, estimated: NDArray) -> Floats:
    """The prior at the wells on (frequency, 3, 3), from the logs' departures on (well, 3, time).

    `estimated` says which of the three logs come from Vp, and so show none of their own scatter.
    """
    prior = estimator.of_rock(departures)
    scatter, trend_error = (np.diag((estimated * share) ** 2) for share in (SCATTER, TREND_ERROR))
    slow = np.exp(-((estimator.frequencies / 0.7) ** 2))[:, None, None]
    return prior + prior[:, :1, :1] * scatter + trend_error * slow * estimator.size / (2 * slow.sum() - 1)


def background_errors(
    estimator: SpectrumEstimator, logs: Floats, band: Band, usual: float
) -> tuple[Floats, Floats]:
    """What the background has wrong between the wells, of the rock in its own band.

    One part is the rock's change along its layers, if the background is known to be carried from wells. The
    other, for an uncertainty of 1, comes of misplacing the layers, which matters less the slower they vary.
    """
    rock = band.gain(estimator.frequencies)[:, None, None] * estimator.of_rock(_detrended(logs))
    rising = np.clip((estimator.frequencies / band.cutoff) ** 2, SLOWEST_ERROR, 1)[:, None, None]
    return band.known * min(usual / 2, ALONG_LAYERS) * rock, rising * rock


def likeliest_uncertainty(model: Gaussian, added: Floats, misfits: NDArray, axis: int, usual: float) -> float:
    """The multiple of `added` that explains the stacks' lowest frequencies best, given that it is about `usual`.

    `misfits` are the `cosine_spectra` of what the background leaves of runs along `axis`, up to the highest
    frequency that matters.
    """
    low = slice(misfits.shape[-1])
    lateral = model.continuity[axis].spectrum(fft.rfftfreq(model.size)[low], misfits.shape[1])[:, None]
    values = misfits.transpose(0, 3, 2, 1)
    costs = np.log(UNCERTAINTIES / usual) ** 2 / (2 * UNCERTAINTY_STD**2)
    for number, uncertainty in enumerate(UNCERTAINTIES):
        prior = model.prior[low] + uncertainty * added[low]
        powers, mixing, _ = Gaussian(model.response[low], prior, model.shared[low], model.unshared[low]).modes
        expected = 1 + lateral * powers[..., None]
        costs[number] += INDEPENDENT * (np.log(expected) + np.abs(mixing @ values) ** 2 / expected).sum()
    return float(np.average(UNCERTAINTIES, weights=np.exp(costs.min() - costs)))


def noise_spectra(
    estimator: SpectrumEstimator,
    misfits: Floats,
    signal: Floats,
    unshared: Floats | None,
    least: Floats,
    fitted: float,
) -> tuple[Floats, Floats]:
    """The noise that neighbouring traces share, on (frequency, angle, angle), and the power of the rest.

    All of it shows in the `misfits` of the wells' synthetics, on (well, angle, time). Of that the stacks
    themselves show the `unshared` part, on (frequency, angle); the remainder is taken to reach as far as the
    layers do, so that no averaging removes it. `signal` is the expected power of each stack, `least` the
    lowest standard deviation of its noise in band, and `fitted` the number of values in a wavelet that was
    fitted to these traces.
    """
    raw = estimator.periodogram(misfits)
    weights = signal / signal.sum(0)
    total = estimator.smoothed(np.einsum("fjj->fj", raw), NOISE)
    total += np.maximum(least**2 - (weights * total).sum(0), 0) * ~total.any(0)
    total *= np.maximum(least**2 / (weights * total).sum(0), 1)
    seconds = np.maximum(np.isfinite(misfits).sum((0, 2)), 1) * estimator.interval
    if unshared is None:
        # Half of it either way: a lone trace cannot tell, and its result does not depend on it.
        unshared, excess = total / 2, total / 2
    else:
        # Chance alone makes the wells' few traces differ from the survey by this share.
        chance = (3.5 * (NOISE[0] + NOISE[1] * estimator.frequencies[:, None]) * seconds) ** -0.5
        excess = np.maximum(total - unshared * (1 + chance), 0)
    shared = np.sqrt(excess[:, :, None] * excess[:, None]) * _between_angles(raw, weights, total, excess)
    in_band = estimator.frequencies[-1] * 2 * seconds / (np.square(weights).sum(0) * len(weights))
    wavelet_error = np.minimum(fitted / in_band, 1) * total
    shared += (MODEL_ERROR * signal + wavelet_error)[:, :, None] * np.eye(len(least))
    return shared, unshared + NOISE_FLOOR * total.max(0)


def _between_angles(raw: Floats, weights: Floats, total: Floats, excess: Floats) -> Floats:
    """The correlation of the shared noise between stacks, such as multiples and a log's own errors give."""
    band = weights.mean(1) / (total / total.max(0)).mean(1).clip(NOISE_FLOOR)
    sizes = np.sqrt(band @ (excess + 0.1 * total))
    correlation = np.tensordot(band, raw, 1) / np.outer(sizes, sizes)
    np.fill_diagonal(correlation, 1)
    values, vectors = np.linalg.eigh(correlation)
    correlation = (vectors * values.clip(0.1)) @ vectors.T
    return correlation / np.sqrt(np.outer(*[np.diag(correlation)] * 2))


def _detrended(logs: Floats) -> Floats:
    """Less one straight line for each parameter, the same in every well."""
    known = np.isfinite(logs).all(1)
    times = np.linspace(-1, 1, logs.shape[-1])
    slope, level = np.polyfit(np.broadcast_to(times, known.shape)[known], logs.transpose(0, 2, 1)[known], 1)
    return logs - slope[:, None] * times - level[:, None]
