"""The slowest part of a background, from seismic velocities."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from geonb import imaging
from geonb._core.errors import quietly
from geonb.chunked.sizes import chunks_like
from geonb.chunked.tiles import is_lazy
from geonb.chunked.windows import Window, windowed
from geonb.inversion.trends.band import Band, low_passed
from geonb.model.seismic import lateral_dims, sample_interval
from geonb.model.units import unit_attrs
from geonb.wells.conditioning import gardner, mudrock

# In Hz: about as much as moveout resolves. And the share of the rock's variance there that it has wrong.
BAND = Band(cutoff=2.0, uncertainty=0.3)

ROCK = ("impedance", "vp", "vs", "density")


def rock_of_velocity(velocity: xr.Dataset | xr.DataArray, grid: xr.DataArray) -> xr.Dataset:
    """`vp` by Dix' formula from an RMS velocity, with Gardner's `density`, the mudrock `vs`, and `impedance`."""
    interval, axes = imaging.interval_velocity(velocity), grid.coords.to_dataset()
    if is_lazy(grid):
        interval = interval.compute()
        # Its corners raise, here and once, whatever a window would.
        _rock(interval, axes.isel({dim: [0, -1] for dim in lateral_dims(grid)}))
        chunks, token = chunks_like(grid), tokenize(interval, axes)
        source = partial(_rock_in, interval, axes)
        rock = {
            name: windowed(partial(source, name), grid.shape, np.float32, chunks, f"{name}-{token}")
            for name in ROCK
        }
    else:
        rock = _rock(interval, axes)
    variables = {name: (grid.dims, values, unit_attrs(name) | BAND.attrs) for name, values in rock.items()}
    return xr.Dataset(variables, grid.coords, BAND.attrs)


def _rock(interval: xr.DataArray, axes: xr.Dataset) -> dict[str, Any]:
    vp = np.exp(low_passed(np.log(imaging.as_velocity(interval, axes)), BAND.cutoff * sample_interval(axes)))
    rock = vp * gardner(vp), vp, mudrock(vp), gardner(vp)
    return {name: values.astype(np.float32) for name, values in zip(ROCK, rock, strict=True)}


def _rock_in(interval: xr.DataArray, axes: xr.Dataset, name: str, window: Window) -> NDArray:
    """Any window of one property on a grid's `axes`."""
    part = axes.isel(dict(zip(lateral_dims(axes), window, strict=False)))
    with quietly():
        return _rock(interval, part)[name][..., window[-1]]
