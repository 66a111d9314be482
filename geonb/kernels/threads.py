"""Run kernels that release the GIL on all cores.

Numba's own parallel loops abort when two threads enter them at once, as a dashboard's or Dask's do. Plain
threads have no such limit. Callers cut their work into the same pieces whatever the number of threads, so
that it never changes a result.
"""

import importlib
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

# Samples in a piece of work: enough to hide the cost of handing it out, and few enough to stay in cache.
PIECE = 1 << 16

_local = threading.local()
_blas_lock = threading.Lock()
_blas_holders: list[None] = []
_blas_limit: list[Any] = []


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``[work(item) for item in items]``, on as many threads as ``numba.get_num_threads()`` allows."""
    todo = list(items)
    count = 1 if getattr(_local, "serial", False) or len(todo) < 2 else numba.get_num_threads()
    if count == 1:
        return [work(item) for item in todo]
    results: dict[int, Result] = {}
    queue = iter(range(len(todo)))

    def drain() -> None:
        with serially():
            try:
                for index in queue:
                    results[index] = work(todo[index])
            finally:
                # After an error or an interrupt, the other threads find nothing left.
                for _ in queue:
                    pass

    others = [_pool(os.getpid()).submit(drain) for _ in range(min(count, len(todo)) - 1)]
    try:
        drain()
    finally:
        for other in others:
            if not other.cancel():
                other.result()
    return [results[index] for index in range(len(todo))]


@contextmanager
def serially() -> Iterator[None]:
    """Keep this thread's kernels on this thread, because its caller already has one for each core."""
    before, _local.serial = getattr(_local, "serial", False), True
    try:
        yield
    finally:
        _local.serial = before


def pieces(count: int, samples_each: int, samples: int = PIECE) -> list[slice]:
    """Cut `count` rows into nearly equal runs of about `samples` samples, an even number if more than one."""
    runs = -(-count * samples_each // samples)
    runs = max(min(runs + runs % 2 if runs > 1 else 1, count), 1)
    return [slice(count * run // runs, count * (run + 1) // runs) for run in range(runs)]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, thread_name_prefix="geonb")  # type: ignore[attr-defined]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For many small matrix products, which BLAS's own threads only slow, most of all beside ours."""
    with _blas_lock:
        if not _blas_holders:
            _blas_limit.append(_blas().limit(limits=1))
        _blas_holders.append(None)
    try:
        yield
    finally:
        # The limit belongs to the whole process, so the last one out lifts it.
        with _blas_lock:
            _blas_holders.pop()
            if not _blas_holders:
                _blas_limit.pop().restore_original_limits()


@cache
def _blas() -> ThreadpoolController:
    # SciPy brings a BLAS of its own, which must be loaded to be found.
    importlib.import_module("scipy.linalg")
    return ThreadpoolController().select(user_api="blas")
