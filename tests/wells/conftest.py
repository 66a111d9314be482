from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

TIMES = np.round(0.6 + 0.004 * np.arange(350), 6)


@dataclass
class Layers:
    """Flat beds from 800 to 2200 m whose traces are summed at exact times, with none of geonb's code."""

    seed: int = 0

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.md = np.arange(800.0, 2200, 0.25)
        bed = np.searchsorted(800 + np.cumsum(rng.uniform(2, 14, 400)), self.md)
        self.vp = (2300 + 0.6 * (self.md - 800)) * np.exp(0.07 * rng.standard_normal(400))[bed]
        self.density = 2250 * np.exp(0.03 * rng.standard_normal(400))[bed]
        self.twt = 0.8 + np.append(0, np.cumsum(0.25 / self.vp[1:] + 0.25 / self.vp[:-1]))

    def well(self, name="A", sonic=1.0, **attrs):
        curves = {"vp": ("md", self.vp * sonic), "density": ("md", self.density.copy())}
        return xr.Dataset(curves, {"md": self.md}, {"name": name, "kb_elevation": 0.0} | attrs)

    def checkshots(self):
        return pd.DataFrame({"md": self.md[::200], "twt": self.twt[::200]})

    def trace(self, shift=0.0, phase=0.0, noise=0.1, seed=0):
        """With a 28 Hz Ricker wavelet that peaks at 1000, and noise in the same band."""
        impedance = self.vp * self.density
        steps = np.flatnonzero(np.abs(np.diff(np.log(impedance))) > 1e-3)
        r = (impedance[steps + 1] - impedance[steps]) / (impedance[steps + 1] + impedance[steps])
        delays = ((self.twt + shift)[steps] + (self.twt + shift)[steps + 1]) / 2 - TIMES[0]
        f = np.fft.rfftfreq(1024, 0.004)
        band = f**2 * np.exp(-((f / 28) ** 2))
        band *= 1000 / np.fft.irfft(band)[0]
        spectrum = np.exp(1j * np.radians(phase) - 2j * np.pi * np.outer(f, delays)) @ r
        signal = np.fft.irfft(band * spectrum)[: TIMES.size]
        rough = np.random.default_rng([self.seed, seed]).standard_normal(1024)
        rough = np.fft.irfft(band * np.fft.rfft(rough))[: TIMES.size]
        return xr.DataArray(signal + noise * rough * signal.std() / rough.std(), {"twt": TIMES})

    def time_error(self, tie, shift=0.0):
        """How much later than the truth a tie puts each of its depths, in s."""
        md = tie.md.to_numpy().ravel()
        return (tie.twt.to_numpy() - np.interp(md, self.md, self.twt + shift))[np.isfinite(md)]


@pytest.fixture(scope="session")
def make_layers():
    return Layers


@pytest.fixture(scope="session")
def layers():
    return Layers()


@pytest.fixture(scope="session")
def cube(layers):
    """The same beds under 5 × 12 traces, 25 m apart. Crosslines count eastwards, in steps of two."""
    traces = [layers.trace(seed=seed) for seed in range(12)]
    values = np.stack([np.roll(traces, row, axis=0) for row in range(5)]).astype(np.float32)
    easting, northing = np.meshgrid(5e5 + 25 * np.arange(12), 6e6 + 25 * np.arange(5))
    lateral = ("iline", "xline")
    coords = {"iline": 10 + np.arange(5), "xline": 100 + 2 * np.arange(12), "twt": TIMES}
    coords |= {"easting": (lateral, easting), "northing": (lateral, northing)}
    return xr.DataArray(values, coords, (*lateral, "twt"))
