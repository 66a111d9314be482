import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from benchmarks.gathers import east_texas
from geonb import workflow
from geonb._core.errors import DataWarning, quietly
from geonb.workflow.velocity import analyse, assess, clicked, open_line, read_picks

SCAN = [1300, 3300, 25]


@pytest.fixture(scope="module")
def line():
    return open_line(cdp_range=[190, 237])


@pytest.fixture(scope="module")
def outcome(line):
    return assess(analyse(line))


@pytest.fixture(scope="module")
def written(outcome, tmp_path_factory):
    folder = tmp_path_factory.mktemp("velocity")
    workflow.write_files(outcome.files(), folder)
    return folder


def test_picks_are_near_the_true_rms_velocity_and_beat_a_constant(outcome, line):
    table = outcome.table().query("0.4 < twt < 1.9")
    true = geonb.synthetic.demo_line_velocity().sel(cdp=table.cdp.to_xarray(), twt=table.twt.to_xarray())
    assert np.sqrt(np.mean((table.velocity / true.values - 1) ** 2)) < 0.015
    assert outcome.scores["correlation"] > 2 * outcome.scores["constant_correlation"] > 0
    assert line.steps == []


def test_the_sea_floor_is_imaged_at_its_depth(outcome):
    shallow = (outcome.in_depth.sel(depth=slice(60, 170)) ** 2).mean("cdp")
    assert float(shallow.idxmax("depth")) == pytest.approx(110, abs=10)


def test_noise_scores_nothing_on_held_out_traces(line):
    noise = line.recorded.copy(data=np.random.default_rng(5).standard_normal(line.recorded.shape, np.float32))
    with quietly():
        scores = analyse(open_line(noise, time_range=[0, 1.2]), SCAN).held_out()
    assert abs(scores["correlation"]) < 0.01


def test_the_files_hold_the_result_and_the_table_reads_back_as_picks(outcome, written, line):
    result = geonb.load(written / "result.nc")
    assert all(np.isfinite(volume).all() for volume in result.values())
    for name, file in {"velocity": "velocity.sgy", "image": "migrated.sgy"}.items():
        assert np.array_equal(geonb.read_segy(written / file), result[name])
    table = pd.read_csv(written / "velocity.csv")
    assert read_picks(written / "velocity.csv", line.gathers).equals(table[["cdp", "twt", "velocity"]])
    # An average velocity is a little under the RMS.
    assert (2 * table.depth / table.twt / table.velocity).between(0.9, 1.02).all()


def test_own_picks_and_a_corridor_bind_the_result(line, tmp_path):
    (tmp_path / "picks.txt").write_text("CMP,Time (ms),Vrms (ft/s)\n214,1000,6000\n")
    picks = analyse(line, SCAN, picks=tmp_path / "picks.txt", corridor=[None, {"0": 2000, "2.3": 2200}]).picks
    assert float(picks.velocity.sel(cdp=214, twt=1.0)) == pytest.approx(6000 * 0.3048, rel=1e-3)
    assert float(picks.velocity.max()) < 2205


def test_a_pick_between_analysed_midpoints_shows_at_the_nearest():
    long = open_line(time_range=[0.6, 1.0])
    analysis = analyse(
        long, [1500, 2200, 50], picks=pd.DataFrame({"cdp": [103], "twt": 0.8, "velocity": 1900})
    )
    assert analysis.own.cdp.tolist() == [102]
    assert float(analysis.picks.velocity.sel(cdp=102, twt=0.8)) == pytest.approx(1900, rel=1e-3)


def test_a_click_adds_moves_or_removes_a_pick_of_its_own_gather(line):
    picks, actions = read_picks(None, line.gathers), []
    for click in (200, 1.0, 2000), (201, 1.0, 2000), (200, 1.5, 2200), (200, 1.02, 2500), (200, 1.49, 2230):
        picks, action = clicked(picks, *click, (0.04, 60))
        actions.append(action)
    assert actions == ["Added", "Added", "Added", "Moved", "Removed"]
    assert picks.to_numpy().tolist() == [[200, 1.02, 2500], [201, 1.0, 2000]]


