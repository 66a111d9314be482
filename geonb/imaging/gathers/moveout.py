"""Normal moveout, its inverse, and the stack."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.typing import Singles
from geonb.chunked.tiles import Output
from geonb.imaging.inputs import Velocity, as_gathers, as_stretch, without_offsets
from geonb.imaging.midpoints import by_midpoint, offsets_on, velocity_on
from geonb.kernels.imaging.moveout import read_at
from geonb.kernels.threads import in_parallel
from geonb.model.gathers import unmuted
from geonb.model.seismic import sample_interval


def nmo(gathers: xr.DataArray, velocity: Velocity, *, stretch: float | None = 1.5) -> xr.DataArray:
    """Normal moveout: flatten reflections by reading each trace at ``t = √(t₀² + offset²/v²)``.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    velocity
        The RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`.
    stretch
        Samples are muted where moveout stretches them more, as t/t₀. None mutes nothing.

    Returns
    -------
    The corrected gathers. Muted samples are 0, and so are dead and absent traces.
    """
    return _moved(gathers, velocity, partial(unstretched, limit=as_stretch(stretch)))


def inverse_nmo(gathers: xr.DataArray, velocity: Velocity) -> xr.DataArray:
    """Put the moveout back into corrected gathers.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    velocity
        The RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`.

    Returns
    -------
    The gathers at their recorded times. What the stretch mute removed stays 0.
    """
    return _moved(gathers, velocity, _vertical_times)


def stack(
    gathers: xr.DataArray, velocity: Velocity | None = None, *, stretch: float | None = 1.5
) -> xr.DataArray:
    """The mean over offset of the live samples.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    velocity
        The RMS velocity in m/s with which to correct the gathers first, as by `nmo`. Without it they are taken to
        be flat already.
    stretch
        Samples are muted where moveout stretches them more, as t/t₀. None mutes nothing.

    Returns
    -------
    A line on (cdp, twt), or one trace for one gather; 0 where no sample is live.
    """
    lone = isinstance(gathers, xr.DataArray) and gathers.ndim == 2
    gathers = as_gathers(gathers)
    moveout = _Moveout.of(gathers, partial(unstretched, limit=as_stretch(stretch)))
    inputs = [gathers] if velocity is None else [gathers, offsets_on(gathers), velocity_on(velocity, gathers)]
    output = Output({dim: gathers.sizes[dim] for dim in ("cdp", "twt")})
    (line,) = by_midpoint(moveout.stacked, inputs, {"stack": output}, "A stack")
    result = xr.DataArray(line, without_offsets(gathers), ("cdp", "twt"), attrs=gathers.attrs)
    return (result.isel(cdp=0) if lone else result).rename(gathers.name)


def live_mean(traces: NDArray, live: NDArray[np.bool_]) -> Singles:
    """The mean across traces of the samples that are `live`; 0 where none is."""
    return (np.where(live, traces, 0).sum(axis=0) / np.maximum(live.sum(axis=0), 1)).astype(np.float32)


def unstretched(twt: NDArray, arrivals: NDArray, limit: float) -> NDArray:
    """The arrival times, NaN where they are muted."""
    return np.where(arrivals <= limit * twt + 1e-6, arrivals, np.nan)


def _vertical_times(twt: NDArray, arrivals: NDArray) -> NDArray:
    # Where hyperbolas cross, the deeper is the less stretched, and is the one that is kept.
    rising = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(twt, row, twt, left=np.nan, right=np.nan) for row in rising])


Times = Callable[[NDArray, NDArray], NDArray]


@dataclass(frozen=True)
class _Moveout:
    """Reads gathers at ``times(twt, hyperbolas)``."""

    twt: NDArray
    interval: float
    times: Times

    @classmethod
    def of(cls, gathers: xr.DataArray, times: Times) -> "_Moveout":
        return cls(gathers["twt"].to_numpy().astype(np.float64), sample_interval(gathers), times)

    def moved(self, data: NDArray, offsets: NDArray, velocity: NDArray) -> list[NDArray]:
        out = np.empty(data.shape, np.float32)
        in_parallel(lambda at: np.copyto(out[at], self._read(at, data, offsets, velocity)), range(len(out)))
        return [out]

    def stacked(self, data: NDArray, *geometry: NDArray) -> list[NDArray]:
        out = np.empty(data.shape[::2], np.float32)

        def mean(at: int) -> None:
            traces = self._read(at, data, *geometry) if geometry else data[at]
            out[at] = live_mean(traces, unmuted(traces))

        in_parallel(mean, range(len(data)))
        return [out]

    def _read(self, at: int, data: NDArray, offsets: NDArray, velocity: NDArray) -> Singles:
        twt, slowness = self.twt, 1 / (velocity[at] if velocity.ndim == 2 else velocity)
        arrivals = np.sqrt(np.maximum(twt, 0) ** 2 + (offsets[at, :, None] * slowness) ** 2)
        positions = ((self.times(twt, arrivals) - twt[0]) / self.interval).astype(np.float32)
        out = np.empty_like(positions)
        read_at(np.require(data[at], np.float32, ["C", "W"]), positions, out)
        return out


def _moved(given: xr.DataArray, velocity: Velocity, times: Times) -> xr.DataArray:
    gathers = as_gathers(given)
    inputs = [gathers, offsets_on(gathers), velocity_on(velocity, gathers)]
    output = Output(dict(gathers.sizes))
    (out,) = by_midpoint(_Moveout.of(gathers, times).moved, inputs, {"moved": output}, "Moveout")
    moved = gathers.copy(deep=False, data=out)
    return moved.isel(cdp=0) if given.ndim == 2 else moved
