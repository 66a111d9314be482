import os
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from geonb._core.errors import quietly
from geonb.io.project import read_wells
from geonb.io.segy.samples import Traces
from geonb.stages.inventory import folder as listing
from geonb.stages.inventory import inventory


def kinds(found):
    return {file.name: file.holding.kind for file in found.files}


def allowed(found):
    return [name for name, stage in found.stages.items() if stage.allowed]


def write_well(path, name, **place):
    md = np.arange(1000.0, 1010)
    curves = {"vp": ("md", 3000 + md % 7), "density": ("md", 2300 + md % 3)}
    path.parent.mkdir(exist_ok=True)
    geonb.write_las(xr.Dataset(curves, {"md": md}, {"name": name, **place}), path)


def write_cube(path):
    """Inlines 1 to 4 run east from 500 km, and crosslines 1 to 5 north from 6,000 km, in bins of 25 m."""
    cube = xr.DataArray(
        np.random.default_rng(0).normal(size=(4, 5, 50)).astype("f4"),
        {"iline": 1 + np.arange(4), "xline": 1 + np.arange(5), "twt": 0.004 * np.arange(50)},
    )
    east, north = xr.broadcast(500_000 + 25.0 * (cube.iline - 1), 6e6 + 25.0 * (cube.xline - 1))
    geonb.write_segy(cube.assign_coords(easting=east, northing=north), path)


def test_the_demo_field_is_paired_as_its_recipe_says():
    field = geonb.synthetic.demo_field()
    stacks, _, _ = field.angle_stacks, field.gathers, field.basement_surveys
    found = inventory(field.folder)
    assert len(allowed(found)) == 6
    assert {w.name: {role: field.folder / file for role, file in w.tables.items()} for w in found.wells} == {
        w.name: {
            role: path for role in ("checkshots", "deviation", "tops", "core") if (path := getattr(w, role))
        }
        for w in field.wells
    }
    assert found.stages["elastic"].parameters["stacks"] == {
        angle: path.name for angle, path in stacks.items()
    }
    assert found.stages["impedance"].parameters["seismic"] == "stack.sgy"
    assert (found.map.crs, found.map.unplaced) == (field.crs, {})


def test_penobscot_needs_its_wells_trace_and_then_shows_it_there(public_data):
    folder = public_data / "penobscot"
    assert not allowed(found := inventory(folder))
    assert "give the well's trace" in found.stages["impedance"].lacks[0]
    assert not allowed(inventory(folder, {"iline:L-30.las": "99"}))
    found = inventory(folder, {"iline:L-30.las": "1177"})
    assert allowed(found) == ["impedance", "stochastic"]
    assert found.stages["impedance"].parameters["wells"] == [
        {"logs": "L-30.las", "name": "PENOBSCOT L-30", "tops": "tops.txt", "at": {"iline": 1177}}
    ]
    line = geonb.read_segy(folder / "penobscot_xl1155.sgy", chunks="auto")
    trace = line.isel(cdp=int(np.argmax(line.iline.values == 1177)))
    np.testing.assert_allclose(found.map.placed["L-30.las"].points, [[trace.easting, trace.northing]])


def test_poseidons_angles_are_asked_for_and_never_guessed(public_data):
    folder, names = public_data / "poseidon", [f"{key}S2990-2200_3000-2210.sgy" for key in "NMF"]
    answers = {"iline:Boreas1Decim.las": "2992", "xline:Boreas1Decim.las": "2203"}
    assert "mean angle" in inventory(folder, answers).stages["elastic"].lacks[0]
    assert inventory(folder, answers).stages["impedance"].parameters["seismic"] == names[0]
    answers |= {f"angle:{name}": angle for name, angle in zip(names, ("12", "24", "36"), strict=True)}
    found = inventory(folder, answers)
    assert found.stages["elastic"].parameters["stacks"] == dict(zip((12, 24, 36), names, strict=True))
    assert [(well.name, well.tables.get("checkshots")) for well in found.wells if well.use == "use"] == [
        ("Boreas 1", "Boreas1_vel.txt"),
        ("Torosa 1", "Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS"),
    ]


