import errno
import os
import signal
import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr

from geonb import InputError, load, read_segy, save, write_segy
from geonb._core.progress import reporting_to
from geonb.chunked.tiles import Output, tiled
from geonb.io.destinations import FlatArray, ZarrChunks

TILES = 12


def scale(log, factor, window, block):
    """Notes each call, and dies or fails at the call whose number is in a file of that name."""
    (log / f"call-{window[0].start}-{window[1].start}-{uuid.uuid4().hex}").touch()
    for trouble in ("die", "fail"):
        try:
            if len(calls(log)) < int((log / trouble).read_text()):
                continue
            (log / trouble).unlink()
        except FileNotFoundError:
            continue
        if trouble == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        raise KeyboardInterrupt
    return factor * block, block.sum(axis=-1)


def calls(log):
    return [path.name.rsplit("-", 1)[0] for path in log.glob("call-*")]


def scaled(cube, log, factor=2):
    outputs = {"scaled": Output(cube.sizes), "total": Output(cube.isel(twt=0).sizes)}
    tiling = {"iline": (1,) * 4, "xline": (2, 2, 1)}
    return xr.Dataset(tiled(partial(scale, log, factor), [cube], outputs, tiling), cube.coords)


def write(result, path):
    return write_segy(result["scaled"], path) if path.suffix == ".sgy" else save(result, path)


def read(path):
    return read_segy(path) if path.suffix == ".sgy" else load(path)["scaled"]


def interrupt(result, path, log, at=8):
    (log / "fail").write_text(str(at))
    with dask.config.set(scheduler="sync"), pytest.raises(KeyboardInterrupt):
        write(result, path)
    for call in log.glob("call-*"):
        call.unlink()


@pytest.fixture
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("log")


@pytest.fixture(params=[".zarr", ".nc", ".sgy"])
def path(request, tmp_path):
    return tmp_path / f"result{request.param}"


@pytest.mark.parametrize("where", ["threads", "cluster"])
def test_each_tile_is_computed_once_for_all_variables_with_progress(cube, path, log, where, request):
    if where == "cluster":
        request.getfixturevalue("cluster")
    heard = []
    with reporting_to(lambda text, done, total: text.startswith("Computing") and heard.append((done, total))):
        write(scaled(cube, log), path)
    assert len(calls(log)) == TILES
    assert heard == [(done, TILES) for done in range(TILES)]
    np.testing.assert_array_equal(read(path), 2 * cube)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".zarr", ".nc"])
@pytest.mark.parametrize("seed", range(3))
def test_plain_xarray_reads_any_chunks_and_types(tmp_path, suffix, seed, monkeypatch):
    monkeypatch.setattr("geonb.io.results.streaming.LARGEST_CHUNK", 200)
    monkeypatch.setattr("geonb.io.results.streaming.SMALLEST_CHUNK", 20)
    rng, dims = np.random.default_rng(seed), ("iline", "xline", "twt")
    values = rng.normal(size=(9, 7, 6))
    kinds = {"f": values.astype(">f4"), "i": (9 * values).astype("i2"), "b": values > 0, "c": 1j * values}
    whole = xr.Dataset({name: (dims, array) for name, array in kinds.items()})
    whole = whole.assign(day=("xline", np.arange(7).astype("M8[D]")), turned=whole["f"].T * np.nan)
    lazy = whole.chunk({dim: int(rng.integers(3, 9)) for dim in dims})
    lazy, whole = (d.isel(iline=slice(1, None)).assign(top=d["i"].max()) for d in (lazy, whole))
    save(lazy, path := tmp_path / f"a{suffix}")
    with xr.open_dataset(path, engine="zarr" if suffix == ".zarr" else "h5netcdf") as plain:
        xr.testing.assert_equal(plain, whole)
        assert plain["b"].dtype == bool


@pytest.mark.parametrize("fill", [None, 0])
def test_lazy_segy_is_the_eager_file_byte_for_byte(cube, tmp_path, fill, monkeypatch):
    monkeypatch.setattr("geonb.io.segy.rows.BLOCK_SAMPLES", 100)
    cube[0], cube[2, 3] = np.nan, np.nan
    write_segy(cube, tmp_path / "eager.sgy", fill=fill)
    write_segy(cube.chunk(iline=3, xline=2, twt=7), tmp_path / "lazy.sgy", fill=fill)
    assert (tmp_path / "lazy.sgy").read_bytes() == (tmp_path / "eager.sgy").read_bytes()


def test_a_stores_chunks_are_whole_traces_that_divide_the_tiles(tmp_path):
    zeros = dask.array.zeros((100, 97, 300), chunks=(96, 96, 300), dtype="f4")
    save(xr.DataArray(zeros, dims=("iline", "xline", "twt"), name="a"), tmp_path / "a.zarr")
    inlines, xlines, samples = xr.open_zarr(tmp_path / "a.zarr")["a"].encoding["chunks"]
    assert (96 % inlines, 96 % xlines, samples) == (0, 0, 300)
    assert 1e6 < 4 * inlines * xlines * samples < 4e6


def test_an_interrupted_write_is_no_result_and_goes_on_from_its_chunks(cube, path, log):
    interrupt(scaled(cube, log), path, log)
    with pytest.raises(InputError, match="unfinished"):
        read(path)
    for left in path.parent.rglob("*"):
        with pytest.raises(InputError):
            load(left)
        with pytest.raises((OSError, ValueError)):
            xr.open_dataset(left, engine="zarr" if left.is_dir() else "h5netcdf")
    write(scaled(cube, log), path)
    assert len(calls(log)) == TILES - 7
    np.testing.assert_array_equal(read(path), 2 * cube)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("change", ["input", "parameter", "version"])
