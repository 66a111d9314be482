import numpy as np
import pytest
import xarray as xr

import geonb
from geonb import InputError
from geonb.io.project import read_project

LAS = """~Version
VERS. 2.0 :
WRAP. NO :
~Well
NULL. -999.25 :
WELL. {name} :
~Curves
DEPT.m :
DT.us/m :
~A
100 500
101 400
102 250
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = np.random.default_rng(0).normal(size=(4, 51)).astype(np.float32)
    geonb.write_segy(xr.DataArray(samples, {"cdp": [1, 2, 3, 4], "twt": np.arange(51) * 0.004}), "line.sgy")
    for name in "A-1", "A-11":
        (tmp_path / f"{name}.las").write_text(LAS.format(name=name))
    (tmp_path / "shots.csv").write_text("md (m),twt (s)\n100,0.1\n200,0.2\n")
    (tmp_path / "tops.csv").write_text("well,name,md (m)\na_1,Chalk,100.5\nA-11,Chalk,101.5\n")
    (tmp_path / "logs.csv").write_text("DEPTH (m),DT (us/m)\n100,500\n101,400\n102,250\n")


def test_a_wells_own_setting_wins_over_the_shared_one():
    own = {"logs": "A-1.las", "datum": 25, "checkshots": "shots.csv"}
    first, second = read_project("line.sgy", [own, "A-11.las"], datum=30, window=[0, 0.2]).wells.values()
    assert first.tie_options["datum"] == 25
    assert first.tie_options["checkshots"]["twt"].tolist() == [0.1, 0.2]
    assert second.tie_options == {"datum": 30, "window": (0, 0.2)}


def test_a_shared_table_is_split_by_well_name():
    wells = read_project("line.sgy", "*.las", tops="tops.csv").wells
    assert {name: well.tops["md"].tolist() for name, well in wells.items()} == {
        "A-1": [100.5],
        "A-11": [101.5],
    }


def test_logs_may_come_as_a_table():
    well = read_project("line.sgy", {"logs": "logs.csv", "name": "15/9"}).wells["15/9"]
    np.testing.assert_allclose(well.logs["vp"], [2000, 2500, 4000])


def test_time_range_keeps_both_of_its_ends():
    stack = read_project("line.sgy", "A-1.las", time_range=[0.036, 0.14]).seismic
    np.testing.assert_allclose(stack["twt"][[0, -1]], [0.036, 0.14])


def test_a_readers_options_reach_it():
    stack = read_project({"path": "line.sgy", "interval": 0.002}, "A-1.las").seismic
    assert float(stack["twt"][-1]) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wells": None}, "names no well"),
        ({"wells": "absent*.las"}, "does not exist"),
        ({"seismic": "absent.sgy"}, "does not exist"),
        ({"seismic": ["a.sgy", "b.sgy"]}, "must be one file"),
        ({"seismic": {"path": "line.sgy", "intervall": 0.002}}, "intervall"),
        ({"wells": ["A-1.las", "A-1.las"]}, "Two wells are called A-1"),
        ({"wells": {"logs": "A-1.las", "checkshot": "shots.csv"}}, "Did you mean 'checkshots'"),
        ({"wells": {"tops": "tops.csv"}}, "names no logs"),
        ({"wells": {"logs": "A-1.las", "blind": True}}, "Every well is blind"),
        ({"wells": {"logs": "A-1.las", "blind": "no"}}, "true or false"),
        ({"wells": "*.las", "checkshots": "shots.csv"}, "has no well column"),
        ({"wells": "*.las", "at": {"cdp": 2}}, "Give each its own"),
        ({"wells": {"logs": "A-1.las", "name": "B-2"}, "tops": "tops.csv"}, "no rows for the well B-2"),
        ({"time_range": [1000, 2000]}, "in seconds"),
        ({"window": 2}, "a top and a base"),
        ({"window": [2, 1]}, "base of window"),
    ],
)
def test_bad_parameters_are_refused_with_advice(changes, message):
    with pytest.raises(InputError, match=message):
        read_project(**{"seismic": "line.sgy", "wells": "A-1.las"} | changes)
