"""Dask arrays whose source gives any window for the cost of that window alone.

Dask answers a request for one inline, or for a tile's overlap, by making every chunk that it touches. A file, or
a background that is a formula, can do better. Such an array is an ordinary Dask array to everything else.

This is the one module that leans on what Dask and xarray do not promise: that `dask.array.Array` can be subclassed,
and that xarray slices, copies and picks from it through the methods that `Windowed` overrides.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import dask.array
import numpy as np
from dask.array.core import normalize_chunks
from dask.base import tokenize
from dask.task_spec import DataNode, Task, TaskRef
from dask.utils import IndexCallable
from numpy.typing import DTypeLike, NDArray

from geonb.chunked.tasks import as_task
from geonb.kernels.threads import in_parallel

Window = tuple[slice, ...]
Sizes = tuple[tuple[int, ...], ...]

# Scattered traces within one square of this side are read together.
NEAR = 8

# Gives a new array for a rising slice of each axis. It can be pickled, and called from many threads.
Source = Callable[[Window], NDArray]


@dataclass(frozen=True)
class View:
    """The positions of a `source` that are in view: a range of each axis, or one position of an axis that is gone."""

    source: Source
    token: str
    axes: tuple[range | int, ...]

    def __getitem__(self, key: tuple[slice | int, ...]) -> "View":
        parts = iter(key)
        axes = (axis[next(parts, slice(None))] if isinstance(axis, range) else axis for axis in self.axes)
        return View(self.source, self.token, tuple(axes))

    def read(self) -> NDArray:
        """The samples, on this thread."""
        return _read(self.source, self.axes)

    def task(self, key: Any) -> Task:
        """The same as a task, in a graph that also holds `shared`."""
        return Task(key, _read_in_task, TaskRef(f"source-{self.token}"), self.axes)

    @property
    def shared(self) -> dict[str, DataNode]:
        """The source as a node of its own, so that it travels to each worker once."""
        return {(name := f"source-{self.token}"): DataNode(name, self.source)}


class _PassingForDask(type):
    """xarray refuses to compute or combine chunked arrays unless the set of their types has one member."""

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is dask.array.Array

    def __hash__(cls) -> int:
        return hash(dask.array.Array)


class Windowed(dask.array.Array, metaclass=_PassingForDask):
    """A Dask array that stays one with a `View` when it is sliced."""

    _view: View
    _viewed: str

    def __getitem__(self, key: Any) -> dask.array.Array:
        general, view = super().__getitem__(key), view_of(self)
        basic = _basic(key, self.ndim)
        if view is None or basic is None or general is self or not general.size:
            return general
        return _array(view[basic], general.chunks, self.dtype)

    @property
    def vindex(self) -> IndexCallable:
        return IndexCallable(self._pick)

    def _pick(self, key: Any) -> dask.array.Array:
        """Chosen traces, such as a well's or an arbitrary line's, which xarray asks for this way."""
        key, view = key if isinstance(key, tuple) else (key,), view_of(self)
        count = sum(isinstance(part, np.ndarray) and part.dtype.kind == "i" for part in key)
        if (
            view is None
            or not count
            or any(not isinstance(part, slice) or part != slice(None) for part in key[count:])
        ):
            return super().vindex[key]
        points = np.stack(np.broadcast_arrays(*key[:count]))
        limits = np.reshape(self.shape[:count], (-1, *[1] * (points.ndim - 1)))
        if (
            not 0 < points[0].size <= self.size / self.npartitions / NEAR
            or (abs(points + 0.5) > limits).any()
        ):
            return super().vindex[key]
        shape, source = (
            (*points.shape[1:], *self.shape[count:]),
            partial(_picked, view, points % limits, self.dtype),
        )
        return windowed(source, shape, self.dtype, -1, tokenize(self.name, points))

    def copy(self) -> dask.array.Array:
        view = view_of(self)
        return (
            super().copy() if view is None else _viewing(view, self.dask, self.name, self.chunks, self.dtype)
        )


def windowed(source: Source, shape: tuple[int, ...], dtype: DTypeLike, chunks: Any, token: str) -> Windowed:
    """A Dask array of `source`. `token` must change whenever the samples do, and only then."""
    view = View(source, token, tuple(map(range, shape)))
    return _array(view, normalize_chunks(chunks, shape, dtype=dtype), dtype)


def elementwise(function: Callable[[NDArray], NDArray], array: dask.array.Array) -> dask.array.Array:
    """`function` of each sample, in the same type. A `Windowed` array stays one."""
    if (view := view_of(array)) is None:
        return array.map_blocks(function, meta=np.empty((0,) * array.ndim, array.dtype))
    token = tokenize(array.name, function)
    return windowed(partial(_mapped, view, function), array.shape, array.dtype, array.chunks, token)


def rechunked(array: dask.array.Array, sizes: Sizes) -> dask.array.Array:
    """In chunks of these `sizes`. A `Windowed` array reads each of them directly."""
    return array.rechunk(sizes) if (view := view_of(array)) is None else _array(view, sizes, array.dtype)


def view_of(array: object) -> View | None:
    """The view behind a `Windowed` array, unless samples have been assigned to it since."""
    return array._view if isinstance(array, Windowed) and array.name == array._viewed else None


def windows_of(sizes: Sizes) -> dict[tuple[int, ...], Window]:
    """Each chunk's window, by its number along each axis."""
    edges = [np.cumsum((0, *axis)).tolist() for axis in sizes]
    return {
        index: tuple(slice(ends[at], ends[at + 1]) for ends, at in zip(edges, index, strict=True))
        for index in product(*(range(len(axis)) for axis in sizes))
    }


