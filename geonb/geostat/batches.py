"""Realisations as Dask tasks, a few to each.

A realisation cannot be cut into tiles: each cell is drawn given cells from all over the grid. So it is the
ensemble that is cut, and a worker must hold the grid.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import dask
import dask.array
import numpy as np
from dask.base import tokenize
from dask.system import CPU_COUNT
from dask.task_spec import Alias, DataNode, List, Task, TaskRef
from numpy.typing import DTypeLike

import geonb
from geonb._core.memory import free_memory, require_memory
from geonb.chunked.cluster import current_client
from geonb.chunked.tasks import as_task
from geonb.kernels.threads import one_blas_thread

# Realisations that are simulated together. They share the search for neighbours, which is most of the work.
TOGETHER = 8


class Graph:
    """Tasks that are named for what they compute, so that the same call gives the same names in any process."""

    def __init__(self) -> None:
        self._tasks: dict[Any, Any] = {}
        # Parts that may be under way: two for each thread, or a guess for workers that have yet to start.
        self._ahead = 2 * sum(threads for _, threads in _workers()) or 16

    def task(self, work: Callable[..., Any], *arguments: Any) -> TaskRef:
        """``work(*arguments)``, where an argument may be another task's result or a Dask array, taken whole."""
        given = [self._argument(argument) for argument in arguments]
        token = tokenize(geonb.__version__, work, [each.key for each in given])
        key = f"{work.__name__.strip('_')}-{token}"
        self._tasks[key] = Task(key, _run, None, DataNode(None, work), *given)
        return TaskRef(key)

    def folded(
        self, merge: Callable[[Any, Any], Any], parts: Sequence[TaskRef], starts: Sequence[TaskRef] = ()
    ) -> TaskRef:
        """The parts merged in their order, whichever ends first. Their work begins with the tasks `starts`.

        Left to itself, Dask makes most parts before it merges any. So each waits until all but a few are merged.
        """
        merged = list(accumulate(parts, lambda so_far, part: self.task(merge, so_far, part)))
        for start, before in zip((starts or parts)[self._ahead :], merged, strict=False):
            waits, *others = self._tasks[start.key].args
            self._tasks[start.key] = Task(start.key, _run, List(waits, self.task(_done, before)), *others)
        return merged[-1]

    def array(
        self, parts: Sequence[TaskRef], sizes: Sequence[int], rest: tuple[int, ...], dtype: DTypeLike = "f4"
    ) -> dask.array.Array:
        """The `parts` joined along their first axis, on which they have these `sizes`."""
        name = f"ensemble-{tokenize([part.key for part in parts])}"
        keys: list[Any] = [(name, number, *[0] * len(rest)) for number in range(len(parts))]
        own = {key: Alias(key, part.key) for key, part in zip(keys, parts, strict=True)}
        chunks = (tuple(sizes), *((size,) for size in rest))
        return dask.array.Array(self._tasks | own, name, chunks, meta=np.empty((0,) * len(chunks), dtype))

    def _argument(self, value: Any) -> TaskRef:
        if isinstance(value, TaskRef):
            return value
        if isinstance(value, dask.array.Array):
            whole = value.rechunk(-1)
            self._tasks |= whole.dask
            return TaskRef((whole.name, *[0] * whole.ndim))
        key = f"given-{tokenize(value)}"
        self._tasks[key] = DataNode(key, value)
        return TaskRef(key)


def batches(count: int, size: int = TOGETHER) -> list[range]:
    """The numbers of `count` realisations, so many at a time."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def require_worker_memory(cells: int, shared: float, each: float) -> None:
    """Refuse a grid unless a worker can hold `shared` bytes for a cell, and `each` more for each of its threads."""
    for memory, threads in _workers():
        size = shared + each * threads
        advice = (
            "A realisation cannot be cut into tiles. Crop the grid to the reservoir's interval and area, "
            f"{int(memory / size):,} cells at most, or use workers with more memory or fewer threads."
        )
        require_memory(cells * size, f"{cells:,} cells in a worker of {threads} threads", advice, free=memory)


def _workers() -> list[tuple[float, int]]:
    """The memory and threads of the cluster's workers, or else of this process. Those yet to start are not judged."""
    if (client := current_client()) is not None:
        workers = client.scheduler_info(-1)["workers"].values()
        return [(each["memory_limit"] or free_memory(), each["nthreads"]) for each in workers]
    return [(free_memory(), dask.config.get("num_workers", None) or CPU_COUNT)]


def _done(result: object) -> None:
    """Stands for a result that is waited for, so that it need neither be kept nor sent."""


def _run(waits: object, work: Callable[..., Any], *arguments: Any) -> Any:
    with as_task(), one_blas_thread():
        return work(*arguments)
