"""Horizons: times in s on the seismic's lateral grid, and the maps cut along them."""

import numpy as np
import xarray as xr

from geonb.model.errors import InputError, require_choice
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
    """The map of a line or cube at a horizon's times, interpolated linearly; NaN outside the traces."""
    volume = as_stack(volume, "volume")
    last = volume.sizes["twt"] - 1
    position = (as_horizon(horizon, volume).variable - float(volume["twt"][0])) / sample_interval(volume)
    above = position.fillna(0).clip(0, last - 1).astype(int)
    share = position - above
    values = (1 - share) * volume.variable.isel(twt=above) + share * volume.variable.isel(twt=above + 1)
    return _as_map(values.where(abs(share - 0.5) <= 0.5 + 1e-6), volume)


def between_horizons(
    volume: xr.DataArray, top: xr.DataArray, base: xr.DataArray, statistic: str = "mean"
) -> xr.DataArray:
    """The map of a line's or cube's "mean", "rms", "min" or "max" between two horizons.

    A sample that a horizon cuts counts by the share of it that lies inside, so that maps of thin layers show
    no contours of the sampling. Where the horizons touch, or either is not picked, the map is NaN.
    """
    require_choice(statistic, STATISTICS, "statistic")
    volume = as_stack(volume, "volume")
    first, second = as_horizon(top, volume, "top").variable, as_horizon(base, volume, "base").variable
    interval = sample_interval(volume)
    upper, lower = first.where(first < second, second), second.where(first < second, first)
    picked = (first + second).notnull()
    near = volume.sel(twt=slice(float(upper.min()) - interval, float(lower.max()) + interval))
    if not near.size:
        raise InputError(
            "The two horizons lie outside the volume's times. Pick others, or use a wider window."
        )
    values, times = near.variable, near["twt"].variable.to_base_variable()
    share = ((lower - times) / interval).clip(-0.5, 0.5) - ((upper - times) / interval).clip(-0.5, 0.5)
    share = share.where((share > 1e-6) & values.notnull() & picked)
    if statistic in ("min", "max"):
        reduce = np.fmin if statistic == "min" else np.fmax
        return _as_map(values.where(share.notnull()).reduce(reduce.reduce, "twt"), volume)
    power = 2 if statistic == "rms" else 1
    mean = (share * values**power).sum("twt") / share.sum("twt", min_count=1)
    return _as_map(mean ** (1 / power), volume)


def _as_map(values: xr.Variable, volume: xr.DataArray) -> xr.DataArray:
    template = volume.isel(twt=0, drop=True)
    return template.copy(data=values.transpose(*template.dims).data)