def test_volves_well_gets_its_own_sidetracks_tops_and_not_another_wells_path(public_data, monkeypatch):
    monkeypatch.chdir(public_data / "volve")
    found = inventory(".")
    assert allowed(found) == ["impedance", "elastic", "flow-units"]
    assert found.unpaired == ["well_f12_deviation.asc"]
    with quietly():
        (well,) = read_wells(found.stages["flow-units"].parameters["wells"]).values()
    assert set(well.tops["well"]) == {"NO 15/9-19 A"}
    assert well.core["permeability"].count() == 557


def test_costas_core_is_taken_from_its_logs_as_fractions(public_data, monkeypatch):
    monkeypatch.chdir(public_data / "costa")
    with quietly():
        wells = read_wells(inventory(".").stages["flow-units"].parameters["wells"])
    assert len(wells) == 17
    assert all(0.05 < well.core["porosity"].max() < 0.5 for well in wells.values())


def test_surveys_of_different_basins_are_not_mixed(public_data):
    folder = public_data / "basins"
    assert inventory(folder).stages["basement"].parameters == {"gravity": "lost_river_all.csv"}
    answers = {"gravity": "patua_gravity.csv", "density_contrast": "−250"}
    assert "Which column" in inventory(folder, answers).stages["basement"].lacks[0]
    found = inventory(folder, answers | {"value:patua_gravity.csv": "CBA_240"})
    assert found.stages["basement"].parameters == {
        "gravity": {"path": "patua_gravity.csv", "value": "CBA_240"},
        "boreholes": "patua_granite_top.csv",
        "density_contrast": -250,
    }
    assert "lost_river_all.csv" in found.map.unplaced


def test_files_are_known_by_content_and_seismic_by_its_headers(tmp_path, monkeypatch):
    write_cube(tmp_path / "cube.sgy")
    write_well(tmp_path / "well.las", "A-1")
    (tmp_path / "cube.sgy").rename(tmp_path / "first.csv")
    (tmp_path / "well.las").rename(tmp_path / "second.sgy")
    (tmp_path / "core.las").write_text("MD (m),TWT (ms)\n1000,900\n1100,980\n")
    monkeypatch.setattr(Traces, "read", lambda *_: pytest.fail("samples were read"))
    assert kinds(inventory(tmp_path)) == {
        "core.las": "checkshots",
        "first.csv": "stack",
        "second.sgy": "logs",
    }


def test_a_table_goes_to_the_well_that_it_names_and_can_be_moved(tmp_path):
    for name in "A-1", "A-10", "A-1 ST2":
        write_well(tmp_path / f"{name}.las", name)
    for name in "a_01_times", "A10 times", "A-1_ST2_times", "A-2_times":
        (tmp_path / f"{name}.csv").write_text("MD (m),TWT (ms)\n1000,900\n1100,980\n")
    found = inventory(tmp_path)
    paired = {"A-1": "a_01_times.csv", "A-1 ST2": "A-1_ST2_times.csv", "A-10": "A10 times.csv"}
    assert {well.name: well.tables["checkshots"] for well in found.wells} == paired
    assert found.unpaired == ["A-2_times.csv"]
    answers = {"checkshots:A-1.las": "A-2_times.csv", "checkshots:A-10.las": "../other.csv"}
    found = inventory(tmp_path, answers | {"role:A-1_ST2_times.csv": "out"})
    assert [well.tables.get("checkshots") for well in found.wells] == ["A-2_times.csv", None, "A10 times.csv"]


def test_a_well_off_the_survey_is_left_out_aloud(tmp_path):
    write_cube(tmp_path / "cube.sgy")
    write_well(tmp_path / "on.las", "ON", easting=500_040, northing=6_000_050)
    write_well(tmp_path / "off.las", "OFF", easting=503_075, northing=6_000_050)
    stage = inventory(tmp_path).stages["impedance"]
    assert [well["name"] for well in stage.parameters["wells"]] == ["ON"]
    assert stage.notes == ["Without OFF: it lies 3.00 km off the survey."]
    placed = inventory(tmp_path, {"iline:off.las": "3", "xline:off.las": "2"}).map.placed["off.las"]
    np.testing.assert_allclose(placed.points, [[500_050, 6_000_025]])


