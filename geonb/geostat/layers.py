"""Flatten each zone on its horizons, so that correlation follows the layers rather than constant time."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles
from geonb.geostat.surfaces import ordered_surfaces
from geonb.geostat.zones import as_zones
from geonb.model.gaps import filled


def layer_shifts(zones: object, like: xr.DataArray, horizons: object = None) -> NDArray[np.int16]:
    """On (zone, *lateral): cell (i, j, t) of zone z lies at the flattened time ``t - shift[z, i, j]``.

    `zones` is the user's argument, since those made by `from_horizons` imply their horizons. Without horizons
    the shifts are zero. A zone is flattened on the layer through its middle; its smallest shift is 0.
    """
    numbers, labels = as_zones(zones, like)
    if horizons is not None:
        surfaces = ordered_surfaces(horizons, like)[1]
    elif isinstance(zones, xr.DataArray) and "horizons" in zones.attrs and len(labels) > 1:
        surfaces = np.array([(numbers < zone).sum(-1) - 0.5 for zone in range(1, len(labels))])
    else:
        return np.zeros((len(labels), *like.shape[:-1]), np.int16)
    shifts = [_relief(surfaces, numbers == zone) for zone in range(len(labels))]
    return np.array([np.rint(shift - shift.min()) for shift in shifts], np.int16)


def flattened(values: NDArray, inside: NDArray[np.bool_], shift: NDArray[np.int16]) -> Singles:
    """The cells `inside` a zone at their flattened times, NaN elsewhere, cropped in time to the zone."""
    *lateral, times = np.nonzero(inside)
    times = times - shift[tuple(lateral)]
    times -= times.min() if times.size else 0
    flat = np.full((*inside.shape[:-1], times.max(initial=0) + 1), np.nan, np.float32)
    flat[(*lateral, times)] = values[inside]
    return flat


def _relief(surfaces: Floats, inside: NDArray[np.bool_]) -> Floats:
    """The layer through the zone's middle: a blend of the horizons above and below, or the one that there is."""
    count = inside.sum(-1)
    middle = filled(np.where(count > 0, inside @ np.arange(inside.shape[-1]) / count.clip(1), np.nan))
    levels = surfaces.reshape(len(surfaces), -1).mean(-1)
    place = np.interp(middle.mean(), levels, np.arange(len(levels)))
    return np.tensordot((1 - np.abs(np.arange(len(levels)) - place)).clip(0), surfaces, 1)
