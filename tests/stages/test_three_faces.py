"""The chapter, the dashboard and `stages.run` give one result, the same scores and the same files."""

import json
from importlib import import_module

import pytest
import xarray as xr

import geonb
from geonb import stages
from tests.release import study

pytestmark = pytest.mark.filterwarnings("ignore::geonb.DataWarning")

SHAPE = {"name", "unit", "better", "score", "baseline", "baseline_name", "held_out", "coverage"}


# For each stage, the files of the small study and some settings that are not the defaults.
SMALL = study.PARAMETERS
CASES = {
    "basement": SMALL["basement"] | {"magnetic": None, "regularisation": "smooth", "smoothness": 3},
    "velocity": SMALL["velocity"] | {"picks": [[208, 0.6, 1710]], "method": "ab"},
    "impedance": SMALL["impedance"] | {"cutoff": 8, "tie_settings": {"DEMO-1": {"phase": 0}}},
    "elastic": SMALL["elastic"] | {"wells": study.WELLS[:1], "cutoff": 8, "segy": ["vp", "vp_vs"]},
    "stochastic": SMALL["stochastic"]
    | {"interval": [1.6, 1.75], "zones": [1.68], "realizations": 2, "seed": 3, "below": 6.5e6, "keep": True},
    "flow-units": {
        "wells": study.CORED[:1],
        "reservoir": ["Reservoir", "Lower Shale"],
        "curves": ["density", "gamma_ray"],
        "units": 2,
        "facies": 2,
    },
}


@pytest.mark.parametrize("name", CASES)
def test_every_face_gives_the_same(name, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(inputs)
    stage, parameters = stages.get(name), CASES[name]
    outcome = stages.run(name, **parameters, output=tmp_path / "python")
    chapter = study.run_notebook(stage.notebook, inputs, parameters | {"output": str(tmp_path / "chapter")})
    dashboard = import_module(f"geonb.widgets.{stage.module}").Dashboard(**parameters)
    dashboard.export(tmp_path / "dashboard")

    assert outcome.scores
    assert all(
        set(score) == SHAPE and None not in (score["score"], score["baseline"])
        for score in outcome.scores.values()
    )
    # The chapter's own dashboard opens on its run.
    for board in dashboard, type(dashboard)(chapter["run"]):
        xr.testing.assert_equal(board.result, outcome.result)
        assert board.scores == outcome.scores
    folders = [tmp_path / face for face in ("python", "chapter", "dashboard")]
    metrics = [json.loads((folder / "metrics.json").read_text()) for folder in folders]
    assert (metrics[0]["validation"], metrics[0]["warnings"]) == (outcome.scores, outcome.warnings)
    for folder, own in zip(folders[1:], metrics[1:], strict=True):
        assert own == metrics[0]
        assert {path.name for path in folder.iterdir()} == {path.name for path in folders[0].iterdir()}
        xr.testing.assert_identical(geonb.load(folder / "result.nc"), geonb.load(folders[0] / "result.nc"))
