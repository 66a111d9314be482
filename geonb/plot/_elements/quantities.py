"""Every stage's quantities, as the axes and values of figures."""

from collections.abc import Hashable

import holoviews as hv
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


def dimension(name: Hashable) -> hv.Dimension:
    label, unit, _ = QUANTITIES.get(str(name), (str(name), None, 1.0))
    return hv.Dimension(str(name), label=label, unit=unit)


def axes_of(data: xr.DataArray) -> list[hv.Dimension]:
    """An array's axes. A line whose traces are numbered by their inlines or crosslines says so."""
    names = {dim: dim for dim in data.dims}
    for number in "iline", "xline":
        if "cdp" in names and number in data.coords and np.array_equal(data[number], data["cdp"]):
            names["cdp"] = number
    return [dimension(name) for name in names.values()]


def shown(data: xr.DataArray, quantity: str) -> np.ndarray:
    """The values in the unit that figures show."""
    return np.asarray(data.to_numpy() * QUANTITIES[quantity][2])
