"""The table from which DSS draws with the kriging mean and variance (after Oz et al., 2003)."""

import numba
import numpy as np

from geonb._core.typing import Floats, Singles
from geonb.kernels.simulation.sequential import KNOTS, REACH

DEVIATIONS = 64
MEANS = 256
# The deviations b that are tried, in normal scores. Wider ones would pile draws on the histogram's two ends.
WIDTHS = np.geomspace(0.004, 1.6, 28)
_SCORES = np.linspace(-3.9, 3.9, 40)
_PROBABILITIES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def gaussian_pairs(quantiles: Floats) -> Singles:
    """The N(a, b²) whose image under the quantiles has a wanted deviation and mean, or the nearest one.

    The result is on (deviation, mean, 4). Deviations are the middles of even steps from 0 to 1; means run evenly
    from the first quantile to the last. It holds a, its step to the next mean, and b / deviation, all in knots.
    """
    lowest, span = quantiles[0], quantiles[KNOTS - 1] - quantiles[0]
    per_score = (KNOTS - 1) / (2 * REACH)
    # Centres reach beyond the knots, where a wide draw must sit for its mean to be near an end.
    margin = KNOTS // 2
    size = KNOTS + 2 * margin
    extended = np.empty(3 * size)
    for k in range(3 * size):
        extended[k] = quantiles[min(max(k - size - margin, 0), KNOTS - 1)]
    centres, deviations = np.empty((MEANS, len(WIDTHS))), np.empty((MEANS, len(WIDTHS)))
    first, second = np.empty(size), np.empty(size)
    for w in range(len(WIDTHS)):
        for a in range(size):
            first[a], second[a] = 0, 0
        for point in range(len(_SCORES)):
            place = size + WIDTHS[w] * per_score * _SCORES[point]
            part, moved = place - int(place), extended[int(place) :]
            for a in range(size):
                value = moved[a] + part * (moved[a + 1] - moved[a])
                first[a] += _PROBABILITIES[point] * value
                second[a] += _PROBABILITIES[point] * value * value
        a = 0
        for m in range(MEANS):
            mean = lowest + span * min(max(m, 0.05), MEANS - 1.05) / (MEANS - 1)
            while a < size - 2 and first[a + 1] < mean:
                a += 1
            part = min(max((mean - first[a]) / max(first[a + 1] - first[a], 1e-12), 0.0), 1.0)
            variance = (1 - part) * (second[a] - first[a] ** 2) + part * (second[a + 1] - first[a + 1] ** 2)
            centres[m, w], deviations[m, w] = a + part - margin, np.sqrt(max(variance, 1e-18))

    pairs = np.zeros((DEVIATIONS, MEANS, 4), np.float32)
    for m in range(MEANS):
        w = 0
        for row in range(DEVIATIONS):
            wanted = (row + 0.5) / DEVIATIONS
            while w < len(WIDTHS) - 2 and deviations[m, w + 1] < wanted:
                w += 1
            rise = max(deviations[m, w + 1] - deviations[m, w], 1e-12)
            part = min(max((wanted - deviations[m, w]) / rise, 0.0), 1.0)
            pairs[row, m, 0] = centres[m, w] + part * (centres[m, w + 1] - centres[m, w])
            pairs[row, m, 2] = (WIDTHS[w] + part * (WIDTHS[w + 1] - WIDTHS[w])) * per_score / wanted
            if m:
                pairs[row, m - 1, 1] = pairs[row, m, 0] - pairs[row, m - 1, 0]
    return pairs
