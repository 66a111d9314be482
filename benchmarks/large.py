"""A 2.3 GB SEG-Y cube through a blocky inversion to Zarr. It takes about ten minutes and 8 GB of disk."""

import os
import resource
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import segyio
import xarray as xr
import yaml

import geonb
from benchmarks import browser, earths, elastic_earths
from benchmarks.measure import Row
from geonb import inversion

SAMPLES = 1000
# In kg/m³.
DENSITY = 2300.0
# Inlines and crosslines: the cube, a tenth of it, and the earth that both repeat.
WHOLE, TENTH, EARTH = (760, 760), (240, 240), (60, 60)
WELLS = {"iline": [11, 50, 31], "xline": [12, 25, 52]}


def run() -> Iterator[Row]:
    yield from _seams()
    yield from _elastic_seams()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        case = earths.acoustic(earths.layered(EARTH, SAMPLES, seed=11), seed=11)
        geonb.save(_wells(case), folder / "wells.nc")
        for shape in WHOLE, TENTH:
            write_cube(_path(folder, shape), case.seismic.to_numpy(), shape)
        yield from _scaling(folder)
        yield from _workers(folder)
        yield from _browsing(folder, case)


def write_cube(path: Path, traces: np.ndarray, shape: tuple[int, int]) -> None:
    """A cube that mirrors `traces` back and forth, so that its layers never break. segyio makes the headers."""
    ilines, xlines = (
        np.pad(np.arange(n), (0, m - n), "symmetric") for n, m in zip(traces.shape, shape, strict=False)
    )
    segyio.tools.from_array3D(str(path), traces[:1, xlines], format=5)
    rows = np.fromfile(path, ">i4", offset=3600).reshape(shape[1], -1)
    with path.open("r+b") as file:
        file.seek(3600)
        for number, iline in enumerate(ilines):
            rows[:, 180 // 4], rows[:, 184 // 4] = 500_000 + 25 * np.arange(shape[1]), 6_000_000 + 25 * number
            rows[:, 188 // 4], rows[:, 192 // 4] = number + 1, 1 + np.arange(shape[1])
            rows[:, 60:] = traces[iline, xlines].view("i4")
            rows.tofile(file)


def _seams() -> Iterator[Row]:
    for decibels, thickness, seed in (15, 20, 21), (5, 10, 22), (-2, 6, 23):
        fine = earths.layered((192, 192), 150, seed, thickness=thickness)
        case = earths.acoustic(fine, decibels=decibels, seed=seed)
        whole = np.log(inversion.blocky(case.seismic, case.background, case.wavelet)["impedance"])
        for side in 96, 32:
            lazy = inversion.blocky(case.seismic.chunk(iline=side, xline=side), case.background, case.wavelet)
            tiles, name = np.log(lazy["impedance"].compute()), f"S/N {decibels} dB, tiles of {side}"
            share = _rms(tiles - whole) / case.error(np.exp(whole))
            yield Row(name, "difference from the whole / its error", share, at_most=0.1)
            steps = [_rms(volume[96] - volume[95]) for volume in (tiles.values, whole.values)]
            yield Row(name, "step across a seam / the whole's there", steps[0] / steps[1], at_most=1.1)


def _elastic_seams() -> Iterator[Row]:
    case = elastic_earths.elastic(elastic_earths.layered((96, 96), 120, seed=24), (5, 20, 35), seed=24)
    wells = case.wells((20, 20), (70, 30), (50, 80))
    for route in inversion.elastic, inversion.bayesian:
        whole = route(case.stacks, case.background, wells=wells)
        lazy = route(case.stacks.chunk(iline=48, xline=48), case.background, wells=wells)
        tiles = lazy[list(elastic_earths.NAMES)].compute()
        shares = [
            _rms(np.log(tiles[name] / whole[name])) / error
            for name, error in zip(elastic_earths.NAMES, case.errors(whole), strict=True)
        ]
        name = f"{route.__name__}, tiles of {lazy['vp'].chunks[0][0]}, worst of Vp, Vs and density"
        yield Row(name, "difference from the whole / its error", max(shares), at_most=0.1)


def _scaling(folder: Path) -> Iterator[Row]:
    solve, whole_in_memory, _ = _apart(_invert, folder, TENTH, None)
    _, short, least = _apart(_invert, folder, TENTH, "auto")
    _, long, peak = _apart(_invert, folder, WHOLE, "auto")
    size, more = _path(folder, WHOLE).stat().st_size / 1e9, np.prod(WHOLE) / np.prod(TENTH)
    case = f"{size:.1f} GB of SEG-Y to Zarr"
    yield Row(case, "peak memory (GB)", peak, at_most=2)
    note = (
        f"{long:.0f} s, {size / long * 3600:.0f} GB an hour; a tenth in memory takes {whole_in_memory:.1f} s"
    )
    yield Row(case, "time a sample / in memory", long / more / whole_in_memory, at_most=1.6, note=note)
    yield Row(case, "the same / the in-memory call to blocky alone", long / more / solve)
    yield Row(
        "ten times the traces", "time", long / short * 10 / more, at_most=11, note=f"{short:.1f} s a tenth"
    )
    yield Row(
        "ten times the traces", "peak memory", peak / least, at_most=1.3, note=f"{least:.2f} GB a tenth"
    )


def _workers(folder: Path) -> Iterator[Row]:
    from geonb.chunked.cluster import on_cluster

    times = []
    for workers in 1, 2:
        with on_cluster(workers, None):
            times.append(_invert(folder, TENTH, "auto")[1])
    note = f"{times[0]:.1f} s and {times[1]:.1f} s"
    yield Row("two workers against one, a thread each", "speed", times[0] / times[1], at_least=1.7, note=note)


def _browsing(folder: Path, case: earths.Case) -> Iterator[Row]:
    from geonb.widgets._controls.pickers import SlicePicker

    path = _path(folder, WHOLE)
    cube = geonb.read_segy(path, chunks="auto")
    picker, wells = SlicePicker(cube, None), geonb.load(folder / "wells.nc")
    picker.cut.value = "iline"
    times = np.empty((20, 2))
    with segyio.open(path) as file:
        for step, row in enumerate(times):
            row[0] = _seconds(lambda step=step: file.iline[100 + step])
            picker.positions["iline"].value = 300 + step
            row[1] = _seconds(lambda: picker.of(cube, wells, None))
    peer, ours = np.median(times, axis=0)
    note = f"{1e3 * ours:.1f} ms and {1e3 * peer:.1f} ms"
    yield Row("the next inline's samples", "time / segyio's to read them", ours / peer, at_most=3, note=note)
    painted = browser.next_inline(_study(folder, case))
    yield Row("the next inline, painted", "the same", painted / peer, at_most=3, note=f"{painted:.2f} s")


def _study(folder: Path, case: earths.Case) -> Path:
    """The impedance chapter's parameters for the cube, with a well in depth whose density is constant."""
    vp = case.truth.to_numpy()[30, 30].astype(np.float64) / DENSITY
    tops = np.append(0, np.cumsum(vp[:-1])) * earths.INTERVAL / 2
    md = np.arange(500, tops[-100], 0.5)
    logs = {"vp": ("md", np.interp(md, tops, vp), {"units": "m/s"})}
    logs["density"] = "md", np.full(md.size, DENSITY), {"units": "kg/m3"}
    geonb.write_las(xr.Dataset(logs, {"md": md}, {"name": "A", "kb_elevation": 0.0}), folder / "A.las")
    levels = np.column_stack([tops, earths.INTERVAL * np.arange(SAMPLES)])[::25]
    np.savetxt(folder / "A.csv", levels, "%.4f", ",", header="md,twt", comments="")
    well = {
        "logs": str(folder / "A.las"),
        "checkshots": str(folder / "A.csv"),
        "at": {"iline": 31, "xline": 31},
    }
    study = {"seismic": str(_path(folder, WHOLE)), "wells": [well], "chunks": "auto"}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


def _invert(folder: Path, shape: tuple[int, int], chunks: str | None) -> tuple[float, float, float]:
    """The seconds in `blocky` and from file to store, and this process's peak memory in GB."""
    wells, store = geonb.load(folder / "wells.nc"), folder / "result.zarr"
    # Every process loads the kernels beforehand.
    corner = geonb.read_segy(_path(folder, TENTH), chunks=32)[:64, :64, :100]
    corner = corner if chunks else corner.compute()
    inversion.blocky(corner, inversion.background(wells, corner), wells=wells).compute()
    start = time.perf_counter()
    cube = geonb.read_segy(_path(folder, shape), chunks=chunks)
    background = inversion.background(wells, cube)
    before = time.perf_counter()
    result = inversion.blocky(cube, background, wells=wells)
    solve = time.perf_counter() - before
    geonb.save(result, store)
    seconds = time.perf_counter() - start
    shutil.rmtree(store)
    return solve, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def _apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own. A fork server's children do not inherit this one's record of peak memory."""
    os.sync()
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(work, *arguments).result()


def _wells(case: earths.Case) -> xr.Dataset:
    logs = case.truth.sel({dim: xr.DataArray(numbers, dims="well") for dim, numbers in WELLS.items()})
    return logs.assign_coords(well=list("ABC")).to_dataset(name="impedance")


def _path(folder: Path, shape: tuple[int, int]) -> Path:
    return folder / f"{shape[0]}x{shape[1]}.sgy"


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _rms(values: Any) -> float:
    return float(np.sqrt(np.square(values).mean()))
