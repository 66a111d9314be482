"""The range of each rock property, by which a wrong unit is caught at the door."""

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb.model.seismic import lateral_dims
from geonb.model.units import UNITS, require_units

# From gas-charged mud and coal to dense basement.
PHYSICAL_RANGE = {"vp": (500.0, 9000.0), "vs": (30.0, 5500.0), "density": (900.0, 5500.0)}


def require_si(values: xr.DataArray, name: str, owner: str) -> None:
    """Refuse a velocity or density whose label or typical value shows that it is not in SI units."""
    require_units(values, name, owner)
    if values.chunks is not None:
        # Any sample of a lazy volume may cost a tile's inversion, so a label is taken on trust.
        if "units" in values.attrs:
            return
        values = values.isel({dim: values.sizes[dim] // 2 for dim in lateral_dims(values)}).compute()
    if name not in PHYSICAL_RANGE or not values.notnull().any():
        return
    low, high = PHYSICAL_RANGE[name]
    typical = float(np.nanmedian(values))
    if not low <= typical <= high:
        raise InputError(
            f"{owner}: {name} is typically {typical:g}, but rocks lie between {low:g} and {high:g} "
            f"{UNITS[name]}. Convert it to {UNITS[name]}."
        )
