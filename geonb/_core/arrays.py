"""Small operations on plain arrays that several methods need."""

import reprlib

import numpy as np
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.typing import Floats


def as_floats(values: object, name: str, wanted: str = "a number or an array of numbers") -> Floats:
    """The user's numbers as an array. `wanted` tells them what to give instead of anything else."""
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted}, but is {reprlib.repr(values)}.") from None


def rms(values: NDArray) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def even_indices(total: int, most: int) -> NDArray[np.intp]:
    """Up to `most` evenly spaced indices below `total`, from the first to the last."""
    return np.linspace(0, total - 1, min(total, most)).astype(np.intp)


def interpolated(values: NDArray, positions: NDArray, axis: int) -> NDArray:
    """Floats at fractional indices along `axis`, linearly and in their own precision. Constant beyond the ends."""
    last = values.shape[axis] - 1
    positions = positions.clip(0, last)
    lower = positions.astype(np.intp)
    share = (positions - lower).astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1 - axis))
    return values.take(lower, axis) * (1 - share) + values.take(np.minimum(lower + 1, last), axis) * share


def laplacian_eigenvalues(count: int) -> Floats:
    """Those of minus the second difference with free ends, whose eigenvectors are the cosines."""
    return 4 * np.sin(np.pi * np.arange(count) / (2 * count)) ** 2
