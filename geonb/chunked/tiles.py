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
    feeds = [_Feed(volume.variable, dims, f"{token}-{at}", graph) for at, volume in enumerate(inputs)]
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
        arrays = List(*(feed.at(window) for feed in feeds))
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


class _Feed:
    """Hands one input's windows to the tiles, and adds what they need to the `graph`."""

    def __init__(
        self, variable: xr.Variable, dims: tuple[str, ...], token: str, graph: dict[Any, Any]
    ) -> None:
        self._variable, self._dims, self._token, self._graph = variable, dims, token, graph
        self._view = view_of(variable.data)
        if self._view is not None:
            graph |= self._view.shared
        elif variable.chunks is not None:
            graph |= variable.data.dask

    def at(self, window: Window) -> Any:
        slices = dict(zip(self._dims, window, strict=True))
        part = tuple(slices.get(str(dim), slice(None)) for dim in self._variable.dims)
        if self._view is not None:
            # Read within the tile's own task, so that no input waits in memory for its turn.
            return self._view[part].task(None)
        key = f"window-{tokenize(self._token, part)}"
        if key not in self._graph:
            lazy = self._variable.chunks is not None
            self._graph[key] = self._joined(key, part) if lazy else DataNode(key, self._variable.values[part])
        return TaskRef(key)

    def _joined(self, key: str, part: Window) -> Task:
        """From pieces cut off the chunks by tasks of their own, so that a halo keeps no whole chunk alive."""
        array = self._variable.data
        spans = [_overlaps(sizes, wanted) for sizes, wanted in zip(array.chunks, part, strict=True)]
        pieces, places = [], []
        for index in np.ndindex(*map(len, spans)):
            numbers, taken, placed = zip(
                *(span[at] for span, at in zip(spans, index, strict=True)), strict=True
            )
            piece = (f"piece-{key}", *index)
            self._graph[piece] = Task(piece, _piece, TaskRef((array.name, *numbers)), taken)
            pieces.append(TaskRef(piece))
            places.append(placed)
        return Task(key, _assembled, List(*pieces), DataNode(None, places))


def _overlaps(sizes: tuple[int, ...], wanted: slice) -> list[tuple[int, slice, slice]]:
    """For each chunk that `wanted` touches: its number, the part of it, and where that lies in the window."""
    first, last, _ = wanted.indices(sum(sizes))
    edges = np.cumsum((0, *sizes)).tolist()
    ends = ((at, max(first, edges[at]), min(last, edges[at + 1])) for at in range(len(sizes)))
    return [
        (at, slice(low - edges[at], high - edges[at]), slice(low - first, high - first))
        for at, low, high in ends
        if low < high
    ]


def _piece(chunk: NDArray, part: Window) -> NDArray:
    piece = np.asarray(chunk)[part]
    return piece if piece.size == chunk.size else piece.copy()


def _assembled(pieces: list[NDArray], places: list[Window]) -> NDArray:
    if len(pieces) == 1:
        return pieces[0]
    whole = np.empty([part.stop for part in places[-1]], pieces[0].dtype)
    for piece, place in zip(pieces, places, strict=True):
        whole[place] = piece
    return whole


def _work_on(
    work: Callable[..., Sequence[NDArray]],
    window: Window,
    arrays: list[NDArray],
    cuts: list[tuple[Window, DTypeLike]],
) -> list[NDArray]:
    with as_task(), one_blas_thread():
        results = work(window, *arrays)
    return [np.ascontiguousarray(r[cut], dtype) for r, (cut, dtype) in zip(results, cuts, strict=True)]
