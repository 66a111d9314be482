"""Put a volume through a function tile by tile, as a Dask graph.

Whatever holds for the whole survey is estimated beforehand and travels with the function. Each tile is worked
on with a halo of its neighbours' traces, which is then cut off, so no tile waits for another's result.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, List, Task, TaskRef
from numpy.typing import DTypeLike, NDArray

import geonb
from geonb.chunked.tasks import as_task
from geonb.chunked.windows import Sizes, Window, view_of, windows_of
from geonb.kernels.threads import one_blas_thread

Tiling = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True)
class Output:
    """One result of `tiled`: its sizes by dimension, in order, such as ``stack.sizes``. It has every tiled one."""

    sizes: Mapping[Any, int]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    dtype: DTypeLike = np.float32


def is_lazy(*volumes: xr.DataArray | xr.Dataset | None) -> bool:
    """Whether any of these holds a Dask array."""
    arrays = (
        one for v in volumes if v is not None for one in (v.values() if isinstance(v, xr.Dataset) else [v])
    )
    return any(array.chunks is not None for array in arrays)


def tiled(
    work: Callable[..., Sequence[NDArray]],
    inputs: Sequence[xr.DataArray],
    outputs: Mapping[str, Output],
    tiling: Tiling,
    *,
    halo: int = 0,
    name: str = "tile",
) -> dict[str, xr.Variable]:
    """Lazy variables, whose chunks are the tiles of `tiling`.

    ``work(window, *arrays)`` gets a tile's slices along the tiled dimensions, `halo` included, and each input's
    samples there, which it must not change. It returns an array for each of `outputs`, halo included. An input
    may be in memory, and may lack any tiled dimension.

    `work` runs on one thread, and must survive pickling. A run is resumed only if it pickles alike each time, as
    a function of a module, a `functools.partial` of one and a method of a dataclass do.
    """
    dims, sizes = tuple(tiling), tuple(tiling.values())
    token = tokenize(geonb.__version__, work, [v.variable for v in inputs], dict(outputs), dict(tiling), halo)
    tiles, job = f"{name}-{token}", f"work-{token}"
    graph: dict[Any, Any] = {job: DataNode(job, work)}
    for volume in filter(is_lazy, inputs):
        graph |= {} if view_of(volume.data) else volume.data.dask
    windows = windows_of(sizes)
    for index, core in windows.items():
        window = tuple(
            slice(max(s.start - halo, 0), min(s.stop + halo, sum(n)))
            for s, n in zip(core, sizes, strict=True)
        )
        inner = {
            d: slice(c.start - w.start, c.stop - w.start) for d, c, w in zip(dims, core, window, strict=True)
        }
        cuts = [
            (tuple(inner.get(dim, slice(None)) for dim in out.sizes), out.dtype) for out in outputs.values()
        ]
        slices = dict(zip(dims, window, strict=True))
        arrays = List(*(_feed(v.variable, slices, f"{token}-{at}", graph) for at, v in enumerate(inputs)))
        graph[tiles, *index] = Task(
            (tiles, *index), _work_on, TaskRef(job), window, arrays, DataNode(None, cuts)
        )

    variables = {}
    for number, (label, out) in enumerate(outputs.items()):
        chunks: Sizes = tuple(tiling.get(dim, (size,)) for dim, size in out.sizes.items())
        own, picks = f"{label}-{token}", {}
        for index in windows:
            key = (own, *(dict(zip(dims, index, strict=True)).get(dim, 0) for dim in out.sizes))
            picks[key] = Task(key, operator.getitem, TaskRef((tiles, *index)), number)
        layers = HighLevelGraph({tiles: graph, own: picks}, {tiles: set(), own: {tiles}})
        array = dask.array.Array(layers, own, chunks, meta=np.empty((0,) * len(chunks), out.dtype))
        variables[label] = xr.Variable(tuple(out.sizes), array, dict(out.attrs))
    return variables


def _feed(variable: xr.Variable, slices: dict[Any, slice], token: str, graph: dict[Any, Any]) -> Any:
    """What stands for one input's window in a tile's task. What that needs is added to the `graph`."""
    part = tuple(slices.get(dim, slice(None)) for dim in variable.dims)
    if (view := view_of(variable.data)) is not None:
        graph |= view.shared
        # Read within the tile's own task, so that no input waits in memory for its turn.
        return view[part].task(None)
    if variable.chunks is None:
        key = f"window-{tokenize(token, part)}"
        graph[key] = DataNode(key, variable.values[part])
        return TaskRef(key)
    # Dask copies a small piece off its chunk in a task of its own, so a halo keeps no whole chunk alive.
    joined = variable.data[part].rechunk(-1, method="tasks")
    for name in joined.dask.layers.keys() - variable.data.dask.layers.keys():
        graph |= joined.dask.layers[name]
    return TaskRef((joined.name, *[0] * joined.ndim))


def _work_on(
    work: Callable[..., Sequence[NDArray]],
    window: Window,
    arrays: list[NDArray],
    cuts: list[tuple[Window, DTypeLike]],
) -> list[NDArray]:
    with as_task(), one_blas_thread():
        results = work(window, *arrays)
    return [np.ascontiguousarray(r[cut], dtype) for r, (cut, dtype) in zip(results, cuts, strict=True)]
