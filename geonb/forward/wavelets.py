"""Wavelets given by a formula, and changes of their phase."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy import fft

from geonb._core.errors import InputError, as_number
from geonb._core.typing import Floats
from geonb.model.seismic import sample_interval
from geonb.model.wavelet import LONGEST_LAG, as_wavelet, centred_lags, make_wavelet

# The amplitude, as a share of the peak, below which a spectrum is flat for the purpose of minimum phase.
PREWHITENING = 1e-3


def ricker(
    frequency: float, interval: float, *, length: float | None = None, phase: float | str = 0.0
) -> xr.DataArray:
    """A Ricker wavelet.

    Parameters
    ----------
    frequency
        Of the spectrum's peak, in Hz.
    interval
        Between samples, in s.
    length
        In s, six periods by default.
    phase
        A rotation in degrees, or "minimum".

    Returns
    -------
    The wavelet on `lag` in s. At zero phase its peak is 1.
    """
    interval = as_number(interval, "interval (s)", above=0, below=1)
    frequency = as_number(frequency, "frequency (Hz)", above=0, below=0.5 / interval)
    argument = (np.pi * frequency * lags_of(6 / frequency if length is None else length, interval)) ** 2
    samples = (1 - 2 * argument) * np.exp(-argument)
    return make_wavelet(with_phase(samples, phase), interval, source=f"Ricker, {frequency:g} Hz")


def ormsby(
    corners: Sequence[float], interval: float, *, length: float | None = None, phase: float | str = 0.0
) -> xr.DataArray:
    """An Ormsby wavelet, whose amplitude spectrum is a trapezoid.

    Parameters
    ----------
    corners
        Four increasing frequencies in Hz, such as (5, 10, 50, 70).
    interval
        Between samples, in s.
    length
        In s, by default three periods of the second corner.
    phase
        A rotation in degrees, or "minimum".

    Returns
    -------
    The wavelet on `lag` in s. At zero phase its peak is 1.
    """
    interval = as_number(interval, "interval (s)", above=0, below=1)
    f = [as_number(corner, "corners (Hz)") for corner in corners]
    if len(f) != 4 or not 0 <= f[0] < f[1] <= f[2] < f[3] <= 0.5 / interval:
        raise InputError(
            f"corners must be four increasing frequencies up to {0.5 / interval:g} Hz, but are {tuple(f)}."
        )
    lags = lags_of(3 / f[1] if length is None else length, interval)
    low, _, high = (
        ((b * np.sinc(b * lags)) ** 2 - (a * np.sinc(a * lags)) ** 2) / ((b - a) or 1) for a, b in pairwise(f)
    )
    samples = (high - low) * end_taper(lags.size)
    name = "Ormsby, " + "-".join(f"{corner:g}" for corner in f) + " Hz"
    return make_wavelet(with_phase(samples / samples.max(), phase), interval, source=name)


def spectrum(wavelet: xr.DataArray) -> xr.Dataset:
    """A wavelet's amplitude and phase spectra.

    Parameters
    ----------
    wavelet
        Amplitudes on `lag` in s.

    Returns
    -------
    On `frequency` in Hz: `amplitude`, 1 at its peak, and `phase` in degrees, which is NaN where the amplitude is
    under a twentieth of the peak.
    """
    wavelet = as_wavelet(wavelet)
    frequency = fft.rfftfreq(max(512, 2 * wavelet.size), sample_interval(wavelet, "wavelet", "lag"))
    transform = np.exp(-2j * np.pi * np.outer(frequency, wavelet["lag"])) @ wavelet.to_numpy()
    amplitude = np.abs(transform) / np.abs(transform).max()
    phase = np.where(amplitude > 0.05, np.angle(transform, deg=True), np.nan)
    return xr.Dataset(
        {
            "amplitude": ("frequency", amplitude, {"units": "1"}),
            "phase": ("frequency", phase, {"units": "degrees"}),
        },
        coords={"frequency": ("frequency", frequency, {"units": "Hz"})},
    )


def lags_of(length: float, interval: float) -> Floats:
    """The lags of a wavelet that is `length` s long: an odd number, with 0 in the middle."""
    length = as_number(length, "length (s)", above=interval, below=2 * LONGEST_LAG)
    return centred_lags(2 * round(length / interval / 2) + 1, interval)


def end_taper(count: int) -> Floats:
    """1 over the middle half of `count` samples, falling as a cosine towards both ends."""
    from_end = 1 - np.abs(np.linspace(-1, 1, count + 2)[1:-1])
    return np.sin(np.pi * np.minimum(from_end, 0.5)) ** 2


def with_phase(zero_phase: Floats, phase: float | str) -> Floats:
    """Centred zero-phase samples, rotated by `phase` degrees or made "minimum" phase."""
    if phase == "minimum":
        return minimum_phase(zero_phase)
    return rotate(zero_phase, as_number(phase, "phase (degrees, or 'minimum')"))


def rotate(samples: Floats, degrees: float) -> Floats:
    """Add a constant to the phase of every positive frequency: cos ωt becomes cos(ωt + phase)."""
    size = fft.next_fast_len(4 * samples.shape[-1], real=True)
    turned = fft.rfft(samples, size) * np.exp(1j * np.radians(degrees))
    return fft.irfft(turned, size)[..., : samples.shape[-1]]


def minimum_phase(samples: Floats) -> Floats:
    """The causal wavelet with the same amplitude spectrum and the earliest energy, by Kolmogorov's method."""
    size = 32 * fft.next_fast_len(samples.size)
    amplitude = np.abs(fft.rfft(samples, size))
    cepstrum = fft.irfft(np.log(np.hypot(amplitude, PREWHITENING * amplitude.max())), size)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    causal = fft.irfft(np.exp(fft.rfft(cepstrum)), size)
    half = samples.size // 2
    return np.concatenate([np.zeros(half), causal[: half + 1]])
