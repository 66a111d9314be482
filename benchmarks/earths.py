"""Seeded earths with known truth, and their seismic. Nothing here comes from geonb.

Rock is laid out on a grid `FINE` times finer than the seismic's and reflects with exact coefficients, so an
inversion never meets data from its own operator.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import fft, signal

INTERVAL = 0.004
FINE = 4


@dataclass(frozen=True)
class Case:
    """A stack with its truth, the truth's 6 Hz trend and the wavelet that made it."""

    seismic: xr.DataArray
    truth: xr.DataArray
    background: xr.DataArray
    wavelet: xr.DataArray

    def wells(self, *traces: int) -> xr.Dataset:
        """The truth at some traces of a line, as a user would lay out wells without a tie."""
        logs = self.truth.isel(cdp=xr.DataArray(list(traces), dims="well"))
        return logs.assign_coords(well=[f"W{trace}" for trace in traces]).to_dataset(name="impedance")

    def error(self, impedance: xr.DataArray) -> float:
        """The RMS error of ln impedance."""
        return float(np.sqrt((np.log(impedance / self.truth) ** 2).mean()))

    def detail(self, impedance: xr.DataArray, background: xr.DataArray | None = None) -> float:
        """The correlation with the truth once the background is taken from both."""
        trend = self.background if background is None else background
        return float(xr.corr(np.log(impedance / trend), np.log(self.truth / trend)))


def layer_numbers(
    lateral: tuple[int, ...], samples: int, rng: np.random.Generator, thickness: float = 10, relief: float = 1
) -> np.ndarray:
    """Which layer each fine sample lies in: folded, tilted and cut by three dipping faults."""
    x = np.arange(lateral[0], dtype=np.float32).reshape(-1, *[1] * len(lateral))
    y = np.arange(lateral[1], dtype=np.float32)[:, None] if len(lateral) > 1 else np.float32(0)
    t = (np.arange(samples * FINE, dtype=np.float32) + 0.5) / FINE
    turn = rng.uniform(0, 6, 3).tolist()
    fold = 10 * np.sin(x / 45 + turn[0]) + 3 * np.sin(x / 17 + turn[1]) + 6 * np.sin(y / 30 + turn[2])
    age = t + relief * (fold * (0.6 + 0.6 * t / samples) + 0.03 * x)
    for place, throw in zip((0.25, 0.55, 0.8), rng.uniform(5, 14, 3) * rng.choice([-1, 1], 3), strict=True):
        age += np.float32(throw) * (
            x + 0.3 * y > place * lateral[0] + rng.uniform(-0.15, 0.15) * (t - samples / 2)
        )
    bases = np.cumsum(0.25 * thickness + rng.exponential(0.75 * thickness, 8 * samples)) - 2 * samples
    numbers = np.searchsorted(bases, age).astype(np.int16)
    return numbers - numbers.min()


def layered(
    lateral: tuple[int, ...] = (400,), samples: int = 500, seed: int = 0, **structure: float
) -> np.ndarray:
    """Fine ln impedance of faulted layers over a compaction trend."""
    rng = np.random.default_rng(seed)
    numbers = layer_numbers(lateral, samples, rng, **structure)
    count = numbers.max() + 1
    levels = np.log(4.5e6) + np.linspace(0, 0.6, count) + rng.normal(0, 0.1, count)
    return levels.astype(np.float32)[numbers]


def marmousi(folder: Path) -> dict[str, np.ndarray]:
    """Fine `vp`, `vs` and `density` of Marmousi-II below the sea floor, in two-way time."""
    rock = {
        name: np.fromfile(next(folder.glob(f"*{suffix}*")), "<f4").reshape(500, 174)[:, 22:]
        for name, suffix in (("vp", "vp"), ("vs", "vs"), ("density", "rho"))
    }
    bases = np.cumsum(2 * 20 / rock["vp"], axis=1)
    times = (np.arange(int(bases[:, -1].min() / INTERVAL) * FINE) + 0.5) * INTERVAL / FINE
    cells = np.array([np.searchsorted(column, times) for column in bases])
    return {name: np.take_along_axis(values, cells, axis=1) for name, values in rock.items()}


