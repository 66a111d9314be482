"""Zones: parts of the grid that keep their own histogram and variogram."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.arrays import as_floats
from geonb._core.errors import InputError, warn
from geonb._core.memory import require_memory
from geonb._core.typing import Floats
from geonb.geostat.surfaces import ordered_surfaces
from geonb.model.seismic import as_stack, require_same_grid, sample_interval

MOST_ZONES = 127

# A mean from fewer correlated samples is off by half a deviation or more.
FEW_SAMPLES = 30

CROP = "Crop the grid to the reservoir's interval and area."


def from_horizons(horizons: xr.Dataset, like: xr.DataArray) -> xr.DataArray:
    """Zones between horizons, within which correlation follows the layers.

    Parameters
    ----------
    horizons
        Times in s on the grid's traces. They may come in any order, and may touch but not cross. Gaps take the
        nearest pick.
    like
        A line or cube in two-way time, which gives the grid.

    Returns
    -------
    Each cell's zone: 0 above the shallowest horizon, 1 from there to the next, and so on.
    """
    like = as_stack(like, "like")
    names, surfaces = ordered_surfaces(horizons, like)
    return _below(surfaces, like).assign_attrs(horizons=", ".join(names))


def from_slabs(times: ArrayLike, like: xr.DataArray) -> xr.DataArray:
    """Zones between constant times.

    Parameters
    ----------
    times
        The borders between the zones, in s.
    like
        A line or cube in two-way time, which gives the grid.

    Returns
    -------
    Each cell's zone: 0 before the earliest time, 1 from there to the next, and so on.
    """
    like = as_stack(like, "like")
    first, last = float(like["twt"][0]), float(like["twt"][-1])
    borders = np.sort(as_floats(times, "times", "numbers, in s").ravel())
    if not ((borders > first) & (borders <= last)).all():
        raise InputError(
            f"The slabs' borders {borders.tolist()} must lie inside the grid, from {first:g} to {last:g} s. "
            "Give the times between the slabs, in seconds."
        )
    return _below(((borders - first) / sample_interval(like)).reshape(-1, *[1] * (like.ndim - 1)), like)


def as_zones(zones: object, like: xr.DataArray) -> tuple[NDArray[np.int8], list[int]]:
    """Zones numbered from 0 on the grid of `like`, and the user's label of each. None is one zone."""
    if zones is None:
        return np.zeros(like.shape, np.int8), [0]
    if isinstance(zones, xr.DataArray):
        dims = tuple(str(dim) for dim in like.dims if dim in zones.dims)
        require_same_grid(zones, like, "zones", dims if set(dims) == set(zones.dims) else None)
        zones = zones.variable.set_dims(dict(like.sizes)).to_numpy()
    values = np.asarray(zones)
    if values.shape != like.shape:
        raise InputError(
            f"zones have the shape {values.shape}, but the grid is {dict(like.sizes)}. Give a label for every "
            "cell, or make the zones from horizons or time slabs."
        )
    # A label starts a run somewhere, and runs are far fewer than cells.
    flat = values.ravel()
    labels = np.unique(flat[np.r_[True, flat[1:] != flat[:-1]]]) if values.dtype.kind in "biuf" else None
    if labels is None or not np.isfinite(labels).all() or (labels != labels.astype(np.int64)).any():
        raise InputError("zones must be whole numbers in every cell. Fill any NaN, and number the zones.")
    if labels.size > MOST_ZONES:
        raise InputError(f"zones hold {labels.size} labels, and {MOST_ZONES} is the most. Merge some.")
    return np.searchsorted(labels, values).astype(np.int8, order="C"), [int(label) for label in labels]


def require_samples(logged: NDArray[np.integer], labels: list[int]) -> None:
    """Refuse zones that no log reaches, and warn of thin ones. `logged` is the zone number of each log sample."""
    counts = dict(zip(labels, np.bincount(logged, minlength=len(labels)).tolist(), strict=True))
    if empty := [str(label) for label, count in counts.items() if not count]:
        raise InputError(
            f"Zone {', '.join(empty)} has no log samples, so its impedance is unknown. Merge it with a "
            "neighbour, crop the grid to the logged times, or add a well that reaches it."
        )
    if few := [f"zone {label} has {count}" for label, count in counts.items() if count < FEW_SAMPLES]:
        warn(
            f"Few log samples: {', '.join(few)}. Such a zone's histogram and variogram are poorly known; "
            "consider merging it with a neighbour."
        )


def _below(surfaces: Floats, like: xr.DataArray) -> xr.DataArray:
    """How many of the surfaces, which are in samples, lie at or above each cell."""
    if len(surfaces) >= MOST_ZONES:
        raise InputError(f"{len(surfaces)} borders make more than {MOST_ZONES} zones. Use fewer.")
    require_memory(2 * like.size, f"The zones of {like.size:,} cells", CROP)
    count = np.zeros(like.shape, np.int8)
    for surface in surfaces:
        count += np.arange(like.sizes["twt"]) >= surface[..., None] - 1e-3
    return xr.DataArray(count, like.coords, like.dims, "zone")
