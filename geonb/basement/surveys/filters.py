"""Regional removal, pole reduction and upward continuation."""

import warnings
from collections.abc import Callable

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number, require_choice, warn
from geonb.basement.surveys.projection import along
from geonb.model.gaps import filled

MAP = ("northing", "easting")
DEGREES = {"constant": 0, "plane": 1, "quadratic": 2}
# Within this many degrees of the magnetic equator, pole reduction multiplies noise more than eightfold.
LOW_INCLINATION = 20.0


def remove_regional(
    stations: xr.DataArray, trend: str = "plane", *, through: xr.DataArray | None = None
) -> xr.DataArray:
    """Subtract a polynomial trend that is fitted to the stations.

    A trend through all of them takes part of the basin with it: for depths, let `invert` solve the regional.

    Parameters
    ----------
    stations
        Stations or a map, with easting and northing in m.
    trend
        ``"constant"``, ``"plane"`` or ``"quadratic"``.
    through
        True at the stations to fit, such as those on basement. By default all are.

    Returns
    -------
    The residual field, in the stations' shape and unit.
    """
    import verde

    require_choice(trend, DEGREES, "trend")
    # About their middle and in km, or a quadratic in UTM metres loses its digits.
    east, north = ((axis - np.nanmean(axis)) / 1e3 for axis in (along(stations, name) for name in MAP[::-1]))
    values = stations.to_numpy()
    used = np.isfinite(east + north + values)
    if through is not None:
        used &= through.transpose(*stations.dims).to_numpy().astype(bool)
    if used.sum() < (needed := (DEGREES[trend] + 1) * (DEGREES[trend] + 2) // 2):
        raise InputError(f"A {trend} regional needs {needed} or more stations, but there are {used.sum()}.")
    fitted = verde.Trend(DEGREES[trend]).fit((east[used], north[used]), values[used])
    return stations.copy(data=values - fitted.predict((east, north)))


def reduce_to_pole(anomaly: xr.DataArray, inclination: float, declination: float) -> xr.DataArray:
    """A total-field anomaly as it would be at the pole, where it lies over its sources.

    Magnetisation is taken as induced. This is for looking at: `invert` takes the anomaly as measured.

    Parameters
    ----------
    anomaly
        A map in nT, on even nodes.
    inclination, declination
        Of the Earth's field, in degrees: positive down, and east of grid north.

    Returns
    -------
    The reduced map in nT, blank where `anomaly` is.
    """
    import harmonica

    inclination = as_number(inclination, "inclination", above=-90.001, below=90.001)
    declination = as_number(declination, "declination")
    if abs(inclination) < 1:
        raise InputError("Pole reduction is undefined at the magnetic equator. Invert the anomaly as it is.")
    if abs(inclination) < LOW_INCLINATION:
        warn(
            f"At an inclination of {inclination:g}°, pole reduction draws noise out into north-south stripes."
        )
    angles = inclination, declination, inclination, declination
    return _filtered(anomaly, lambda padded: harmonica.reduction_to_pole(padded, *angles))


def continue_upward(field: xr.DataArray, rise: float) -> xr.DataArray:
    """A potential field as it would be higher up.

    Parameters
    ----------
    field
        A map on even nodes.
    rise
        How much higher, in m.

    Returns
    -------
    The continued map, with its ``upward`` raised if it has one.
    """
    import harmonica

    rise = as_number(rise, "rise", above=0)
    higher = _filtered(field, lambda padded: harmonica.upward_continuation(padded, rise))
    return higher.assign_coords(upward=field["upward"] + rise) if "upward" in field.coords else higher


def _filtered(field: xr.DataArray, apply: Callable[[xr.DataArray], xr.DataArray]) -> xr.DataArray:
    """Blanks are filled and the edges tapered to their own level, so that neither rings; both are then undone."""
    if not isinstance(field, xr.DataArray) or set(field.dims) != set(MAP):
        raise InputError("This filter needs a map on northing and easting. Grid the stations first.")
    field = field.transpose(*MAP).sortby(list(MAP))
    blank, steps = field.isnull().to_numpy(), [np.diff(field[dim]) for dim in MAP]
    if blank.all() or not all(step.size and np.allclose(step, step[0], rtol=1e-3) for step in steps):
        raise InputError("This filter needs a map with values, on evenly spaced nodes. Grid the data first.")
    values = filled(field.to_numpy())
    level = np.r_[values[[0, -1]].ravel(), values[:, [0, -1]].ravel()].mean()
    pads = [size // 2 for size in field.shape]
    padded = np.pad(values - level, [(pad, pad) for pad in pads], "linear_ramp")
    axes = [step.mean() * np.arange(size) for step, size in zip(steps, padded.shape, strict=True)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # xrft's, about xarray
        warnings.simplefilter("ignore", DeprecationWarning)
        result = apply(xr.DataArray(padded, axes, MAP)).to_numpy()[pads[0] : -pads[0], pads[1] : -pads[1]]
    return field.copy(data=np.where(blank, np.nan, result + level))
