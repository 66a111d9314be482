"""Basins of known depth, and their fields from Harmonica on cells three times finer than the map's."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Array = NDArray[np.float64]
Basin = Callable[[Array, Array], Array]

WIDTH, CONTRAST = 50_000.0, -400.0
FIELD = {"magnetization": 2.0, "inclination": 55.0, "declination": 5.0}


def smooth(u: Array, v: Array) -> Array:
    deep = 3000 * np.exp(-(((u - 0.42) / 0.17) ** 2) - ((v - 0.45) / 0.22) ** 2)
    return deep + 1500 * np.exp(-(((u - 0.68) / 0.09) ** 2) - ((v - 0.66) / 0.10) ** 2)


def faulted(u: Array, v: Array) -> Array:
    s, t = 0.94 * (u - 0.5) + 0.34 * (v - 0.5), 0.94 * (v - 0.5) - 0.34 * (u - 0.5)
    return 1000.0 * ((abs(s) < 0.28) & (abs(t) < 0.34)) + 1500.0 * (
        (s > -0.16) & (s < 0.08) & (abs(t) < 0.22)
    )


def half_graben(u: Array, v: Array) -> Array:
    """One fault, with a floor that ramps up away from it."""
    s, t = 0.87 * (u - 0.5) - 0.5 * (v - 0.5), 0.87 * (v - 0.5) + 0.5 * (u - 0.5)
    return 2800 * (s > -0.18) * np.clip((0.27 - s) / 0.45, 0, 1) * np.clip(1 - (t / 0.36) ** 2, 0, 1)


def rough(u: Array, v: Array) -> Array:
    """A bowl with hills of every size on its floor."""
    rng = np.random.default_rng(3)
    hills = np.zeros_like(u)
    for k in np.geomspace(8, 70, 60):
        angle, phase = rng.uniform(0, 2 * np.pi, 2)
        hills += np.cos(k * (u * np.cos(angle) + v * np.sin(angle)) + phase) / k
    return 2000 * np.clip(1 - ((u - 0.5) / 0.42) ** 2 - ((v - 0.5) / 0.36) ** 2, 0, 1) * np.exp(0.7 * hills)


def depth_map(basin: Basin, count: int = 50, finer: int = 3) -> xr.DataArray:
    """The mean depth in each cell."""
    fine = (np.arange(count * finer) + 0.5) / (count * finer)
    depth = basin(*np.meshgrid(fine, fine)).reshape(count, finer, count, finer).mean(axis=(1, 3))
    centres = (np.arange(count) + 0.5) * WIDTH / count
    return xr.DataArray(depth, {"northing": centres, "easting": centres})


def gridded(like: xr.DataArray, height: float = 1.0) -> xr.DataArray:
    return xr.zeros_like(like).assign_coords(upward=height)


def scattered(count: int, seed: int = 0, heights: tuple[float, float] = (1.0, 1.0)) -> xr.DataArray:
    rng = np.random.default_rng(seed)
    axes = {"easting": (0, WIDTH), "northing": (0, WIDTH), "upward": heights}
    coords = {name: ("station", rng.uniform(*limits, count)) for name, limits in axes.items()}
    return xr.DataArray(np.zeros(count), coords, "station")


def prisms(depth: xr.DataArray, top: Array | float = 0.0) -> Array:
    x, y = np.meshgrid(depth.easting, depth.northing)
    a, b = (x[0, 1] - x[0, 0]) / 2, (y[1, 0] - y[0, 0]) / 2
    return np.stack([x - a, x + a, y - b, y + b, top - depth.values, top + 0 * x], axis=-1).reshape(-1, 6)


def _positions(stations: xr.DataArray) -> tuple[Array, ...]:
    axes = ("easting", "northing", "upward")
    return tuple(stations[axis].variable.set_dims(dict(stations.sizes)).values.ravel() for axis in axes)


def peer_gravity(blocks: Array, stations: xr.DataArray, contrast: Array | float = CONTRAST) -> xr.DataArray:
    import harmonica

    density = np.zeros(len(blocks)) + contrast
    field = harmonica.prism_gravity(_positions(stations), blocks, density, "g_z", parallel=False)
    return stations.copy(data=field.reshape(stations.shape))


def peer_magnetic(
    blocks: Array, stations: xr.DataArray, remanence: tuple[float, ...] = (0, 0, 0)
) -> xr.DataArray:
    import harmonica

    induced = np.array(harmonica.magnetic_angles_to_vec(*FIELD.values()))
    vector = -(induced + np.array(harmonica.magnetic_angles_to_vec(*remanence)))
    each = tuple(np.full(len(blocks), part) for part in vector)
    field = harmonica.prism_magnetic(_positions(stations), blocks, each, "b", parallel=False)
    return stations.copy(data=(induced / FIELD["magnetization"] @ np.array(field)).reshape(stations.shape))


def noisy(field: xr.DataArray, share: float = 0.04, seed: int = 0) -> xr.DataArray:
    """With white noise whose deviation is a share of the peak."""
    return field + np.random.default_rng(seed).normal(0, share * float(abs(field).max()), field.shape)
