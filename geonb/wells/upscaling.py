"""From log samples to seismic samples, without aliasing."""

import numpy as np
import xarray as xr
from scipy import ndimage

from geonb._core.typing import Floats
from geonb.model.units import unit_attrs

# Logs are first integrated exactly over this many cells a seismic sample.
CELLS = 8

# A Kaiser-windowed sinc, flat to half the Nyquist frequency and down by half at 0.8 of it.
_LAGS = np.arange(-4 * CELLS, 4 * CELLS + 1) / CELLS
_ANTI_ALIAS = np.sinc(0.8 * _LAGS) * np.kaiser(_LAGS.size, 4.0)
_ONE_SAMPLE = np.clip(0.5 + (0.5 - np.abs(_LAGS)) * CELLS, 0, 1)


# Names that a tie gives to results of its own. A curve called so gets "_log" after its name.
RESERVED = {"twt", "well", "lag", "impedance", "synthetic", "trace", "wavelet", "shift", "phase", "stretch"}
RESERVED |= {"cdp", "iline", "xline", "easting", "northing", "correlation", "chance", "tied", "moved"}


def logs_in_time(logs: xr.Dataset, log_times: Floats, times: Floats) -> xr.Dataset:
    """Conditioned `logs`, whose samples lie at `log_times`, on the seismic's `times`, with impedance."""
    depth = {name: log.to_numpy().astype(np.float64) for name, log in logs.items()}
    upscaler = Upscaler(log_times, depth["vp"], times)
    curves = {name: upscaler.mean(log) for name, log in depth.items()}
    for name in ("vs", "vp"):
        if name in depth:
            curves[name], curves["density"] = upscaler.backus(depth[name], depth["density"])
            curves[f"{name}_estimated"] = curves[f"{name}_estimated"].round()
    curves["density_estimated"] = curves["density_estimated"].round()
    variables = {
        f"{name}_log" if name in RESERVED else name: ("twt", curve, logs[name].attrs)
        for name, curve in curves.items()
    }
    variables["impedance"] = ("twt", curves["vp"] * curves["density"], unit_attrs("impedance"))
    estimated = np.maximum(curves["vp_estimated"], curves["density_estimated"])
    variables["impedance_estimated"] = ("twt", estimated, {"units": "1"})
    md = np.interp(times, log_times, logs["md"])
    variables["md"] = ("twt", np.where(np.isnan(curves["vp"]), np.nan, md), unit_attrs("md"))
    return xr.Dataset(variables, coords={"twt": ("twt", times, unit_attrs("twt"))})


class Upscaler:
    """Averages logs onto the even `times`. Their samples lie at `log_times`, in rock of velocity `vp`."""

    def __init__(self, log_times: Floats, vp: Floats, times: Floats) -> None:
        interval = (times[-1] - times[0]) / (times.size - 1)
        # Samples meet halfway in depth, so the slower of two takes more of the time between them.
        halfway = log_times[:-1] + np.diff(log_times) * np.nan_to_num(vp[1:] / (vp[1:] + vp[:-1]), nan=0.5)
        self._edges = np.concatenate([log_times[:1], halfway, log_times[-1:]])
        self._cells = times[0] + interval / CELLS * (
            np.arange((times.size - 1) * CELLS + _LAGS.size + 1) - _LAGS.size / 2
        )
        self._interval, self._vp = interval, vp

    def mean(self, log: Floats) -> Floats:
        """The plain mean over each sample, which keeps any kind of curve within its own range."""
        return self._average(log, np.ones_like(log), _ONE_SAMPLE)

    def backus(self, velocity: Floats, density: Floats) -> tuple[Floats, Floats]:
        """The velocity and density of the medium that waves see (Backus, 1962), low-passed against aliasing.

        Density and compliance are averaged over depth, of which a layer has `vp` for each unit of time.
        """
        mean_density = self._average(density, self._vp, _ANTI_ALIAS)
        compliance = self._average(1 / (density * velocity**2), self._vp, _ANTI_ALIAS)
        return (mean_density * compliance) ** -0.5, mean_density

    def _average(self, log: Floats, weights: Floats, kernel: Floats) -> Floats:
        """NaN for the samples that the log covers less than half of."""
        valid = np.isfinite(log * weights)
        result = np.full((self._cells.size - _LAGS.size - 1) // CELLS + 1, np.nan)
        if valid.any():
            covered = self._filter(valid, _ONE_SAMPLE) >= 0.499 * self._interval
            total, weight = (
                self._filter(np.where(valid, part, 0), kernel) for part in (log * weights, weights)
            )
            # The filter's side lobes must not carry a sample past anything that was logged.
            result[covered] = (total[covered] / weight[covered]).clip(log[valid].min(), log[valid].max())
        return result

    def _filter(self, log: np.ndarray, kernel: Floats) -> Floats:
        integral = np.append(0, np.cumsum(log * np.diff(self._edges)))
        cells = np.diff(np.interp(self._cells, self._edges, integral))
        reach = kernel.size // 2
        return ndimage.correlate1d(cells, kernel)[reach:-reach:CELLS]
