"""The convolutional model: reflectivity, and the traces that it gives with a wavelet."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.model.seismic import sample_interval
from geonb.model.units import unit_attrs
from geonb.model.wavelet import as_wavelet, centred_lags


def reflectivity(impedance: xr.DataArray) -> xr.DataArray:
    """Normal-incidence reflection coefficients, (Z₂ − Z₁)/(Z₂ + Z₁).

    Parameters
    ----------
    impedance
        A log, line or cube on evenly sampled `twt`, in Pa·s/m.

    Returns
    -------
    The coefficients at the times halfway between samples, so one fewer than those.
    """
    values = _impedance_values(impedance)
    times = impedance["twt"].to_numpy()
    halfway = ("twt", (times[1:] + times[:-1]) / 2, unit_attrs("twt"))
    template = impedance.transpose(..., "twt").isel(twt=slice(1, None)).assign_coords(twt=halfway)
    result = xr.DataArray(contrasts(values), template.coords, template.dims, "reflectivity", {"units": "1"})
    return result.transpose(*impedance.dims)


def synthetic(impedance: xr.DataArray, wavelet: xr.DataArray) -> xr.DataArray:
    """The seismic that an impedance gives with a wavelet, on the same samples.

    A step halfway between two samples reflects halfway between them. The end of a log does not reflect.

    Parameters
    ----------
    impedance
        A log, line or cube on evenly sampled `twt`, in Pa·s/m.
    wavelet
        Amplitudes on `lag` in s. It is resampled to the impedance's interval.

    Returns
    -------
    Traces in the wavelet's amplitudes, NaN where the impedance is.
    """
    values = _impedance_values(impedance)
    traces = log_synthetic(values, taps(as_wavelet(wavelet), sample_interval(impedance)))
    traces[np.isnan(values)] = np.nan
    template = impedance.transpose(..., "twt")
    return xr.DataArray(traces, template.coords, template.dims, "synthetic").transpose(*impedance.dims)


def contrasts(impedance: NDArray) -> NDArray:
    """Reflection coefficients between the successive samples of the last axis."""
    return np.diff(impedance) / (impedance[..., 1:] + impedance[..., :-1])


def convolve(coefficients: NDArray, weights: Floats) -> NDArray:
    """Traces of n samples, from n − 1 reflection coefficients and a wavelet's `taps`."""
    padded = np.concatenate([np.zeros_like(coefficients[..., :1]), coefficients], axis=-1)
    return ndimage.convolve1d(padded, weights, axis=-1, mode="constant")


def log_synthetic(impedance: NDArray, weights: Floats) -> NDArray:
    """Traces from impedance and a wavelet's `taps`. Gaps and the ends of a log do not reflect."""
    return convolve(np.nan_to_num(contrasts(impedance)), weights)


def centred_samples(wavelet: xr.DataArray, interval: float) -> Floats:
    """The wavelet at lags of 0, ±1, ±2 … samples."""
    lags = wavelet["lag"].to_numpy()
    count = 2 * round(np.abs(lags).max() / interval) + 1
    return interpolator(lags, centred_lags(count, interval)) @ wavelet.to_numpy()


def taps(wavelet: xr.DataArray, interval: float) -> Floats:
    """The wavelet at lags of ±½, ±1½ … samples: how far a trace's samples lie from its reflectors."""
    lags = wavelet["lag"].to_numpy()
    # Two more on each side hold the interpolator's ringing about a wavelet that starts abruptly.
    count = 2 * (int(np.abs(lags).max() / interval + 0.5) + 2)
    return interpolator(lags, centred_lags(count, interval)) @ wavelet.to_numpy()


def interpolator(source: NDArray, target: NDArray) -> Floats:
    """The matrix that takes band-limited samples from one even axis to another, without aliasing."""
    step = (source[-1] - source[0]) / (source.size - 1)
    coarser = max(step, (target[-1] - target[0]) / (target.size - 1))
    return step / coarser * np.sinc((target[:, None] - source) / coarser)


def _impedance_values(impedance: xr.DataArray) -> NDArray:
    if not isinstance(impedance, xr.DataArray) or "twt" not in impedance.dims:
        raise InputError(
            "impedance must be an xarray.DataArray on twt. Bring a log to time with geonb.wells.tie."
        )
    sample_interval(impedance, "impedance")
    values = impedance.transpose(..., "twt").to_numpy()
    if (values <= 0).any():
        raise InputError("impedance holds zeros or negative values. Set null values to NaN.")
    return values.astype(np.result_type(values, np.float32), copy=False)
