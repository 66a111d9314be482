"""Angle stacks: a line or cube for each angle of incidence, on ``angle`` in degrees just before ``twt``."""

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb.model.seismic import as_seismic, as_stack

# In degrees. Past the first the linear reflectivity errs by a tenth or more at ordinary contrasts, and past the
# second it means nothing.
LINEAR_ANGLE, WIDEST_ANGLE = 45.0, 60.0


def as_stacks(data: object, name: str = "stacks") -> xr.DataArray:
    """Stacks in two-way time at different angles, in the order given."""
    stacks = as_seismic(data, name)
    if "offset" in stacks.dims:
        raise InputError(
            f"{name} is in offset, but this step needs angles. Convert the gathers to angle stacks."
        )
    if "angle" not in stacks.dims or "angle" not in stacks.coords:
        raise InputError(
            f"{name} has no angle coordinate, so its angles of incidence are missing. "
            "Give each stack with its angle in degrees."
        )
    angles = stacks["angle"].to_numpy()
    if angles.dtype.kind not in "fiu" or not ((angles >= 0) & (angles <= WIDEST_ANGLE)).all():
        raise InputError(
            f"{name}: each angle must be a number of degrees from 0 to {WIDEST_ANGLE:g}, as far as linear "
            f"reflectivity reaches, but they are {angles.tolist()}. Correct them, or leave those stacks out."
        )
    values, counts = np.unique(angles, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"{name}: the angle {values[counts.argmax()]:g}° is repeated. Give each stack its own."
        )
    if angles.size > 1 and angles.max() < 1.1:
        raise InputError(f"{name}: the angles {angles.tolist()} look like radians. Give them in degrees.")
    if angles.max() > LINEAR_ANGLE:
        warn(
            f"{name}: {angles.max():g}° is past the linear range of reflectivity, about {LINEAR_ANGLE:g}°. "
            "Expect false Vs and density at strong contrasts, or leave that stack out."
        )
    return stacks.assign_coords(as_stack(stacks.isel(angle=0, drop=True), name).coords)
