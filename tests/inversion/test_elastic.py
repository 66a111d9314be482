import numpy as np
import pytest
import xarray as xr
from scipy import fft

import geonb
from benchmarks import earths
from benchmarks.elastic_earths import NAMES, elastic, layered
from benchmarks.impedance import aligned_correlation
from geonb import DataWarning, InputError, inversion


@pytest.fixture(scope="module")
def case():
    return elastic(layered((90,), 320, seed=51), phase=40, seed=51)


@pytest.fixture(scope="module")
def wells(case):
    return case.wells(10, 45, 80)


@pytest.fixture(scope="module")
def result(case, wells):
    return inversion.elastic(case.stacks, case.background, case.wavelet, wells=wells)


def gain(case, result):
    return case.errors(result) / case.errors(case.background)


def test_known_wavelets_recover_all_three(case, result):
    assert (gain(case, result) < (0.45, 0.55, 0.8)).all()
    assert result.tied.all()
    np.testing.assert_allclose(
        result.residual.std(["cdp", "twt"]), case.stacks.std(["cdp", "twt"]) / 2.04, rtol=0.1
    )


def test_elastic_impedance_is_whitcombes(result, case):
    vp, vs, density = (result[name] / case.background[name].mean() for name in NAMES)
    sine = np.sin(np.radians(result.angle)) ** 2
    expected = vp ** (1 / (1 - sine)) * vs ** (-8 * result.k * sine) * density ** (1 - 4 * result.k * sine)
    expected = expected * case.background.vp.mean() * case.background.density.mean()
    np.testing.assert_allclose(result.elastic_impedance, expected.transpose(..., "angle", "twt"), rtol=5e-3)


def test_shared_edges_beat_separate_solves_which_beat_plain_damping(case, wells, result):
    arguments = case.stacks, case.background, case.wavelet
    separate, damped = (inversion.elastic(*arguments, wells=wells, method=m) for m in ("separate", "damped"))
    assert case.errors(result).prod() < case.errors(separate).prod() < case.errors(damped).prod()
    assert (gain(case, separate) < 0.85).all()


def test_wells_give_each_stack_its_own_scale(case, wells):
    scales = xr.DataArray([1e3, 5e3, 2e2, 1e4, 3e3, 40], dims="angle")
    found = inversion.elastic(case.stacks * scales, case.background, wells=wells)
    assert (case.details(found)[:2] > (0.9, 0.8)).all()
    np.testing.assert_allclose(found.wavelet.max("lag") / case.wavelet.max("lag"), scales, rtol=0.12)


def test_blind_wavelets_agree_in_time_and_polarity(case):
    found = inversion.elastic(-40 * case.stacks, case.background)
    truth = case.wavelet.interp(lag=found.wavelet.lag).fillna(0)
    matches = fft.irfft(fft.rfft(found.wavelet, 256) * fft.rfft(truth, 256).conj(), 256 * 8)
    peaks = np.abs(matches).argmax(1)
    assert (matches[np.arange(6), peaks] < 0).all()
    assert np.ptp((peaks + 1024) % 2048) <= 2, "within a quarter of a sample"
    assert min(map(aligned_correlation, found.wavelet, case.wavelet)) > 0.97


def test_the_published_blind_experiment_on_marmousi(public_data):
    case = elastic(earths.marmousi(public_data / "marmousi2"), frequencies=(15, 10), phase="minimum", seed=2)
    found = inversion.elastic(case.stacks, case.background)
    assert min(map(aligned_correlation, found.wavelet, case.wavelet)) > 0.95
    assert (gain(case, found) < 1).all()


def test_a_stack_that_does_not_tie_is_flagged_and_does_no_harm(case, wells):
    stacks = case.stacks.copy()
    stacks[:, 4] = stacks[::-1, 4, ::-1].to_numpy()
    with pytest.warns(DataWarning, match="24°. They weigh less"):
        found = inversion.elastic(stacks, case.background, wells=wells)
    assert found.tied.values.tolist() == [True] * 4 + [False, True]
    without = inversion.elastic(case.stacks.drop_sel(angle=24), case.background, wells=wells)
    np.testing.assert_allclose(case.errors(found), case.errors(without), rtol=0.05)


@pytest.mark.parametrize(("angles", "weak"), [([0, 30], "density"), ([6], "vs, density")])
def test_too_few_angles_name_what_is_only_prior(case, wells, angles, weak):
    with pytest.warns(DataWarning, match="only prior"):
        found = inversion.elastic(case.stacks.sel(angle=angles), case.background, case.wavelet, wells=wells)
    assert found.only_prior == weak
    assert gain(case, found)[0] < 0.6


def test_wider_angles_resolve_more(case, wells, result):
    near = inversion.elastic(case.stacks.sel(angle=[0, 6, 12]), case.background, case.wavelet, wells=wells)
    assert near.resolution.sel(parameter="vs") < 0.5 * result.resolution.sel(parameter="vs")
    assert (result.resolution.diff("parameter") < 0).all()


