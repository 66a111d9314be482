"""One wavelet for each angle, all with the same time, polarity and scale.

Whatever the stacks' wavelets differ by in error, an inversion turns into false Vs and density.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.chunked.sampling import traces_at
from geonb.forward.convolution import centred_samples
from geonb.forward.spectra import ENOUGH_TRACES, recorded, soft_edges
from geonb.forward.wavelets import end_taper
from geonb.inversion.acoustic.noise import Spectra
from geonb.model.wavelet import as_wavelet, make_wavelet


def as_angle_wavelets(wavelet: object, angles: NDArray) -> list[xr.DataArray]:
    """A given wavelet for each of the `angles`. One without an angle serves them all."""
    if not isinstance(wavelet, xr.DataArray) or "angle" not in wavelet.dims:
        return [as_wavelet(wavelet)] * angles.size
    theirs = wavelet["angle"].to_numpy() if "angle" in wavelet.coords else angles[: wavelet.sizes["angle"]]
    matches = np.abs(theirs - angles[:, None]) < 1e-3
    if (matches.sum(1) != 1).any():
        raise InputError(
            f"wavelet is given at the angles {theirs.tolist()}, but the stacks are at {angles.tolist()}. "
            "Give one wavelet for each stack, or one for all."
        )
    return [as_wavelet(wavelet.isel(angle=index, drop=True)) for index in matches.argmax(1)]


def joined(wavelets: list[xr.DataArray], angles: xr.DataArray) -> xr.DataArray:
    """Wavelets that share their lags, on (angle, lag)."""
    coords = {"angle": angles.variable, "lag": wavelets[0]["lag"].variable}
    return xr.DataArray(np.stack([wavelet.to_numpy() for wavelet in wavelets]), coords, name="wavelet")


def carried_across(
    reference: xr.DataArray, volume: NDArray, spectra: list[Spectra], order: NDArray, interval: float
) -> list[xr.DataArray]:
    """Every stack's wavelet up to a positive factor, from that of the first in `order`.

    Neighbouring angles see nearly the same reflectors under separate noise. So their cross-spectrum gives the
    change of phase from one to the next, and their signals' spectra the change of amplitude.
    """
    samples = centred_samples(reference, interval)
    count, length = (spectra[0].data.size - 1) // 2, samples.size
    size = 4 * count * -(-length // (2 * count))
    own = fft.rfft(np.roll(np.pad(samples, (0, size - length)), -(length // 2)))
    signals = np.array([(each.data - each.noise).clip(0) for each in spectra])
    signals /= signals.max(1, keepdims=True) + 1e-300
    phases = np.cumprod([np.ones(2 * count + 1), *_phase_steps(volume, order, count)], axis=0)
    wavelets = {}
    for index, phase in zip(order, phases, strict=True):
        change = phase * np.sqrt((signals[index] + 0.003) / (signals[order[0]] + 0.003))
        change = np.interp(fft.rfftfreq(size), fft.rfftfreq(4 * count), change)
        shaped = np.roll(fft.irfft(own * change, size), length // 2)[:length]
        wavelets[index] = make_wavelet(samples + (shaped - samples) * end_taper(length), interval)
    return [wavelets[index] for index in range(len(order))]


def _phase_steps(volume: NDArray, order: NDArray, count: int) -> list[Floats]:
    volume = volume[None] if volume.ndim == 2 else volume
    total = int(np.prod(volume.shape[:-2]))
    places = np.unravel_index(np.arange(0, total, max(total // (2 * ENOUGH_TRACES), 1)), volume.shape[:-2])
    traces = traces_at(volume, places)[:, order].astype(np.float64)
    size = fft.next_fast_len(traces.shape[-1] + 4 * count, real=True)
    live = recorded(traces)
    transforms = fft.rfft(np.where(live, traces, 0) * soft_edges(live, max(count // 8, 2)), size)
    correlations = fft.irfft((transforms[:, 1:] * transforms[:, :-1].conj()).sum(0), size)
    lags = np.fft.ifftshift(np.arange(-2 * count, 2 * count))
    cross = fft.rfft(correlations[:, lags] * np.exp(-0.5 * (4 * lags / count) ** 2))
    return list(np.exp(1j * np.angle(cross)))
