"""Reflectivity against angle, to first order in the contrasts."""

import numpy as np
from numpy.typing import ArrayLike

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.forward.zoeppritz import as_angles, as_layers


def avo_weights(angle: ArrayLike, k: ArrayLike) -> Floats:
    """The powers of Vp, Vs and density in elastic impedance (Connolly, 1999), along a new last axis.

    `angle` is in degrees and `k` is (Vs/Vp)²; the two broadcast. Half of these, times the steps in the three
    logarithms, is the reflectivity of Aki and Richards (1980).
    """
    theta, ratio = np.broadcast_arrays(np.radians(angle), k)
    shear = 4 * ratio * np.sin(theta) ** 2
    return np.stack([1 + np.tan(theta) ** 2, -2 * shear, 1 - shear], axis=-1)


def aki_richards(vp: ArrayLike, vs: ArrayLike, density: ArrayLike, angle: ArrayLike) -> Floats:
    """PP reflection coefficients between successive layers, to first order in the contrasts.

    Parameters
    ----------
    vp, vs
        In m/s, with the layers down the last axis. Beside a fluid, where `vs` is 0, use `zoeppritz`.
    density
        In kg/m³.
    angle
        The incidence at every interface in degrees, from 0 to under 90: one, or a list.

    Returns
    -------
    Real coefficients. Layers of shape ``(..., n)`` give ``(..., n − 1)`` for one angle and ``(..., angles, n − 1)``
    for a list. An interface beside a NaN is NaN.

    Notes
    -----
    r = ½(1 + tan²θ) Δln Vp − 4k sin²θ Δln Vs + ½(1 − 4k sin²θ) Δln ρ, where k is (Vs/Vp)² of the two layers' means
    and θ the angle of incidence.

    References
    ----------
    Aki and Richards (1980).
    """
    p, s, rho = as_layers(vp, vs, density)
    angles = as_angles(angle)
    k = ((s[..., 1:] + s[..., :-1]) / (p[..., 1:] + p[..., :-1])) ** 2
    if np.any(s == 0):
        raise InputError("vs is 0 in a layer, which is no small contrast. Use zoeppritz beside a fluid.")
    steps = np.stack([np.diff(np.log(layer)) for layer in (p, s, rho)], axis=-1)
    each = [(avo_weights(theta, k) * steps).sum(-1) / 2 for theta in angles.ravel()]
    return np.stack(each, axis=-2) if angles.ndim else each[0]
