"""Where to cut log FZI into flow units, and into how many."""

import numpy as np
from scipy import signal
from sklearn.mixture import GaussianMixture

from geonb._core.typing import Floats

# Standard deviations of log10 FZI, which are half those of log10 k. A population no wider than the first is what
# plugs from one bed show. A wider one is cut until each unit's law holds to a factor of two in permeability.
ONE_POPULATION, ONE_UNIT = 0.25, 0.15
# A valley in the histogram lies this far below the lower of its two peaks, in ln.
VALLEY = 0.2
FEWEST_PLUGS, MOST_UNITS = 5, 12
# Larger tables are represented by this many quantiles.
QUANTILES = 1000


def automatic_cuts(values: Floats) -> tuple[Floats, Floats]:
    """All cuts, and those of them that lie in a valley between distinct populations."""
    values = _thinned(values)
    valleys = _valleys(values)
    cuts = [valleys]
    for part in np.split(values, np.searchsorted(values, valleys)):
        if part.std() > ONE_POPULATION and len(part) >= 2 * FEWEST_PLUGS:
            options = _partitions(part, min(len(part) // FEWEST_PLUGS, MOST_UNITS), FEWEST_PLUGS)
            narrow = (found for found, scatter in options if scatter <= ONE_UNIT)
            cuts.append(next(narrow, options[-1][0]))
    return np.sort(np.concatenate(cuts)), valleys


def best_cuts(values: Floats, count: int) -> Floats:
    """The cuts into `count` classes of least variance, or into fewer if the values are too few."""
    return _partitions(_thinned(values), count, 1)[-1][0]


def _thinned(values: Floats) -> Floats:
    kept = min(len(values), QUANTILES)
    return np.sort(values)[((np.arange(kept) + 0.5) * len(values) / kept).astype(int)]


def _partitions(values: Floats, most: int, fewest: int) -> list[tuple[Floats, float]]:
    """The cuts and the scatter within classes for 1 to `most` classes: exact k-means by dynamic programming."""
    size = len(values)
    sums, squares = (np.r_[0, np.cumsum((values - values.mean()) ** power)] for power in (1, 2))
    counts = np.arange(size + 1) - np.arange(size + 1)[:, None]
    cost = squares - squares[:, None] - (sums - sums[:, None]) ** 2 / np.maximum(counts, 1)
    cost[(counts < fewest) | np.r_[False, np.diff(values) < 1e-9, False]] = np.inf
    best = cost[0]
    starts: list[np.ndarray] = []
    found: list[tuple[Floats, float]] = []
    while len(found) < most and np.isfinite(best[-1]):
        edges = [size]
        for start in reversed(starts):
            edges.append(start[edges[-1]])
        at = np.array(edges[:0:-1], dtype=int)
        found.append(((values[at - 1] + values[at]) / 2, float(np.sqrt(max(best[-1], 0) / size))))
        totals = best[:, None] + cost
        best = totals.min(0)
        starts.append(totals.argmin(0))
    return found


def _valleys(values: Floats) -> Floats:
    """The minima of the Gaussian mixture with the best Bayesian information criterion."""
    column, mixtures = values[:, None], []
    for cuts, scatter in _partitions(values, min(max(len(values) // FEWEST_PLUGS, 1), 8), FEWEST_PLUGS):
        parts = np.split(values, np.searchsorted(values, cuts))
        for kind, shape in ("tied", (1, 1)), ("spherical", len(parts)):
            mixture = GaussianMixture(
                len(parts),
                covariance_type=kind,
                reg_covar=0.03**2,
                max_iter=500,
                init_params="random_from_data",
                weights_init=[len(part) / len(values) for part in parts],
                means_init=[[part.mean()] for part in parts],
                precisions_init=np.full(shape, 1 / (scatter**2 + 0.03**2)),
                random_state=0,
            )
            mixtures.append(mixture.fit(column))
    axis = np.linspace(values[0], values[-1], 1000)
    density = min(mixtures, key=lambda mixture: mixture.bic(column)).score_samples(axis[:, None])
    valleys = axis[signal.find_peaks(-density, prominence=VALLEY)[0]]
    # A few stray plugs are no unit.
    kept, fewest = [-np.inf], max(FEWEST_PLUGS, len(values) // 50)
    for valley in valleys:
        if min(((values >= kept[-1]) & (values < valley)).sum(), (values >= valley).sum()) >= fewest:
            kept.append(valley)
    return np.array(kept[1:])
