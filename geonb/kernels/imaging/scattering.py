"""Prestack traces as the sum of what every point of a section scatters."""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Singles


@numba.njit(cache=True, nogil=True, fastmath=True)
def scatter(
    traces: Singles,
    column: int,
    halves: NDArray[np.int64],
    time: Singles,
    angle: Singles,
    terms: Singles,
    aperture: Singles,
    widest: float,
) -> None:
    """Add one `column` of scatterers to `traces` (midpoint, offset, sample), which share its spacing.

    `time`, in samples, and `angle`, in radians from the vertical, are those of the ray from each scatterer up
    to each distance: (distance, scatterer). `halves` are the half offsets, in midpoints. Strength is a
    polynomial, of three `terms`, in the squared angle of incidence; it fades as that nears `widest`, and
    by `aperture` (distance, scatterer) with the midpoint's distance.
    """
    midpoints, _, samples = traces.shape
    count, reach = time.shape[1], aperture.shape[0]
    arrival, strength = np.empty(count, np.float32), np.empty(count, np.float32)
    one, fading = np.float32(1), np.float32(1 / widest**2)
    for midpoint in range(max(column - reach + 1, 0), min(column + reach, midpoints)):
        away = abs(midpoint - column)
        for offset, half in enumerate(halves):
            near, far, side = abs(away - half), away + half, np.float32(np.sign(away - half))
            for k in range(count):
                squared = (np.float32(0.5) * (angle[far, k] - side * angle[near, k])) ** 2
                taper = (
                    min(max(np.float32(3) * (one - squared * fading), np.float32(0)), one) * aperture[away, k]
                )
                # A reflector's Fresnel zone widens as cos^-1.5 of the incidence, which this takes out.
                taper *= one - np.float32(0.72) * squared
                strength[k] = taper * (terms[0, k] + squared * (terms[1, k] + squared * terms[2, k]))
                arrival[k] = time[near, k] + time[far, k]
            trace = traces[midpoint, offset]
            for k in range(count):
                if strength[k] != 0 and arrival[k] < samples - 1:
                    trace[np.uint32(arrival[k] + np.float32(0.5))] += strength[k]
