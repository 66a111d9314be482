"""Several volumes of a result along the wells."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from geonb.model.seismic import lateral_dims
from geonb.model.tied import trace_indices


def along_wells(volumes: Mapping[str, xr.DataArray], like: xr.DataArray, wells: xr.Dataset) -> xr.Dataset:
    """`at_wells` of volumes on the grid of `like`, all at once so that a lazy result's tiles are made only once.

    The wells are on its times. A volume may lack lateral dimensions, and any others follow (well, twt).
    """
    shape = wells.sizes["well"], like.sizes["twt"]
    indices = zip(
        (*lateral_dims(like), "twt"), (*trace_indices(wells, like), np.arange(shape[1])), strict=True
    )
    points = {dim: xr.Variable(("well", "twt"), np.broadcast_to(index, shape)) for dim, index in indices}
    logs = {key: volume.variable.isel(points, missing_dims="ignore") for key, volume in volumes.items()}
    coords = {"well": wells["well"].variable, "twt": like["twt"].variable}
    return xr.Dataset(logs, coords).compute().transpose("well", "twt", ...)
