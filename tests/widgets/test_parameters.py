"""What is set in a dashboard makes the same result again, from its file and from its Python."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

import geonb
from geonb import InputError, workflow
from geonb.runner.study import read_parameters
from geonb.widgets import basement, elastic, flow_units, impedance, stochastic, velocity
from geonb.widgets._controls.sliders import put
from geonb.widgets._shell.recipe import as_python, as_yaml
from geonb.workflow.basement import open_surveys
from geonb.workflow.stochastic import open_study

pytestmark = pytest.mark.filterwarnings("ignore::geonb.DataWarning")

AWKWARD = [
    "007",
    'it\'s "<b>"\nA: #1',
    "1e3",
    "None",
    "null",
    "{x}",
    "yes",
    "~",
    "a\\b",
    "µ ",
    "2024-01-01",
    "<<",
]


def saved(board, folder):
    """The file that Save parameters gives."""
    file = folder / f"{board.chapter}.yaml"
    file.write_text(as_yaml(board.chapter, board.parameters), encoding="utf-8")
    return file


def read(chapter, file):
    (parameters,) = read_parameters([geonb.stages.get(chapter)], [], file).values()
    return parameters


def assert_run_reproduces(board, folder):
    command = [sys.executable, "-m", "geonb", "run", board.chapter, "-f", saved(board, folder), "-o", folder]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False)
    assert done.returncode == 0, done.stderr
    xr.testing.assert_equal(geonb.load(folder / board.chapter / "result.nc"), board.result)


def assert_python_reproduces(board, folder):
    """The file holds the same values, which the chapter declares."""
    assert read(board.chapter, saved(board, folder)) == board.parameters
    names = {}
    exec(as_python(board.chapter, board.parameters), names)
    xr.testing.assert_equal(names["result"], board.result)
    assert names["dashboard"].parameters == board.parameters


def test_a_contrast_moved_along_a_law_is_run_again(tmp_path):
    surveys = open_surveys(geonb.synthetic.demo_field().basement_surveys["gravity"], spacing=2500)
    law = {"law": "exponential", "contrast": -400, "length": 3000, "deep": -100}
    board = basement.Dashboard(surveys, density_contrast=law, regional=None)
    put(board._contrast, -350)
    board._shape.value = "smooth"
    assert board.parameters["density_contrast"] == pytest.approx(law | {"contrast": -280, "deep": -70})
    assert_run_reproduces(board, tmp_path)


def test_zones_a_variogram_the_method_and_a_cut_off_are_run_again(corner, tmp_path):
    study = open_study(**corner, interval=[1.6, 1.75], area={"xline": [3440, 3470]})
    board = stochastic.Dashboard(study, realizations=2, iterations=2, compare=False, keep=True)
    board._zones.kind.value, board._zones.times.value = "Slabs of time", "1.68"
    board._switch.active = 1
    put(board._variogram.ranges["twt"], 3.5)
    board._controls["stochastic_method"].value = "gsi"
    board._cut_off.below.value = 6.7
    board._run.clicks += 1
    board._switch.active = 4
    board._cut_off.target.value = [1]
    given = board.parameters
    assert (given["zones"], given["below"], given["target"]) == ([1.68], 6.7e6, [1])
    assert given["variogram"][0]["ranges"]["twt"] == 3.5
    assert_run_reproduces(board, tmp_path)


def test_picks_by_hand_are_in_the_parameters(tmp_path):
    board = velocity.Dashboard(cdp_range=[190, 205], time_range=[0, 1], velocities=[1300, 2500, 50])
    board._click(0.6, 1710, (0.01, 10))
    board._method.value = "ab"
    assert board.parameters["picks"] == [[198, 0.6, 1710]]
    assert board.result["velocity"].sel(cdp=198).sel(twt=0.6, method="nearest") == pytest.approx(1710, abs=2)
    assert_python_reproduces(board, tmp_path)


def test_ties_of_awkward_wells_are_in_the_parameters_of_an_opened_project(corner, tmp_path):
    wells = [well | {"name": name} for well, name in zip(corner["wells"], AWKWARD[:2], strict=False)]
    files = corner | {"seismic": Path(corner["seismic"]), "wells": wells, "time_range": (1.3, 1.9)}
    board = impedance.Dashboard(workflow.open_project(**files, tie_settings={"007": {"stretch": False}}))
    board._switch.active = 1
    put(board._tie.phase, 5)
    board._tie.well.value = AWKWARD[1]
    put(board._tie.window, (1.35, 1.85))
    board._method.value = "model"
    assert board.parameters["tie_settings"] == {
        "007": {"stretch": False, "phase": 5},
        AWKWARD[1]: {"window": [1.35, 1.85]},
    }
    assert_python_reproduces(board, tmp_path)


def test_an_elastic_tie_and_cutoff_are_in_the_parameters(corner_stacks, tmp_path):
    files = corner_stacks | {"wells": corner_stacks["wells"][:2], "time_range": [1.3, 1.9]}
    board = elastic.Dashboard(**files, align=False)
    put(board._tie.phase, 10)
    board._cutoff.value = 8
    assert board.parameters["align"] is False
    assert_python_reproduces(board, tmp_path)


def test_a_moved_bound_is_in_the_parameters(corner, tmp_path):
    logs = corner["wells"][0]["logs"]
    files = {"wells": logs, "core": logs.replace(".las", "_core.csv"), "curves": ["density", "gamma_ray"]}
    board = flow_units.Dashboard(**files, shift=False, units=2, facies=2)
    put(board._bounds.sliders[0], 0.0)
    assert board.parameters["bounds"] == [1.0]
    assert flow_units.Dashboard(board.outcome).parameters == board.parameters
    assert_python_reproduces(board, tmp_path)


def test_any_text_stays_text(tmp_path):
    parameters = {
        "seismic": "007",
        "wells": AWKWARD,
        "tie_settings": {name: {"shift": 1e-5} for name in AWKWARD},
    }
    (tmp_path / "text.yaml").write_text(as_yaml("impedance", parameters), encoding="utf-8")
    assert read("impedance", tmp_path / "text.yaml") == parameters
    names = {"Dashboard": dict}
    exec("\n".join(as_python("impedance", parameters).splitlines()[1:-1]), names)
    assert names["dashboard"] == parameters


def test_data_that_no_file_names_are_refused_rather_than_saved_wrong(corner):
    files = corner | {"wells": corner["wells"][:1]}
    project = workflow.open_project(**files)
    changed = impedance.Dashboard(replace(project, seismic=-project.seismic))
    with pytest.raises(InputError, match="built or changed in Python"):
        changed.parameters  # noqa: B018
    with pytest.raises(InputError, match="seismic holds a Python object"):
        impedance.Dashboard(**files | {"seismic": project.seismic}).parameters  # noqa: B018
    with pytest.raises(InputError, match="no well 'DEMO-2'"):
        workflow.open_project(**files, tie_settings={"DEMO-2": {"phase": 0}})
