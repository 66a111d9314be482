"""Every stage's quantities: which of them an array holds, and its values in the unit that is shown."""

import numpy as np
import xarray as xr

from geonb import stages
from geonb.model.quantities import COMMON

QUANTITIES = COMMON | {name: one for stage in stages.registered() for name, one in stage.quantities.items()}


def quantity_of(data: xr.DataArray) -> str:
    """What an array holds, from its name or else its unit. Whatever has neither is an amplitude."""
    name = str(data.name).removesuffix("_low").removesuffix("_high")
    by_unit = {"kg/m2/s": "impedance", "s": "twt", "m/s": "vp", "kg/m3": "density"}
    if name in QUANTITIES and name != "trace":
        return name
    return by_unit.get(data.attrs.get("units", ""), "amplitude")


def shown(data: xr.DataArray, quantity: str) -> np.ndarray:
    """The values in the unit that figures show."""
    return np.asarray(data.to_numpy() * QUANTITIES[quantity].factor)
