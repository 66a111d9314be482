"""Seeded elastic earths with known truth, and their angle stacks. Nothing here comes from geonb."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from benchmarks import earths

NAMES = ("vp", "vs", "density")
ANGLES = (0, 6, 12, 18, 24, 30)


@dataclass(frozen=True)
class ElasticCase:
    """Angle stacks with their truth, the truth's 6 Hz trend and the wavelets that made them."""

    stacks: xr.DataArray
    truth: xr.Dataset
    background: xr.Dataset
    wavelet: xr.DataArray

    def wells(self, *traces: int | tuple[int, int]) -> xr.Dataset:
        """The truth at some traces, as a user would lay out wells without a tie."""
        indices = np.reshape(traces, (len(traces), -1)).T
        points = {
            dim: xr.DataArray(index, dims="well")
            for dim, index in zip(self.stacks.dims, indices, strict=False)
        }
        logs = self.truth.isel(points).assign_coords(well=[f"W{number + 1}" for number in range(len(traces))])
        return logs.assign(impedance=logs["vp"] * logs["density"])

    def errors(self, result: xr.Dataset) -> np.ndarray:
        """The RMS errors of ln Vp, ln Vs and ln density."""
        return np.array([np.sqrt((np.log(result[name] / self.truth[name]) ** 2).mean()) for name in NAMES])

    def details(self, result: xr.Dataset) -> np.ndarray:
        """Their correlations with the truth once the background is taken from both."""
        ours, true = np.log(result[list(NAMES)] / self.background), np.log(self.truth / self.background)
        return np.array([xr.corr(ours[name], true[name]) for name in NAMES])


def layered(
    lateral: tuple[int, ...] = (200,), samples: int = 400, seed: int = 0, **structure: float
) -> dict[str, np.ndarray]:
    """Fine rock in faulted layers, which scatters about the mudrock line and Gardner's; one in ten holds gas."""
    rng = np.random.default_rng(seed)
    numbers = earths.layer_numbers(lateral, samples, rng, **structure)
    count = numbers.max() + 1
    vp = np.linspace(2500, 3600, count) * np.exp(rng.normal(0, 0.07, count))
    vs = (0.862 * vp - 1000) * np.exp(rng.normal(0, 0.07, count))
    density = 310 * vp**0.25 * np.exp(rng.normal(0, 0.018, count))
    gas = rng.random(count) < 0.1
    rock = (vp * (1 - 0.1 * gas), np.minimum(vs, 0.6 * vp) * (1 + 0.03 * gas), density * (1 - 0.05 * gas))
    return {name: values.astype(np.float32)[numbers] for name, values in zip(NAMES, rock, strict=True)}


def exact_pp(rock: dict[str, np.ndarray], angle: float) -> np.ndarray:
    """The real part of the PP coefficients between fine samples, by solving Zoeppritz's four equations."""
    upper, lower = (
        np.stack([rock[name][..., part] for name in NAMES]) for part in (slice(-1), slice(1, None))
    )
    changes = (upper != lower).any(0)
    pairs, which = np.unique(np.vstack([upper[:, changes], lower[:, changes]]), axis=1, return_inverse=True)
    a1, b1, r1, a2, b2, r2 = pairs.astype(float)
    p = np.sin(np.radians(angle)) / a1
    i1, j1, i2, j2 = (np.arcsin(p * speed + 0j) for speed in (a1, b1, a2, b2))
    s, c = np.sin, np.cos
    rows = [
        [-s(i1), -c(j1), s(i2), c(j2)],
        [c(i1), -s(j1), c(i2), -s(j2)],
        [
            s(2 * i1),
            a1 / b1 * c(2 * j1),
            r2 * b2**2 * a1 / (r1 * b1**2 * a2) * s(2 * i2),
            r2 * b2 * a1 / (r1 * b1**2) * c(2 * j2),
        ],
        [-c(2 * j1), b1 / a1 * s(2 * j1), r2 * a2 / (r1 * a1) * c(2 * j2), -r2 * b2 / (r1 * a1) * s(2 * j2)],
    ]
    incident = np.stack([s(i1), c(i1), s(2 * i1), c(2 * j1)], axis=-1)[..., None]
    coefficients = np.zeros(changes.shape, np.float32)
    coefficients[changes] = np.linalg.solve(np.moveaxis(rows, -1, 0), incident)[:, 0, 0].real[which.ravel()]
    return coefficients


def elastic(
    rock: dict[str, np.ndarray],
    angles: Sequence[float] = ANGLES,
    *,
    frequencies: tuple[float, float] = (28, 22),
    phase: float | str = 0.0,
    decibels: float = 5,
    seed: int = 0,
) -> ElasticCase:
    """Noisy stacks of fine rock, whose Ricker wavelets run between two `frequencies` from near to far."""
    rng, stacks, wavelets = np.random.default_rng(seed + 1000), [], []
    for angle, frequency in zip(angles, np.linspace(*frequencies, len(angles)), strict=True):
        traces, wavelet = earths.record(exact_pp(rock, angle), frequency, phase)
        stacks.append(earths.labelled(earths.with_noise(traces, decibels, rng)))
        wavelets.append(wavelet)
    axis = xr.DataArray(np.array(angles, float), dims="angle", name="angle")
    logs = {name: earths.coarse(np.log(rock[name])) for name in NAMES}
    return ElasticCase(
        xr.concat(stacks, axis).transpose(..., "angle", "twt").copy(),
        xr.Dataset({name: earths.labelled(np.exp(log)) for name, log in logs.items()}),
        xr.Dataset({name: earths.labelled(np.exp(earths.trend(log))) for name, log in logs.items()}),
        xr.concat(wavelets, axis),
    )
