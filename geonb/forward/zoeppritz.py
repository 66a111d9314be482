"""Exact plane-wave reflectivity at any angle."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geonb._core.arrays import as_floats
from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.kernels.traces.zoeppritz import pp_reflectivity


def zoeppritz(vp: ArrayLike, vs: ArrayLike, density: ArrayLike, angle: ArrayLike) -> NDArray[np.complex128]:
    """Exact PP reflection coefficients between successive layers.

    Parameters
    ----------
    vp, vs
        In m/s, with the layers down the last axis. `vs` is 0 in a fluid.
    density
        In kg/m³.
    angle
        The incidence at every interface in degrees, from 0 to under 90: one, or a list.

    Returns
    -------
    Complex coefficients. Layers of shape ``(..., n)`` give ``(..., n − 1)`` for one angle and ``(..., angles, n −
    1)`` for a list. An interface beside a NaN is NaN.

    Notes
    -----
    The coefficient is positive for a rise in impedance at normal incidence, and real up to the critical angle. Past
    it, it is complex, and multiplies the positive frequencies of ``numpy.fft.rfft``. Aki and Richards' opposite
    sign of time gives the conjugate.

    References
    ----------
    Aki and Richards (1980), equation 5.39.
    """
    layers = as_layers(vp, vs, density)
    angles = as_angles(angle)
    *lateral, count = layers[0].shape
    vp, vs, density = (np.ascontiguousarray(layer).reshape(-1, count) for layer in layers)
    each = [pp_reflectivity(vp, vs, density, theta) for theta in np.radians(angles).ravel()]
    return np.stack(each, axis=1).reshape(*lateral, *angles.shape, count - 1)


def as_angles(angle: ArrayLike) -> Floats:
    """One angle of incidence or a list of them, in degrees."""
    angles = as_floats(angle, "angle")
    if angles.ndim > 1 or angles.size == 0 or not np.all((angles >= 0) & (angles < 90)):
        raise InputError(f"angle must be one or a list of degrees from 0 to under 90, but is {angle!r}.")
    return angles


def as_layers(vp: ArrayLike, vs: ArrayLike, density: ArrayLike) -> list[Floats]:
    """Vp, Vs and density of one shape, with two layers or more down the last axis."""
    given = [as_floats(vp, "vp"), as_floats(vs, "vs"), as_floats(density, "density")]
    shapes = [layer.shape for layer in given]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"vp, vs and density have the shapes {shapes}. Put them on one grid.") from None
    if not shape or shape[-1] < 2:
        raise InputError("An interface needs two layers. Give vp, vs and density as [upper, lower].")
    p, s, rho = (layer if layer.shape == shape else np.broadcast_to(layer, shape).copy() for layer in given)
    if np.any(p <= 0) or np.any(s < 0) or np.any(rho <= 0):
        raise InputError("vp and density must be positive, and vs positive or 0. Set null values to NaN.")
    if np.any(s >= p):
        raise InputError("vs must be lower than vp, but is not everywhere. Check their order and units.")
    return [p, s, rho]
