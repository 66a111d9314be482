"""The exact PP reflection coefficient of a welded interface (Aki and Richards, 1980, equation 5.39)."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _vertical_slowness(velocity: float, p2: float) -> complex:
    """Past the critical angle, the root that decays away from the interface for waves in exp(+iωt)."""
    square = 1 / velocity**2 - p2
    return complex(math.sqrt(square), 0.0) if square >= 0 else complex(0.0, -math.sqrt(-square))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def pp_reflectivity(vp: Floats, vs: Floats, density: Floats, angle: float) -> NDArray[np.complex128]:
    """Coefficients (trace, sample − 1) between successive samples, at one incidence angle in radians.

    The published form is multiplied through by both shear velocities, so that it holds for fluids too.
    """
    out = np.empty((vp.shape[0], vp.shape[1] - 1), np.complex128)
    sine, cosine = math.sin(angle), math.cos(angle)
    for i in range(out.shape[0]):
        for k in range(out.shape[1]):
            vs1, vs2, rho1, rho2 = vs[i, k], vs[i, k + 1], density[i, k], density[i, k + 1]
            p2 = (sine / vp[i, k]) ** 2
            q1, q2 = cosine / vp[i, k], _vertical_slowness(vp[i, k + 1], p2)
            cos1 = math.sqrt(1 - p2 * vs1**2)
            cos2 = vs2 * _vertical_slowness(vs2, p2) if vs2 != 0 else 1 + 0j
            d = 2 * (rho2 * vs2**2 - rho1 * vs1**2)
            a, b, c = rho2 - rho1 - d * p2, rho2 - d * p2, rho1 + d * p2
            f = b * cos1 * vs2 + c * cos2 * vs1 if vs1 != 0 or vs2 != 0 else 1 + 0j
            h = (a * vs1 - d * q2 * cos1) * p2
            above = (b * q1 - c * q2) * f - (a * vs2 + d * q1 * cos2) * h
            below = (b * q1 + c * q2) * f + (a * vs2 - d * q1 * cos2) * h
            out[i, k] = above * below.conjugate() * (1 / (below.real**2 + below.imag**2))
    return out
