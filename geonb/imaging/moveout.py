"""Normal moveout, its inverse, and the stack."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.imaging.inputs import Velocity, as_gathers, as_stretch, as_velocity, offsets_of, without_offsets
from geonb.kernels.moveout import read_at
from geonb.kernels.threads import in_parallel
from geonb.model.gathers import unmuted
from geonb.model.seismic import sample_interval


def nmo(gathers: xr.DataArray, velocity: Velocity, *, stretch: float | None = 1.5) -> xr.DataArray:
    """Flatten reflections by reading each trace at ``t = √(t₀² + offset²/v²)``.

    `velocity` is RMS, in m/s: a number, v(t), v(t, x) or the result of `pick`. Samples where ``t/t₀`` exceeds
    `stretch` are 0, and so are dead and absent traces.
    """
    limit = as_stretch(stretch)
    return _moved(gathers, velocity, lambda twt, arrivals: unstretched(twt, arrivals, limit))


def inverse_nmo(gathers: xr.DataArray, velocity: Velocity) -> xr.DataArray:
    """Put the moveout back into corrected gathers. What the stretch mute removed stays 0."""

    def vertical_times(twt: NDArray, arrivals: NDArray) -> NDArray:
        # Where hyperbolas cross, the deeper is the less stretched, and is the one that is kept.
        rising = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
        return np.array([np.interp(twt, row, twt, left=np.nan, right=np.nan) for row in rising])

    return _moved(gathers, velocity, vertical_times)


def stack(
    gathers: xr.DataArray, velocity: Velocity | None = None, *, stretch: float | None = 1.5
) -> xr.DataArray:
    """The mean over offset of the live samples, as a line; 0 where there is none.

    With a `velocity` the gathers are first corrected, as by `nmo`; without, they are taken to be flat already.
    """
    lone = isinstance(gathers, xr.DataArray) and gathers.ndim == 2
    gathers = as_gathers(gathers)
    limit = as_stretch(stretch)
    read = _reader(gathers, velocity, lambda twt, arrivals: unstretched(twt, arrivals, limit))

    def mean(at: int) -> NDArray[np.float32]:
        traces = read(at)
        return live_mean(traces, unmuted(traces))

    line = np.array(in_parallel(mean, range(gathers.sizes["cdp"])))
    result = xr.DataArray(line, without_offsets(gathers), ("cdp", "twt"), gathers.name, gathers.attrs)
    return result.isel(cdp=0) if lone else result


def live_mean(traces: NDArray, live: NDArray[np.bool_]) -> NDArray[np.float32]:
    """The mean across traces of the samples that are `live`; 0 where none is."""
    return (np.where(live, traces, 0).sum(axis=0) / np.maximum(live.sum(axis=0), 1)).astype(np.float32)


def unstretched(twt: NDArray, arrivals: NDArray, limit: float) -> NDArray:
    """The arrival times, NaN where they are muted."""
    return np.where(arrivals <= limit * twt + 1e-6, arrivals, np.nan)


Times = Callable[[NDArray, NDArray], NDArray]


def _reader(gathers: xr.DataArray, velocity: Velocity | None, times: Times) -> Callable[[int], NDArray]:
    """A function that gives one gather, read at ``times(twt, hyperbolas)``."""
    data = gathers.to_numpy()
    if velocity is None:
        return lambda at: data[at]
    slowness, offsets = 1 / as_velocity(velocity, gathers), offsets_of(gathers)
    twt, interval = gathers["twt"].to_numpy().astype(np.float64), sample_interval(gathers)

    def read(at: int) -> NDArray[np.float32]:
        arrivals = np.sqrt(np.maximum(twt, 0) ** 2 + (offsets[at, :, None] * slowness[at]) ** 2)
        positions = ((times(twt, arrivals) - twt[0]) / interval).astype(np.float32)
        out = np.empty_like(positions)
        read_at(np.require(data[at], np.float32, ["C", "W"]), positions, out)
        return out

    return read


def _moved(given: xr.DataArray, velocity: Velocity, times: Times) -> xr.DataArray:
    gathers = as_gathers(given)
    read, out = _reader(gathers, velocity, times), np.empty(gathers.shape, np.float32)
    in_parallel(lambda at: np.copyto(out[at], read(at)), range(len(out)))
    moved = gathers.copy(deep=False, data=out)
    return moved.isel(cdp=0) if given.ndim == 2 else moved
