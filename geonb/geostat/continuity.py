"""What the seismic says of lateral ranges.

Seismic sees only a band of the impedance's vertical wavenumbers, and decorrelates much sooner than impedance does.
So its lateral variogram is not copied but modelled. With the vertical variogram known from logs, it depends on one
unknown function a zone: how many samples down are worth one trace across. Between two traces,

    γ(h) = noise + gain · Σ_zones variance · Σ_τ A(τ) [ρ(τ) − ρ(√(τ² + (h / stretch)²))],

where A is the autocorrelation of the differentiated wavelet, cut to the zone. Noise and gain are fitted too.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import optimize

from geonb.forward.convolution import Floats
from geonb.geostat.pairs import on_grid
from geonb.geostat.variogram import Variogram

LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32])

# The logarithms of the lateral lags, in equivalent samples, at which the model is tabulated.
TABLE = np.linspace(np.log(1e-3), np.log(300), 127)

# The lateral range over the vertical, in cells, where nothing tells: its usual value, limits and log-deviation.
USUAL_STRETCH, STRETCH_LIMITS, STRETCH_SPREAD = 5.0, (0.2, 200.0), 1.5

# How far the zones' gains and noise levels are expected to differ, as logarithm and as share of γ(1).
GAIN_SPREAD, NOISE_SPREAD = 0.2, 0.05

# One earth's variogram rises by about this share more or less than its model's.
FLUCTUATION = 0.05

# A lower ratio of the longest lateral range to the shortest comes about by chance.
LEAST_ANISOTROPY = 1.3

SAMPLED_TRACES = 32


def lateral_metrics(
    flats: Sequence[NDArray[np.float32]],
    zones: NDArray[np.int8],
    taps: Floats,
    verticals: Sequence[Variogram],
    variances: Floats,
) -> list[Floats] | None:
    """For each zone, P such that a lateral offset h is worth √(hᵀPh) samples; None if there is only noise.

    `flats` are each zone's flattened seismic, and `variances` those of ln impedance.
    """
    shape = zones.shape[:-1]
    steps = np.array([[1, 0], [0, 1], [1, 1], [1, -1]] if len(shape) == 2 else [[1]])
    offsets = (steps[:, None] * LAGS[:, None]).reshape(-1, len(shape))
    offsets = offsets[(np.abs(offsets) <= np.maximum(np.array(shape) // 2, 3)).all(1)]
    measured = [on_grid(flat, np.pad(offsets, ((0, 0), (0, 1)))) for flat in flats]
    gamma, pairs = np.nan_to_num(np.moveaxis(measured, 1, 0))
    nearest = np.abs(offsets).sum(1) == 1
    first = (gamma * pairs)[:, nearest].sum(1, keepdims=True) / pairs[:, nearest].sum(1, keepdims=True).clip(
        1
    )
    # Band-limited noise has about one independent sample in three.
    chance = gamma * np.sqrt(6 / pairs.clip(1))
    rise = np.where(pairs > 0, gamma - first, 0)
    if not first.any() or not (rise > 4 * chance + 1e-4 * first).any():
        return None
    weights = (pairs > 0) / (
        FLUCTUATION * (rise.clip(0) + 0.2 * rise.max(1, keepdims=True)) + chance + 1e-6 * first.max()
    )
    level = first[first > 0].mean()
    table = _responses(zones, taps, verticals) * variances[:, None] + 1e-30
    return _solved(offsets, gamma / level, weights * level, table * gamma.max() / level / table.sum(1).max())


def _responses(zones: NDArray[np.int8], taps: Floats, verticals: Sequence[Variogram]) -> Floats:
    """On (zone of the seismic, zone of the rock, `TABLE`): the γ that rock of unit variance causes."""
    traces = zones.reshape(-1, zones.shape[-1])
    kernel = np.diff(taps, prepend=0, append=0)[::-1]
    spread = np.linspace(0, len(traces) - 1, SAMPLED_TRACES).astype(int)
    traces = traces[np.r_[spread, [(traces == zone).any(1).argmax() for zone in range(len(verticals))]]]
    windows = sliding_window_view(np.pad(traces, ((0, 0), (kernel.size // 2,) * 2), "edge"), kernel.size, 1)
    lags = np.arange(kernel.size)
    apart = np.abs(lags[:, None] - lags).ravel()
    losses = [
        v.along("twt", np.hypot(lags[:, None], np.exp(TABLE))) - v.along("twt", lags[:, None])
        for v in verticals
    ]
    table = np.zeros((len(verticals), len(verticals), TABLE.size))
    for zone in range(len(verticals)):
        seen = windows[traces == zone]
        for rock in np.unique(seen):
            cut = (seen == rock) * kernel
            table[zone, rock] = np.bincount(apart, (cut.T @ cut).ravel()) @ losses[rock] / len(cut)
    return table


def _solved(offsets: NDArray, gamma: Floats, weights: Floats, table: Floats) -> list[Floats]:
    count, axes = len(gamma), offsets.shape[1]
    rocks = np.arange(count)[:, None]

    def misfits(unknowns: Floats) -> Floats:
        stretch, gain, noise, *skew = unknowns.reshape(-1, count)
        squares = np.einsum("pi,zij,pj->zp", offsets, _metrics(stretch, skew, axes), offsets)
        place = np.interp(np.log(squares) / 2, TABLE, np.linspace(0, TABLE.size - 1.0001, TABLE.size))
        below = place.astype(int)
        caused = table[:, rocks, below] * (below + 1 - place) + table[:, rocks, below + 1] * (place - below)
        model = noise[:, None] + np.exp(gain)[:, None] * caused.sum(1)
        expected = [
            (stretch - np.log(USUAL_STRETCH)) / STRETCH_SPREAD,
            (gain - gain.mean()) / GAIN_SPREAD,
            (noise - noise.mean()) / NOISE_SPREAD,
            *skew,
        ]
        return np.concatenate([(weights * (model - gamma)).ravel(), *expected])

    def solve(start: Floats) -> Floats:
        limits = np.array([np.log(STRETCH_LIMITS), (-12, 12), (0, np.inf), (-1.5, 1.5), (-1.5, 1.5)])
        low, high = np.repeat(limits[: len(start)], count, 0).T
        found = optimize.least_squares(misfits, start.ravel(), bounds=(low, high), ftol=1e-3, max_nfev=40)
        return found.x.reshape(-1, count)

    found = solve(np.repeat([[np.log(USUAL_STRETCH)], [-0.5], [0.5]], count, 1))
    if axes == 1:
        return list(_metrics(found[0], [], axes))
    stretch, _, _, *skew = solve(np.vstack([found, np.zeros((2, count))]))
    clear = 2 * np.hypot(*skew) > np.log(LEAST_ANISOTROPY)
    return list(_metrics(stretch, [part * clear for part in skew], axes))


def _metrics(stretch: Floats, skew: Sequence[Floats], axes: int) -> Floats:
    """exp(−2 (stretch·I + S)) on (zone, axis, axis), S being the symmetric matrix without trace that `skew` fills."""
    shapes = np.eye(axes)
    if skew:
        size = 2 * np.hypot(*skew)[:, None, None] + 1e-12
        tilted = np.moveaxis([[skew[0], skew[1]], [skew[1], -skew[0]]], -1, 0)
        shapes = np.cosh(size) * shapes - 2 * np.sinh(size) / size * tilted
    return np.exp(-2 * stretch)[:, None, None] * shapes
