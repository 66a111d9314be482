"""The best piecewise-linear time shift between two traces, by dynamic programming."""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats


@numba.njit(cache=True, nogil=True)
def best_warp(
    products: NDArray[np.complex128],
    phases: Floats,
    shift_cost: Floats,
    step_cost: Floats,
) -> tuple[float, float, NDArray[np.int64]]:
    """The score, phase and knot shifts that maximise correlation less cost.

    ``products[segment, block, shift]`` is a block's share of the complex correlation at that shift. A segment
    lies between two knots. Each knot costs ``shift_cost[shift]``, and a change of k shifts across a segment
    costs ``step_cost[k]``; larger changes than that array holds are not allowed.
    """
    segments, blocks, shifts = products.shape
    reach = step_cost.size - 1
    cosines, sines = np.cos(phases), np.sin(phases)
    # The best score with which each knot is reached, on (knot, phase, shift). Inner loops run along the shifts.
    totals = np.full((segments + 1, phases.size, shifts), -np.inf)
    totals[0] = -shift_cost
    real, imaginary = products.real.copy(), products.imag.copy()
    x, y = np.empty(shifts), np.empty(shifts)
    for segment in range(segments):
        for change in range(-min(reach, shifts - 1), min(reach, shifts - 1) + 1):
            start, count = max(-change, 0), shifts - abs(change)
            x[:], y[:] = 0, 0
            for block in range(blocks):
                at = start + _ramp(change, block, blocks)
                a, b = real[segment, block, at:], imaginary[segment, block, at:]
                for k in range(count):
                    x[k] += a[k]
                    y[k] += b[k]
            cost = step_cost[abs(change)]
            for phase in range(phases.size):
                before, after = totals[segment, phase, start:], totals[segment + 1, phase, start + change :]
                cosine, sine = cosines[phase], sines[phase]
                for k in range(count):
                    score = before[k] + (x[k] * cosine + y[k] * sine) - cost
                    after[k] = score if score > after[k] else after[k]
        totals[segment + 1] -= shift_cost
    last, phase = divmod(int(totals[-1].T.copy().argmax()), phases.size)
    knots = np.full(segments + 1, last)
    # The path is traced back for the best phase alone.
    for segment in range(segments - 1, -1, -1):
        end = knots[segment + 1]
        scores = np.full(shifts, -np.inf)
        for start in range(max(end - reach, 0), min(end + reach + 1, shifts)):
            gain = 0j
            for block in range(blocks):
                gain += products[segment, block, start + _ramp(end - start, block, blocks)]
            fit = gain.real * cosines[phase] + gain.imag * sines[phase]
            scores[start] = totals[segment, phase, start] + fit - step_cost[abs(end - start)]
        knots[segment] = scores.argmax()
    return totals[-1, phase, last], phases[phase], knots


@numba.njit(cache=True)
def _ramp(change: int, block: int, blocks: int) -> int:
    """How much of a segment's change of shift has been made at the middle of a block."""
    return round(change * (block + 0.5) / blocks)


@numba.njit(cache=True, nogil=True)
def block_products(
    shifted: Floats, synthetic: NDArray[np.complex128], edges: NDArray[np.int64]
) -> NDArray[np.complex128]:
    """On (block, shift), the sum of ``shifted[shift] * synthetic`` between each pair of `edges`."""
    products = np.empty((edges.size - 1, len(shifted)), np.complex128)
    for shift in range(len(shifted)):
        for block in range(edges.size - 1):
            real = imaginary = 0.0
            for t in range(edges[block], edges[block + 1]):
                real += shifted[shift, t] * synthetic[t].real
                imaginary += shifted[shift, t] * synthetic[t].imag
            products[block, shift] = complex(real, imaginary)
    return products
