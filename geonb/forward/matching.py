"""The least-squares wavelet that turns the wells' reflectivity into the traces beside them.

A free wavelet fits anything in a short window, and a short one loses the low frequencies that impedance is
made of. So the fit is Bayesian: each frequency is expected with the seismic's own power and may ring for a
number of its own periods. That number, and how far the data are trusted, are those of the greatest evidence
(Rasmussen and Williams, 2006, section 5.4). With little to go on, the answer is a constant-phase wavelet.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.forward.convolution import contrasts, interpolator
from geonb.forward.spectra import (
    WAVELET_LENGTH,
    apply_gain,
    frequencies,
    power_spectrum,
    recorded,
    zero_phase_wavelet,
)
from geonb.forward.wavelets import end_taper, lags_of, rotate
from geonb.kernels.threads import one_blas_thread
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.tied import as_tied, at_wells, measured
from geonb.model.wavelet import centred_lags, make_wavelet

# Standard deviations of the envelope that each frequency may have, in its own periods.
RINGING = (0.35, 0.5, 0.75, 1.1, 1.6)

# Signal-to-noise ratios that the evidence chooses from.
SIGNAL_TO_NOISE = np.geomspace(1e-2, 1e4, 25)

# Noise is taken to be no weaker than this share of its strongest frequency's power.
NOISE_FLOOR = 0.03

# In s: the least log that a wavelet is estimated from.
SHORTEST_WINDOW = 0.08


def well_wavelet(wells: xr.Dataset, seismic: xr.DataArray, *, length: float = WAVELET_LENGTH) -> xr.DataArray:
    """One least-squares wavelet for all the tied wells.

    It is fitted where the logs were measured, within each tie's window. Its phase may vary with frequency.

    Parameters
    ----------
    wells
        Tied wells, with `impedance` on (well, twt).
    seismic
        A trace, line or cube in two-way time.
    length
        Of the wavelet, in s.

    Returns
    -------
    The wavelet on `lag` in s, in the seismic's own amplitudes.

    References
    ----------
    Rasmussen and Williams (2006), section 5.4, for the choice of the prior by its evidence.
    """
    stack = as_stack(seismic)
    interval = sample_interval(stack)
    samples = fit_wavelet(*logs_and_traces(as_tied(wells, stack), stack), interval, length)
    return make_wavelet(samples, interval, source="wells")


def logs_and_traces(wells: xr.Dataset, stack: xr.DataArray) -> tuple[Floats, Floats]:
    """Each well's impedance and its trace, the trace being NaN wherever the two should not be compared."""
    traces = at_wells(stack, wells).to_numpy().astype(np.float64)
    usable = recorded(traces) & comparable(wells)
    return wells["impedance"].to_numpy().astype(np.float64), np.where(usable, traces, np.nan)


def comparable(wells: xr.Dataset) -> np.ndarray:
    """On (well, twt), where the logs were measured and lie within their tie's window."""
    usable = measured(wells).notnull().to_numpy()
    if "window_top" in wells and "window_base" in wells:
        times = wells["twt"]
        usable &= ~((wells["window_top"] > times + 1e-6) | (wells["window_base"] < times - 1e-6)).to_numpy()
    return usable


@one_blas_thread()
def fit_wavelet(impedance: Floats, traces: Floats, interval: float, length: float = WAVELET_LENGTH) -> Floats:
    """Centred wavelet samples, from logs and traces on (well, twt) with NaN where either is missing."""
    overlap = np.isfinite(traces).sum() * interval
    if overlap < SHORTEST_WINDOW:
        raise InputError(
            f"The wells' measured logs overlap live seismic for only {overlap * 1e3:.0f} ms, and a "
            f"wavelet needs {SHORTEST_WINDOW * 1e3:.0f} ms or more. Give longer logs, or a wavelet."
        )
    count = lags_of(length, interval).size
    design = shifted_reflectivity(impedance, count)
    power = power_spectrum(traces, count)
    prior = WaveletPrior(power, interval, _delay(design, traces, interval))
    wavelet = prior.fit(design, traces, noise=power)
    return prior.fit(design, traces, noise=power_spectrum(traces - wavelet @ design, count))


