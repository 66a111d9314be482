"""Lines and gathers of diffractors and planes, from their exact times and without any of geonb's code."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import signal


@dataclass(frozen=True)
class Survey:
    """A 2D line. `offsets` may differ between midpoints; without them the line is at zero offset."""

    midpoints: int = 121
    spacing: float = 12.5
    samples: int = 301
    step: float = 0.004
    offsets: NDArray = field(default_factory=lambda: np.zeros(1))
    frequency: float = 25.0
    first: float = 0.0

    @property
    def x(self) -> NDArray:
        return self.spacing * np.arange(self.midpoints)[:, None]

    def diffractor(self, x: float, tau: float, velocity: float) -> NDArray:
        """Times on (cdp, offset) from a point that time migration puts at `x` and `tau`."""
        legs = (self.x - x - self.offsets / 2, self.x - x + self.offsets / 2)
        return sum(np.hypot(tau / 2, leg / velocity) for leg in legs)

    def plane(self, x: float, tau: float, velocity: float, dip: float = 0.0) -> NDArray:
        """Times from a plane through that point, which deepens along the line by `dip` degrees (Levin, 1971)."""
        sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(dip))
        return np.hypot(tau * cosine + 2 * sine * (self.x - x) / velocity, self.offsets * cosine / velocity)

    def record(self, events: Sequence[NDArray], noise: float = 0.0, seed: int = 0) -> xr.DataArray:
        """Unit Ricker wavelets at these times, plus noise of their band with this RMS."""
        twt = self.first + self.step * np.arange(self.samples)
        traces = sum(ricker(twt - times[..., None], self.frequency) for times in events)
        if noise:
            band = abs(np.fft.rfft(ricker(twt - twt.mean(), self.frequency)))
            white = np.random.default_rng(seed).standard_normal(traces.shape, np.float32)
            coloured = np.fft.irfft(np.fft.rfft(white) * band, self.samples)
            traces = traces + noise * coloured / coloured.std()
        coords = {
            "cdp": np.arange(self.midpoints),
            "easting": ("cdp", self.x[:, 0]),
            "offset": (("cdp", "offset")[-self.offsets.ndim :], self.offsets),
            "twt": twt,
        }
        gathers = xr.DataArray(traces.astype(np.float32), coords, ("cdp", "offset", "twt"))
        return gathers if self.offsets.any() else gathers.isel(offset=0, drop=True)


def ricker(lag: NDArray, frequency: float) -> NDArray:
    square = np.minimum((np.pi * frequency * lag).astype(np.float32) ** 2, 50)
    return (1 - 2 * square) * np.exp(-square)


def focus(image: xr.DataArray) -> dict[str, float]:
    """Where the envelope peaks, since a zero-phase hyperbola migrates with a 45° turn of phase."""
    envelope = image.copy(data=abs(signal.hilbert(image.to_numpy())))
    peak = envelope[np.unravel_index(envelope.to_numpy().argmax(), image.shape)]
    return {str(dim): float(peak[dim]) for dim in image.dims}
