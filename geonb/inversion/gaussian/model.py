"""The statistics that the Bayesian route takes a survey's rock and noise to have."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats
from geonb.inversion.gaussian.lateral import Continuity

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Gaussian:
    """A survey's statistics, at the frequencies of an even number of samples that is longer than its traces.

    `response` on (frequency, angle, 3) turns the three logarithms into stacks, and `prior` is the cross-spectrum
    of their departures from the background. They and the `shared` noise, on (frequency, angle, angle), have the
    `continuity` of each lateral axis. The `unshared` noise, on (frequency, angle), differs in every trace.
    """

    response: Complexes
    prior: Floats
    shared: Floats
    unshared: Floats
    continuity: tuple[Continuity, ...] = ()

    @property
    def size(self) -> int:
        return 2 * (len(self.prior) - 1)

    @cached_property
    def modes(self) -> tuple[Floats, Complexes, Complexes]:
        """Mixtures of the stacks that are independent and have unshared noise of 1.

        For each frequency: the power of the rest of each, the matrix that makes them, and their covariance
        with the three logarithms.
        """
        cross, scale = self.prior @ self.response.conj().mT, self.unshared**-0.5
        powers, vectors = np.linalg.eigh(
            (self.response @ cross + self.shared) * scale[:, None] * scale[..., None]
        )
        mixing = vectors.conj().mT * scale[:, None]
        return powers.clip(0), mixing, cross @ mixing.conj().mT

    def of_angles(self, kept: NDArray[np.bool_]) -> "Gaussian":
        """The statistics of some of the stacks."""
        shared = self.shared[:, kept][:, :, kept]
        return Gaussian(self.response[:, kept], self.prior, shared, self.unshared[:, kept], self.continuity)


def through(response: Complexes, series: NDArray) -> NDArray:
    """Series on (..., channel, time) through a `response` on (frequency, new channel, channel)."""
    spectra = fft.rfft(series, 2 * (len(response) - 1))
    weights = np.ascontiguousarray(response.T, spectra.dtype)
    mixed = weights[0] * spectra[..., :1, :]
    for channel in range(1, len(weights)):
        mixed += weights[channel] * spectra[..., channel, None, :]
    return fft.irfft(mixed)
