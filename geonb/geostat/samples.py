"""Put the logs in the grid's cells."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.geostat.layers import layer_shifts
from geonb.geostat.zones import as_zones, require_samples
from geonb.model.tied import as_tied, trace_indices

Logged = tuple[NDArray[np.intp], Floats, NDArray[np.intp]]


def well_cells(wells: object, like: xr.DataArray) -> Logged:
    """The logged cells' flat indices in increasing order, their impedance, and the number of their well.

    `like` has its dimensions in the standard order. Wells that share a cell are averaged; the first is named.
    """
    tied = as_tied(wells, like)
    logs = tied["impedance"].to_numpy().astype(np.float64)
    well, sample = np.nonzero(np.isfinite(logs))
    traces = [index[well, sample] for index in trace_indices(tied, like)]
    every = np.ravel_multi_index((*traces, sample), like.shape)
    cells, first, which = np.unique(every, return_index=True, return_inverse=True)
    return cells, np.bincount(which, logs[well, sample]) / np.bincount(which), well[first]


def cells_and_zones(
    wells: object, like: xr.DataArray, zones: object, horizons: object
) -> tuple[Logged, NDArray[np.int8], list[int], NDArray[np.int16]]:
    """What `well_cells`, `as_zones` and `layer_shifts` give. Every zone must have log samples."""
    logged, (numbers, labels) = well_cells(wells, like), as_zones(zones, like)
    require_samples(numbers.ravel()[logged[0]], labels)
    return logged, numbers, labels, layer_shifts(zones, like, horizons)
