"""From longitude and latitude to the metres of a map, and back."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb._core.errors import InputError, warn
from geonb.model.crs import as_crs, crs_text, metres_in_unit, utm_zone

# A projection that stretches lengths by more than this spoils depths by as much.
MOST_STRETCH = 0.01


def project(stations: xr.DataArray, crs: str | None = None) -> xr.DataArray:
    """Give the stations an easting and a northing in metres.

    Parameters
    ----------
    stations
        With longitude and latitude, or projected already. Those are on WGS 84 unless ``attrs["crs"]`` says
        otherwise.
    crs
        A projection in metres, such as ``"EPSG:32612"``. By default stations that are projected in metres stay as
        they are, and others take the UTM zone of their middle.

    Returns
    -------
    The projected stations. A grid whose nodes move comes back as a list of stations.
    """
    if crs is not None and (as_crs(crs).is_geographic or metres_in_unit(crs) != 1):
        raise InputError(f"crs={crs!r} is not in metres, as a map must be. Leave it out to use the UTM zone.")
    own = stations.attrs.get("crs")
    if own is None and "longitude" not in stations.coords:
        _refuse_degrees(stations)
        return stations if crs is None else stations.assign_attrs(crs=crs_text(crs))
    if "easting" in stations.coords and _is_in_place(own, crs):
        return stations
    stations = as_list(stations)
    longitude, latitude = geographic(stations)
    target = crs or utm_zone(*middle(longitude, latitude))
    east, north = _transform("EPSG:4326", target, longitude, latitude)
    _check_stretch(target, longitude, latitude)
    placed = {"easting": ("station", east, {"units": "m"}), "northing": ("station", north, {"units": "m"})}
    kept = stations.drop_vars(["longitude", "latitude"], errors="ignore")
    return kept.assign_coords(placed).assign_attrs(crs=crs_text(target))


def geographic(stations: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """Each station's place on WGS 84.

    Parameters
    ----------
    stations
        With longitude and latitude, or with easting, northing and ``attrs["crs"]``.

    Returns
    -------
    Longitude and latitude in degrees, each in the stations' shape.
    """
    crs = stations.attrs.get("crs")
    if crs and as_crs(crs).is_projected and "easting" in stations.coords:
        east, north = (along(stations, name) / metres_in_unit(crs) for name in ("easting", "northing"))
        return _transform(crs, "EPSG:4326", east, north)
    if not {"longitude", "latitude"} <= set(stations.coords):
        raise InputError(
            "The stations' place on the earth is not known: they have no longitude and latitude, and no "
            "projection. Name theirs, such as crs='EPSG:32612'."
        )
    longitude, latitude = along(stations, "longitude"), along(stations, "latitude")
    if (abs(latitude) > 90).any() or (abs(longitude) > 360).any():
        raise InputError(
            f"Latitudes reach {np.nanmax(abs(latitude)):g} and longitudes {np.nanmax(abs(longitude)):g}, which "
            "cannot be degrees. If the columns are swapped or in metres, say which is which with columns=."
        )
    return _transform(as_crs(crs).geodetic_crs if crs else "EPSG:4326", "EPSG:4326", longitude, latitude)


def along(stations: xr.DataArray, name: str) -> np.ndarray:
    """A coordinate's value at every station, in the stations' shape."""
    if name not in stations.coords:
        raise InputError(f"The stations have no {name!r} coordinate. Read them with geonb.io.read_stations.")
    return stations[name].variable.set_dims(dict(stations.sizes)).to_numpy().astype(float)


def as_list(stations: xr.DataArray) -> xr.DataArray:
    """Stations on the one dimension ``station``; a grid's blank nodes are dropped."""
    if stations.dims == ("station",):
        return stations
    known = np.isfinite(stations.to_numpy())
    names = {"easting", "northing", "upward", "longitude", "latitude"} & set(stations.coords)
    coords = {name: ("station", along(stations, name)[known], stations[name].attrs) for name in sorted(names)}
    return xr.DataArray(stations.to_numpy()[known], coords, "station", stations.name, stations.attrs)


def middle(longitude: np.ndarray, latitude: np.ndarray) -> tuple[float, float]:
    """The median place, which neither a mistyped station nor the 180th meridian moves."""
    known = np.isfinite(longitude + latitude)
    if not known.any():
        raise InputError("No station has both a longitude and a latitude. Check the table.")
    turn = np.radians(longitude[known])
    east = np.degrees(np.arctan2(np.median(np.sin(turn)), np.median(np.cos(turn))))
    return float(east), float(np.median(latitude[known]))


def _is_in_place(own: str | None, wanted: str | None) -> bool:
    """Projected positions of unknown projection serve until a known one is asked for."""
    if own is None:
        return wanted is None
    return as_crs(own).is_projected and metres_in_unit(own) == 1 and as_crs(wanted or own) == as_crs(own)


def _transform(source: object, target: object, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    import pyproj

    x, y = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)
    return np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(y), y, np.nan)


def _check_stretch(crs: str, longitude: np.ndarray, latitude: np.ndarray) -> None:
    import pyproj

    factors = pyproj.Proj(crs).get_factors(*middle(longitude, latitude))
    stretch = max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1))
    if not stretch < MOST_STRETCH:
        warn(f"{as_crs(crs).name} distorts lengths here by {stretch:.0%}. Leave crs out to use the UTM zone.")


def _refuse_degrees(stations: xr.DataArray) -> None:
    east, north = (along(stations, name) for name in ("easting", "northing"))
    if not ((abs(east) > 360).any() or (abs(north) > 90).any()):
        raise InputError(
            f"{stations.attrs.get('source', 'stations')}: eastings stay within ±360 and northings within ±90, so "
            "they are degrees or kilometres, where metres are expected. For degrees, read the file with "
            "crs='EPSG:4326'; for kilometres, with units={'easting': 'km', 'northing': 'km'}."
        )
