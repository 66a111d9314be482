"""Classes of rock as Gaussian mixtures, and how they look once an inversion has blurred them.

An inversion returns ``gain @ rock + noise``, so a Gaussian of logs stays a Gaussian of results: closer to the
others, and wider. Classifying the result with the logs' own distributions would be far too sure of itself.
All of this works on logarithms without their trend in time, scaled so that the logs have unit covariance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from geonb._core.typing import Floats

# A class has up to this many Gaussians, each with this many samples to stand on.
MOST_GAUSSIANS, SAMPLES_EACH = 3, 60
ITERATIONS = 25

# The covariance within all classes counts as this many samples of each, which steadies a rare one.
POOLED_SAMPLES = 6

# Variances that nothing is known better than: of a logarithm, and as a share of the logs' own.
LEAST_VARIANCE, LEAST_SHARE = 1e-5, 0.01

# A weight, a mean and a covariance.
Gaussian = tuple[float, Floats, Floats]


@dataclass(frozen=True)
class Samples:
    """The wells' samples, a row each: the logarithms of the `logs` and of the result `seen` there."""

    logs: Floats
    seen: Floats
    times: Floats
    classes: NDArray[np.intp]

    def take(self, rows: NDArray[np.bool_]) -> "Samples":
        return Samples(self.logs[rows], self.seen[rows], self.times[rows], self.classes[rows])


class ClassModel:
    """The distributions of `count` classes, learnt from `samples`."""

    def __init__(self, samples: Samples, count: int, seed: int) -> None:
        members = np.eye(count)[samples.classes]
        self.proportions = (members.sum(0) + 0.5) / (len(members) + 0.5 * count)
        self.span, self.middle = (samples.times.min(), samples.times.max()), samples.times.mean()
        # Compaction is measured within the classes, so that their order in depth is not mistaken for it.
        design = np.column_stack([samples.times - self.middle, members])
        self.slope, self.level = np.linalg.lstsq(design, samples.logs)[0][0], samples.logs.mean(0)
        departures = samples.logs - self.level - np.outer(design[:, 0], self.slope)
        total = _covariance(departures) + LEAST_VARIANCE * np.eye(self.level.size)
        self.whitener = np.linalg.inv(np.linalg.cholesky(total))
        self.logs, self.seen = departures @ self.whitener.T, self._scaled(samples.seen, samples.times)
        within = _covariance(self.logs - members @ np.linalg.lstsq(members, self.logs)[0])
        self.gaussians = [
            (number, self.proportions[number] * weight, mean, covariance)
            for number in range(count)
            for weight, mean, covariance in _gaussians(self.logs[samples.classes == number], within, seed)
        ]

    def probabilities(self, seen: NDArray, times: Floats, posterior: NDArray | None) -> Floats:
        """On (..., class), for a result's logarithms on (..., parameter) and their covariance, if they have one."""
        offset, gain, noise = self._blur_at_wells() if posterior is None else self._blur_of(posterior)
        scaled = self._scaled(seen, times) - offset
        evidence = [
            np.log(weight)
            + _log_density(scaled - gain @ mean, gain @ covariance @ gain.swapaxes(-1, -2) + noise)
            for _, weight, mean, covariance in self.gaussians
        ]
        owners = np.eye(self.proportions.size)[[number for number, *_ in self.gaussians]]
        return np.tensordot(softmax(evidence, axis=0), owners, (0, 0))

    def _scaled(self, values: NDArray, times: Floats) -> Floats:
        trend = self.level + (times.clip(*self.span) - self.middle)[..., None] * self.slope
        return np.asarray((values - trend) @ self.whitener.T)

    def _blur_at_wells(self) -> tuple[Floats, Floats, Floats]:
        """The regression of the result on the logs, and what it leaves."""
        offset, identity = self.seen.mean(0), np.eye(self.level.size)
        gain = (self.seen - offset).T @ self.logs / len(self.logs)
        return offset, gain, _covariance(self.seen - self.logs @ gain.T) + LEAST_SHARE * identity

    def _blur_of(self, posterior: NDArray) -> tuple[Floats, Floats, Floats]:
        """A posterior that leaves a share p of the variance has a gain of 1 − p and a noise of p (1 − p)."""
        left, axes = np.linalg.eigh(self.whitener @ posterior @ self.whitener.T)
        left = left.clip(0, 1)
        # Whatever the result varies by at the wells beyond that is noise too.
        varies = np.einsum("...ik,ij,...jk->...k", axes, self.seen.T @ self.seen / len(self.seen), axes)
        noise = left * (1 - left) + (varies - (1 - left)).clip(0) + LEAST_SHARE
        gain, noise = ((axes * part[..., None, :]) @ axes.swapaxes(-1, -2) for part in (1 - left, noise))
        return np.zeros(self.level.size), gain, noise


def _covariance(rows: Floats) -> Floats:
    centred = rows - rows.mean(0)
    return centred.T @ centred / len(rows)


def _log_density(residuals: Floats, covariance: Floats) -> Floats:
    """Of a Gaussian at `residuals` from its mean, but for a constant."""
    root = np.linalg.cholesky(covariance)
    whitener, volume = np.linalg.inv(root), np.log(np.einsum("...ii->...i", root)).sum(-1)
    # Term by term: NumPy is slow to sum over an axis of three.
    terms = range(residuals.shape[-1])
    scaled = (sum(whitener[..., i, j] * residuals[..., j] for j in terms[: i + 1]) for i in terms)
    return np.asarray(-volume - sum(part * part for part in scaled) / 2)


def _gaussians(rows: Floats, within: Floats, seed: int) -> list[Gaussian]:
    """One class's Gaussians, as many as the Bayesian information criterion allows."""
    size = len(within)
    if not len(rows):
        return [(1.0, np.zeros(size), np.eye(size))]
    rng, price = np.random.default_rng(seed), (size + 1) * (size + 2) / 4 * np.log(len(rows))
    counts = range(1, int(np.clip(len(rows) // SAMPLES_EACH, 1, MOST_GAUSSIANS)) + 1)
    fits = [_mixture(rows, within, count, rng) for count in counts]
    return max(fits, key=lambda fit: fit[0] - price * len(fit[1]))[1]


def _mixture(
    rows: Floats, within: Floats, count: int, rng: np.random.Generator
) -> tuple[float, list[Gaussian]]:
    """The log likelihood and the Gaussians, by expectation-maximisation with covariances drawn to `within`."""
    starts = rows[rng.choice(len(rows), count, replace=False)]
    shares = softmax(-np.square(rows - starts[:, None]).sum(-1), axis=0)
    for _ in range(ITERATIONS if count > 1 else 1):
        parts = []
        for share in shares + 1e-9:
            mean = share @ rows / share.sum()
            scatter = (rows - mean).T * share @ (rows - mean) + POOLED_SAMPLES * within
            covariance = scatter / (share.sum() + POOLED_SAMPLES) + LEAST_SHARE * np.eye(mean.size)
            parts.append((share.mean(), mean, covariance))
        evidence = [
            np.log(weight) + _log_density(rows - mean, covariance) for weight, mean, covariance in parts
        ]
        shares = softmax(evidence, axis=0)
    return float(np.logaddexp.reduce(evidence).sum()), parts
