"""Seeded earths of three zones, each a random field made by FFT. Nothing here comes from geonb.

From the top the zones are Gaussian, bimodal and skewed. Their variograms are spherical before that transform,
and follow the zones' borders where those undulate.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft, signal, special

from benchmarks.earths import INTERVAL, labelled, with_noise

# Lateral and vertical ranges in cells, and the share of the samples above each border (Sabeti, 2016).
RANGES = ((70.0, 8.0), (18.0, 5.0), (55.0, 40.0))
BORDERS = (45 / 90, 62 / 90)


@dataclass(frozen=True)
class Earth:
    """A truth with its stack, the wavelet that made it, its zones 0 to 2, their borders and two sets of wells."""

    truth: xr.DataArray
    seismic: xr.DataArray
    wavelet: xr.DataArray
    zones: xr.DataArray
    horizons: xr.Dataset
    wells: xr.Dataset
    blind: xr.Dataset
    ranges: dict[int, dict[str, float]]

    def error(self, impedance: xr.DataArray) -> float:
        """The RMS error at all cells off the wells."""
        squares = (impedance - self.truth).astype(np.float64) ** 2
        squares.loc[{dim: self.wells[dim] for dim in self.truth.dims[:-1]}] = np.nan
        return float(np.sqrt(squares.mean()))

    def blind_error(self, impedance: xr.DataArray) -> float:
        """The RMS error at the blind wells."""
        found = impedance.sel({dim: self.blind[dim] for dim in self.truth.dims[:-1]})
        return float(np.sqrt(((found - self.blind["impedance"]) ** 2).mean()))


def spherical(lag: np.ndarray) -> np.ndarray:
    """The correlation at a lag given in ranges."""
    lag = np.minimum(lag, 1)
    return 1 - 1.5 * lag + 0.5 * lag**3


def gaussian_field(shape: tuple[int, ...], ranges: tuple[float, ...], rng: np.random.Generator) -> np.ndarray:
    """A standard normal field with a spherical variogram, by circulant embedding."""
    sizes = [fft.next_fast_len(int(max(n + r, 2 * r)) + 1, True) for n, r in zip(shape, ranges, strict=True)]
    lags = np.ix_(*[(fft.fftfreq(n, 1 / n) / r).astype("f4") for n, r in zip(sizes, ranges, strict=True)])
    power = fft.rfftn(spherical(np.sqrt(sum(lag**2 for lag in lags)))).real.clip(0)
    field = fft.irfftn(np.sqrt(power) * fft.rfftn(rng.standard_normal(sizes, "f4")), sizes)
    return field[tuple(map(slice, shape))]


def rock(zone: int, scores: np.ndarray) -> np.ndarray:
    """Impedance in Pa·s/m from normal scores: Gaussian in zone 0, bimodal in 1 and log-normal in 2."""
    if zone == 0:
        return 6.5e6 + 4e5 * scores
    if zone == 1:
        values = np.linspace(3.5e6, 7.5e6, 2001)
        share = 0.45 * special.ndtr((values - 4.9e6) / 2e5) + 0.55 * special.ndtr((values - 5.9e6) / 2.5e5)
        return np.interp(special.ndtr(scores), share, values)
    return 7e6 + 7e5 * np.exp(0.5 * scores)


def ricker(times: np.ndarray, frequency: float) -> np.ndarray:
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def stack(impedance: np.ndarray, frequency: float) -> np.ndarray:
    """Noise-free traces, each reflection halfway between its two samples."""
    contrasts = np.diff(impedance) / (impedance[..., 1:] + impedance[..., :-1])
    taps = ricker((np.arange(-16, 16) + 0.5) * INTERVAL, frequency).reshape(*[1] * (impedance.ndim - 1), -1)
    return signal.fftconvolve(contrasts, taps, axes=-1)[..., 15 : 15 + impedance.shape[-1]].astype("f4")


def logs(truth: xr.DataArray, traces: np.ndarray, prefix: str = "W") -> xr.Dataset:
    """The truth at some flat trace numbers, as vertical wells."""
    places = zip(truth.dims, np.unravel_index(traces, truth.shape[:-1]), strict=False)
    found = truth.isel({dim: xr.DataArray(index, dims="well") for dim, index in places})
    return found.assign_coords(well=[f"{prefix}{n + 1}" for n in range(len(traces))]).to_dataset(
        name="impedance"
    )


def random_earth(
    shape: tuple[int, ...] = (101, 101, 90),
    *,
    wells: int = 12,
    blind: int = 2,
    decibels: float | None = None,
    relief: float = 0.0,
    ranges: tuple[tuple[float, float], ...] = RANGES,
    frequency: float = 30.0,
    seed: int = 0,
) -> Earth:
    """A line or cube whose borders undulate by up to `relief` samples; noise-free unless `decibels` is given."""
    rng = np.random.default_rng(seed)
    *lateral, samples = shape
    waves = [np.sin(2 * np.pi * np.arange(n) / (0.9 * n) + rng.uniform(0, 6)) for n in lateral]
    shift = np.rint(relief * sum(np.ix_(*waves)) / len(lateral)).astype(int)
    level = np.arange(samples) - shift[..., None]
    tops = [round(share * samples) for share in BORDERS]
    zones = np.searchsorted(tops, level, side="right")
    values = np.empty(shape, np.float32)
    for zone, (across, down) in enumerate(ranges):
        field = gaussian_field((*lateral, int(np.ptp(level)) + 1), (*[across] * len(lateral), down), rng)
        values[zones == zone] = rock(zone, np.take_along_axis(field, level - level.min(), -1)[zones == zone])
    traces = stack(values, frequency)
    truth = labelled(values).rename("impedance")
    dims = truth.dims[:-1]
    picked = rng.choice(shift.size, wells + blind, replace=False)
    lags = np.arange(-16, 17) * INTERVAL
    return Earth(
        truth,
        labelled(traces if decibels is None else with_noise(traces, decibels, rng)),
        xr.DataArray(ricker(lags, frequency), {"lag": lags}, "lag"),
        labelled(zones),
        xr.Dataset(
            {
                name: (dims, (top + shift - 0.5) * INTERVAL)
                for name, top in zip(("upper", "lower"), tops, strict=True)
            },
            {dim: truth[dim] for dim in dims},
        ),
        logs(truth, picked[:wells]),
        logs(truth, picked[wells:], "B"),
        {zone: dict.fromkeys(dims, across) | {"twt": down} for zone, (across, down) in enumerate(ranges)},
    )
