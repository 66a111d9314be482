"""`save` of a lazy result, beside xarray's own writers and beside the same streaming through zarr and h5py."""

import gc
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any
from zlib import crc32

import dask
import h5py
import numpy as np
import psutil
import xarray as xr
import zarr
from distributed import Client, Lock

import geonb
from benchmarks.measure import Row
from geonb.chunked.cluster import joined, local_cluster
from geonb.chunked.computing import pour
from geonb.chunked.tiles import Output, tiled
from geonb.io.destinations import CODEC

DIMS = ("iline", "xline", "twt")
# Sixteen tiles of the usual size, with two variables: 1.2 GB. A store cuts each tile into sixteen.
SHAPE, TILE, CHUNK = (384, 384, 1000), 96, (24, 24, 1000)
NAMES = ("impedance", "residual")
MEASURES = {"CPU time": "s", "wall time": "s", "peak memory": "GB"}
REPEATS = 3


def run() -> Iterator[Row]:
    with dask.config.set(num_workers=2):
        yield from _compare("two threads")
    with local_cluster(2) as cluster, Client(cluster):
        yield from _compare("two workers")


def _compare(where: str) -> Iterator[Row]:
    for suffix, peers in (
        (".zarr", {"to_zarr": _to_zarr, "zarr, tile by tile": _through_zarr}),
        (".nc", {"to_netcdf": _to_netcdf, "h5py, tile by tile": _through_h5py}),
    ):
        writers = geonb.save, *peers.values()
        # In turn, so that a busy spell falls on all alike. The first round loads what they need.
        rounds = [[_measure(write, suffix) for write in writers] for _ in range(1 + REPEATS)]
        ours, *others = np.median(rounds[1:], axis=0)
        for name, theirs in zip(peers, others, strict=True):
            for (measure, unit), own, peer in zip(MEASURES.items(), ours, theirs, strict=True):
                note = f"{peer:.2f} {unit} and {own:.2f} {unit}"
                yield Row(f"{suffix}, {where}", f"{measure}: {name} / save", peer / own, note=note)


def _measure(write: Callable[[xr.Dataset, Path], object], suffix: str) -> tuple[float, ...]:
    """The `MEASURES` of this process and its workers."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    result, done, sizes = _result(), threading.Event(), []

    def watch() -> None:
        while not done.wait(0.05):
            sizes.append(sum(one.memory_info().rss for one in processes))

    def clocks() -> np.ndarray:
        return np.array([sum(sum(one.cpu_times()[:2]) for one in processes), perf_counter()])

    with tempfile.TemporaryDirectory() as folder:
        gc.collect()
        threading.Thread(target=watch, daemon=True).start()
        before = clocks()
        write(result, Path(folder) / f"result{suffix}")
        done.set()
        return *(clocks() - before), max(sizes) / 1e9


def _result() -> xr.Dataset:
    """Tiles that cost next to nothing, so that the writing is what is measured."""
    sizes = dict(zip(DIMS, SHAPE, strict=True))
    tiling = {dim: (TILE,) * (sizes[dim] // TILE) for dim in DIMS[:2]}
    return xr.Dataset(tiled(_tile, [], dict.fromkeys(NAMES, Output(sizes)), tiling))


def _tile(window: tuple[slice, ...]) -> list[np.ndarray]:
    line = np.random.default_rng(window[0].start).standard_normal((TILE, SHAPE[2]), np.float32)
    scales = np.linspace(1, 2, TILE, dtype=np.float32)[:, None, None]
    return [scales * line, scales + line]


def _to_zarr(result: xr.Dataset, path: Path, compute: bool = True) -> None:
    encoding = {name: {"chunks": CHUNK, "compressors": (CODEC,)} for name in NAMES}
    result.to_zarr(path, zarr_format=2, encoding=encoding, compute=compute)


def _to_netcdf(result: xr.Dataset, path: Path, compute: bool = True) -> None:
    encoding = {name: {"_FillValue": None} for name in NAMES}
    result.to_netcdf(path, engine="h5netcdf", encoding=encoding, compute=compute)


def _through_zarr(result: xr.Dataset, path: Path) -> None:
    _to_zarr(result, path, compute=False)
    arrays = {name: zarr.open_array(path / name, config={"write_empty_chunks": True}) for name in NAMES}
    pour({name: result[name].data for name in NAMES}, partial(_put_in_zarr, arrays), "")


def _put_in_zarr(arrays: dict[str, Any], chunk: Any, window: Any, block: np.ndarray) -> int:
    arrays[chunk[0]][window] = block
    return crc32(block.data)


def _through_h5py(result: xr.Dataset, path: Path) -> None:
    _to_netcdf(result, path, compute=False)
    pour({name: result[name].data for name in NAMES}, partial(_put_in_hdf5, path, joined()), "")


def _put_in_hdf5(path: Path, on_cluster: bool, chunk: Any, window: Any, block: np.ndarray) -> int:
    """HDF5 allows one process to write at a time, and h5py one thread."""
    with Lock(str(path)) if on_cluster else nullcontext(), h5py.File(path, "r+") as file:
        file[chunk[0]][window] = block
    return crc32(block.data)
