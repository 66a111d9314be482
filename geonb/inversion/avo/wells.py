"""Several volumes of a result along the wells."""

from collections.abc import Mapping

import xarray as xr

from geonb.model.tied import well_points


def along_wells(volumes: Mapping[str, xr.DataArray], like: xr.DataArray, wells: xr.Dataset) -> xr.Dataset:
    """`at_wells` of volumes on the grid of `like`, all at once so that a lazy result's tiles are made only once.

    The wells are on its times. A volume may lack lateral dimensions, and any others follow (well, twt).
    """
    points = well_points(wells, like)
    logs = {key: volume.variable.isel(points, missing_dims="ignore") for key, volume in volumes.items()}
    coords = {"well": wells["well"].variable, "twt": like["twt"].variable}
    return xr.Dataset(logs, coords).compute().transpose("well", "twt", ...)
