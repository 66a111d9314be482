"""The Gaussian posterior on plain arrays, for any window of a survey.

Frequency in time and cosines across traces uncouple it into one small system for each (Buland, Kolbjørnsen and
Omre, 2003), and one eigendecomposition for each frequency solves those of every cosine. That needs data
everywhere, so the samples beyond the record's ends and in its gaps first get their own expected values, which
leaves the posterior mean as it is without them.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.typing import Floats, Singles
from geonb.inversion.gaussian.model import Complexes, Gaussian, through
from geonb.kernels.threads import in_parallel, pieces

# Gaps are filled by conjugate gradients, until the gradient has fallen to this share or for this many steps.
TOLERANCE, STEPS = 0.01, 15


class Posterior:
    """That of a window of `shape` traces. Arrays are on (trace, channel, time), with `Gaussian.size` samples."""

    def __init__(self, model: Gaussian, shape: tuple[int, ...], samples: int) -> None:
        self.model, self.shape, self.samples = model, shape, samples
        cycles = fft.rfftfreq(model.size)
        self._lateral = [
            axis.spectrum(cycles, count).astype(np.float32)
            for axis, count in zip(model.continuity, shape, strict=True)
        ]
        self._powers = model.modes[0].astype(np.float32)[..., None]

    def mean(self, data: Singles, live: NDArray[np.bool_], tolerance: float = TOLERANCE) -> Singles:
        """The departures from the background, given what it leaves of the `live` samples of the stacks.

        The other samples of `data` are overwritten. Without gaps the ends are continued trace by trace, which is
        exact for a lone trace; a `tolerance` of 0 goes on to the exact solution for any window.
        """
        record, complete = data[..., : self.samples], live.all()
        if not complete:
            record[~live] = 0
        precision, inverse = self._beyond

        def continue_ends(at: slice) -> None:
            pull = through(precision, record[at])[..., self.samples :]
            data[at, :, self.samples :] = -(pull.reshape(len(pull), -1) @ inverse).reshape(pull.shape)

        in_parallel(continue_ends, pieces(len(data), data[0].size))
        if not complete or not tolerance:
            missing = np.ones(data.shape, bool)
            missing[..., : self.samples] = ~live
            self._fill(data, missing, tolerance)
        _, mixing, cross = self.model.modes
        return self._filter(data, mixing, lambda lateral, power: lateral / (lateral * power + 1), cross)

    def covariance(self, angles: NDArray[np.bool_]) -> Floats:
        """That of the three logarithms at a sample, where these `angles` are recorded all around."""
        spectrum = self.model.prior
        if angles.any():
            powers, _, cross = (self.model if angles.all() else self.model.of_angles(angles)).modes
            gains = np.empty_like(powers)
            for at in pieces(len(powers), powers.shape[1] * int(np.prod(self.shape))):
                lateral = self._lateral_power(at)
                gains[at] = (lateral**2 / (lateral * powers[at, :, None] + 1)).mean(-1)
            spectrum = spectrum - ((cross * gains[:, None]) @ cross.conj().mT).real
        return fft.irfft(spectrum, axis=0)[0]

    def error(self, live: NDArray[np.bool_], rng: np.random.Generator) -> Singles:
        """A draw of the truth less the mean: an earth from the prior, less what its own noisy stacks give."""
        model = self.model
        rock, shared = (
            self.coloured(rng.standard_normal((len(live), part.shape[1], model.size), np.float32), part)
            for part in (model.prior, model.shared)
        )
        return self.error_of(live, rock, shared, lambda at: rng.standard_normal(shared[at].shape, np.float32))

    def error_of(
        self, live: NDArray[np.bool_], rock: Singles, data: Singles, white: Callable[[slice], Singles]
    ) -> Singles:
        """The same for a drawn `rock`, shared noise in `data`, and the `white` noise of any traces."""
        for at in pieces(len(live), data[0].size):
            data[at] += fft.irfft(fft.rfft(white(at)) * np.sqrt(self.model.unshared.T, dtype=np.float32))
            data[at] += through(self.model.response, rock[at])
        rock -= self.mean(data, live)
        return rock

    def coloured(self, white: Singles, spectrum: Floats, gains: list[Singles] | None = None) -> Singles:
        """White noise given a cross-spectrum, and the model's continuity or else these `gains` on its cosines."""
        weigh = np.sqrt if gains is None else np.asarray
        return self._filter(white, _root(spectrum), lambda lateral, _: weigh(lateral), None, white, gains)

    @cached_property
    def _beyond(self) -> tuple[Complexes, Floats]:
        """The spectrum of one trace's precision, and the inverse of its block for the samples beyond the ends."""
        powers, mixing, _ = self.model.modes
        precision = mixing.conj().mT / (powers[:, None] + 1) @ mixing
        beyond = np.arange(self.model.size - self.samples)
        block = fft.irfft(precision, axis=0)[np.subtract.outer(beyond, beyond)].transpose(2, 0, 3, 1)
        return precision, np.linalg.inv(block.reshape(powers.shape[1] * beyond.size, -1))

    def _fill(self, data: Singles, missing: NDArray[np.bool_], tolerance: float) -> None:
        """Give the missing samples the values that make the data likeliest."""
        mixing, work = self.model.modes[1], data.copy()
        unmixing = np.linalg.inv(mixing)

        def precision() -> NDArray:
            self._filter(
                work, mixing, lambda lateral, power: 1 / (lateral * power + 1), mixing.conj().mT, work
            )
            return work[missing]

        def covariance() -> NDArray:
            self._filter(work, unmixing.conj().mT, lambda lateral, power: lateral * power + 1, unmixing, work)
            return work[missing]

        def times(operator: Callable[[], NDArray], values: NDArray) -> NDArray:
            work.fill(0)
            work[missing] = values
            return operator()

        values, gradient = data[missing], -precision()
        direction = times(covariance, gradient)
        first = size = _dot(gradient, direction)
        for _ in range(STEPS if tolerance else 100 * STEPS):
            if size <= max(tolerance, 1e-6) ** 2 * first:
                break
            change = times(precision, direction)
            step = size / _dot(direction, change)
            values += step * direction
            gradient -= step * change
            better = times(covariance, gradient)
            before, size = size, _dot(gradient, better)
            direction = better + size / before * direction
        data[missing] = values

    def _filter(
        self,
        traces: Singles,
        before: NDArray,
        gain: Callable[[Singles, Singles], NDArray],
        after: NDArray | None,
        out: Singles | None = None,
        lateral: list[Singles] | None = None,
    ) -> Singles:
        """Mix the channels at each frequency, weigh each mixture's cosines across traces, and mix again."""
        count, channels, size = traces.shape
        results = channels if after is None else after.shape[1]
        spectra = np.empty((len(before), max(channels, results), count), np.complex64)
        result = np.empty((count, results, size), np.float32) if out is None else out
        axes = tuple(range(2, 2 + len(self.shape)))

        def forward(at: slice) -> None:
            spectra[:, :channels, at] = fft.rfft(traces[at]).T

        def across(at: slice) -> None:
            mixed = before[at].astype(np.complex64) @ spectra[at, :channels]
            # As pairs of real numbers, which the cosine transform takes in one pass.
            pairs = mixed.view(np.float32).reshape(len(mixed), channels, *self.shape, 2)
            pairs = fft.dctn(pairs, axes=axes, norm="ortho", overwrite_x=True)
            cosines = pairs.reshape(len(mixed), channels, -1).view(np.complex64)
            cosines *= gain(self._lateral_power(at, lateral), self._powers[at])
            if after is not None:
                cosines = after[at].astype(np.complex64) @ cosines
            pairs = cosines.view(np.float32).reshape(len(mixed), results, *self.shape, 2)
            pairs = fft.idctn(pairs, axes=axes, norm="ortho", overwrite_x=True)
            spectra[at, :results] = pairs.reshape(len(mixed), results, -1).view(np.complex64)

        def back(at: slice) -> None:
            result[at] = fft.irfft(spectra[:, :results, at].T)

        in_parallel(forward, pieces(count, channels * size))
        in_parallel(across, pieces(len(spectra), 2 * channels * count))
        in_parallel(back, pieces(count, channels * size))
        return result

    def _lateral_power(self, at: slice, axes: list[Singles] | None = None) -> Singles:
        """On (frequency, 1, cosine)."""
        power = np.ones((at.stop - at.start, 1, 1), np.float32)
        for axis in axes or self._lateral:
            power = (power[..., None] * axis[at, None, None]).reshape(len(power), 1, -1)
        return power


def _root(spectrum: Floats) -> Floats:
    values, vectors = np.linalg.eigh(spectrum)
    return vectors * np.sqrt(values.clip(0))[:, None] @ vectors.mT


def _dot(first: NDArray, second: NDArray) -> float:
    """Summed in an order that no number of threads changes."""
    return float((first * second).sum(dtype=np.float64))
