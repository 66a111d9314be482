"""Volumes made of others, which still give any window for the cost of that window if those do."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from geonb._core.memory import require_memory
from geonb.chunked.sizes import USUAL_BYTES, tiling_of
from geonb.chunked.tiles import Output, Tiling, is_lazy, tiled
from geonb.chunked.windows import View, Window, view_of, windowed

Work = Callable[..., Sequence[NDArray]]


def stacked(arrays: Sequence[dask.array.Array], axis: int) -> dask.array.Array:
    """`dask.array.stack`, of which a slice along the new `axis` reads only the arrays that it holds."""
    joined, views = dask.array.stack(arrays, axis), [view for a in arrays if (view := view_of(a))]
    if len(views) < len(arrays):
        return joined
    return windowed(
        partial(_read_stacked, views, axis), joined.shape, joined.dtype, joined.chunks, joined.name
    )


def tiled_if_lazy(
    work: Work,
    inputs: Sequence[xr.DataArray],
    outputs: Mapping[str, Output],
    tiling: Tiling,
    **options: Any,
) -> dict[str, xr.Variable]:
    """`tiled`, or at once and in one piece if all the inputs are in memory."""
    if is_lazy(*inputs):
        return tiled(work, inputs, outputs, tiling, **options)
    window = tuple(slice(0, sum(sizes)) for sizes in tiling.values())
    results = zip(outputs.items(), work(window, *(volume.to_numpy() for volume in inputs)), strict=True)
    return {name: xr.Variable(tuple(out.sizes), values, dict(out.attrs)) for (name, out), values in results}


def by_trace(
    work: Work, inputs: Sequence[xr.DataArray], outputs: Mapping[str, Output], size: float, what: str
) -> dict[str, Any]:
    """The variables of ``work(*arrays)``, in which no trace or gather depends on another; lazy if any input is.

    The work takes `size` bytes for each sample of the first input, and `what` names it if it cannot fit.
    """
    if not is_lazy(*inputs):
        require_memory(size * inputs[0].size, f"{what} of {inputs[0].size:,} samples")
    tiling = tiling_of(*(xr.DataArray(one.variable) for one in inputs), cost=max(size / USUAL_BYTES, 1))
    return tiled_if_lazy(partial(_anywhere, work), inputs, outputs, tiling)


def combined(work: Callable[..., NDArray], volumes: Sequence[xr.DataArray]) -> xr.DataArray:
    """`work` on each sample of some volumes of one grid, in memory or lazy."""
    like = volumes[0]
    return like.copy(
        data=tracewise(work, volumes, like.sizes) if is_lazy(*volumes) else work(*(v.data for v in volumes))
    )


def tracewise(work: Callable[..., NDArray], volumes: Sequence[xr.DataArray], sizes: Mapping[Any, int]) -> Any:
    """A Dask array of `sizes`, by `work` that takes each whole trace or gather of the volumes alone."""
    tiling, views = tiling_of(*volumes), [view for volume in volumes if (view := view_of(volume.data))]
    if len(views) < len(volumes):
        return tiled(partial(_alone, work), volumes, {"traces": Output(sizes)}, tiling)["traces"].data
    chunks = tuple(tiling.get(dim, (size,)) for dim, size in sizes.items())
    token = tokenize([volume.data.name for volume in volumes], work)
    return windowed(
        partial(_read_traces, views, len(tiling), work), tuple(sizes.values()), np.float32, chunks, token
    )


def _read_stacked(views: list[View], axis: int, window: Window) -> NDArray:
    rest = window[:axis] + window[axis + 1 :]
    return np.stack([view[rest].read() for view in views[window[axis]]], axis)


def _read_traces(views: list[View], lateral: int, work: Callable[..., NDArray], window: Window) -> NDArray:
    whole = work(*(view[window[:lateral]].read() for view in views))
    return np.ascontiguousarray(whole[(slice(None),) * lateral + window[lateral:]], np.float32)


def _anywhere(work: Work, _: Window, *arrays: NDArray) -> Sequence[NDArray]:
    return work(*arrays)


def _alone(work: Callable[..., NDArray], _: Window, *traces: NDArray) -> list[NDArray]:
    return [work(*traces)]
