"""The checks that every inversion makes of its background and wells."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft

from geonb.forward.spectra import ENOUGH_TRACES
from geonb.model.errors import InputError, warn
from geonb.model.properties import require_si
from geonb.model.seismic import require_same_grid, sample_interval

# In Hz: the cutoffs that a background of unknown make may be found to have.
CUTOFFS = (0.5, 12.0)

# The doubt in such a background: see `geonb.inversion.trend`.
DOUBT = 0.01


@dataclass(frozen=True)
class Band:
    """A background holds the rock's trend below `cutoff` Hz, but for a share `doubt` of its variance."""

    cutoff: float
    doubt: float

    @classmethod
    def of(cls, background: xr.DataArray) -> "Band":
        """What `geonb.inversion.background` recorded, or else what the spectrum shows."""
        return cls(
            float(background.attrs.get("cutoff") or _cutoff(background)),
            float(background.attrs.get("doubt", DOUBT)),
        )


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


def _cutoff(background: xr.DataArray) -> float:
    """A low-pass filter of white steps keeps nine tenths of their power below nine tenths of its cutoff."""
    flat = background.to_numpy().reshape(-1, background.sizes["twt"])
    traces = flat[:: max(len(flat) // ENOUGH_TRACES, 1)].astype(np.float64)
    steps = np.diff(np.log(traces[(traces > 0).all(1)]))
    if not steps.size or np.ptp(steps, axis=1).max() < 1e-5:
        return CUTOFFS[0]
    steps = (steps - steps.mean(1, keepdims=True)) * np.hanning(steps.shape[1] + 2)[1:-1]
    power = np.square(np.abs(fft.rfft(steps, 4 * steps.shape[1]))).sum(0).cumsum()
    frequencies = fft.rfftfreq(4 * steps.shape[1], sample_interval(background))
    return float(np.clip(np.interp(0.9 * power[-1], power, frequencies) / 0.9, *CUTOFFS))