def test_a_change_starts_afresh(cube, tmp_path, log, change, monkeypatch):
    write_segy(cube, source := tmp_path / "in.sgy")
    interrupt(scaled(read_segy(source, chunks=2), log), path := tmp_path / "a.zarr", log)
    if change == "input":
        write_segy(cube := -cube, source)
    if change == "version":
        monkeypatch.setattr("geonb.__version__", "99")
    factor = 3 if change == "parameter" else 2
    save(scaled(read_segy(source, chunks=2), log, factor), path)
    assert len(calls(log)) == TILES
    np.testing.assert_array_equal(read(path), factor * cube)


def test_a_damaged_chunk_is_computed_again(cube, path, log):
    interrupt(scaled(cube, log), path, log)
    for file in [*path.parent.rglob("array-0/*"), *path.parent.rglob("samples")]:
        file.write_bytes(file.read_bytes().replace((2 * cube.values[0, 0, :1]).tobytes(), bytes(4))[:-1])
    write(scaled(cube, log), path)
    np.testing.assert_array_equal(read(path), 2 * cube)


def test_a_full_disk_keeps_the_earlier_result_and_the_finished_chunks(cube, path, log, monkeypatch):
    write(scaled(cube, log, 5).compute(), path)
    kind, space = ZarrChunks if path.suffix == ".zarr" else FlatArray, iter(range(6))
    usual = kind.write

    def until_full(*arguments):
        if next(space, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return usual(*arguments)

    with monkeypatch.context() as patch, dask.config.set(scheduler="sync"):
        patch.setattr(kind, "write", until_full)
        with pytest.raises(InputError, match="Free some disk space"):
            write(scaled(cube, log), path)
    np.testing.assert_array_equal(read(path), 5 * cube)
    before = len(calls(log))
    write(scaled(cube, log), path)
    assert len(calls(log)) - before <= TILES - 3
    np.testing.assert_array_equal(read(path), 2 * cube)


@pytest.mark.parametrize("where", ["threads", "cluster"])
def test_a_listener_that_raises_stops_the_work(cube, tmp_path, log, where, request):
    def stop(description, done, total):
        if done == 2:
            raise InterruptedError

    if where == "cluster":
        request.getfixturevalue("cluster")
    with reporting_to(stop), pytest.raises(InterruptedError):
        save(scaled(cube, log), path := tmp_path / "a.zarr")
    assert not path.exists()
    save(scaled(cube, log), path)
    np.testing.assert_array_equal(read(path), 2 * cube)


def test_two_writes_to_one_path_leave_one_of_them_whole(cube, path):
    both = threading.Barrier(2, timeout=60)

    def run(factor):
        result = (factor * cube.chunk(iline=1)).to_dataset(name="scaled")
        with reporting_to(lambda text, done, _: text.startswith("Computing") and done == 2 and both.wait()):
            write(result, path)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, (2, 3)))
    assert any(np.array_equal(read(path), factor * cube) for factor in (2, 3))
    assert list(path.parent.iterdir()) == [path]


def test_a_killed_worker_changes_nothing(cube, tmp_path, log, cluster):
    (log / "die").write_text("5")
    save(scaled(cube, log), path := tmp_path / "a.zarr")
    assert not (log / "die").exists()
    assert TILES < len(calls(log)) <= TILES + 3
    np.testing.assert_array_equal(read(path), 2 * cube)


def in_another_process(script, *paths):
    start = f"import sys; sys.path[:0] = {sys.path}; from {__name__} import *; a, b = map(Path, sys.argv[1:])"
    return subprocess.run(
        [sys.executable, "-c", f"{start}\n{script}", *paths], capture_output=True, text=True
    )


def test_a_killed_process_is_followed_by_only_the_missing_chunks(cube, tmp_path, log, cluster):
    save(cube, tmp_path / "in.zarr")
    (log / "die").write_text("8")
    script = "dask.config.set(scheduler='sync'); save(scaled(load(a / 'in.zarr', chunks=2), b), a / 'a.zarr')"
    assert in_another_process(script, tmp_path, log).returncode == -signal.SIGKILL
    save(scaled(load(tmp_path / "in.zarr", chunks=2), log), tmp_path / "a.zarr")
    assert len(calls(log)) == TILES + 1
    np.testing.assert_array_equal(read(tmp_path / "a.zarr"), 2 * cube)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.zarr", "in.zarr"]


def test_an_earlier_result_survives_a_real_limit_and_a_kill_between_the_renames(cube, tmp_path, log):
    earlier, paths = cube.to_dataset(name="scaled"), [tmp_path / f"a.{end}" for end in ("nc", "sgy", "zarr")]
    for path in paths:
        write(earlier, path)
    script = """
import resource
small = load(a / "a.nc")
large = small.interp(twt=1.4 + 1e-5 * np.arange(9000))
resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
for result in large, large.chunk(iline=2):
    for path in list(a.glob("a.*")):
        with pytest.raises(InputError, match="disk space"):
            write(result, path)
rename = Path.rename
Path.rename = lambda old, new: os._exit(9) if new == a / "a.zarr" else rename(old, new)
save(-small, a / "a.zarr")
"""
    done = in_another_process(script, tmp_path, log)
    assert done.returncode == 9, done.stderr
    assert not paths[-1].exists()
    for path in paths:
        np.testing.assert_array_equal(read(path), cube)
    save(cube, tmp_path / "b.nc")
    assert not list(Path(tmp_path).glob(".geonb-*"))
