"""The peaks of every gather of a spectrum, in memory or lazy."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.chunked.sizes import LARGEST_TILE, tiling_of
from geonb.chunked.tiles import Output, is_lazy, tiled
from geonb.chunked.windows import Window
from geonb.imaging.inputs import SCAN_DIMS
from geonb.imaging.velocity.events import NEIGHBOURS, find_events, unpacked
from geonb.kernels.threads import in_parallel

CARRIED = ("semblance", "amplitude", "fold")


def events_of(spectrum: xr.DataArray) -> Any:
    """An array that holds `find_events`' answer for each gather."""
    if not is_lazy(spectrum):
        found = in_parallel(partial(find_events, unpacked(spectrum)), range(len(spectrum)))
        return np.fromiter(found, object)
    attrs = dict(spectrum.attrs)
    if "independent_samples" in spectrum.coords:
        attrs["independent_samples"] = float(spectrum["independent_samples"].variable.mean())
    carried = {name: spectrum.coords.variables[name] for name in CARRIED if name in spectrum.coords}
    axes = {dim: spectrum.coords.variables[dim].to_base_variable() for dim in SCAN_DIMS[1:]}
    work = partial(_in_tile, axes, {name: variable.dims for name, variable in carried.items()}, attrs)
    inputs = [xr.DataArray(variable) for variable in (spectrum.variable, *carried.values())]
    # A spectrum that does not carry its fold is judged by its own samples, so it is kept whole if it can be.
    whole = "fold" not in carried and "fold" not in attrs and spectrum.size <= LARGEST_TILE
    tiling = {"cdp": (len(spectrum),)} if whole else tiling_of(inputs[0], halo=NEIGHBOURS)
    output = Output({"cdp": len(spectrum)}, dtype=object)
    return tiled(work, inputs, {"events": output}, tiling, halo=NEIGHBOURS, name="peaks")["events"].data


def _in_tile(
    axes: dict, dims: dict, attrs: dict, _: Window, values: NDArray, *carried: NDArray
) -> list[NDArray]:
    coords = axes | {name: (dims[name], array) for name, array in zip(dims, carried, strict=True)}
    return [events_of(xr.DataArray(values, coords, SCAN_DIMS, attrs=attrs))]
