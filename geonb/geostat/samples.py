"""Put the logs in the grid's cells."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.model.tied import as_tied, trace_indices


def well_cells(wells: object, like: xr.DataArray) -> tuple[NDArray[np.intp], Floats, NDArray[np.intp]]:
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
