"""The best piecewise-linear time shift between two traces, by dynamic programming."""

import numba
import numpy as np
from numpy.typing import NDArray


@numba.njit(cache=True, nogil=True)
def best_warp(
    products: NDArray[np.complex128],
    phases: NDArray[np.float64],
    shift_cost: NDArray[np.float64],
    step_cost: NDArray[np.float64],
) -> tuple[float, float, NDArray[np.int64]]:
    """The score, phase and knot shifts that maximise correlation less cost.

    ``products[segment, block, shift]`` is a block's share of the complex correlation at that shift. A segment
    lies between two knots. Each knot costs ``shift_cost[shift]``, and a change of k shifts across a segment
    costs ``step_cost[k]``; larger changes than that array holds are not allowed.
    """
    segments, blocks, shifts = products.shape
    reach = step_cost.size - 1
    turns = np.exp(-1j * phases)
    total = np.empty((shifts, phases.size))
    for shift in range(shifts):
        total[shift] = -shift_cost[shift]
    origin = np.zeros((segments, shifts, phases.size), np.int64)
    for segment in range(segments):
        reached = np.full_like(total, -np.inf)
        for end in range(shifts):
            for start in range(max(end - reach, 0), min(end + reach + 1, shifts)):
                gain = 0j
                for block in range(blocks):
                    gain += products[segment, block, start + round((end - start) * (block + 0.5) / blocks)]
                cost = step_cost[abs(end - start)] + shift_cost[end]
                for phase in range(phases.size):
                    score = total[start, phase] + (gain * turns[phase]).real - cost
                    if score > reached[end, phase]:
                        reached[end, phase] = score
                        origin[segment, end, phase] = start
        total = reached
    last, phase = divmod(int(total.argmax()), phases.size)
    knots = np.full(segments + 1, last)
    for segment in range(segments - 1, -1, -1):
        knots[segment] = origin[segment, knots[segment + 1], phase]
    return total[last, phase], phases[phase], knots
