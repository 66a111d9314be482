"""The velocity chapter's result, as the trend of a later chapter's background."""

from os import PathLike
from typing import Any

import xarray as xr

from geonb import io
from geonb._core.errors import InputError, warn
from geonb._core.files.paths import as_path
from geonb.imaging.inputs import in_metres_per_second, velocity_field
from geonb.io.project import read_parameter
from geonb.io.results.store import is_stored
from geonb.model.seismic import lateral_dims


def open_velocity(file: Any, like: xr.DataArray) -> xr.DataArray | None:
    """Read an RMS velocity for a background.

    A line's velocity serves the same line by CDP number. Any other seismic gets its mean along the line.

    Parameters
    ----------
    file
        The velocity stage's ``result.nc``, or SEG-Y; or None.
    like
        The seismic that it is to serve.

    Returns
    -------
    The velocity in m/s, or None.
    """
    if file is None:
        return None
    if isinstance(file, str | PathLike) and is_stored(as_path(file)):
        file = {"path": file, "variable": "velocity"}
    velocity = velocity_field(read_parameter(file, io.read_seismic, "velocity"))
    assert isinstance(velocity, xr.DataArray)
    if "twt" not in velocity.dims:
        raise InputError(
            "velocity must be an RMS velocity in two-way time, such as the velocity chapter's result.nc."
        )
    in_metres_per_second(velocity)
    along = lateral_dims(velocity)
    if along and along != lateral_dims(like):
        warn(
            f"The velocity is on {', '.join(along)} and the seismic is not, so every trace gets its mean: "
            "one function of time."
        )
        return velocity.mean(along, keep_attrs=True)
    return velocity
