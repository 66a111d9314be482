"""Horizons that follow the seismic's own slopes, for a background that has been given none.

The volume is flattened on the horizons so far, the slopes that are left are measured, and a Poisson solve turns
them into moves of the horizons (Lomask et al., 2006). Noise makes any one slope too gentle, but cannot change
the answer at which none is left. A fault's throw is not a slope, and is mostly missed.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from geonb._core.arrays import laplacian_eigenvalues
from geonb._core.typing import Floats, Singles
from geonb.kernels.inversion.flattening import flatten
from geonb.kernels.threads import in_parallel, pieces

# In s: between horizons, and the smoothing that keeps steep events from aliasing.
SPACING, SMOOTHING = 0.1, 0.005
ROUNDS = 8

# Where reflections have this share of their mean energy, a slope is halved.
FAINT = 0.05

# Below this correlation between neighbouring traces there are no reflections to follow.
LEAST_COHERENCE = 0.2


def tracked_horizons(volume: NDArray, interval: float) -> Floats | None:
    """Picks in samples on (lateral dimensions, horizon); None unless the line or cube looks like seismic."""
    lateral, count = volume.shape[:-1], volume.shape[-1]
    if max(lateral, default=0) < 3 or volume.dtype.kind not in "fi":
        return None
    traces = np.nan_to_num(volume.reshape(-1, count).astype(np.float32), copy=False, posinf=0, neginf=0)
    some = traces[:: max(len(traces) // 256, 1)].astype(np.float64)
    if not some.std() > 3 * abs(some.mean()):
        return None
    parts = pieces(len(traces), count)

    def smooth(at: slice) -> None:
        traces[at] = ndimage.gaussian_filter1d(traces[at] / np.float32(some.std()), SMOOTHING / interval)

    in_parallel(smooth, parts)
    if _coherence(traces.reshape(volume.shape)) < LEAST_COHERENCE:
        return None
    levels = flat_picks(count, interval)
    spacing, layers = int(levels[1]), levels.size - 1
    picks = np.broadcast_to(levels, (*lateral, layers + 1)).copy()
    flat = np.empty((len(traces), layers * spacing), np.float32)
    for _ in range(ROUNDS):
        rows = picks.reshape(len(traces), -1)
        in_parallel(lambda at, rows=rows: flatten(traces[at], rows[at], spacing, flat[at]), parts)  # type: ignore[misc]
        picks += integrated(
            [_slopes(flat.reshape(*lateral, layers, spacing), axis) for axis in range(len(lateral))]
        )
        picks = kept_apart(picks, levels)
    return picks


def flat_picks(count: int, interval: float) -> Floats:
    """Where the horizons start from, in traces of `count` samples."""
    spacing = max(round(SPACING / interval), 4)
    return spacing * np.arange(-(-count // spacing) + 1.0)


def kept_apart(picks: Floats, flat: Floats) -> Floats:
    """The picks, with no layer squeezed to less than a third of what it is when `flat`."""
    least = flat[1] / 3 * np.arange(flat.size)
    return np.maximum.accumulate(picks - least, axis=-1) + least


def _coherence(volume: Singles) -> float:
    line = np.moveaxis(volume, int(np.argmax(volume.shape[:-1])), 0)
    first, second = (line[start :: max(len(line) // 32, 1)] for start in (0, 1))
    first = first[: len(second)]
    return float((first * second).sum() / (np.sqrt((first * first).sum() * (second * second).sum()) + 1e-30))


def _slopes(flat: Singles, axis: int) -> Floats:
    """In samples from each trace to the next along `axis`, at each horizon, from the layers above and below it."""
    traces = np.moveaxis(flat, axis, 0)
    sums = np.zeros((2, len(traces) - 1, *traces.shape[1:-1]))

    def add_up(at: slice) -> None:
        first, second = traces[at], traces[at.start + 1 : at.stop + 1]
        level, across = first + second, second - first
        down = (level[..., 2:] - level[..., :-2]) * (first[..., 1:-1] * second[..., 1:-1] != 0)
        sums[0, at] = -4 * np.einsum("...t,...t->...", across[..., 1:-1], down)
        sums[1, at] = np.einsum("...t,...t->...", down, down)

    in_parallel(add_up, pieces(len(traces) - 1, traces[0].size))
    padded = np.pad(sums, [(0, 0)] * (sums.ndim - 1) + [(1, 1)])
    products, squares = ndimage.correlate1d(
        padded[..., 1:] + padded[..., :-1], [0.25, 0.5, 0.25], mode="nearest"
    )
    return np.moveaxis(products / (squares + FAINT * squares.sum() / max(squares.size, 1) + 1e-30), 0, axis)


def integrated(slopes: list[Floats]) -> Floats:
    """The surfaces with no mean whose differences along the lateral axes are nearest to these."""
    axes = range(len(slopes))
    divergence = sum(np.diff(slope, axis=axis, prepend=0, append=0) for axis, slope in enumerate(slopes))
    spectrum = fft.dctn(divergence, axes=axes, norm="ortho")
    waves = np.ix_(*map(laplacian_eigenvalues, spectrum.shape[:-1]))
    laplacian = np.asarray(sum(waves))[..., None]
    return fft.idctn(-spectrum / np.where(laplacian > 0, laplacian, np.inf), axes=axes, norm="ortho")
