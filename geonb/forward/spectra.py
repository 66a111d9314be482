"""What recorded traces say about their own spectrum, with mutes and absent traces left out."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft

from geonb._core.arrays import even_indices
from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.chunked.sampling import sample_indices, traces_at
from geonb.forward.wavelets import end_taper, lags_of, with_phase
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.wavelet import make_wavelet

# In s. Long, because impedance is made of a wavelet's lowest frequencies.
WAVELET_LENGTH = 0.32

# A spectrum is steady long before this many traces.
ENOUGH_TRACES = 256

# Where some traces are dead, live ones are sought among this many before the whole survey is read.
CANDIDATES = 16 * ENOUGH_TRACES

# This many zeros in a row are a mute; fewer are ordinary values of integer data.
MUTE_RUN = 4


def statistical_wavelet(
    seismic: xr.DataArray, *, phase: float | str = 0.0, length: float = WAVELET_LENGTH
) -> xr.DataArray:
    """The wavelet that has the seismic's amplitude spectrum, as it would if reflectivity were white.

    Parameters
    ----------
    seismic
        A trace, line or cube in two-way time. Crop it to choose the window.
    phase
        A rotation in degrees, or "minimum".
    length
        Of the wavelet, in s.

    Returns
    -------
    The wavelet on `lag` in s. At zero phase its peak is 1.
    """
    stack = as_stack(seismic)
    interval = sample_interval(stack)
    count = lags_of(length, interval).size
    samples = zero_phase_wavelet(power_spectrum(some_traces(stack.data), count), count)
    return make_wavelet(with_phase(samples, phase), interval, source="statistical")


def recorded(traces: NDArray) -> NDArray[np.bool_]:
    """Which samples are data: neither NaN nor in a run of zeros that a mute or a dead trace left."""
    zero = traces == 0
    starts = zero[..., : max(zero.shape[-1] - MUTE_RUN + 1, 0)].copy()
    for lag in range(1, MUTE_RUN):
        starts &= zero[..., lag : lag + starts.shape[-1]]
    live = np.isfinite(traces)
    for lag in range(MUTE_RUN):
        live[..., lag : lag + starts.shape[-1]] &= ~starts
    return live


def some_traces(volume: Any) -> Floats:
    """Live traces from all over a line or cube, in memory or lazy, NaN where they are muted."""
    volume = volume[None] if volume.ndim == 1 else volume
    shape, total = volume.shape[:-1], volume.size // volume.shape[-1]

    def live(numbers: NDArray) -> NDArray:
        found = traces_at(volume, np.unravel_index(numbers, shape))
        return found[_varies(found)]

    traces = live(even_indices(total, ENOUGH_TRACES))
    if len(traces) < ENOUGH_TRACES or total <= CANDIDATES:
        traces = live(sample_indices(total, CANDIDATES))
    if len(traces) < ENOUGH_TRACES // 8 and total > CANDIDATES:
        alive = np.flatnonzero(np.asarray(_varies(volume)))
        traces = live(alive[even_indices(alive.size, ENOUGH_TRACES)])
    if not len(traces):
        raise InputError(
            "seismic has no live trace: every one is constant or NaN. Check the file and the window."
        )
    traces = traces[even_indices(len(traces), ENOUGH_TRACES)]
    return np.where(recorded(traces), traces, np.nan).astype(np.float64)


def _varies(traces: Any) -> Any:
    known = ~np.isnan(traces)
    return np.where(known, traces, -np.inf).max(-1) > np.where(known, traces, np.inf).min(-1)


def power_spectrum(traces: Floats, count: int) -> Floats:
    """The mean power of traces with NaN gaps, smoothed to what a wavelet of `count` samples can resolve.

    It stands on `frequencies(count, interval)`, and white noise of variance σ² gives σ² throughout.
    """
    live = np.isfinite(traces)
    # Soft edges at every gap keep the strong frequencies from leaking into the weak ones.
    weights = soft_edges(live, max(count // 8, 2))
    mean = np.where(live, traces, 0).sum(-1, keepdims=True) / np.maximum(live.sum(-1, keepdims=True), 1)
    size = fft.next_fast_len(traces.shape[-1] + 4 * count, real=True)
    transform = fft.rfft(np.where(live, traces - mean, 0) * weights, size).reshape(-1, size // 2 + 1)
    correlation = fft.irfft((transform.real**2 + transform.imag**2).sum(0), size)[: 2 * count + 1]
    # Parzen's lag window cannot make a spectrum negative.
    u = np.arange(2 * count + 1) / count
    window = np.where(u < 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u).clip(0) ** 3)
    power = fft.dct(correlation * window, type=1) / max(np.square(weights).sum(), 1e-30)
    return power.clip(1e-12 * power.max() + 1e-300)


def frequencies(count: int, interval: float) -> Floats:
    """The frequencies in Hz of the spectra that go with a wavelet of `count` samples."""
    return fft.rfftfreq(4 * count, interval)


def zero_phase_wavelet(power: Floats, count: int) -> Floats:
    """`count` centred samples with this power spectrum, no mean and a peak of 1."""
    taper = end_taper(count)
    samples = np.roll(fft.irfft(np.sqrt(power)), count // 2)[:count] * taper
    samples -= taper * samples.sum() / taper.sum()
    return samples / samples.max()


def apply_gain(traces: NDArray, gain: Floats) -> NDArray:
    """Filter the last axis at zero phase, by a `gain` given evenly from 0 Hz to the Nyquist frequency."""
    size = fft.next_fast_len(traces.shape[-1] + gain.size // 2, real=True)
    on_bins = np.interp(fft.rfftfreq(size), np.linspace(0, 0.5, gain.size), gain).astype(traces.dtype)
    return fft.irfft(fft.rfft(traces, size) * on_bins, size)[..., : traces.shape[-1]]


def soft_edges(live: NDArray[np.bool_], width: int) -> Floats:
    index = np.arange(live.shape[-1])
    after = index - np.maximum.accumulate(np.where(live, -1, index), axis=-1)
    before = index - np.maximum.accumulate(np.where(live[..., ::-1], -1, index), axis=-1)
    ramp = np.sin(np.linspace(0, np.pi / 2, width + 1)) ** 2
    return ramp[np.minimum(np.minimum(after, before[..., ::-1]), width)]
