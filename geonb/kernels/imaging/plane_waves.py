"""The local sums of plane-wave destruction (Fomel, 2002)."""

import numba
import numpy as np

from geonb._core.typing import Singles

# Slopes are held on cells this many traces wide and this many samples long.
WIDE, LONG = 2, 4


@numba.njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def destruction_sums(image: Singles, slopes: Singles, first: int, last: int, sums: Singles) -> None:
    """Add to `sums`, in cells `first` to `last` of the first axis, along which the slopes run.

    Two neighbouring traces are each moved half a slope towards the other, giving a and b. With r = a − b and
    g = ∂r/∂p, the sums are g (g p − r), g², 2ab and a² + b². A sample that is 0 is muted.
    """
    traces, rows, samples = image.shape
    for x in range(first * WIDE, min(last * WIDE, traces - 1)):
        for row in range(rows):
            here, there = image[x, row], image[x + 1, row]
            for cell in range(slopes.shape[2]):
                slope = slopes[x // WIDE, row // WIDE, cell]
                # Whole samples are skipped, which keeps the three-point filter where it is accurate.
                whole = int(np.floor(slope / 2 + 0.5))
                p = slope - 2 * whole
                early, middle, late = (1 - p) * (2 - p) / 12, (4 - p * p) / 6, (1 + p) * (2 + p) / 12
                d_early, d_middle, d_late = (2 * p - 3) / 12, -p / 3, (2 * p + 3) / 12
                pull = stiffness = shared = energy = 0.0
                margin = abs(whole) + 1
                for t in range(max(cell * LONG, margin), min((cell + 1) * LONG, samples - margin)):
                    i, j = np.uint64(t + whole - 1), np.uint64(t - whole - 1)
                    a0, a1, a2 = there[i], there[i + np.uint64(1)], there[i + np.uint64(2)]
                    b2, b1, b0 = here[j], here[j + np.uint64(1)], here[j + np.uint64(2)]
                    if a1 == 0 or b1 == 0:
                        continue
                    a, b = early * a0 + middle * a1 + late * a2, early * b0 + middle * b1 + late * b2
                    g = d_early * (a0 - b0) + d_middle * (a1 - b1) + d_late * (a2 - b2)
                    pull += g * (g * slope - (a - b))
                    stiffness += g * g
                    shared += 2 * a * b
                    energy += a * a + b * b
                for index, value in enumerate((pull, stiffness, shared, energy)):
                    sums[index, x // WIDE, row // WIDE, cell] += value
