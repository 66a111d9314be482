from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import geonb
from geonb import workflow
from geonb.widgets import stochastic as board
from geonb.workflow import flow_units
from geonb.workflow.stochastic import CutOff, Decision, Outcome, open_study

SMALL = {"interval": [1.6, 1.75], "zones": [1.68], "chunks": 8}


def test_the_stochastic_chapter_writes_the_same_from_a_lazy_survey(corner, tmp_path):
    def written(folder, **settings):
        study = open_study(**corner | SMALL | settings, output=folder)
        run = study.invert(realizations=4, seed=1, keep=True)
        outcome = Outcome(study, run, Decision.of(study, run.result, CutOff.of(study, 6.5e6)))
        assert bool(run.result["realizations"].chunks) == bool(study.seismic.chunks) == (not settings)
        workflow.write_files(outcome.files(), folder)
        return outcome.summary(), geonb.load(folder / "result.nc")

    (words, lazy), (same, eager) = written(tmp_path / "lazy"), written(tmp_path / "eager", chunks=None)
    assert words == same
    for name in "impedance", "impedance_low", "best", "rock_volume":
        np.testing.assert_allclose(lazy[name], eager[name], rtol=1e-3)


@pytest.mark.filterwarnings("ignore::geonb.DataWarning")
def test_the_stochastic_dashboard_tries_a_window_and_exports_everything(corner, tmp_path, monkeypatch):
    monkeypatch.setattr(board, "PREVIEW", 4000)
    dashboard = board.Dashboard(**corner | SMALL, realizations=2, compare=False)
    assert dashboard.run()["impedance"].shape[:2] == (10, 10)
    dashboard.export(tmp_path)
    written = geonb.load(tmp_path / "result.nc")
    assert written["impedance"].shape[:2] == (18, 41)
    xr.testing.assert_equal(dashboard.result["impedance"], written["impedance"])
    assert not (tmp_path / ".geonb-work").exists()


@pytest.mark.filterwarnings("ignore::geonb.DataWarning")
def test_flow_unit_volumes_are_the_same_from_a_lazy_survey_and_in_a_window(corner, tmp_path):
    wells = [well | {"core": well["logs"].replace(".las", "_core.csv")} for well in corner["wells"][::2]]
    field = flow_units.open_field(
        **corner | {"wells": wells}, reservoir=["Reservoir", "Lower Shale"], chunks=16
    )
    cores = flow_units.study_core(field, shift=False)
    zone = flow_units.find_reservoir(field, cores)
    project = replace(field.project, seismic=field.project.seismic.compute())
    geonb.save(
        (8e6 + 1e6 * project.seismic / project.seismic.std()).rename("impedance"), tmp_path / "rock.nc"
    )
    lazy, eager = (
        flow_units.predict_volumes(one, cores.plugs, cores.plugs, tmp_path / "rock.nc", tmp_path)
        for one in (zone, replace(zone, ties=workflow.Ties(project, zone.ties.each)))
    )
    result, window = lazy.result([1.0]), {"iline": slice(3, 9), "xline": slice(20, 30)}
    assert all(volume.chunks for volume in result.values())
    xr.testing.assert_allclose(result.compute(), eager.result([1.0]), rtol=1e-3)
    xr.testing.assert_allclose(lazy.within(window).result([1.0]), result.isel(window).compute())