def test_without_shear_vs_is_estimated_and_flagged(case, wells):
    logs = wells.drop_vars("vs")
    with pytest.warns(DataWarning, match="mudrock"):
        found = inversion.elastic(
            case.stacks, inversion.background(logs, case.stacks), case.wavelet, wells=logs
        )
    assert found.vs_estimated
    assert set(inversion.validate_elastic(case.stacks, logs, case.wavelet)) == {"vp", "density", "impedance"}
    logs = wells.assign(vs=wells.vs.where(wells.well != "W2"))
    assert not inversion.elastic(
        case.stacks, inversion.background(logs, case.stacks), wells=logs
    ).vs_estimated


def test_cube_in_any_order_with_a_muted_far_stack_and_a_hole():
    cube = elastic(layered((11, 9), 200, seed=52), (30, 5, 18), decibels=10)
    stacks = cube.stacks.copy()
    stacks[:, :, 0, :60], stacks[4, 4] = 0, np.nan
    found = inversion.elastic(
        stacks.T, cube.background, cube.wavelet.sortby("angle"), wells=cube.wells((1, 1), (9, 7))
    )
    assert found.vp.dims == ("iline", "xline", "twt")
    assert found.vp.isnull().sum() == 200
    assert (gain(cube, found) < (0.6, 0.8, 0.95)).all()


@pytest.mark.parametrize("route", ["elastic", "bayesian"])
def test_held_out_wells_beat_the_background_and_never_see_their_own_logs(case, wells, route):
    tests = inversion.validate_elastic(case.stacks, wells, route=route)
    assert all(
        tests[name].attrs["error"] < 0.9 * tests[name].attrs["background_error"] for name in ("vp", "vs")
    )
    assert 0.7 < tests["vp"].attrs["coverage"] < 0.99
    spoilt = wells.assign(vs=wells.vs.where(wells.well != "W2", 0.8 * wells.vs))
    again = inversion.validate_elastic(case.stacks, spoilt, route=route)
    xr.testing.assert_equal(again["vs"].predicted[1], tests["vs"].predicted[1])


def test_scores_match_their_definitions(case, wells):
    tests = inversion.score_elastic(
        case.truth.assign(vp=case.truth.vp * np.exp(0.03)), case.background, wells
    )
    errors = {name: test.attrs["error"] for name, test in tests.items()}
    assert errors == pytest.approx(
        {"vp": 0.03, "vs": 0, "density": 0, "impedance": 0.03, "vp_vs": 0.03}, abs=1e-5
    )


def test_result_survives_save_and_load(result, tmp_path):
    geonb.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(geonb.load(tmp_path / "result.nc"), result)


def test_an_angle_past_the_linear_range_is_warned_of(case):
    with pytest.warns(DataWarning, match="past the linear range"):
        geonb.model.stacks.as_stacks(case.stacks.assign_coords(angle=[0, 10, 20, 30, 40, 52]))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda c: {"stacks": c.stacks.isel(angle=0, drop=True)}, "angles of incidence are missing"),
        (lambda c: {"stacks": c.stacks.drop_vars("angle")}, "angles of incidence are missing"),
        (lambda c: {"stacks": c.stacks.assign_coords(angle=[0, 6, 6, 18, 24, 30])}, "6° is repeated"),
        (lambda c: {"stacks": c.stacks.assign_coords(angle=[0, 6, np.nan, 18, 24, 30])}, "must be a number"),
        (lambda c: {"stacks": c.stacks.assign_coords(angle=[0, 6, 12, 18, 24, 80])}, "from 0 to 60"),
        (lambda c: {"stacks": c.stacks.assign_coords(angle=np.radians(c.stacks.angle))}, "radians"),
        (lambda c: {"stacks": c.stacks.rename(angle="offset")}, "needs angles"),
        (lambda c: {"stacks": c.stacks[1:]}, "different grids"),
        (lambda c: {"background": c.background.vp}, "must be an xarray.Dataset"),
        (lambda c: {"background": c.background.rename(vp="vs", vs="vp")}, "lower than vp"),
        (lambda c: {"background": c.background.assign(density=c.background.density / 1e3)}, "Convert it"),
        (lambda c: {"wavelet": c.wavelet[:3]}, "one wavelet for each stack"),
        (lambda c: {"wells": c.wells(3).drop_vars("density")}, "no density"),
        (
            lambda c: {"stacks": c.stacks.where(c.stacks.angle != 12, 0), "wells": c.wells(3)},
            "12° stack is muted",
        ),
        (lambda c: {"damping": 0.1}, "damping belongs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(case, spoil, cause):
    arguments = {"stacks": case.stacks, "background": case.background, "wavelet": case.wavelet}
    with pytest.raises(InputError, match=cause):
        inversion.elastic(**arguments | spoil(case))