def shifted_reflectivity(impedance: Floats, count: int) -> Floats:
    """The array on (..., lag, twt) that a wavelet of `count` samples multiplies to give the synthetic."""
    coefficients = np.nan_to_num(contrasts(impedance))
    padded = np.pad(coefficients, [(0, 0)] * (impedance.ndim - 1) + [(count // 2 + 2, count // 2 + 2)])
    windows = sliding_window_view(padded, impedance.shape[-1], axis=-1)[..., ::-1, :]
    return interpolator(centred_lags(count, 1), centred_lags(count + 3, 1)).T @ windows


@dataclass(frozen=True)
class WaveletPrior:
    """What is expected of a wavelet before the logs are seen: the seismic's `power`, centred on `delay` s."""

    power: Floats
    interval: float
    delay: float = 0.0

    def fit(self, design: Floats, traces: Floats, noise: Floats) -> Floats:
        """The posterior mean wavelet, when the noise has a spectrum of the shape `noise`."""
        live = np.isfinite(traces)
        gain = (noise / noise.max() + NOISE_FLOOR) ** -0.5
        rows = apply_gain(design * live[..., None, :], gain).swapaxes(-2, 0).reshape(design.shape[-2], -1)
        data = apply_gain(np.where(live, traces, 0), gain).ravel()
        normal, projection = rows @ rows.T, rows @ data
        if not normal.any():
            raise InputError("The wells' impedance is constant, so it gives no wavelet. Check the logs.")
        independent = live.sum() * bandwidth(noise * gain**2)
        fits = [_best_fit(basis, normal, projection, data @ data, independent) for basis in self._bases]
        return max(fits, key=lambda fit: fit[0])[1]

    @cached_property
    def _bases(self) -> list[Floats]:
        """For each degree of freedom on offer, a matrix B such that B Bᵀ is the wavelet's covariance."""
        count = (self.power.size - 1) // 2
        lags, f = centred_lags(count, self.interval), frequencies(count, self.interval)
        statistical = zero_phase_wavelet(self.power, count)
        rigid = interpolator(lags, lags - self.delay) @ np.stack(
            [statistical, rotate(statistical, 90)], axis=1
        )
        rigid /= np.linalg.norm(rigid)
        bases = [rigid]
        for periods in RINGING:
            cycles = np.outer(lags - self.delay, f)
            atoms = np.exp(-0.5 * (cycles / periods) ** 2 + 2j * np.pi * cycles) * end_taper(count)[:, None]
            atoms *= np.sqrt(self.power / np.square(np.abs(atoms)).sum(0) / self.power.sum())
            variances, directions = np.linalg.eigh((atoms @ atoms.conj().T).real + rigid @ rigid.T)
            kept = variances > 1e-6 * variances[-1]
            bases.append(directions[:, kept] * np.sqrt(variances[kept]))
        return bases


def bandwidth(power: Floats) -> float:
    """The share of a series' samples that are independent, given its power spectrum."""
    shape = power / power.max()
    return float(shape.mean() ** 2 / np.square(shape).mean())


def _best_fit(
    basis: Floats, normal: Floats, projection: Floats, energy: float, independent: float
) -> tuple[float, Floats]:
    """The greatest log evidence over `SIGNAL_TO_NOISE`, with the noise level profiled out, and its wavelet."""
    strengths, modes = np.linalg.eigh(basis.T @ normal @ basis)
    along = modes.T @ (basis.T @ projection)
    ratios = SIGNAL_TO_NOISE[:, None] * independent / strengths.sum()
    shrunk = ratios * along / (1 + ratios * strengths.clip(0))
    unexplained = np.maximum(1 - shrunk @ along / energy, 1e-9)
    evidence = -independent * np.log(unexplained) - np.log1p(ratios * strengths.clip(0)).sum(1)
    best = evidence.argmax()
    return float(evidence[best]), basis @ (modes @ shrunk[best])


def _delay(design: Floats, traces: Floats, interval: float) -> float:
    """The lag of the wavelet's energy: the peak of the envelope of the logs' correlation with the traces."""
    count = design.shape[-2]
    correlation = np.einsum("wlt,wt->l", design, np.nan_to_num(traces))
    envelope = np.abs(fft.ifft(fft.rfft(correlation, 4 * count), 4 * count))[:count]
    return float(centred_lags(count, interval)[np.argmax(envelope * end_taper(count))])
