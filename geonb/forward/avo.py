"""Reflectivity against angle, to first order in the contrasts."""

import numpy as np
from numpy.typing import ArrayLike

from geonb.forward.convolution import Floats


def avo_weights(angle: ArrayLike, k: ArrayLike) -> Floats:
    """The powers of Vp, Vs and density in elastic impedance (Connolly, 1999), along a new last axis.

    `angle` is in degrees and `k` is (Vs/Vp)²; the two broadcast. Half of these, times the steps in the three
    logarithms, is the reflectivity of Aki and Richards (1980).
    """
    theta, ratio = np.broadcast_arrays(np.radians(angle), k)
    shear = 4 * ratio * np.sin(theta) ** 2
    return np.stack([1 + np.tan(theta) ** 2, -2 * shear, 1 - shear], axis=-1)
