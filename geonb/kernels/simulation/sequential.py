"""Draw all realisations of the planned nodes together, in an array on (cell, realisation).

Values are in their own zone's standard units: (z − mean) / deviation for DSS, normal scores for SGS.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Singles
from geonb.kernels.simulation.plan import Plan

# A histogram is its quantiles at `KNOTS` even normal scores from −`REACH` to `REACH`.
KNOTS = 257
REACH = 4.0
# A random number picks one of 2 ** `NORMAL_BITS` equally likely normal values.
NORMAL_BITS = 12
# The knots of `Draw.foreign` are even standard values out to this size.
FOREIGN = 6.0

# Sums keep their order, so that a realisation is the same in a vector's lane as in a loop's remainder.
_exact = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"nnan", "nsz"})
_single, _word, _long = np.float32, np.uint32, np.uint64


class Draw(NamedTuple):
    """How a kriging mean and variance become a value. Without `pairs` it is a plain Gaussian draw, as in SGS."""

    normals: Singles
    quantiles: Singles  # on (knot, 2): the value, and the step to the next
    pairs: Singles  # on (deviation, mean, 4), from `tables.gaussian_pairs`
    foreign: Singles  # on (zone, knot, 2): what to add to a value of another zone, and the step to the next


@_exact
def sweep(
    state: Singles, zones: NDArray[np.int8], plan: Plan, draw: Draw, secondary: Singles, seed: int, first: int
) -> None:
    """Simulate the plan's nodes in the realisations from number `first` on.

    `secondary`, unless empty, holds each cell's value and local correlation.
    """
    count = state.shape[1]
    means, noise = np.empty(count, np.float32), np.empty(count, np.uint32)
    knots, scores = np.empty(count, np.uint32), np.empty(count, np.float32)
    normals, quantiles, pairs, foreign = draw
    cells, neighbours, weights, variances = plan
    lowest = quantiles[0, 0]
    last = _single(pairs.shape[1] - 1)
    density = last / max(quantiles[KNOTS - 1, 0] - lowest, _single(1e-6))
    for node in range(len(cells)):
        cell, variance = cells[node], min(variances[node], _single(1))
        kept, pull = _single(1), _single(0)
        if len(secondary):
            rho = secondary[cell, 1]
            weight = rho * variance / max(_single(1) - rho * rho * (_single(1) - variance), _single(1e-12))
            kept, pull = max(_single(1) - weight * rho, _single(0)), weight * secondary[cell, 0]
        deviation = np.sqrt(variance * kept)

        key = _mixed(_long(seed) + _long(cell) * _long(0x9E3779B97F4A7C15))
        for r in range(count):
            means[r], noise[r] = pull, _picked(key, first + r)
        for k in range(0, neighbours.shape[1], 4):
            a, b, c, d = (
                neighbours[node, k],
                neighbours[node, k + 1],
                neighbours[node, k + 2],
                neighbours[node, k + 3],
            )
            wa, wb = kept * weights[node, k], kept * weights[node, k + 1]
            wc, wd = kept * weights[node, k + 2], kept * weights[node, k + 3]
            for r in range(count):
                means[r] += (wa * state[a, r] + wb * state[b, r]) + (wc * state[c, r] + wd * state[d, r])

        for k in range(neighbours.shape[1] if len(foreign) else 0):
            other = neighbours[node, k]
            if zones[other] != zones[cell]:
                zone, share = np.uint8(zones[other]), kept * weights[node, k]
                for r in range(count):
                    at, part = _knot(state[other, r], FOREIGN, KNOTS)
                    means[r] += share * (foreign[zone, at, 0] + foreign[zone, at, 1] * part)

        if not len(pairs):
            for r in range(count):
                state[cell, r] = means[r] + deviation * normals[noise[r]]
            continue
        # Arithmetic and look-ups have loops of their own, since only the former can be vectorised.
        row = _word(min(deviation * _single(len(pairs)), _single(len(pairs) - 1)))
        for r in range(count):
            place = min(max((means[r] - lowest) * density, _single(0)), last)
            knots[r], means[r] = np.int32(place), place - np.floor(place)
        for r in range(count):
            at = knots[r]
            width = pairs[row, at, 2] * deviation
            scores[r] = pairs[row, at, 0] + pairs[row, at, 1] * means[r] + width * normals[noise[r]]
        for r in range(count):
            place = min(max(scores[r], _single(0)), _single(KNOTS - 1))
            knots[r], scores[r] = np.int32(place), place - np.floor(place)
        for r in range(count):
            state[cell, r] = quantiles[knots[r], 0] + quantiles[knots[r], 1] * scores[r]


@_exact
def restore(state: Singles, zones: NDArray[np.int8], moments: Singles, quantiles: Singles) -> None:
    """From standard units to the data's, by each zone's mean and deviation; through its `quantiles` if given."""
    for cell in range(len(state)):
        zone = np.uint8(zones[cell])
        if len(quantiles):
            for r in range(state.shape[1]):
                at, part = _knot(state[cell, r], REACH, quantiles.shape[1])
                state[cell, r] = quantiles[zone, at, 0] + quantiles[zone, at, 1] * part
        mean, deviation = moments[zone, 0], moments[zone, 1]
        for r in range(state.shape[1]):
            state[cell, r] = mean + deviation * state[cell, r]


@_exact
def _knot(value: np.float32, reach: float, knots: int) -> tuple[np.uint32, np.float32]:
    """The last of the knots from −`reach` to `reach` that `value` has passed, and its way to the next."""
    place = (value + _single(reach)) * _single((knots - 1) / (2 * reach))
    place = min(max(place, _single(0)), _single(knots - 1))
    return _word(place), place - np.floor(place)


@_exact
def _mixed(x: np.uint64) -> np.uint32:
    """The finaliser of SplitMix64."""
    x = (x ^ x >> _long(30)) * _long(0xBF58476D1CE4E5B9)
    x = (x ^ x >> _long(27)) * _long(0x94D049BB133111EB)
    return _word(x ^ x >> _long(31))


@_exact
def _picked(key: np.uint32, realisation: int) -> np.uint32:
    """Which normal value a cell's key gives in a realisation, by the finaliser of MurmurHash3."""
    x = _word(key + _word(realisation) * _word(0x9E3779B9))
    x = _word(_word(x ^ x >> _word(16)) * _word(0x85EBCA6B))
    x = _word(_word(x ^ x >> _word(13)) * _word(0xC2B2AE35))
    return _word(x >> _word(32 - NORMAL_BITS))
