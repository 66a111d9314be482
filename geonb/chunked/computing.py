"""Compute Dask arrays into a sink, such as a file, so that no chunk waits in memory for another."""

import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import dask.array
import dask.threaded
import numpy as np
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT
from dask.task_spec import Alias, DataNode, GraphNode, Task, TaskRef
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.progress import progress
from geonb.chunked.cluster import current_client
from geonb.chunked.windows import Window, windows_of

# An array's name, and the chunk's number along each axis.
Chunk = tuple[str, tuple[int, ...]]

# Called where the chunk was computed, from many threads or processes, and again if its worker dies.
Sink = Callable[[Chunk, Window, NDArray], None]


def pour(
    arrays: Mapping[str, dask.array.Array], sink: Sink, description: str, skip: Collection[Chunk] = ()
) -> None:
    """Hand each chunk but those to `skip` to `sink`, with a progress bar. What arrays share is computed once."""
    graph, keys = _graph(arrays, sink, skip)
    if not keys:
        return
    client = current_client()
    steps = iter(progress(keys, description))
    try:
        next(steps)
        if client is None:
            _run_here(graph, keys, steps)
        else:
            _run_on(client, graph, keys, steps)
    finally:
        getattr(steps, "close", bool)()


def _graph(
    arrays: Mapping[str, dask.array.Array], sink: Sink, skip: Collection[Chunk]
) -> tuple[dict[Any, Any], list[Any]]:
    """One task for each tile, which computes it and pours all its variables.

    As separate tasks, a cluster's worker would start further tiles before it wrote those that it had finished.
    """
    wanted = {
        (name, index): ((array.name, *index), window)
        for name, array in arrays.items()
        for index, window in windows_of(array.chunks).items()
        if (name, index) not in skip and all(part.start < part.stop for part in window)
    }
    if not wanted:
        return {}, []
    layers = HighLevelGraph.merge(*(array.__dask_graph__() for array in arrays.values()))
    graph = dict(dask.array.optimize(layers, [key for key, _ in wanted.values()]))

    tiles: dict[Any, list[Chunk]] = defaultdict(list)
    seen: Counter[Any] = Counter()
    for chunk, (key, _) in wanted.items():
        origin = _chain(graph, key)[-1]
        # Many chunks of one array that stem from one task stay apart, and so in parallel.
        tiles[origin, seen[origin, chunk[0]]].append(chunk)
        seen[origin, chunk[0]] += 1

    run = uuid.uuid4().hex
    graph[f"sink-{run}"] = DataNode(f"sink-{run}", sink)
    keys = [(f"write-{run}", number) for number in range(len(tiles))]
    for key, chunks in zip(keys, tiles.values(), strict=True):
        places = DataNode(None, [(chunk, wanted[chunk][1]) for chunk in chunks])
        graph[key] = Task(
            key, _pour, TaskRef(f"sink-{run}"), places, *(TaskRef(wanted[c][0]) for c in chunks)
        )
    # Where the user has turned fusion off, Dask leaves some tasks as plain tuples.
    if all(isinstance(task, GraphNode) for task in graph.values()):
        _fuse(graph, keys)
    return graph, keys


def _chain(graph: dict[Any, Any], key: Any) -> list[Any]:
    """`key`, and the tasks before it for as long as each waits for just one."""
    chain = [key]
    while isinstance(graph.get(key), GraphNode):
        before = [one for one in graph[key].dependencies if not isinstance(graph.get(one), DataNode)]
        if len(before) != 1:
            break
        chain.append(key := before[0])
    return chain


def _fuse(graph: dict[Any, Any], keys: list[Any]) -> None:
    """Take into each task of `keys` the chains that lead to it alone."""
    users = defaultdict(set)
    for key, task in graph.items():
        for before in task.dependencies:
            users[before].add(key)
    for key in keys:
        own = {key: graph[key]}
        for start in graph[key].dependencies:
            for link in _chain(graph, start):
                if not isinstance(graph.get(link), Task | Alias) or not users[link] <= own.keys():
                    break
                own[link] = graph[link]
        for link in own:
            del graph[link]
        graph[key] = Task.fuse(*own.values(), key=key)


def _pour(sink: Sink, places: list[tuple[Chunk, Window]], *blocks: NDArray) -> None:
    for (chunk, window), block in zip(places, blocks, strict=True):
        values, shape = np.asarray(block), tuple(part.stop - part.start for part in window)
        if values.shape != shape:
            raise InputError(
                f"A chunk of {chunk[0]} has shape {values.shape}, but its array promised {shape}."
            )
        sink(chunk, window, values)


def _run_here(graph: dict[Any, Any], keys: list[Any], steps: Iterator[Any]) -> None:
    counted = set(keys)

    def count(key: Any, *_: Any) -> None:
        if key in counted:
            next(steps, None)

    get = get_scheduler() or dask.threaded.get
    options: dict[str, Any] = {"callbacks": [*Callback.active, (None, None, None, count, None)]}
    with ExitStack() as stack:
        if get is dask.threaded.get and dask.config.get("pool", None) is None:
            # A pool of its own can be waited for, so that nothing is still being written after an error.
            threads = dask.config.get("num_workers", None) or CPU_COUNT
            options["pool"] = stack.enter_context(ThreadPoolExecutor(threads))
        get(graph, keys, **options)


def _run_on(client: Any, graph: dict[Any, Any], keys: list[Any], steps: Iterator[Any]) -> None:
    from distributed import KilledWorker, as_completed

    pending = {future.key: future for future in client.get(graph, keys, sync=False)}
    try:
        for future in as_completed(pending.values(), loop=client.loop):
            if future.status != "finished":
                future.result()
            # Otherwise the death of its worker would have the chunk computed again.
            pending.pop(future.key).release()
            next(steps, None)
    except KilledWorker:
        raise InputError(
            "Several workers in turn died on one chunk, most often for want of memory. "
            "Use smaller chunks, or fewer workers with more memory each."
        ) from None
    except CancelledError:
        raise InputError(
            "The cluster stopped or cancelled the work. Run it again to go on from the finished chunks."
        ) from None
    finally:
        for future in pending.values():
            future.release()
