"""The little of an elastic background that a survey's estimates need: its traces at a few places."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.chunked.sampling import sample_indices, traces_at
from geonb.chunked.tiles import is_lazy
from geonb.forward.elastic import ELASTIC
from geonb.forward.spectra import CANDIDATES, ENOUGH_TRACES
from geonb.model.tied import Indices

# Gives Vp, Vs and density on (..., 3, time), at the traces of an index array for each lateral dimension.
Trends = Callable[[Indices], NDArray]


def trends_of(background: xr.Dataset) -> Trends:
    """Those of a background in memory or lazy."""
    return partial(_traces, [background[name].data for name in ELASTIC])


def sampled(background: xr.Dataset) -> Floats:
    """The logarithms on (3, trace, time) of traces from all over a background, where it has values."""
    shape = background["vp"].shape[:-1]
    numbers = None if is_lazy(background) else np.flatnonzero(background["vp"].to_numpy()[..., 0] > 0)
    return sampled_from(trends_of(background), shape, numbers)


def sampled_from(trends: Trends, shape: tuple[int, ...], numbers: NDArray | None = None) -> Floats:
    """The same for a survey of `shape` traces, from among those of these `numbers`."""
    total = int(np.prod(shape))

    def usable(chosen: NDArray) -> NDArray:
        traces = trends(np.unravel_index(chosen, shape)) if shape else trends(())[None]
        return traces[traces[:, 0, 0] > 0]

    among = np.arange(total) if numbers is None else numbers
    traces = usable(among[:: max(among.size // ENOUGH_TRACES, 1)])
    if numbers is None and len(traces) < ENOUGH_TRACES // 4:
        traces = usable(sample_indices(total, CANDIDATES))
    if not len(traces):
        raise InputError(
            "background has no value at any trace that was sampled. Crop the survey to its data."
        )
    return np.log(np.ascontiguousarray(traces.swapaxes(0, 1), np.float64))


def shear_ratio(logs: Floats) -> Floats:
    """The mean (Vs/Vp)² at each time, of what `sampled` gives."""
    return np.exp(2 * (logs[1] - logs[0])).mean(0)


def _traces(volumes: list[NDArray], indices: Indices) -> NDArray:
    return np.stack([traces_at(volume, indices) for volume in volumes], axis=-2)