@pytest.mark.parametrize(
    ("name", "angle"),
    [("near_5-15", 10), ("stack_22deg", 22), ("Angle_30_to_41", 35.5), ("far", None), ("mid_2019", None)],
)
def test_a_stacks_angle_comes_from_its_name(tmp_path, name, angle):
    write_cube(tmp_path / f"{name}.sgy")
    (file,) = inventory(tmp_path).files
    assert (file.holding.kind, file.holding.angle) == ("angle stack", angle)


def test_degrees_are_projected_onto_the_grids_map(tmp_path):
    axes = {"northing": 1000.0 * np.arange(5), "easting": 498_000 + 1000.0 * np.arange(5)}
    grid = xr.DataArray(np.arange(25.0).reshape(5, 5), axes, attrs={"crs": "EPSG:32631", "units": "nT"})
    geonb.save(grid.rename("values"), tmp_path / "survey.nc")
    (tmp_path / "stations.csv").write_text("lon,lat,Bouguer\n3,0,1.5\n3.01,0.01,2.5\n")
    found = inventory(tmp_path)
    assert kinds(found) == {"stations.csv": "gravity", "survey.nc": "magnetic"}
    # The zone's central meridian, on the equator.
    np.testing.assert_allclose(found.map.placed["stations.csv"].points[0], [500_000, 0], atol=1e-3)


def test_a_large_table_is_judged_by_a_sample_of_its_whole_length(tmp_path, monkeypatch):
    monkeypatch.setattr("geonb.stages.inventory.examining_tables.LARGEST_TABLE", 10_000)
    monkeypatch.setattr("geonb.stages.inventory.examining_tables.PIECE", 200)
    east = 500_000 + np.arange(5000)
    pd.DataFrame({"X": east, "Y": 6e6, "Bouguer": 1.5}).to_csv(tmp_path / "big.csv", index=False)
    points = inventory(tmp_path).map.placed["big.csv"].points
    assert len(points) < 500
    assert (points[0, 0], points[-1, 0]) == (east[0], east[-1])


def test_junk_is_listed_with_reasons_and_allows_nothing(tmp_path):
    write_cube(tmp_path / "private.sgy")
    (folder := tmp_path / "junk").mkdir()
    assert not inventory(folder).files
    (folder / "cut.sgy").write_bytes((tmp_path / "private.sgy").read_bytes()[:-7])
    (folder / "empty.las").touch()
    (folder / "notes.txt").write_text("Nothing to see here.")
    (folder / "page.html").write_text("<html><script>alert(1)</script>")
    (folder / "link.sgy").symlink_to(tmp_path / "private.sgy")
    (folder / "loop").symlink_to(folder)
    os.mkfifo(folder / "pipe")
    found = inventory(folder)
    reasons = {"cut.sgy": "truncated", "empty.las": "empty", "link.sgy": "outside", "loop": "not followed"}
    reasons |= {"notes.txt": "no table", "page.html": "web page", "pipe": "not a file"}
    assert [file.name for file in found.files] == list(reasons)
    for file in found.files:
        assert reasons[file.name] in file.holding.detail
    assert not allowed(found)


def test_exports_are_not_taken_for_data_and_limits_are_stated(tmp_path, monkeypatch):
    write_cube(tmp_path / "out/impedance/impedance.sgy")
    geonb.save(xr.Dataset({"a": 1, "b": 2}), tmp_path / "out/impedance/result.nc")
    shutil.copytree(tmp_path / "out", tmp_path / "a/b/c/d/e")
    found = inventory(tmp_path)
    assert kinds(found) == {"out/impedance/result.nc": "result"}
    assert "4 levels" in found.notes[0]
    monkeypatch.setattr(listing, "MOST_FILES", 2)
    for name in "xyz":
        (tmp_path / name).touch()
    assert "first 2 files" in inventory(tmp_path).notes[0]


def test_a_changed_file_is_read_again(tmp_path):
    (tmp_path / "table.csv").write_text("MD (m),TWT (ms)\n1000,900\n1100,980\n")
    assert kinds(inventory(tmp_path)) == {"table.csv": "checkshots"}
    (tmp_path / "table.csv").write_text("Name,MD (m)\nChalk,900\nSand,980\n")
    assert kinds(inventory(tmp_path)) == {"table.csv": "tops"}
