"""How much of the seismic is noise. Only the noise within the wavelet's band matters to an inversion."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from geonb._core.arrays import even_indices
from geonb._core.typing import Floats
from geonb.chunked.sampling import traces_at
from geonb.forward.spectra import (
    ENOUGH_TRACES,
    WAVELET_LENGTH,
    apply_gain,
    power_spectrum,
    recorded,
    some_traces,
)
from geonb.forward.wavelets import lags_of

# A fourth difference across traces passes white noise whole and almost nothing of a reflector.
ACROSS_TRACES = np.array([1, -4, 6, -4, 1]) / np.sqrt(70)

# A quarter of a standard normal variable's values are smaller than this.
NORMAL_QUARTER = 0.3186

# Noise is white if, at the highest frequencies, it has this share of its power under the signal.
WHITE = 0.2

# The least share of the power in band that is taken as noise.
LEAST_NOISE = 1e-3

# And the most, so that there is some signal to scale the prior by.
MOST_NOISE = 0.95


@dataclass(frozen=True)
class Spectra:
    """The power of the `data` and of their `noise`, as `power_spectrum` gives them."""

    data: Floats
    noise: Floats

    def levels(self, wavelet: Floats) -> tuple[float, float]:
        """The standard deviations of white noise, and of steps in ln impedance, that match these in band."""
        band = self.band(wavelet)
        total = self.data @ band
        noise = np.clip(self.noise @ band, LEAST_NOISE * total, MOST_NOISE * total)
        return float(np.sqrt(noise / band.sum())), float(np.sqrt((total - noise) / (band @ band)))

    def noisier(self, share: float) -> "Spectra":
        """The same, with at least this share of every frequency's power as noise."""
        return Spectra(self.data, np.maximum(self.noise, share * self.data))

    def band(self, wavelet: Floats) -> Floats:
        """The power that unit steps in ln impedance give through a wavelet's samples."""
        size = 2 * (self.data.size - 1)
        folds = -(-wavelet.size // size)
        return np.abs(fft.rfft(wavelet / 2, size * folds)[::folds]) ** 2

    @property
    def white(self) -> bool:
        """Whether the noise is nearly as strong at the highest frequencies as under the signal."""
        return bool(self.floor > WHITE * np.average(self.noise, weights=self.data))

    @property
    def floor(self) -> float:
        """The noise's power at the highest frequencies."""
        return float(self.noise[-self.noise.size // 20 :].mean())


def from_neighbours(volume: Any, interval: float) -> Spectra:
    """The spectra of a line or cube, taking noise as what neighbours do not share."""
    data = power_spectrum(some_traces(volume), lags_of(WAVELET_LENGTH, interval).size)
    differences = (_differences(volume, axis) for axis in range(volume.ndim - 1))
    unshared = [_robust_power(rows, data) for rows in differences if np.isfinite(rows).any()]
    if not unshared:
        return Spectra(data, np.full_like(data, np.quantile(data, 0.2)))
    spectra = Spectra(data, np.min([data, *unshared], axis=0))
    # Rough layers also differ from trace to trace, but only in band.
    return Spectra(data, np.minimum(spectra.noise, 1.5 * spectra.floor)) if spectra.white else spectra


def _robust_power(rows: Floats, data: Floats) -> Floats:
    """Their power, less the share in the `data`'s band that comes in bursts, as it does at faults."""
    power = power_spectrum(rows, (data.size - 1) // 2)
    band = data / data.max()
    sizes = np.abs(apply_gain(np.nan_to_num(rows), np.sqrt(band))[np.isfinite(rows)])
    steady = min((np.quantile(sizes, 0.25) / NORMAL_QUARTER) ** 2 / (np.square(sizes).mean() + 1e-300), 1)
    return np.maximum(steady * power, np.minimum(power, Spectra(data, power).floor))


def _differences(volume: Any, axis: int) -> Floats:
    """Differences along a lateral axis at traces from all over the survey; NaN where one is muted or absent."""
    starts = (max(volume.shape[axis] - ACROSS_TRACES.size + 1, 0), *np.delete(volume.shape[:-1], axis))
    count = int(np.prod(starts))
    if not count:
        return np.zeros((0, volume.shape[-1]))
    first, *others = np.unravel_index(even_indices(count, ENOUGH_TRACES), starts)
    others.insert(axis, first + np.arange(ACROSS_TRACES.size)[:, None])
    groups = traces_at(volume, tuple(others))
    differences = np.einsum("g,g...->...", ACROSS_TRACES, np.nan_to_num(groups, posinf=0, neginf=0))
    return np.where(recorded(groups).all(0), differences, np.nan)
