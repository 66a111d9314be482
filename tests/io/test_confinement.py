import os
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray as xr

import geonb
from geonb._core.files.confinement import confined_to
from geonb._core.files.drafts import ASIDE, OWNED, PREFIX
from geonb._core.files.publish import publishing
from geonb.io.project import read_wells

DATA = xr.Dataset({"values": ("x", np.arange(4.0))})
OUTSIDE = "outside the served folder"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The served folder, beside another whose name starts as its own does."""
    for name in "study", "study-private":
        (tmp_path / name).mkdir()
        (tmp_path / name / "table.csv").write_text("a,b\n1,2\n3,4\n")
        geonb.save(DATA, tmp_path / name / "store.zarr")
    (tmp_path / "study/linked.csv").symlink_to(tmp_path / "study-private/table.csv")
    (tmp_path / "study/door").symlink_to(tmp_path / "study-private")
    monkeypatch.chdir(tmp_path / "study")
    with confined_to([tmp_path / "study"]):
        yield tmp_path / "study"


@pytest.mark.parametrize(
    "name",
    [
        "../study-private/table.csv",
        "../study-private/absent.csv",
        "{folder}-private/table.csv",
        "linked.csv",
        "door/table.csv",
        "door/../study-private/table.csv",
    ],
)
def test_nothing_outside_is_read_or_written(folder, name):
    path = name.format(folder=folder)
    with pytest.raises(geonb.InputError, match=OUTSIDE):
        geonb.read_table(path)
    with pytest.raises(geonb.InputError, match=OUTSIDE):
        geonb.io.write_table(geonb.read_table("table.csv")[:1], path)
    assert sorted(os.listdir(f"{folder}-private")) == ["store.zarr", "table.csv"]  # noqa: PTH208
    assert (folder / "linked.csv").read_text() == "a,b\n1,2\n3,4\n"


def test_a_link_within_the_folder_is_followed(folder):
    (folder / "alias.csv").symlink_to("table.csv")
    assert geonb.read_table("alias.csv")["b"].tolist() == [2, 4]


@pytest.mark.parametrize("pattern", ["../*/*.csv", "door/*.csv", "d*/*.csv"])
def test_a_pattern_gives_away_no_name(folder, pattern):
    with pytest.raises(geonb.InputError, match=OUTSIDE) as refusal:
        read_wells(pattern)
    assert "table.csv" not in str(refusal.value)


def test_a_store_with_a_link_to_outside_is_refused(folder):
    xr.testing.assert_equal(geonb.load("store.zarr"), DATA)
    (folder / "store.zarr/values").rename(folder / "moved")
    (folder / "store.zarr/values").symlink_to(folder / "door/store.zarr/values")
    with pytest.raises(geonb.InputError, match=OUTSIDE):
        geonb.load("store.zarr")


@pytest.mark.parametrize("how", ["link", "raw storage"])
def test_netcdf_that_borrows_from_another_file_is_refused(folder, how):
    with h5py.File(folder / "borrowing.nc", "w") as file:
        if how == "link":
            file["values"] = h5py.ExternalLink("../study-private/other.nc", "/values")
        else:
            file.create_dataset("values", (8,), "u1", external=[("../study-private/table.csv", 0, 8)])
    with pytest.raises(geonb.InputError, match=OUTSIDE):
        geonb.load("borrowing.nc")


def test_results_are_not_published_through_a_link(folder):
    with pytest.raises(geonb.InputError, match=OUTSIDE), publishing("door/impedance"):
        pass
    assert not (folder / "door/impedance").exists()


def test_a_forged_draft_moves_nothing_in(folder):
    (draft := folder / f"{PREFIX}forged").mkdir()
    (draft / OWNED).touch()
    (draft / ASIDE).symlink_to(folder / "door")
    (folder / "table.csv").unlink()
    with pytest.raises(geonb.InputError, match="does not exist"):
        geonb.read_table("table.csv")
    assert (folder / "door/table.csv").exists()


def test_the_bounds_hold_in_a_child_process_and_end_with_the_block(tmp_path):
    script = "from geonb.io.files import as_path; as_path('..')"
    with confined_to([tmp_path]):
        child = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert OUTSIDE in child.stderr
    exec(script)
