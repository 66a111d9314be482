"""Horizons: times in s on the seismic's lateral grid, and the maps cut along them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, require_choice
from geonb.model.seismic import LONGEST_RECORD, as_stack, lateral_dims, require_same_grid, sample_interval
from geonb.model.units import require_units

STATISTICS = ("mean", "rms", "min", "max")


def as_horizon(horizon: object, like: xr.DataArray, name: str = "horizon") -> xr.DataArray:
    """One horizon on the lateral grid of `like`, NaN where it is not picked."""
    if not isinstance(horizon, xr.DataArray):
        raise InputError(f"{name} must be an xarray.DataArray of times. Pick one by name: horizons['Top'].")
    require_same_grid(horizon, like, name, lateral_dims(like))
    require_units(horizon, "twt", name)
    if not horizon.notnull().any():
        raise InputError(f"{name} has no picks on this seismic. Leave it out.")
    if float(abs(horizon).max()) > LONGEST_RECORD:
        raise InputError(
            f"{name} reaches {float(abs(horizon).max()):g}, which looks like ms. Divide it by 1000."
        )
    return horizon.transpose(*lateral_dims(like))


def as_horizons(horizons: object, like: xr.DataArray) -> xr.Dataset:
    """Horizons on the lateral grid of `like`."""
    if isinstance(horizons, xr.DataArray):
        horizons = horizons.to_dataset(name=horizons.name or "horizon")
    if not isinstance(horizons, xr.Dataset):
        raise InputError("horizons must be an xarray.Dataset. Read them with geonb.io.read_horizons.")
    return xr.Dataset({name: as_horizon(times, like, f"Horizon {name}") for name, times in horizons.items()})


def along_horizon(volume: xr.DataArray, horizon: xr.DataArray) -> xr.DataArray:
    """The map of a volume at a horizon's times, interpolated linearly.

    Parameters
    ----------
    volume
        A line or cube in two-way time, in memory or lazy.
    horizon
        Times in s on the volume's lateral grid, NaN where it is not picked.

    Returns
    -------
    The values on the lateral dimensions, NaN where the horizon is not picked or lies outside the traces.
    """
    volume = as_stack(volume, "volume")
    position = (as_horizon(horizon, volume).variable - float(volume["twt"][0])) / sample_interval(volume)
    return _as_map(_at, volume, position)


def between_horizons(
    volume: xr.DataArray, top: xr.DataArray, base: xr.DataArray, statistic: str = "mean"
) -> xr.DataArray:
    """The map of a statistic of a volume between two horizons.

    A sample that a horizon cuts counts by the share of it that lies inside, so that maps of thin layers show no
    contours of the sampling.

    Parameters
    ----------
    volume
        A line or cube in two-way time, in memory or lazy.
    top, base
        Times in s on the volume's lateral grid, in either order.
    statistic
        "mean", "rms", "min" or "max".

    Returns
    -------
    The values on the lateral dimensions, NaN where the horizons touch or either is not picked.
    """
    require_choice(statistic, STATISTICS, "statistic")
    volume = as_stack(volume, "volume")
    first, second = as_horizon(top, volume, "top").variable, as_horizon(base, volume, "base").variable
    interval = sample_interval(volume)
    upper, lower = first.where(first < second, second), second.where(first < second, first)
    near = volume.sel(twt=slice(float(upper.min()) - interval, float(lower.max()) + interval))
    if not near.size:
        raise InputError(
            "The two horizons lie outside the volume's times. Pick others, or use a wider window."
        )
    within = partial(_within, times=near["twt"].to_numpy(), interval=interval, statistic=statistic)
    return _as_map(within, near, upper.where((first + second).notnull()), lower)


def _at(traces: NDArray, position: NDArray) -> NDArray:
    above = np.nan_to_num(position).clip(0, traces.shape[-1] - 2).astype(int)
    first, second = (np.take_along_axis(traces, above[..., None] + at, -1)[..., 0] for at in (0, 1))
    share = position - above
    return np.where(abs(share - 0.5) <= 0.5 + 1e-6, (1 - share) * first + share * second, np.nan)


def _within(
    traces: NDArray, upper: NDArray, lower: NDArray, times: NDArray, interval: float, statistic: str
) -> NDArray:
    above, below = (((end[..., None] - times) / interval).clip(-0.5, 0.5) for end in (upper, lower))
    counted = (below - above > 1e-6) & ~np.isnan(traces)
    if statistic in ("min", "max"):
        return (np.fmin if statistic == "min" else np.fmax).reduce(np.where(counted, traces, np.nan), -1)
    power, share = 2 if statistic == "rms" else 1, np.where(counted, below - above, 0)
    total = (share * np.where(counted, traces, 0.0) ** power).sum(-1)
    return (total / np.where(counted.any(-1), share.sum(-1), np.nan)) ** (1 / power)


def _as_map(cut: Callable[..., NDArray], volume: xr.DataArray, *surfaces: xr.Variable) -> xr.DataArray:
    """``cut(traces, *surfaces)``, a chunk at a time if the volume is lazy."""
    traces = volume.variable.chunk({"twt": -1}) if volume.chunks else volume.variable
    core = [["twt"], *[[]] * len(surfaces)]
    values = xr.apply_ufunc(
        cut, traces, *surfaces, input_core_dims=core, dask="parallelized", output_dtypes=[float]
    )
    return volume.isel(twt=0, drop=True).copy(data=values.data)
