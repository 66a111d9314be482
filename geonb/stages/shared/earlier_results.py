"""Compare an earlier stage's result with the seismic that a later stage will read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from geonb import io, synthetic
from geonb.io.project import cropped_in_time, read_parameter
from geonb.model.seismic import as_stack

MAP = ("easting", "northing")


def result_and_stack(parameters: Mapping[str, Any], result: Path) -> tuple[Any, xr.DataArray]:
    """The earlier result and the stack that the parameters name, with no sample loaded."""
    seismic = parameters.get("seismic")
    file = synthetic.demo_field().stack if seismic is None else seismic
    stack = as_stack(read_parameter(file, io.read_seismic, "seismic", chunks="auto"))
    return io.load(result, chunks="auto"), cropped_in_time(stack, parameters.get("time_range"))


def trace_places(data: xr.Dataset | xr.DataArray) -> xr.Dataset | None:
    """The easting and northing of each trace, if they are known."""
    if not all(name in data.coords and data[name].notnull().any() for name in MAP):
        return None
    return xr.Dataset({name: data[name].reset_coords(drop=True) for name in MAP}).compute()


def median_distance(first: xr.Dataset, second: xr.Dataset) -> float:
    """The usual distance in m between traces of the same number."""
    gaps = first - second
    return float(((gaps["easting"] ** 2 + gaps["northing"] ** 2) ** 0.5).median())
