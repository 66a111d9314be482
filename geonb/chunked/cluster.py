"""Start or join a `dask.distributed` cluster. Without one, Dask works on this computer's threads."""

import asyncio
import logging
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

import geonb
from geonb._core.errors import InputError

# The environment variable that holds a scheduler's address.
SCHEDULER = "GEONB_SCHEDULER"

# Seconds to wait for a scheduler's answer, and again for its first worker.
PATIENCE = 4.0

ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)

_joining = threading.Lock()


def joined() -> bool:
    """Whether Dask computes on a cluster: the user's own, or that of ``GEONB_SCHEDULER``, which this joins."""
    return current_client() is not None


def current_client() -> Any:
    """The `distributed.Client` that Dask computes with, or None."""
    from dask.base import get_scheduler

    if address := os.environ.get(SCHEDULER):
        with _joining:
            _join_once(address)
    client = getattr(get_scheduler(), "__self__", None)
    return client if hasattr(client, "scheduler_info") else None


def connect(address: str) -> Any:
    """A client of a cluster that is fit for work. It is Dask's default until it is closed."""
    from distributed import Client

    try:
        # On a thread, since a notebook's own has a running event loop.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(asyncio.run, _shake_hands(address)).result()
        client = Client(address, timeout=PATIENCE)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({str(error) or type(error).__name__}). Check the "
            "address, which looks like tcp://host:8786, and that `dask scheduler` is running there."
        ) from None
    try:
        _require_workers(client, address)
    except BaseException:
        client.close()
        raise
    return client


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A `distributed.LocalCluster` of processes with one thread each, which only this computer can reach."""
    from distributed import LocalCluster

    before = dict(os.environ)
    try:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            scheduler_port=0,
            # Dask serves a health page even with no dashboard, by default on a fixed port.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
            env=ONE_THREAD,
        )
    finally:
        # Dask limits its workers' threads through this process's environment, which a kernel would inherit.
        _restore_environment(before)
    with cluster:
        cluster.scheduler.http_server.stop()
        yield cluster


@contextmanager
def on_cluster(workers: int | None, address: str | None) -> Iterator[None]:
    """Work on new local `workers`, or on the cluster at `address`; so do the processes started meanwhile."""
    if workers is not None and address is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give one of them.")
    if workers is not None:
        with local_cluster(workers) as cluster, on_cluster(None, cluster.scheduler_address):
            yield
        return
    before = dict(os.environ)
    address = os.environ.get(SCHEDULER) if address is None else address
    if address == "":
        address = None
    if address is None:
        yield
        return
    try:
        os.environ[SCHEDULER] = address
        with _join_once(address):
            yield
    finally:
        _join_once.cache_clear()
        _restore_environment(before)


@cache
def _join_once(address: str) -> Any:
    return connect(address)


async def _shake_hands(address: str) -> None:
    """Dask limits the time to connect, but waits for ever for a port that accepts and then says nothing."""
    from distributed import Security, comm

    arguments = Security().get_connection_args("client")
    try:
        async with asyncio.timeout(PATIENCE):
            await (await comm.connect(address, **arguments)).close()
    except TimeoutError:
        raise OSError(f"nothing was heard in {PATIENCE:g} s") from None


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        raise InputError(
            f"The Dask scheduler at {address} has no workers. Start some with `dask worker {address}`, "
            "or wait until the queued ones run."
        ) from None
    found = client.get_versions(packages=["geonb"])
    for name, versions in {"The scheduler": found["scheduler"], **found["workers"]}.items():
        if (version := versions["packages"].get("geonb")) != geonb.__version__:
            raise InputError(
                f"{name} of the cluster at {address} has {f'geonb {version}' if version else 'no geonb'}, "
                f"but this is geonb {geonb.__version__}. Install the same version everywhere."
            )


def _restore_environment(before: dict[str, str]) -> None:
    for name in os.environ.keys() - before.keys():
        del os.environ[name]
    os.environ.update(before)
