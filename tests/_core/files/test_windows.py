"""Every writer under Windows' rules for files, which a fixture enforces on Linux."""

import errno
import os
import re
import stat
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from geonb import DataWarning, InputError, io
from geonb._core.files import moving
from geonb._core.files.atomic import replacing
from geonb._core.files.drafts import reporting_full_disk
from geonb._core.files.paths import is_reserved
from geonb._core.files.publish import LEDGER, publishing
from geonb._core.progress import reporting_to

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The fixture finds open files in /proc.")

LINE = xr.DataArray(np.ones((4, 9), "f4"), {"cdp": [1, 2, 3, 4], "twt": 0.004 * np.arange(9)}, name="a")
GRID = xr.DataArray(np.ones((2, 2)), {"northing": [0, 1], "easting": [0, 1]}, name="a")
LOGS = pd.DataFrame({"md": [1.0, 2.0], "a": [1.0, 1.0]})
FORMATS = {
    "a.nc": (LINE, io.save, io.load),
    "a.zarr": (LINE, io.save, io.load),
    "a.sgy": (LINE, io.write_segy, io.read_segy),
    "a.tif": (GRID, io.write_grid, io.read_grid),
    "a.grd": (GRID, io.write_grid, io.read_grid),
    "a.las": (LOGS.set_index("md").to_xarray(), io.write_las, lambda path: io.read_las(path)["a"]),
    "a.csv": (LOGS, io.write_table, lambda path: io.read_table(path)["a"]),
    "a.xlsx": (LOGS, io.write_table, lambda path: io.read_table(path)["a"]),
}
VOLUMES = ["a.nc", "a.zarr", "a.sgy"]


def denied(path, code=32):
    error = PermissionError(errno.EACCES, "Access is denied", str(path))
    error.winerror = code
    return error


def is_in_use(path):
    """Whether this process has the file, or any file in the folder, open or mapped."""
    found = re.findall(f"{re.escape(str(path))}.*", Path("/proc/self/maps").read_text())
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.append(descriptor.readlink())
    return any(f"{file}/".startswith(f"{path}/") and Path(file).is_file() for file in found)


@pytest.fixture(autouse=True)
def _windows(monkeypatch, tmp_path):
    """Python's documentation of os.rename and os.remove, and Microsoft's of MoveFileEx and DeleteFile.

    A virus scanner also has each path open when geonb first tries to rename it.
    """
    scanned, rename, unlink = set(), os.rename, os.unlink

    def require_closed(path):
        if is_in_use(path):
            raise denied(path)

    def require_deletable(path):
        if path.is_dir() or (path.exists() and not path.stat().st_mode & stat.S_IWRITE):
            raise denied(path, 5)
        require_closed(path)

    def move(source, target, overwrite):
        source, target = Path(source).absolute(), Path(target).absolute()
        if source.is_relative_to(tmp_path) and source.exists():
            if source not in scanned and source.suffix != ".partial":  # Zarr's own are its business.
                scanned.add(source)
                raise denied(source)
            if target.exists() and not overwrite:
                raise FileExistsError(errno.EEXIST, "Cannot create a file that already exists", str(source))
            require_closed(source)
            require_deletable(target)
        rename(source, target)

    def delete(path, *, dir_fd=None):
        whole = Path(path).absolute() if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}").resolve() / path
        if whole.is_relative_to(tmp_path) and not whole.is_symlink():
            require_deletable(whole)
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "rename", lambda source, target: move(source, target, False))
    monkeypatch.setattr(os, "replace", lambda source, target: move(source, target, True))
    monkeypatch.setattr(os, "unlink", delete)
    monkeypatch.setattr(os, "remove", delete)
    monkeypatch.setattr(os, "access", lambda path, mode, **_: os.path.lexists(path))
    monkeypatch.delattr(errno, "EDQUOT")
    monkeypatch.setattr(moving, "WINDOWS", True)
    monkeypatch.setattr(moving, "PAUSES", (0, 0))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def publish(folder, **files):
    with publishing(folder, prune=True) as draft:
        for name, text in files.items():
            with replacing(draft / name) as file:
                file.write_text(text)


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_that_was_read_can_be_replaced(tmp_path, name):
    data, write, read = FORMATS[name]
    write(data, tmp_path / name)
    first = read(tmp_path / name)
    write(2 * data, tmp_path / name)
    np.testing.assert_array_equal(read(tmp_path / name), 2 * first)
    assert names(tmp_path) == [name]


@pytest.mark.parametrize("name", [*VOLUMES, "classic.nc"])
def test_a_lazy_volume_can_be_saved_over_its_own_file(tmp_path, name):
    write = io.write_segy if name.endswith(".sgy") else io.save
    LINE.to_netcdf(tmp_path / name, engine="scipy") if name == "classic.nc" else write(LINE, tmp_path / name)
    lazy = io.read_seismic(tmp_path / name, chunks=2)
    write(2 * lazy, tmp_path / name)
    np.testing.assert_array_equal(io.read_seismic(tmp_path / name), 2 * LINE)
    assert names(tmp_path) == [name]


