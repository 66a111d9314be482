"""Quantities as the labelled axes of figures."""

from collections.abc import Hashable

import holoviews as hv
import numpy as np
import xarray as xr

from geonb._display.quantities import QUANTITIES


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
