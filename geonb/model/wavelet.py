"""Wavelets: amplitude on ``lag`` in s, where lag 0 is the reflection's own time."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.model.seismic import sample_interval
from geonb.model.units import unit_attrs

# A wavelet that reaches further from lag 0 than this, in s, has its lags in ms or in samples.
LONGEST_LAG = 4.0


def centred_lags(count: int, interval: float) -> Floats:
    """`count` lags, symmetric about 0. With an even count they fall halfway between samples."""
    return np.round((np.arange(count, dtype=np.float64) - (count - 1) / 2) * interval, 9)


def make_wavelet(samples: ArrayLike, interval: float, **attrs: Any) -> xr.DataArray:
    """A wavelet from samples that are centred on lag 0."""
    values = np.asarray(samples, dtype=np.float64)
    lag = ("lag", centred_lags(values.size, interval), unit_attrs("lag"))
    return xr.DataArray(values, dims="lag", coords={"lag": lag}, name="wavelet", attrs=attrs)


def as_wavelet(wavelet: object) -> xr.DataArray:
    """One evenly sampled wavelet. That of a single tie is accepted with its ``well`` dimension."""
    if not isinstance(wavelet, xr.DataArray) or "lag" not in wavelet.coords:
        raise InputError(
            "wavelet must be an xarray.DataArray with a 'lag' coordinate in seconds, which says where "
            "time zero is. geonb.forward.ricker(25, 0.004) makes one."
        )
    single = wavelet.squeeze(
        [dim for dim in wavelet.dims if dim != "lag" and wavelet.sizes[dim] == 1], drop=True
    )
    if single.dims != ("lag",):
        raise InputError(f"wavelet has the dimensions {wavelet.dims}, but one wavelet is needed. Pick one.")
    if float(abs(single["lag"]).max()) > LONGEST_LAG:
        raise InputError(f"wavelet: lag reaches {float(abs(single['lag']).max()):g}. Give it in seconds.")
    sample_interval(single, "wavelet", "lag")
    if not np.isfinite(single).all() or not single.any():
        raise InputError("wavelet is all zero or holds NaN. Give finite amplitudes.")
    return single.reset_coords(drop=True).astype(np.float64)
