"""How much of the seismic is noise. Only the noise within the wavelet's band matters to an inversion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb.forward.convolution import Floats
from geonb.forward.spectra import ENOUGH_TRACES, power_spectrum, recorded

# A fourth difference across traces passes white noise whole and almost nothing of a reflector.
ACROSS_TRACES = np.array([1, -4, 6, -4, 1]) / np.sqrt(70)

# The least share of the power in band that is taken as noise. Migration spreads noise over many traces, where
# no difference finds it, and it leaves a sign: the noise is no longer white.
LEAST_NOISE, LEAST_FILTERED_NOISE = 1e-3, 0.04
WHITE = 0.2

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

    def band(self, wavelet: Floats) -> Floats:
        """The power that unit steps in ln impedance give through a wavelet's samples."""
        size = 2 * (self.data.size - 1)
        folds = -(-wavelet.size // size)
        return np.abs(fft.rfft(wavelet / 2, size * folds)[::folds]) ** 2

    @property
    def white(self) -> bool:
        """Whether the noise is nearly as strong at the highest frequencies as under the signal."""
        return bool(
            self.noise[-self.noise.size // 20 :].mean() > WHITE * np.average(self.noise, weights=self.data)
        )


def from_neighbours(volume: NDArray, traces: Floats, count: int) -> Spectra:
    """The spectra of a line or cube, of which `traces` are a sample, taking noise as what neighbours do not share."""
    data = power_spectrum(traces, count)
    differences = (_differences(np.moveaxis(volume, axis, 0)) for axis in range(volume.ndim - 1))
    unshared = [power_spectrum(rows, count) for rows in differences if np.isfinite(rows).any()]
    if not unshared:
        return Spectra(data, np.maximum(np.quantile(data, 0.2), 2 * LEAST_FILTERED_NOISE * data))
    spectra = Spectra(data, np.minimum(np.min(unshared, axis=0), data))
    return spectra if spectra.white else Spectra(data, np.maximum(spectra.noise, LEAST_FILTERED_NOISE * data))


def _differences(volume: NDArray) -> Floats:
    """Differences along the first axis at traces from all over the survey; NaN where one is muted or absent."""
    starts = (max(len(volume) - ACROSS_TRACES.size + 1, 0), *volume.shape[1:-1])
    count = int(np.prod(starts))
    if not count:
        return np.zeros((0, volume.shape[-1]))
    first, *others = np.unravel_index(
        np.linspace(0, count - 1, min(count, ENOUGH_TRACES)).astype(int), starts
    )
    groups = np.stack([volume[(first + offset, *others)] for offset in range(ACROSS_TRACES.size)])
    differences = np.einsum("g,g...->...", ACROSS_TRACES, np.nan_to_num(groups, posinf=0, neginf=0))
    return np.where(recorded(groups).all(0), differences, np.nan)
