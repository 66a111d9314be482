"""How Vp, Vs and density vary together, and how much of each the stacks can tell."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import warn
from geonb._core.typing import Floats
from geonb.forward.elastic import ELASTIC
from geonb.model.tied import measured

# Steps in the three logarithms, in clastic rock: their sizes relative to Vp's, and their correlations.
_SIZES = np.array([1.0, 1.5, 0.45])
GENERIC = np.array([[1, 0.7, 0.4], [0.7, 1, 0.2], [0.4, 0.2, 1]]) * np.outer(_SIZES, _SIZES)

# Generic rock counts as this many samples of log, and as this share beside a background's own variations.
GENERIC_SAMPLES, GENERIC_SHARE = 15, 0.2

# In s: logs are smoothed over about this, since the tools' own noise lies above the seismic's band.
LOG_SMOOTHING = 0.005

# A parameter that is resolved less than this is called only prior.
LEAST_RESOLUTION = 0.1


def covariance_of_logs(wells: xr.Dataset, interval: float) -> Floats:
    """The covariance of steps in ln Vp, ln Vs and ln density, up to a factor, where all three were measured."""
    steps = np.diff(np.log([measured(wells, name).to_numpy() for name in ELASTIC]))
    known = np.isfinite(steps).all(0)
    smooth = ndimage.gaussian_filter1d(np.where(known, steps, 0), LOG_SMOOTHING / interval)[:, known]
    return _blended(smooth, GENERIC_SAMPLES / (GENERIC_SAMPLES + known.sum()))


def covariance_of_trend(traces: NDArray) -> Floats:
    """The same from a background's logarithms on (parameter, trace, time), whose undulations are rock too."""
    bends = np.diff(traces, 2).reshape(len(ELASTIC), -1)
    return _blended(bends[:, np.isfinite(bends).all(0)], GENERIC_SHARE)


def resolution(covariance: Floats, information: Floats, band: Floats) -> Floats:
    """From 0, only prior, to 1: the share of variance that one trace's data explain, averaged over the `band`.

    It is that of Vp, of what Vs does apart from Vp, and of what density does apart from both. So a parameter
    gets no credit for following the others. `information` is on (frequency, parameter, parameter).
    """
    root = np.linalg.cholesky(covariance)
    left = np.einsum("fkk->fk", np.linalg.inv(np.eye(len(root)) + root.T @ information @ root))
    return np.asarray(1 - np.average(left, axis=0, weights=band))


def resolution_note(resolved: NDArray, stacks: int = len(ELASTIC)) -> dict[str, Any]:
    """The attribute `only_prior`, which names the parameters that just follow the others and the background."""
    weak = [name for k, name in enumerate(ELASTIC) if resolved[k] < LEAST_RESOLUTION or k >= stacks]
    if stacks < len(ELASTIC):
        warn(
            f"{stacks} angle{'s' * (stacks > 1)} cannot give three parameters: {' and '.join(weak)} "
            f"{'are' if len(weak) > 1 else 'is'} only prior, and follow{'s' * (len(weak) == 1)} from the rest."
        )
    return {"only_prior": ", ".join(weak)}


def _blended(samples: Floats, generic: float) -> Floats:
    own = samples @ samples.T
    if np.trace(own) < 1e-12:
        return GENERIC / np.trace(GENERIC)
    return (1 - generic) * own / np.trace(own) + generic * GENERIC / np.trace(GENERIC)
