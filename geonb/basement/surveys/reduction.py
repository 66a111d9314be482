"""From observed gravity to the free-air and Bouguer anomalies, in mGal."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb._core.errors import InputError, as_number, require_choice, warn
from geonb.basement.surveys.projection import along, geographic

ELLIPSOIDS = ("WGS84", "GRS80", "GRS67")
# Gravity anywhere on or near the earth's surface, in mGal.
OBSERVED = (970_000, 990_000)
CRUST, SEA_WATER = 2670.0, 1030.0
FREE_AIR_GRADIENT = 0.3086


def normal_gravity(latitude: ArrayLike, height: ArrayLike = 0.0, *, ellipsoid: str = "WGS84") -> np.ndarray:
    """The gravity of a reference ellipsoid, in closed form.

    Below the ellipsoid, where that form does not hold, the free-air gradient continues it.

    Parameters
    ----------
    latitude
        Geodetic, in degrees.
    height
        Above the ellipsoid, in m.
    ellipsoid
        ``"WGS84"``, ``"GRS80"`` or ``"GRS67"``.

    Returns
    -------
    Normal gravity in mGal.

    References
    ----------
    Li and Götze (2001).
    """
    import boule

    require_choice(ellipsoid, ELLIPSOIDS, "ellipsoid")
    if ellipsoid == "GRS67":
        body = boule.Ellipsoid(
            name="GRS67",
            semimajor_axis=6_378_160.0,
            flattening=1 / 298.247167427,
            geocentric_grav_const=3.98603e14,
            angular_velocity=7.2921151467e-5,
        )
    else:
        body = getattr(boule, ellipsoid)
    latitude, height = np.broadcast_arrays(np.asarray(latitude, float), np.asarray(height, float))
    above = body.normal_gravity((None, latitude, np.maximum(height, 0)))
    return np.asarray(above - FREE_AIR_GRADIENT * np.minimum(height, 0))


def free_air(observed: xr.DataArray, *, ellipsoid: str = "WGS84") -> xr.DataArray:
    """Subtract normal gravity at each station's own height from observed gravity.

    Parameters
    ----------
    observed
        Absolute gravity in mGal, at stations whose place on the earth is known, with ``upward`` in m.
    ellipsoid
        ``"WGS84"``, ``"GRS80"`` or ``"GRS67"``.

    Returns
    -------
    In mGal: the free-air anomaly for heights above sea level, or the disturbance for those above the ellipsoid.
    """
    if not is_observed(observed):
        raise InputError(
            f"Observed gravity is near 980,000 mGal, but these values are near {float(observed.median()):.6g}. "
            "An anomaly needs no reduction, and a meter's readings must first be tied to a base station."
        )
    normal = normal_gravity(geographic(observed)[1], _heights(observed), ellipsoid=ellipsoid)
    return _less(observed, normal, reduction=f"free-air, on {ellipsoid}")


def bouguer(
    anomaly: xr.DataArray, density: float = CRUST, *, ground: float | xr.DataArray | None = None
) -> xr.DataArray:
    """Subtract the pull of the rock above sea level from a free-air anomaly.

    Parameters
    ----------
    anomaly
        In mGal, with ``upward`` in m.
    density
        Of that rock, in kg/m³.
    ground
        The elevation in m of the ground or seabed where stations are not on it, with sea water above any that is
        below zero. If it is a map, its departures from the slab are added as prisms. By default the rock is a slab
        up to each station.

    Returns
    -------
    The Bouguer anomaly in mGal: complete within a map of the `ground`, and otherwise simple.
    """
    import harmonica

    density = as_number(density, "The reduction density, in kg/m³,", above=900, below=4000)
    heights = _heights(anomaly)
    if isinstance(ground, xr.DataArray):
        pull, kind = _terrain(anomaly, ground, density), "complete"
    elif ground is None:
        pull, kind = np.sign(heights) * harmonica.bouguer_correction(abs(heights), density), "simple"
    else:
        level = np.full(heights.shape, as_number(ground, "ground"))
        pull, kind = harmonica.bouguer_correction(level, density, SEA_WATER), "simple"
    return _less(anomaly, pull, reduction=f"{kind} Bouguer, at {density:g} kg/m³")


def is_observed(gravity: xr.DataArray) -> bool:
    """Whether the values are the whole of gravity rather than an anomaly."""
    return OBSERVED[0] < float(gravity.median()) < OBSERVED[1]


def _terrain(stations: xr.DataArray, ground: xr.DataArray, density: float) -> np.ndarray:
    """Beyond the map the ground stays at the mean level of its rim: a slab, with prisms from there."""
    import harmonica

    ground = ground.transpose("northing", "easting").sortby(["northing", "easting"])
    if ground.isnull().any():
        raise InputError("The ground's map has blanks. Fill them, or cut the map to where it is known.")
    east, north, up = (along(stations, name) for name in ("easting", "northing", "upward"))
    x, y, top = ground["easting"].to_numpy(), ground["northing"].to_numpy(), ground.to_numpy()
    if outside := int(((east < x[0]) | (east > x[-1]) | (north < y[0]) | (north > y[-1])).sum()):
        warn(f"{outside} stations lie off the ground's map, so their terrain correction is incomplete.")
    rim = float(np.r_[top[[0, -1]].ravel(), top[:, [0, -1]].ravel()].mean())
    # Rock rises from the rim's level; wherever it does so below sea level it displaces water.
    pull = np.zeros_like(up)
    for surface, level, mass in (top, rim, density), (top.clip(max=0), min(rim, 0), -SEA_WATER):
        if (surface != level).any():
            signed = {"density": np.where(surface < level, -mass, mass)}
            layer = harmonica.prism_layer((x, y), surface, level, signed)
            pull += layer.prism_layer.gravity((east, north, up), "g_z", parallel=False)
    # The part of the slab that is above a station pulls it up.
    slab = np.full_like(up, rim) - 2 * (rim - up.clip(min=0)).clip(min=0)
    flat = np.sign(slab) * harmonica.bouguer_correction(abs(slab), density)
    return pull + (flat if rim >= 0 else harmonica.bouguer_correction(slab, density, SEA_WATER))


def _heights(stations: xr.DataArray) -> np.ndarray:
    if "upward" not in stations.coords:
        raise InputError(
            "Reducing gravity needs each station's elevation. Name its column with columns={'its name': "
            "'upward'}, or give one for all with height=."
        )
    return along(stations, "upward")


def _less(stations: xr.DataArray, part: np.ndarray, **attrs: str) -> xr.DataArray:
    return stations.copy(data=stations.to_numpy() - part).assign_attrs(units="mGal", **attrs)