def ricker_spectrum(frequency: float, size: int, phase: float | str = 0.0) -> np.ndarray:
    """A Ricker wavelet's transform on `size` fine samples, rotated by `phase` degrees or of minimum phase."""
    f = fft.rfftfreq(size, INTERVAL / FINE)
    amplitude = 2 * f**2 / (np.sqrt(np.pi) * frequency**3) * np.exp(-((f / frequency) ** 2)) * FINE / INTERVAL
    if phase != "minimum":
        return amplitude * np.exp(1j * np.radians(float(phase)))
    log_amplitude = np.log(amplitude + 1e-3 * amplitude.max())
    angle = -signal.hilbert(np.concatenate([log_amplitude, log_amplitude[-2:0:-1]])).imag[: f.size]
    return amplitude * np.exp(1j * angle)


def record(reflectivity: np.ndarray, frequency: float, phase: float | str) -> tuple[np.ndarray, xr.DataArray]:
    """Traces from the reflection coefficients between fine samples, and their wavelet."""
    count = reflectivity.shape[-1] + 1
    size = 2 * fft.next_fast_len(count // 2 + 100 * FINE)
    spectrum = ricker_spectrum(frequency, size, phase)
    # Coefficient k lies at the base of fine sample k, and a seismic sample in the middle of its FINE.
    picked = slice(FINE // 2 - 1, count, FINE)
    traces = np.stack([fft.irfft(fft.rfft(row, size) * spectrum, size)[..., picked] for row in reflectivity])
    lags = np.arange(-50, 51)
    wavelet = xr.DataArray(fft.irfft(spectrum, size)[lags * FINE], {"lag": lags * INTERVAL}, "lag")
    return traces.astype(np.float32), wavelet


def with_noise(traces: np.ndarray, decibels: float, rng: np.random.Generator) -> np.ndarray:
    """Add white noise at this ratio of signal to noise."""
    return traces + np.float32(traces.std() * 10 ** (-decibels / 20)) * rng.standard_normal(
        traces.shape, "f4"
    )


def coarse(fine: np.ndarray) -> np.ndarray:
    """The mean of each seismic sample's fine samples."""
    return fine.reshape(*fine.shape[:-1], -1, FINE).mean(-1)


def trend(values: np.ndarray, cutoff: float = 6.0) -> np.ndarray:
    """A zero-phase Butterworth low-pass in time."""
    sections = signal.butter(4, cutoff, fs=1 / INTERVAL, output="sos")
    reach = min(values.shape[-1] - 1, 150)
    return signal.sosfiltfilt(sections, values, padtype="even", padlen=reach).astype(np.float32)


def labelled(values: np.ndarray) -> xr.DataArray:
    """A line or cube as geonb takes it."""
    dims = ("cdp",) if values.ndim == 2 else ("iline", "xline")
    coords = {dim: 1 + np.arange(size) for dim, size in zip(dims, values.shape, strict=False)}
    return xr.DataArray(values, coords | {"twt": INTERVAL * np.arange(values.shape[-1])}, (*dims, "twt"))


def acoustic(
    fine: np.ndarray, *, frequency: float = 25, phase: float | str = 0.0, decibels: float = 5, seed: int = 0
) -> Case:
    """The noisy stack of a fine ln impedance."""
    traces, wavelet = record(np.tanh(np.diff(fine) / 2), frequency, phase)
    truth = coarse(fine)
    seismic = with_noise(traces, decibels, np.random.default_rng(seed + 1000))
    return Case(labelled(seismic), labelled(np.exp(truth)), labelled(np.exp(trend(truth))), wavelet)
