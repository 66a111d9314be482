"""The chapter, the dashboard and `stages.run` give one result, the same scores and the same files."""

import json
from importlib import import_module

import pytest
import xarray as xr

import geonb
from geonb import stages

pytestmark = pytest.mark.filterwarnings("ignore::geonb.DataWarning")

SHAPE = {"name", "unit", "better", "score", "baseline", "baseline_name", "held_out", "coverage"}


@pytest.fixture
def small(corner, corner_stacks):
    """For each stage, little data and some settings that are not the defaults."""
    surveys = geonb.synthetic.demo_field().basement_surveys
    short = {"wells": corner["wells"][::2], "time_range": [1.3, 1.9]}
    cored = corner["wells"][0] | {"core": corner["wells"][0]["logs"].replace(".las", "_core.csv")}
    return {
        "basement": {name: str(surveys[name]) for name in ("gravity", "boreholes")}
        | {"spacing": 4000, "regularisation": "smooth", "smoothness": 3},
        "velocity": {
            "cdp_range": [190, 205],
            "time_range": [0, 1],
            "picks": [[198, 0.6, 1710]],
            "method": "ab",
        },
        "impedance": corner | short | {"cutoff": 8, "tie_settings": {"DEMO-1": {"phase": 0}}},
        "elastic": corner_stacks | short | {"cutoff": 8, "segy": ["vp", "vp_vs"]},
        "stochastic": corner
        | short
        | {"interval": [1.6, 1.75], "zones": [1.68]}
        | {"realizations": 2, "iterations": 2, "seed": 3, "below": 6.5e6, "keep": True},
        "flow-units": {"wells": [cored], "curves": ["density", "gamma_ray"], "units": 2, "facies": 2},
    }


def run_chapter(stage, parameters):
    """Execute its cells as papermill does, with the parameters after their cell, and return its variables."""
    variables = {}
    for cell in json.loads(stage.notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), variables)
            variables |= parameters if "parameters" in cell["metadata"].get("tags", []) else {}
    return variables


@pytest.mark.parametrize("name", ["basement", "velocity", "impedance", "elastic", "stochastic", "flow-units"])
def test_every_face_gives_the_same(name, small, tmp_path):
    stage, parameters = stages.get(name), small[name]
    outcome = stages.run(name, **parameters, output=tmp_path / "python")
    chapter = run_chapter(stage, parameters | {"output": str(tmp_path / "chapter")})
    dashboard = import_module(f"geonb.widgets.{stage.module}").Dashboard(**parameters)
    dashboard.export(tmp_path / "dashboard")

    assert outcome.scores
    assert all(
        set(score) == SHAPE and None not in (score["score"], score["baseline"])
        for score in outcome.scores.values()
    )
    for board in dashboard, chapter["dashboard"]:
        xr.testing.assert_equal(board.result, outcome.result)
        assert board.scores == outcome.scores
    folders = [tmp_path / face for face in ("python", "chapter", "dashboard")]
    metrics = [json.loads((folder / "metrics.json").read_text()) for folder in folders]
    assert (metrics[0]["validation"], metrics[0]["warnings"]) == (outcome.scores, outcome.warnings)
    for folder, own in zip(folders[1:], metrics[1:], strict=True):
        assert own == metrics[0]
        assert {path.name for path in folder.iterdir()} == {path.name for path in folders[0].iterdir()}
        xr.testing.assert_identical(geonb.load(folder / "result.nc"), geonb.load(folders[0] / "result.nc"))