@pytest.mark.parametrize("name", VOLUMES)
@pytest.mark.parametrize("lazily", [True, False])
def test_an_interrupted_write_leaves_nothing_once_another_has_ended(tmp_path, name, lazily):
    def stop(description, done, total):
        if done == 2:
            raise InterruptedError

    _, write, read = FORMATS[name]
    with reporting_to(stop), pytest.raises(InterruptedError):
        write(LINE.chunk(cdp=1), tmp_path / name)
    assert names(tmp_path) == [f"{name}.unfinished"]
    write(LINE.chunk(cdp=1) if lazily else LINE, tmp_path / name)
    np.testing.assert_array_equal(read(tmp_path / name), LINE)
    assert names(tmp_path) == [name]


def test_a_conversion_and_back_replace_their_targets(tmp_path):
    io.write_segy(LINE, source := tmp_path / "a.sgy")
    before = source.read_bytes()
    for step in (
        ("a.sgy", "a.nc"),
        ("a.nc", "a.zarr"),
        ("a.zarr", "a.nc"),
        ("a.nc", "a.sgy"),
        ("a.sgy", "a.nc"),
    ):
        io.convert(*(tmp_path / name for name in step))
    assert source.read_bytes() == before
    assert names(tmp_path) == sorted(VOLUMES)


def test_results_replace_read_only_ones_and_leave_no_lock_or_draft(tmp_path):
    publish(tmp_path / "out", report="first", stale="first")
    (tmp_path / "out" / "report").chmod(stat.S_IREAD)
    publish(tmp_path / "out", report="second")
    assert (tmp_path / "out" / "report").read_text() == "second"
    assert names(tmp_path / "out") == [LEDGER, "report"]


def test_a_failed_run_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), publishing(tmp_path / "new" / "deeper"):
        raise KeyboardInterrupt
    assert not names(tmp_path)


def test_an_open_result_stops_the_whole_swap(tmp_path):
    publish(tmp_path, a="first", b="first")
    with (tmp_path / "b").open(), pytest.raises(InputError, match="Close any program"):
        publish(tmp_path, a="second", b="second")
    assert [(tmp_path / name).read_text() for name in "ab"] == ["first", "first"]
    assert names(tmp_path) == [LEDGER, "a", "b"]


@pytest.mark.parametrize(("name", "part"), [("a.nc", ""), ("a.zarr", ".zgroup")])
def test_a_file_or_store_that_is_open_elsewhere_is_an_input_error(tmp_path, name, part):
    io.save(LINE, tmp_path / name)
    with (tmp_path / name / part).open("rb"), pytest.raises(InputError, match="Close it in other programs"):
        io.save(2 * LINE, tmp_path / name)
    np.testing.assert_array_equal(io.load(tmp_path / name), LINE)
    assert names(tmp_path) == [name]


def test_a_draft_that_could_not_be_removed_goes_with_the_next_write(tmp_path):
    with replacing(tmp_path / "a") as draft:
        draft.touch()
        held = draft.with_name("scratch").open("w")
    held.close()
    assert len(names(tmp_path)) == 2
    io.write_table(LOGS, tmp_path / "a.csv")
    assert names(tmp_path) == ["a", "a.csv"]


def test_a_users_file_in_another_case_is_kept(tmp_path):
    (tmp_path / "Report").write_text("mine")
    # Both names lead to one file, as they do where case is ignored.
    (tmp_path / "report").hardlink_to(tmp_path / "Report")
    with pytest.warns(DataWarning, match="kept"):
        publish(tmp_path, report="new")
    assert (tmp_path / "Report.kept-1").read_text() == "mine"


@pytest.mark.parametrize("read", [io.load, io.read_table, io.describe])
def test_a_file_that_another_program_has_locked_is_an_input_error(tmp_path, monkeypatch, read):
    def locked(path, *_, **__):
        raise denied(path)

    (tmp_path / "a.csv").write_text("md\n1\n")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", locked)
        with pytest.raises(InputError, match="cannot be opened"):
            read(tmp_path / "a.csv")


def test_a_quota_is_a_full_disk():
    error = OSError(errno.EINVAL, "The storage quota was exceeded")
    error.winerror = 1295
    with pytest.raises(InputError, match="disk space"), reporting_full_disk("a.nc"):
        raise error


def test_reserved_names_are_refused_for_files_and_avoided_in_stores(tmp_path):
    assert all(map(is_reserved, ["CON", "nul.tar.gz", "Com1.las", "a:b.nc", "a?", "a.", "a "]))
    assert not any(map(is_reserved, ["console", "a.CON.txt", "COM10", ".zgroup"]))
    with pytest.raises(InputError, match="Windows allows no file"):
        io.save(LINE, tmp_path / "aux.nc")
    io.save(result := xr.Dataset({"aux": LINE, "con.1": LINE}), tmp_path / "a.zarr")
    assert not any(map(is_reserved, names(tmp_path / "a.zarr")))
    xr.testing.assert_identical(io.load(tmp_path / "a.zarr"), result)


def test_no_text_depends_on_the_systems_code_page(tmp_path):
    script = """
import sys, pandas as pd, xarray as xr
from geonb import io
name = "\\u0433\\u043b\\u0443\\u0431\\u0438\\u043d\\u0430"
table = pd.DataFrame({"md": [1.0, 2.0], name: [3.0, 4.0]})
io.write_table(table, "a.csv")
io.write_las(table.set_index("md").to_xarray(), "a.las")
io.write_grid(xr.DataArray([[1.0, 2.0]], {"northing": [0], "easting": [0, 1]}, name=name), "a.xyz")
assert all(name in found for found in (io.read_table("a.csv"), io.read_las("a.las"), io.read_table("a.xyz")))
"""
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=ascii_only, check=True)
