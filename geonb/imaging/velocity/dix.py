"""Interval velocities from RMS velocities."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.optimize import isotonic_regression

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.imaging.inputs import in_memory, in_metres_per_second, velocity_field
from geonb.model.seismic import LONGEST_RECORD

# No layer is taken to be slower than this share of the RMS velocity above it.
SLOWEST_LAYER = 0.5
# Relative errors of the RMS velocity: that assumed when none is given, and the most that is smoothed for,
# since a larger one marks a gap between picks, which is smooth already.
ASSUMED_ERROR, LARGEST_ERROR = 0.001, 0.005
# In s: the longest smoothing chosen. Picks farther apart than the second are the bases of layers.
LONGEST_SMOOTHING, SPARSE = 0.15, 0.05


def interval_velocity(velocity: xr.DataArray | xr.Dataset, *, smoothing: float | None = None) -> xr.DataArray:
    """Interval velocity from RMS velocity, by Dix's formula.

    ``v² = d(t v_rms²)/dt`` amplifies noise, so ``t v_rms²`` is first smoothed, and made to keep rising. A few picks
    far apart are taken as the bases of layers, and each gets the velocity of the layer above it.

    Parameters
    ----------
    velocity
        The RMS velocity in m/s: v(t), a field, or the result of `pick`.
    smoothing
        The length of that smoothing in s. By default it follows the error that `pick` gives and the roughness of
        the velocities, and grows with time, as the amplification does.

    Returns
    -------
    The interval velocity in m/s, on the same samples.
    """
    velocity = in_memory(velocity)
    field = velocity_field(velocity)
    if not isinstance(field, xr.DataArray) or "twt" not in field.indexes or field.sizes["twt"] < 2:
        raise InputError(
            "velocity must be the result of imaging.pick, or a DataArray with a twt coordinate of two times or more."
        )
    field = field.transpose(..., "twt")
    twt = times_of(field)
    rms = in_metres_per_second(field).reshape(-1, twt.size)
    step = np.diff(twt)

    if step.mean() > SPARSE or twt.size < 8:
        fitted = _rising(twt * rms**2, twt, rms)
        square = np.column_stack([rms[:, 0] ** 2, np.diff(fitted) / step])
    else:
        error = np.full(rms.shape, ASSUMED_ERROR)
        if isinstance(velocity, xr.Dataset) and "velocity_std" in velocity:
            error = velocity["velocity_std"].transpose(*field.dims).to_numpy().reshape(rms.shape) / rms
        if smoothing is None:
            length = np.minimum(_length(rms, twt / step.mean(), error), LONGEST_SMOOTHING / step.mean())
        else:
            length = np.full(rms.shape, as_number(smoothing, "smoothing", above=-1e-9, below=2) / step.mean())
        fitted = _smoothed(twt * rms**2, length, twt)
        falling = (np.diff(fitted) < step * (SLOWEST_LAYER * rms[:, 1:]) ** 2).any(axis=1)
        if falling.any():
            fitted[falling] = _smoothed(_rising(fitted[falling], twt, rms[falling]), length[falling] / 2, twt)
        square = np.gradient(fitted, twt, axis=1)

    late = twt > twt[-1] / 4
    change = abs(fitted[:, late] / (twt * rms**2)[:, late] - 1).mean(axis=1).max(initial=0) / 2
    if change > 0.03:
        warn(
            f"The RMS velocities fall or swing more than any layers allow, and were changed by {change:.0%} on "
            "average in the worst trace. Check for picks on multiples."
        )
    values = np.sqrt(np.maximum(square, (SLOWEST_LAYER * rms) ** 2)).astype(np.float32).reshape(field.shape)
    attrs = field.attrs | {"units": "m/s", "long_name": "interval velocity"}
    return xr.DataArray(values, field.coords, field.dims, "interval_velocity", attrs)


def times_of(velocity: xr.DataArray) -> Floats:
    """The times of a velocity, which may be uneven but must increase."""
    twt = velocity["twt"].to_numpy().astype(np.float64)
    if not (np.diff(twt) > 0).all() or twt[-1] > LONGEST_RECORD:
        raise InputError(f"velocity: twt must increase, in s, but runs from {twt[0]:g} to {twt[-1]:g}.")
    return twt


def _length(rms: NDArray, samples: NDArray, error: NDArray) -> NDArray:
    """In samples: enough that jitter leaves 1% in the interval velocity, and errors of whole picks 3%.

    A smoother of length h passes ``0.3 h^−1.5`` of white noise to its slope, and about ``0.3 / h`` of a bump.
    """
    jitter = 1.48 * np.median(abs(np.diff(np.log(rms), 2)), axis=1, keepdims=True) / np.sqrt(6)
    samples = np.maximum(samples, 0)
    return np.maximum((30 * samples * jitter) ** (2 / 3), 10 * samples * np.fmin(error, LARGEST_ERROR))


def _smoothed(values: NDArray, length: NDArray, twt: NDArray) -> NDArray:
    """Whittaker's smoother along each row, all rows in one banded solve. It leaves a straight line as it is."""
    step = np.diff(twt) / np.diff(twt).mean()
    stencil = 1 / step[:-1], -1 / step[:-1] - 1 / step[1:], 1 / step[1:]
    stiffness, inner = length[:, 1:-1] ** 4, twt.size - 2
    bands = np.zeros((3, *values.shape))
    bands[0] = 1
    for first in range(3):
        for second in range(first, 3):
            bands[second - first, :, first : first + inner] += stiffness * stencil[first] * stencil[second]
    return solveh_banded(bands.reshape(3, -1), values.ravel(), lower=True).reshape(values.shape)


def _rising(values: NDArray, twt: NDArray, rms: NDArray) -> NDArray:
    """The nearest rows that rise at least as fast as the slowest layer allows."""
    least = np.cumsum(np.diff(twt, prepend=twt[0]) * (SLOWEST_LAYER * rms) ** 2, axis=1)
    return least + np.array([isotonic_regression(row).x for row in values - least])
