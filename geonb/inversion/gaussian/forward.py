"""The linear model of angle stacks in frequency, where it must be the same at every time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats
from geonb.forward.avo import avo_weights
from geonb.inversion.avo.angles import AngleCalibration
from geonb.inversion.gaussian.model import Complexes, through

# In s: the unrecorded time that parts a trace's end from its start, which the Fourier transform joins.
PADDING = 0.2

# How far (Vs/Vp)² is followed from its mean. Beyond, one prior for all times would no longer suit the rock.
K_RATIOS = (0.7, 1.4)


@dataclass(frozen=True)
class Reflection:
    """The stacks' response `to_steps` in ln Vp, ln Vs and ln density, on (frequency, angle, 3), at the mean Vs/Vp.

    Aki and Richards' term in k = (Vs/Vp)² is k times the step in ln ρVs². So where k departs from its mean, a
    change of ln Vs alone gives rock that reflects alike at the mean. That is the `gauge`, on (time, 3, 3).
    """

    to_steps: Complexes
    gauge: Floats
    interval: float

    @classmethod
    def of(cls, found: AngleCalibration) -> "Reflection":
        """For traces as long as those that were calibrated."""
        samples, taps = found.k_in_time.size, found.operator().taps
        size = 2 * fft.next_fast_len(-(-(samples + round(PADDING / found.interval)) // 2), real=True)
        # A step stands at the later of its two samples.
        wrapped = np.zeros((size, len(taps)))
        np.add.at(wrapped, (np.arange(taps.shape[1]) - taps.shape[1] // 2) % size, taps.T)
        weights = avo_weights(found.wavelet["angle"].to_numpy(), found.k)
        ratio, gauge = (found.k_in_time / found.k).clip(*K_RATIOS), np.tile(np.eye(3), (samples, 1, 1))
        gauge[:, 1, 1], gauge[:, 1, 2] = ratio, (ratio - 1) / 2
        return cls(fft.rfft(wrapped, axis=0)[..., None] * weights, gauge, found.interval)

    @property
    def size(self) -> int:
        """The samples of a padded trace."""
        return 2 * (len(self.to_steps) - 1)

    @cached_property
    def response(self) -> Complexes:
        """That to the gauged logarithms themselves."""
        return self.to_steps * (1 - np.exp(-2j * np.pi * fft.rfftfreq(self.size)))[:, None, None]

    @cached_property
    def inverse_gauge(self) -> Floats:
        return np.asarray(np.linalg.inv(self.gauge), float)

    def gauged(self, changes: NDArray) -> NDArray:
        """Of changes in the logarithms, on (..., 3, time)."""
        return _with_vs(self.gauge, changes)

    def ungauged(self, changes: NDArray) -> NDArray:
        """The reverse."""
        return _with_vs(self.inverse_gauge, changes)

    def synthetic(self, logs: NDArray) -> NDArray:
        """Stacks from logarithms on (..., 3, time), whose ends and gaps do not reflect."""
        steps = self.gauged(np.diff(logs, prepend=logs[..., :1]))
        return through(self.to_steps, np.where(np.isfinite(steps), steps, 0))[..., : logs.shape[-1]]


def logarithms(volumes: list[NDArray]) -> NDArray:
    """Those of Vp, Vs and density on (..., 3, time). They are NaN where a background has no value."""
    return logarithm(np.stack(volumes, axis=-2))


def logarithm(values: NDArray) -> NDArray:
    """The same for the three in one array."""
    return np.log(np.where((values > 0) & (values < np.inf), values, np.nan))


def _with_vs(gauge: Floats, changes: NDArray) -> NDArray:
    mixed, (own, density) = changes.copy(), gauge[:, 1, 1:].T.astype(changes.dtype)
    mixed[..., 1, :] = own * changes[..., 1, :] + density * changes[..., 2, :]
    return mixed
