"""The earth's own magnetic field, from the IGRF's coefficients that `ppigrf` ships."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError
from geonb.basement.surveys.projection import along, geographic, middle
from geonb.model.crs import as_crs

Date = str | float | datetime.date
# The main field is nowhere weaker than this, in nT, and no basin's anomaly comes near it.
WEAKEST = 20_000
# The span of IGRF-14. Beyond it ppigrf only prints a notice.
FIRST, LAST = datetime.datetime(1900, 1, 1), datetime.datetime(2030, 1, 1)
# The field is evaluated for this many stations at a time: each takes some kilobytes.
BATCH = 5000


class MainField(NamedTuple):
    """Intensity in nT; inclination down from level and declination east of north, in degrees."""

    intensity: float
    inclination: float
    declination: float


def igrf(stations: xr.DataArray, date: Date) -> MainField:
    """The Earth's main field at the middle of a survey, by the International Geomagnetic Reference Field.

    Parameters
    ----------
    stations
        With longitude and latitude, or with easting, northing and ``attrs["crs"]``.
    date
        Of the survey, such as ``"2019-06-30"`` or ``2019.5``, from 1900 to 2030.

    Returns
    -------
    The ``intensity`` in nT, and the ``inclination`` and ``declination`` in degrees.
        For stations with a projection the declination counts from grid north, as `magnetic` and `invert` take it.
    """
    import pyproj

    longitude, latitude = middle(*geographic(stations))
    height = float(stations["upward"].median()) if "upward" in stations.coords else 0.0
    east, north, up = _components(np.array([[longitude], [latitude], [height]]), date)[:, 0]
    declination, level = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    if (crs := stations.attrs.get("crs")) and as_crs(crs).is_projected:
        declination -= pyproj.Proj(crs).get_factors(longitude, latitude).meridian_convergence
    inclination = np.degrees(np.arctan2(-up, level))
    return MainField(float(np.hypot(level, up)), float(inclination), float(declination))


def remove_igrf(total: xr.DataArray, date: Date) -> xr.DataArray:
    """Subtract the main field's intensity at each station from total-field readings.

    Parameters
    ----------
    total
        Readings in nT, at stations whose place on the earth is known.
    date
        Of the survey, such as ``"2019-06-30"`` or ``2019.5``, from 1900 to 2030.

    Returns
    -------
    The total-field anomaly in nT.
    """
    if not is_total_field(total):
        raise InputError(
            f"The total field is 20,000 to 70,000 nT, but these values are near {float(total.median()):.5g}. "
            "They are an anomaly already."
        )
    heights = along(total, "upward") if "upward" in total.coords else np.zeros(total.shape)
    places = np.reshape([*geographic(total), heights], (3, -1))
    batches = np.array_split(places, 1 + total.size // BATCH, axis=1)
    intensity = np.concatenate([np.linalg.norm(_components(batch, date), axis=0) for batch in batches])
    anomaly = total.copy(data=total.to_numpy() - intensity.reshape(total.shape))
    return anomaly.assign_attrs(units="nT", reduction=f"IGRF of {_as_date(date):%Y-%m-%d} removed")


def is_total_field(magnetic: xr.DataArray) -> bool:
    """Whether the values are the whole field rather than an anomaly."""
    return float(magnetic.median()) > WEAKEST


def _components(places: np.ndarray, date: Date) -> np.ndarray:
    """East, north and up, for rows of longitude, latitude and height."""
    import ppigrf

    if not FIRST <= (when := _as_date(date)) <= LAST:
        raise InputError(f"The IGRF covers {FIRST.year} to {LAST.year}, but the date is {date!r}.")
    return np.reshape(ppigrf.igrf(places[0], places[1], places[2] / 1000, when), (3, -1))


def _as_date(date: Date) -> datetime.datetime:
    try:
        if str(date).replace(".", "", 1).isdigit() and float(str(date)) < 3000:
            year, share = divmod(float(str(date)), 1)
            return datetime.datetime(int(year), 1, 1) + datetime.timedelta(365.25 * share)
        return pd.to_datetime(str(date), format="ISO8601").tz_localize(None).to_pydatetime()
    except ValueError:
        raise InputError(f"date={date!r} is no date. Write the survey's as '2019-06-30' or 2019.5.") from None
