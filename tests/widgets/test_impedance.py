import numpy as np
import param
import pytest
import xarray as xr

import geonb
from geonb import inversion, workflow
from geonb.widgets.impedance import Dashboard


@pytest.fixture(scope="module")
def project(corner):
    return workflow.open_project(**corner | {"wells": corner["wells"][:2]})


def release(slider, value):
    with param.edit_constant(slider):
        slider.param.update(value=value, value_throttled=value)


def test_the_dashboard_gives_what_the_functions_give(project):
    wells = workflow.tie_wells(project).used
    background = inversion.background(wells, project.seismic, horizons=project.horizons, cutoff=4)
    direct = inversion.blocky(project.seismic, background, wells=wells, weight=2)
    xr.testing.assert_equal(Dashboard(project, cutoff=4, weight=2).result["impedance"], direct["impedance"])


def test_a_bad_setting_is_a_message_and_the_next_good_one_clears_it(project):
    board = Dashboard(project)
    release(board._weight, -1)
    board._switch.active = 3
    assert "weight must be a number above 0.0001 and below 10000, but is -1." in board._error.object
    release(board._weight, None)
    assert not board._error.visible


def test_the_tie_holds_what_the_controls_set_for_that_well_and_dashboard_alone(project):
    board, other = Dashboard(project), Dashboard(project)
    board._switch.active = 1
    release(board._tie.phase, 0)
    release(board._tie.window, (1.2, 1.8))
    changed, untouched = board.ties.each.values()
    assert changed["phase"] == 0
    assert (changed["window_top"].item(), changed["window_base"].item()) == pytest.approx(
        (1.2, 1.8), abs=0.005
    )
    xr.testing.assert_equal(untouched, other.ties.each["DEMO-6"])
    assert other.ties.each["DEMO-1"]["window_top"] < 1.1


def test_a_lazy_survey_is_tried_on_a_window_and_exported_whole(corner, project, tmp_path):
    board = Dashboard(**corner | {"wells": corner["wells"][:2], "chunks": 32})
    first = int(project.seismic["iline"][3])
    release(board._window.ranges["iline"], (first, first + 9))
    for tab in range(6):
        board._switch.active = tab
        assert not board._error.visible
    whole, trial = Dashboard(project).result, board._current.step("assessment").result
    assert trial["iline"].values.tolist() == list(range(first, first + 10))
    assert trial.attrs["noise"] == whole.attrs["noise"]
    assert board.result["impedance"].chunks
    board.export(tmp_path)
    for ours in trial, geonb.load(tmp_path / "result.nc"):
        difference = np.log(ours["impedance"] / whole["impedance"])
        assert float(np.sqrt((difference**2).mean())) < 0.1 * whole.attrs["held_out_error"]
