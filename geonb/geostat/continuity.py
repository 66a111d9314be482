"""What the seismic says of lateral ranges.

Seismic sees only a band of the impedance's vertical wavenumbers, and decorrelates much sooner than impedance does.
So its lateral variogram is not copied but modelled. With the vertical variogram known from logs, one unknown is
left in each zone: the stretch, or how many traces across are worth one sample down. Between two traces,

    γ(h) = noise + gain · Σ_zones variance · Σ_τ A(τ) [ρ(τ) − ρ(√(τ² + (h / stretch)²))],

where A is the autocorrelation of the differentiated wavelet, cut to the zone. Noise and gain are fitted too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, optimize

from geonb._core.typing import Floats, Singles
from geonb.geostat.pairs import on_grid
from geonb.geostat.variogram import Variogram

LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32])

# The logarithms of the lateral lags, in equivalent samples, at which the model is tabulated.
TABLE = np.linspace(np.log(1e-3), np.log(300), 127)

STRETCH_LIMITS = (0.2, 200.0)

# How far the parts' gains and noise levels are expected to differ, as logarithm and as share of γ(1).
GAIN_STD, NOISE_STD = 0.2, 0.01

# One earth's variogram rises by about this share more or less than its model's.
FLUCTUATION = 0.12

# A lower ratio of the longest lateral range to the shortest comes about by chance.
LEAST_ANISOTROPY = 1.3

SAMPLED_TRACES = 32


@dataclass(frozen=True)
class ZonePrior:
    """What a zone's logs say: the `variance` of ln impedance, and the mean and deviation of ln stretch."""

    vertical: Variogram
    variance: float
    stretch: float
    stretch_std: float


def split_at_borders(zones: NDArray[np.int8], taps: Floats) -> NDArray[np.int16]:
    """Twice the zone's number, plus 1 where a border's reflection reaches, which would drown a quiet zone."""
    energy = np.cumsum(taps**2) / (taps @ taps)
    first, last = np.searchsorted(energy, [0.005, 0.995]) - taps.size // 2
    width = 2 * max(-first, last, 0) + 1
    near = ndimage.maximum_filter1d(zones, width) != ndimage.minimum_filter1d(zones, width)
    return 2 * zones.astype(np.int16) + near


