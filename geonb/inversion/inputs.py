"""The checks that every inversion makes of its background and wells."""

import numpy as np
import xarray as xr

from geonb.model.errors import InputError, warn
from geonb.model.properties import require_si
from geonb.model.seismic import require_same_grid


def as_background(background: object, like: xr.DataArray, curve: str = "impedance") -> xr.DataArray:
    """One of the background's volumes, on the seismic's grid and positive wherever that has a trace."""
    if isinstance(background, xr.Dataset):
        if curve not in background:
            raise InputError(
                f"background has no {curve} among {list(background.data_vars)}. Build it with "
                "geonb.inversion.background, from wells that have this log."
            )
        background = background[curve]
    if not isinstance(background, xr.DataArray):
        raise InputError(
            f"background must be an xarray object, but is a {type(background).__name__}. "
            "Build it with geonb.inversion.background."
        )
    require_same_grid(background, like, "background")
    volume = background.transpose(*like.dims).assign_coords(twt=like["twt"].variable)
    values = volume.to_numpy()
    unusable = ~((values.min(-1) > 0) & (values.max(-1) < np.inf))
    if unusable.any() and (needed := np.isfinite(like.to_numpy()[unusable]).any(-1)).any():
        raise InputError(
            f"background: {curve} is NaN, zero or negative in {needed.sum()} traces that have seismic. "
            "Fill it there, and give the property itself rather than its logarithm."
        )
    require_si(volume.isel(twt=slice(None, None, max(volume.sizes["twt"] // 8, 1))), curve, "background")
    return volume


def trusted(wells: xr.Dataset) -> xr.Dataset:
    """The wells whose ties beat chance, or all if none does or none says."""
    if "tied" not in wells or not (failed := (wells["tied"] == 0).to_numpy()).any():
        return wells
    names = ", ".join(map(str, wells["well"].values[failed]))
    if failed.all():
        warn(f"The wavelet comes from a tie that does not beat chance ({names}). Do not trust the result.")
        return wells
    warn(f"Left out of the wavelet, because their ties do not beat chance: {names}.")
    return wells.isel(well=~failed)