def _mapped(view: View, function: Callable[[NDArray], NDArray], window: Window) -> NDArray:
    return function(view[window].read())


def _picked(whole: View, all_points: NDArray[np.intp], dtype: np.dtype, window: Window) -> NDArray:
    """A view at some points, whose first axis runs over the view's own first axes."""
    count, point_axes = len(all_points), all_points.ndim - 1
    chosen = all_points[(slice(None), *window[:point_axes])]
    points, view = chosen.reshape(count, -1), whole[(slice(None),) * count + window[point_axes:]]
    sizes = [len(axis) for axis in view.axes if isinstance(axis, range)]
    out = np.empty((points.shape[1], *sizes[count:]), dtype)

    def fetch(members: NDArray[np.intp]) -> None:
        low, high = points[:, members].min(1), points[:, members].max(1) + 1
        box = view[tuple(map(slice, low, high))].read()
        out[members] = box[tuple(points[:, members] - low[:, None])]

    # The last axis is time, along which a read costs next to nothing more.
    squares = np.unique(points[: max(len(sizes) - 1, 1)] // NEAR, axis=1, return_inverse=True)[1]
    order = np.argsort(squares, kind="stable")
    in_parallel(fetch, np.split(order, np.flatnonzero(np.diff(squares[order])) + 1))
    return out.reshape(*chosen.shape[1:], *sizes[count:])


def _array(view: View, sizes: Sizes, dtype: DTypeLike) -> Windowed:
    name = "read-" + tokenize(view.token, repr(view.axes), sizes)
    tasks = {(name, *index): view[window].task((name, *index)) for index, window in windows_of(sizes).items()}
    return _viewing(view, {**view.shared, **tasks}, name, sizes, dtype)


def _viewing(view: View, graph: Any, name: str, sizes: Sizes, dtype: DTypeLike) -> Windowed:
    array = Windowed(graph, name, sizes, meta=np.empty((0,) * len(sizes), dtype))
    array._view, array._viewed = view, name
    return array


def _basic(key: Any, dimensions: int) -> tuple[slice | int, ...] | None:
    """A key of slices and whole numbers alone, without its ellipsis; None for any other."""
    parts: list[slice | int] = []
    key = key if isinstance(key, tuple) else (key,)
    for part in key:
        if part is Ellipsis:
            parts += [slice(None)] * (dimensions - len(key) + 1)
        elif isinstance(part, slice | int | np.integer) and not isinstance(part, bool):
            parts.append(part if isinstance(part, slice) else int(part))
        else:
            return None
    return tuple(parts)


def _read(source: Source, axes: tuple[range | int, ...]) -> NDArray:
    spans = [axis if isinstance(axis, range) else range(axis, axis + 1) for axis in axes]
    values = source(tuple(slice(min(s[0], s[-1]), max(s[0], s[-1]) + 1, abs(s.step)) for s in spans))
    return values[tuple(slice(None, None, np.sign(a.step)) if isinstance(a, range) else 0 for a in axes)]


def _read_in_task(source: Source, axes: tuple[range | int, ...]) -> NDArray:
    with as_task():
        return _read(source, axes)
