"""Work on a line's midpoints: at once if it is in memory, and tile by tile if it is a Dask array."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from geonb.chunked import derived
from geonb.chunked.derived import Work
from geonb.chunked.tiles import Output, is_lazy, tiled
from geonb.chunked.windows import View, Window, view_of, windowed
from geonb.imaging.inputs import Velocity, compact_velocity, offsets_of, velocity_field
from geonb.kernels.threads import in_parallel, pieces


def by_midpoint(work: Work, inputs: Sequence[xr.DataArray], outputs: Mapping[str, Output], what: str) -> Any:
    """The arrays of ``work(*inputs)``, in which no midpoint depends on another. They are lazy if any input is."""
    size = sum(math.prod(out.sizes.values()) * np.dtype(out.dtype).itemsize for out in outputs.values())
    made = derived.by_trace(work, inputs, outputs, 2 * size / inputs[0].size, what)
    return [variable.data for variable in made.values()]


def by_trace(work: Work, data: xr.DataArray, what: str, *labels: NDArray) -> xr.DataArray:
    """`data` after ``work(traces, *labels)``, where each of `labels` has a number for every trace.

    If any window of `data` can be read alone, so can any of the result: one gather, or one offset.
    """
    if (view := view_of(data.data)) is not None:
        token = tokenize(data.data.name, work, labels)
        values = windowed(_Changed(view, work, labels), data.shape, np.float32, data.chunks, token)
    else:
        inputs = [data, *(xr.DataArray(label, dims=data.dims[:-1]) for label in labels)]
        (values,) = by_midpoint(work, inputs, {"traces": Output(dict(data.sizes))}, what)
    return data.copy(deep=False, data=values)


def offsets_on(gathers: xr.DataArray) -> xr.DataArray:
    """`offsets_of`, as an input."""
    return xr.DataArray(offsets_of(gathers), dims=("cdp", "offset"))


def velocity_on(velocity: Velocity, like: xr.DataArray) -> xr.DataArray:
    """`as_velocity` as an input, on twt alone if that is all it changes with. Lazy picks stay lazy."""
    field = velocity_field(velocity)
    if not isinstance(field, xr.DataArray) or not is_lazy(field):
        values = compact_velocity(field, like)
        values = np.broadcast_to(values, (len(np.atleast_2d(values)), like.sizes["twt"]))
        rows = xr.DataArray(values, dims=("cdp", "twt"))
        return rows if len(rows) > 1 else rows[0]
    sizes = {dim: like.sizes[dim] for dim in ("cdp", "twt")}
    grid = xr.Dataset(coords={n: c for n, c in like.coords.variables.items() if n in sizes or not c.ndim})
    work = partial(_resampled, field.dims, xr.Dataset(coords=field.coords), field.attrs, grid)
    return xr.DataArray(tiled(work, [field], {"velocity": Output(sizes, dtype=float)}, {})["velocity"])


def live_traces(gathers: xr.DataArray) -> Any:
    """Whether each trace holds anything but zeros and NaN, on (cdp, offset)."""
    live = Output({dim: gathers.sizes[dim] for dim in ("cdp", "offset")}, dtype=bool)
    return by_midpoint(_live, [gathers], {"live": live}, "A look at the traces")[0]


def _live(traces: NDArray) -> list[NDArray]:
    runs = pieces(len(traces), traces[0].size, 1 << 18)
    return [np.concatenate(in_parallel(lambda at: (abs(traces[at]) > 0).any(-1), runs))]


def _resampled(
    dims: tuple, known: xr.Dataset, attrs: dict, grid: xr.Dataset, _: Window, values: NDArray
) -> list[NDArray]:
    field = compact_velocity(xr.DataArray(values, known.coords, dims, attrs=attrs), grid)
    return [np.broadcast_to(field, (grid.sizes["cdp"], grid.sizes["twt"]))]


@dataclass(frozen=True)
class _Changed:
    view: View
    work: Work
    labels: tuple[NDArray, ...]

    def __call__(self, window: Window) -> NDArray:
        traces = window[:-1]
        return self.work(self.view[traces].read(), *(one[traces] for one in self.labels))[0][..., window[-1]]
