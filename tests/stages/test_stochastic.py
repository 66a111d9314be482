import json
from dataclasses import replace

import numpy as np
import pytest
import segyio
import xarray as xr

import geonb
from geonb import DataWarning, InputError, workflow
from geonb.stages.shared.cropping import cropped
from geonb.workflow.stochastic import CutOff, Decision, Outcome, open_study


@pytest.fixture(scope="module")
def study(corner):
    return open_study(**corner, interval=[1.5, 1.85])


@pytest.fixture(scope="module")
def outcome(study):
    run = study.invert(realizations=4, seed=1, keep=True)
    return Outcome(study, run, Decision.of(study, run.result, CutOff.of(study, 6.5e6, target=1)))


def test_zones_are_the_horizons_that_cut_the_interval_or_slabs_or_a_cube(study, tmp_path):
    assert study.zones.borders == ("Reservoir", "Platform")
    slabs = study.zoned([1.7, 1.6]).zones
    assert list(slabs.names.values()) == ["0: Above 1.6 s", "1: 1.6 s to 1.7 s", "2: Below 1.7 s"]
    assert slabs.labels[0, 0].sel(twt=[1.596, 1.6, 1.7], method="nearest").values.tolist() == [0, 1, 2]

    geonb.write_segy(study.seismic.copy(data=10 * slabs.labels.data - 10.0), tmp_path / "zones.sgy")
    smaller = replace(study, ties=cropped(study.ties, [1.65, 1.8]))
    labels = smaller.zoned(str(tmp_path / "zones.sgy")).zones.labels
    np.testing.assert_array_equal(labels[3, 5], np.where(labels["twt"] < 1.699, 0, 10))
    with pytest.raises(InputError, match="does not label every cell"):
        study.zoned(labels)


def test_wells_outside_the_area_are_named_and_a_path_that_leaves_it_is_cut(study):
    with pytest.warns(DataWarning, match="take no part: DEMO-7"):
        ties = cropped(study.ties, [1.6, 1.7], {"xline": [3440, 3450]})
    assert dict(ties.project.seismic.sizes) == {"iline": 18, "xline": 11, "twt": 26}

    tie = study.ties.each["DEMO-1"]
    slanted = tie.assign_coords(xline=tie["xline"] + 20 * (tie["twt"].variable > 1.65))
    ties = workflow.Ties(study.ties.project, study.ties.each | {"DEMO-1": slanted})
    with pytest.warns(DataWarning, match="DEMO-7"):
        log = cropped(ties, [1.6, 1.7], {"xline": [3440, 3450]}).each["DEMO-1"]["impedance"][0]
    np.testing.assert_array_equal(log.notnull(), log["twt"] < 1.65)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda study: cropped(study.ties, [1500, 1800]), "covers 1.5 to"),
        (lambda study: cropped(study.ties, None, {"inline": [1, 2]}), "numbered by iline, xline"),
        (lambda study: cropped(study.ties, None, {"xline": [3460, 3476]}), "No well that may be used"),
        (lambda study: study.zoned(["Resevoir"]), "Did you mean 'Reservoir'"),
        (lambda study: study.zoned(["Reservoir", 1.7]), "mixes"),
        (lambda study: study.given({"model": "spherical", "range": 3}), "is no variogram"),
        (lambda study: study.given({"1": {"model": "gaussian", "ranges": {"twt": 3}}}), r"but not \[0, 2\]"),
        (lambda study: CutOff.of(study, 6.5), "far from the impedances"),
        (lambda study: CutOff.of(study, target=7), r"\[0, 1, 2\]"),
    ],
)
def test_bad_parameters_are_refused_before_any_run(study, attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(study)


def test_the_variograms_offered_for_editing_are_those_that_a_run_fits(study, outcome):
    assert study.fitted() == outcome.run.variograms


def test_a_blind_log_never_reaches_the_result(study):
    blind = study.ties.each["DEMO-7"]
    each = study.ties.each | {"DEMO-7": blind.assign(impedance=2 * blind["impedance"])}
    other = replace(study, ties=workflow.Ties(study.ties.project, each))
    runs = [one.invert("gsi", realizations=2, iterations=1, seed=0) for one in (study, other)]
    xr.testing.assert_equal(runs[0].result, runs[1].result)
    assert runs[1].tests["Blind wells"].attrs["error"] > 0.5 > runs[0].tests["Blind wells"].attrs["error"]


def test_with_no_blind_well_a_rival_is_scored_on_logs_left_out_if_its_zones_allow(study):
    with pytest.warns(DataWarning, match="take no part"):
        ties = cropped(study.ties, [1.5, 1.85], {"iline": [1233, 1237], "xline": [3439, 3443]})
    lone, options = replace(study, ties=ties).zoned([]), {"realizations": 2, "iterations": 1, "seed": 0}
    run = lone.rival("gsi", **options)
    assert list(run.tests) == ["Each fifth of the log left out"]
    with pytest.warns(DataWarning, match="No log could be left out"):
        assert not lone.zoned([1.82]).validated(replace(run, tests={}), **options).tests


def test_the_files_hold_what_counting_the_realisations_gives(outcome, tmp_path):
    workflow.write_files(outcome.files(), tmp_path)
    result = outcome.run.result
    meets = (result["realizations"].values < 6.5e6) & (result["zone"].values == 1)
    assert meets.any()
    with segyio.open(tmp_path / "probability.sgy") as file:
        np.testing.assert_allclose(segyio.tools.cube(file), meets.mean(0))
        assert file.samples[0] == 1500
    rock = json.loads((tmp_path / "metrics.json").read_text(), parse_constant=pytest.fail)["rock_volume"]
    cell = 25 * 25 * rock["velocity"] * 0.004 / 2
    assert rock["p50"] == pytest.approx(cell * np.median(meets.sum((1, 2, 3))), rel=0.01)
    assert "realizations" not in xr.load_dataset(tmp_path / "result.nc")
    assert "realizations" in outcome.files(keep=True)["result.nc"]


@pytest.mark.parametrize(("error", "coverage", "factor"), [(0.1, 0.9, 1), (0.3, 0.5, 5)])
def test_the_summary_says_when_a_result_is_bad(outcome, error, coverage, factor):
    scores = xr.Dataset(attrs={"error": error, "background_error": 0.2, "coverage": coverage})
    result = outcome.run.result.assign(best=factor * outcome.run.result["prior"])
    summary = replace(outcome, run=replace(outcome.run, result=result, tests={"Blind": scores})).summary()
    assert [words in summary for words in ("NO GAIN", "TOO NARROW", "IMPLAUSIBLE")] == [factor > 1] * 3
