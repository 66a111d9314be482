"""What elastic logs look like at an angle: elastic impedance, Zoeppritz impedance and the exact gather."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.forward.avo import avo_weights
from geonb.forward.convolution import convolve, taps
from geonb.forward.wavelets import rotate
from geonb.forward.zoeppritz import as_angles, as_layers, zoeppritz
from geonb.model.properties import require_si
from geonb.model.seismic import sample_interval
from geonb.model.units import unit_attrs
from geonb.model.wavelet import as_wavelet
from geonb.model.well import as_well

ELASTIC = ("vp", "vs", "density")

# Logs in depth are modelled on this many cells a sample, so that thin beds interfere as they do in the earth.
CELLS = 8

# Total reflection would send an impedance to 0 or infinity.
STRONGEST_REFLECTION = 0.9


def elastic_impedance(logs: xr.Dataset, angles: ArrayLike, *, k: float | None = None) -> xr.DataArray:
    """Elastic impedance, whose contrasts are the linearised reflectivity at each angle.

    Each log is divided by its mean, so that every angle has the unit and level of acoustic impedance.

    Parameters
    ----------
    logs
        `vp` and `vs` in m/s and `density` in kg/m³, on `twt`, `md` or `depth`.
    angles
        Of incidence, in degrees.
    k
        (Vs/Vp)², by default its mean over the logs.

    Returns
    -------
    In Pa·s/m, with `angle` just before the vertical dimension. ``attrs["k"]`` is the value used.

    References
    ----------
    Connolly (1999); Whitcombe (2002) for the normalisation.
    """
    template, rock = _as_rock(logs)
    theta = as_angles(angles).ravel()
    complete = np.isfinite(rock).all(0)
    means = np.array([log[complete].mean() for log in rock])
    if k is None:
        k = float(np.mean((rock[1] / rock[0])[complete] ** 2))
    weights = avo_weights(theta, as_number(k, "k, which is (Vs/Vp)²,", above=0, below=0.75))
    level = np.einsum("ap,...tp->...at", weights, np.log(np.moveaxis(rock, 0, -1) / means))
    values = means[0] * means[2] * np.exp(level)
    return _by_angle(values, template, theta, "elastic_impedance").assign_attrs(unit_attrs("impedance"), k=k)


def zoeppritz_impedance(logs: xr.Dataset, angles: ArrayLike) -> xr.DataArray:
    """The impedance whose contrasts are the exact reflection coefficients at each angle.

    It starts from the elastic impedance at the top of each log, and follows it across gaps. Past a critical angle
    it takes the real part of the coefficient, with a warning.

    Parameters
    ----------
    logs
        `vp` and `vs` in m/s and `density` in kg/m³, on `twt`, `md` or `depth`.
    angles
        Of incidence, in degrees.

    Returns
    -------
    In Pa·s/m, with `angle` just before the vertical dimension.

    References
    ----------
    Ma (2005).
    """
    linear, (_, rock) = elastic_impedance(logs, angles), _as_rock(logs)
    exact = zoeppritz(rock[0], rock[1], rock[2], linear["angle"].to_numpy())
    critical = np.abs(exact.imag) > 1e-9
    if critical.any():
        first = linear["angle"].to_numpy()[np.nonzero(critical)[-2]].min()
        warn(f"From {first:g}° some interfaces are past their critical angle, where no impedance is exact.")
    steps = 2 * np.arctanh(exact.real.clip(-STRONGEST_REFLECTION, STRONGEST_REFLECTION))
    drift = np.nancumsum(steps - np.diff(np.log(linear.to_numpy())), axis=-1)
    values = linear.to_numpy().copy()
    values[..., 1:] *= np.exp(drift)
    return linear.copy(data=values).rename("zoeppritz_impedance")


def gather(logs: xr.Dataset, angles: ArrayLike, wavelet: xr.DataArray) -> xr.DataArray:
    """The angle gather of primaries that elastic logs give, by exact Zoeppritz.

    Past a critical angle the reflection changes phase.

    Parameters
    ----------
    logs
        `vp` and `vs` in m/s and `density` in kg/m³. Logs on `twt` keep their samples. A well on `md` is taken as
        vertical and brought to time by its own sonic, from 0 s at its top, at the wavelet's interval.
    angles
        Of incidence, in degrees.
    wavelet
        One for all angles, or with an `angle` dimension, of which the nearest is taken.

    Returns
    -------
    Traces on (..., angle, twt), in the wavelet's amplitudes.
    """
    template, rock = _as_rock(logs)
    theta = as_angles(angles).ravel()
    by_angle = isinstance(wavelet, xr.DataArray) and "angle" in wavelet.indexes
    wavelets = [
        as_wavelet(wavelet.sortby("angle").sel(angle=angle, method="nearest") if by_angle else wavelet)
        for angle in theta
    ]
    if template.dims[-1] == "md":
        return _from_depth(as_well(logs), theta, wavelets)
    interval = sample_interval(template, "logs")
    exact = np.nan_to_num(zoeppritz(rock[0], rock[1], rock[2], theta))
    traces = np.stack(
        [_trace(exact[..., k, :], pulse, interval) for k, pulse in enumerate(wavelets)], axis=-2
    )
    return _by_angle(np.where(np.isnan(rock.sum(0))[..., None, :], np.nan, traces), template, theta, "gather")


def require_elastic(logs: object, name: str = "logs") -> xr.Dataset:
    """A Dataset that has `vp`, `vs` and `density` in SI units."""
    missing = [curve for curve in ELASTIC if not isinstance(logs, xr.Dataset) or curve not in logs]
    if missing or not isinstance(logs, xr.Dataset):
        raise InputError(
            f"{name} must be an xarray.Dataset with vp, vs and density, but lacks {', '.join(missing)}. "
            "Conditioning or tying a well estimates the logs that it lacks."
        )
    for curve in ELASTIC:
        require_si(logs[curve], curve, name)
    return logs


def _as_rock(logs: xr.Dataset) -> tuple[xr.DataArray, Floats]:
    """One log for its grid, and all three along a new first axis."""
    curves = require_elastic(logs)[list(ELASTIC)]
    vertical = next((dim for dim in ("twt", "md", "depth") if dim in curves.dims), None)
    if vertical is None:
        raise InputError(
            f"logs has the dimensions {tuple(curves.dims)}. Put vp, vs and density on twt or md."
        )
    arrays = [log.transpose(..., vertical) for log in xr.broadcast(*(curves[name] for name in ELASTIC))]
    rock = np.stack(as_layers(*arrays))
    if not np.isfinite(rock).all(0).any() or (rock[1] == 0).any():
        raise InputError("logs needs samples with vp, density and a vs above 0. Set null values to NaN.")
    return arrays[0], rock


def _by_angle(values: NDArray, template: xr.DataArray, angles: Floats, name: str) -> xr.DataArray:
    coords = {key: coord.variable for key, coord in template.coords.items() if key != "angle"}
    dims = (*template.dims[:-1], "angle", template.dims[-1])
    return xr.DataArray(values, coords | {"angle": ("angle", angles, unit_attrs("angle"))}, dims, name)


def _trace(coefficients: NDArray[np.complex128], wavelet: xr.DataArray, interval: float) -> Floats:
    weights = taps(wavelet, interval)
    trace = convolve(coefficients.real, weights)
    if coefficients.imag.any():
        trace += convolve(coefficients.imag, rotate(np.pad(weights, weights.size), 90))
    return trace


def _from_depth(well: xr.Dataset, angles: Floats, wavelets: list[xr.DataArray]) -> xr.DataArray:
    """Every step of the logs reflects at its own time, shared between the two nearest of fine cells."""
    logs, interval = well[list(ELASTIC)].dropna("md"), sample_interval(wavelets[0], "wavelet", "lag")
    slowness = 1 / logs["vp"].to_numpy()
    if slowness.ndim != 1:
        raise InputError(f"logs on md must be one well, but has the dimensions {tuple(logs.dims)}. Pick one.")
    times = np.append(0, np.cumsum(np.diff(logs["md"]) * (slowness[1:] + slowness[:-1])))
    count = int(times[-1] / interval) + 2
    cell, share = np.divmod(((times[1:] + times[:-1]) / 2 / interval * CELLS - 0.5).clip(0), 1)
    traces = []
    for exact, wavelet in zip(
        zoeppritz(logs["vp"], logs["vs"], logs["density"], angles), wavelets, strict=True
    ):
        fine = np.zeros(count * CELLS - 1, np.complex128)
        np.add.at(fine, cell.astype(int), exact * (1 - share))
        np.add.at(fine, cell.astype(int) + 1, exact * share)
        traces.append(_trace(fine, wavelet, interval / CELLS)[::CELLS])
    twt = ("twt", (interval * np.arange(count)).round(9), unit_attrs("twt"))
    return _by_angle(np.stack(traces), xr.DataArray(traces[0], {"twt": twt}, "twt"), angles, "gather")