def test_doubtful_picks_are_read_with_a_warning(line):
    table = pd.DataFrame({"CDP": [200, 900], "TIME": [800, 900], "VNMO": [1850, 1900]})
    with pytest.warns(DataWarning, match="read as ms"), pytest.warns(DataWarning, match="1 of the 2 picks"):
        assert read_picks(table, line.gathers).to_numpy().tolist() == [[200, 0.8, 1850]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"velocities": [1.4, 4.0]}, "km/s"),
        ({"velocities": 2000}, "must be a list"),
        ({"velocities": [4000, 1400]}, "from the lowest to the highest"),
        ({"corridor": 1500}, "lowest, highest"),
        ({"picks": pd.DataFrame({"cdp": [200], "twt": [1.0]})}, "one column each"),
        ({"picks": pd.DataFrame({"cdp": [5], "twt": [1.0], "velocity": [2000]})}, "No pick lies on the line"),
        ({"picks": pd.DataFrame({"cdp": [200], "twt": ["?"], "velocity": [2000]})}, "row 1 lacks"),
    ],
)
def test_bad_settings_of_the_analysis_are_refused(line, options, message):
    with pytest.raises(geonb.InputError, match=message):
        analyse(line, **options)


def test_bad_gathers_are_refused(line):
    gathers = line.recorded
    for data, options, message in [
        (gathers.isel(offset=0, drop=True), {}, "stacked"),
        (gathers * 0, {}, "dead or muted"),
        (gathers, {"cdp_range": [1, 9]}, "covers 190 to 237"),
        (gathers, {"supergather": 4}, "odd"),
        (gathers, {"agc": "yes"}, "agc"),
    ]:
        with pytest.raises(geonb.InputError, match=message):
            open_line(data, **options)
    with pytest.raises(geonb.InputError, match="spacing is unknown"):
        assess(analyse(open_line(gathers[:5].drop_vars(["easting", "northing"])), SCAN))


def test_the_result_guides_a_later_background(written, outcome, corner):
    from geonb.widgets.impedance import Dashboard

    velocity = outcome.result.velocity
    xr.testing.assert_equal(workflow.open_velocity(written / "result.nc", outcome.result.image), velocity)
    with pytest.raises(geonb.InputError, match="positive"):
        workflow.open_velocity(written / "migrated.sgy", outcome.result.image)
    board = Dashboard(velocity=str(written / "result.nc"), **corner)
    assert any("gets its mean" in text for text in board.warnings)
    plain = geonb.inversion.background(
        board.ties.used, board.project.seismic, horizons=board.project.horizons
    )
    assert 0.002 < float(abs(np.log(board.result.background / plain.impedance)).mean()) < 0.1


def test_the_chapter_runs_on_raw_land_shots_in_feet(public_data, tmp_path):
    shots = east_texas(tmp_path / "shots.sgy", public_data)
    command = [sys.executable, "-m", "geonb", "run", "velocity", "-p", "gathers", shots, "-o", tmp_path]
    subprocess.run(command, check=True)
    scores = json.loads((tmp_path / "velocity" / "metrics.json").read_text())["scores"]
    assert scores["correlation"] > scores["constant_correlation"]
    energy = (geonb.read_segy(tmp_path / "velocity" / "migrated.sgy") ** 2).mean("cdp")
    for twt in 0.9, 1.3, 1.7, 2.05, 2.35:
        assert energy.sel(twt=slice(twt - 0.06, twt + 0.06)).max() > 2 * energy.median()
    assert "evened by AGC" in (tmp_path / "velocity" / "report.html").read_text()


def test_a_file_read_in_chunks_gives_the_outcome_of_one_in_memory(line, tmp_path):
    geonb.write_segy(line.recorded, tmp_path / "gathers.sgy")
    settings = {"cdp_range": [195, 226], "time_range": [0, 1.2], "band": [5, 70], "mute": 1400, "agc": 0.4}
    lazy, eager = (
        assess(analyse(open_line(tmp_path / "gathers.sgy", chunks=chunks, **settings), SCAN))
        for chunks in ("7", None)
    )
    assert lazy.analysis.line.gathers.chunks
    assert not eager.analysis.line.gathers.chunks
    assert lazy.scores == pytest.approx(eager.scores, rel=1e-3)
    for name in ("velocity", "stack", "image"):
        assert abs(lazy.result[name] - eager.result[name]).max() < 1e-3 * eager.result[name].max()