def lateral_metrics(
    flats: dict[int, Singles], parts: NDArray[np.int16], taps: Floats, priors: Sequence[ZonePrior]
) -> list[Floats] | None:
    """For each zone, P such that a lateral offset h is worth √(hᵀPh) samples; None if there is only noise.

    `parts` come from `split_at_borders`, and `flats` hold the flattened seismic of each.
    """
    shape = np.array(parts.shape[:-1])
    steps = np.array([[1, 0], [0, 1], [1, 1], [1, -1]] if len(shape) == 2 else [[1]])
    offsets = (steps[:, None] * LAGS[:, None]).reshape(-1, len(shape))
    offsets = offsets[(np.abs(offsets) <= shape // 2).all(1)]
    measured = [on_grid(flat, np.pad(offsets, ((0, 0), (0, 1)))) for flat in flats.values()]
    gamma, pairs = np.nan_to_num(np.stack(measured, 1))
    nearest = pairs * (np.abs(offsets).sum(1) == 1)
    first = (gamma * nearest).sum(1, keepdims=True) / nearest.sum(1, keepdims=True).clip(1)
    # Noise within the wavelet's band has about one independent sample in three.
    chance = gamma * np.sqrt(3 / pairs.clip(1))
    rise = (gamma - first).clip(0)
    if not first.any() or not (rise > 4 * chance + 1e-4 * first).any():
        return None
    level = first[first > 0].mean()
    errors = FLUCTUATION * (rise + 0.2 * rise.max(1, keepdims=True)) + chance + 1e-4 * level
    table = _responses(parts, list(flats), taps, priors) + 1e-30
    table *= rise.max() / level / table.sum(1).max()
    return _solved(offsets, gamma / level, (pairs > 0) * level / errors, table, priors)


def _responses(
    parts: NDArray[np.int16], used: list[int], taps: Floats, priors: Sequence[ZonePrior]
) -> Floats:
    """On (part, zone, `TABLE`): the γ that a zone's rock causes in a part of the seismic."""
    traces = parts.reshape(-1, parts.shape[-1])
    sampled = np.linspace(0, len(traces) - 1, SAMPLED_TRACES).astype(int)
    traces = traces[np.r_[sampled, [(traces == part).any(1).argmax() for part in used]]]
    kernel = np.diff(taps, prepend=0, append=0)[::-1]
    padded = np.pad(traces // 2, ((0, 0), (kernel.size // 2,) * 2), "edge")
    windows, lags = sliding_window_view(padded, kernel.size, 1), np.arange(kernel.size)[:, None]
    slanted = np.hypot(lags, np.exp(TABLE))
    losses = [r.variance * (r.vertical.along("twt", slanted) - r.vertical.along("twt", lags)) for r in priors]
    table = np.zeros((len(used), len(priors), TABLE.size))
    for row, part in zip(table, used, strict=True):
        seen = windows[traces == part]
        for zone in np.unique(seen):
            cut = (seen == zone) * kernel
            row[zone] = (
                np.bincount(np.abs(lags - lags.T).ravel(), (cut.T @ cut).ravel()) @ losses[zone] / len(cut)
            )
    return table


def _solved(
    offsets: NDArray, gamma: Floats, weights: Floats, table: Floats, priors: Sequence[ZonePrior]
) -> list[Floats]:
    (parts, count, _), axes = table.shape, offsets.shape[1]
    zones = np.arange(count)[:, None]
    usual, stretch_std = np.array([(prior.stretch, prior.stretch_std) for prior in priors]).T
    cuts = np.cumsum([parts, parts, count])

    def misfits(unknowns: Floats) -> Floats:
        gain, noise, stretch, skew = np.split(unknowns, cuts)
        squares = np.einsum(
            "pi,zij,pj->zp", offsets, _metrics(stretch, skew.reshape(-1, count), axes), offsets
        )
        place = np.interp(np.log(squares) / 2, TABLE, np.linspace(0, TABLE.size - 1.0001, TABLE.size))
        below = place.astype(int)
        caused = table[:, zones, below] * (below + 1 - place) + table[:, zones, below + 1] * (place - below)
        model = noise[:, None] + np.exp(gain)[:, None] * caused.sum(1)
        alike = [(gain - gain.mean()) / GAIN_STD, (noise - noise.mean()) / NOISE_STD]
        # Amplitudes that change with time make a part unlike the rest, which must not bend its ranges.
        alike = [2 * np.arcsinh(departure / 2) for departure in alike]
        return np.concatenate(
            [(weights * (model - gamma)).ravel(), *alike, (stretch - usual) / stretch_std, skew]
        )

    def solve(start: Floats) -> optimize.OptimizeResult:
        limits = np.array([(-12, 12), (0, np.inf), np.log(STRETCH_LIMITS), (-1.5, 1.5)])
        low, high = np.repeat(limits, np.diff([0, *cuts, start.size]), 0).T
        return optimize.least_squares(
            misfits, start.clip(low, high), bounds=(low, high), ftol=1e-4, max_nfev=40
        )

    found = solve(np.r_[np.zeros(parts), np.full(parts, 0.7), usual]).x
    stretch, skew = found[-count:], np.zeros((0, count))
    if axes == 2:
        turned = solve(np.r_[found, np.zeros(2 * count)])
        errors = np.sqrt(np.diag(np.linalg.pinv(turned.jac.T @ turned.jac))[-2 * count :].clip(0))
        mean, *skews = turned.x[cuts[1] :].reshape(3, count)
        clear = np.hypot(*skews) > np.log(LEAST_ANISOTROPY) / 2 + errors.reshape(2, count).sum(0)
        stretch, skew = np.where(clear, mean, stretch), np.array(skews) * clear
    return list(_metrics(stretch, skew, axes))


def _metrics(stretch: Floats, skew: Floats, axes: int) -> Floats:
    """exp(−2 (stretch·I + S)) on (zone, axis, axis), S being the symmetric matrix without trace that `skew` fills."""
    shapes = np.eye(axes)
    if skew.size:
        size = 2 * np.hypot(*skew)[:, None, None] + 1e-12
        tilted = np.array([[skew[0], skew[1]], [skew[1], -skew[0]]]).T
        shapes = np.cosh(size) * shapes - 2 * np.sinh(size) / size * tilted
    return np.exp(-2 * stretch)[:, None, None] * shapes
