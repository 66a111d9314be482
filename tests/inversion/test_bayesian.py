import numpy as np
import pytest
import xarray as xr
from scipy import signal

import geonb
from benchmarks import earths
from benchmarks.elastic_earths import NAMES, ElasticCase, elastic, layered
from benchmarks.measure import threads
from geonb import InputError, inversion

WELLS = (15, 45, 75)


@pytest.fixture(scope="module")
def case():
    return elastic(layered((90,), 300, seed=51), (4, 14, 24, 34), phase=40, seed=51)


@pytest.fixture(scope="module")
def result(case):
    return invert(case, realizations=6, seed=3)


def invert(case, stacks=None, **options):
    stacks = case.stacks if stacks is None else stacks
    options.setdefault("wavelet", case.wavelet.sel(angle=stacks.angle))
    if "wells" not in options:
        options["wells"] = case.wells(*WELLS)
    return inversion.bayesian(stacks, options.pop("background", case.background), **options)


def coverage(truth, result):
    return np.array(
        [((result[f"{n}_low"] < truth[n]) & (truth[n] < result[f"{n}_high"])).mean() for n in NAMES]
    )


def width(result, name="vp"):
    return np.log(result[f"{name}_high"] / result[f"{name}_low"])


def test_line_beats_its_background_with_honest_intervals(case, result):
    assert (case.errors(result) < np.array([0.5, 0.6, 0.8]) * case.errors(case.background)).all()
    np.testing.assert_allclose(coverage(case.truth, result), 0.9, atol=0.05)
    assert result.vp.dtype == result.vp_low.dtype == result.residual.dtype == np.float32
    np.testing.assert_allclose(result.residual.std(["cdp", "twt"]), result.noise, rtol=0.2)
    variance = result.covariance.sel(parameter="vs", parameter2="vs")
    np.testing.assert_allclose(width(result, "vs")[0], 2 * 1.6449 * np.sqrt(variance), rtol=1e-3)


def test_intervals_cover_truths_drawn_from_a_gaussian_prior():
    rng, angles = np.random.default_rng(5), np.array([0.0, 15, 30])
    root = np.array([[0.04, 0, 0], [0.04, 0.04, 0], [0.008, 0, 0.012]])
    rock = root @ signal.lfilter([0.6], [1, -0.8], rng.normal(size=(60, 3, 550)))[..., 50:]
    sines = np.sin(np.radians(angles)) ** 2
    weights = np.stack([1 / (1 - sines), -2 * sines, 1 - sines], axis=1) / 2
    phase = (np.pi * 25 * (np.arange(-25, 26) * 0.004 - [[0], [-0.002]])) ** 2
    wavelet, halfway = (1 - 2 * phase) * np.exp(-phase)
    traces = signal.convolve(weights @ np.diff(rock, prepend=rock[..., :1]), halfway[None, None], "same")
    traces += 0.5 * traces.std() * rng.normal(size=traces.shape)
    levels = dict(zip(NAMES, (3000.0, 1500.0, 2300.0), strict=True))
    truth = xr.Dataset({n: earths.labelled(levels[n] * np.exp(rock[:, k])) for k, n in enumerate(NAMES)})
    stacks = xr.concat(map(earths.labelled, traces.swapaxes(0, 1)), xr.DataArray(angles, dims="angle"))
    background = truth.map(lambda values: xr.full_like(values, levels[values.name]))
    wells = ElasticCase(truth.vp, truth, background, None).wells(*range(3, 60, 8))
    wavelet = xr.DataArray(wavelet, {"lag": np.arange(-25, 26) * 0.004})
    result = inversion.bayesian(stacks, background, wavelet, wells=wells, level=0.95)
    np.testing.assert_allclose(coverage(truth, result), 0.95, atol=0.02)
    assert result.attrs["reach_cdp"] <= 2


def test_each_stack_may_have_any_scale_without_a_wavelet(case, result):
    scales = xr.DataArray([1e-4, 3.0, -200, 5e4], dims="angle")
    found = invert(case, case.stacks * scales, wavelet=None)
    assert (case.errors(found) < 1.3 * case.errors(result)).all()


def test_background_from_the_wells_widens_the_intervals(case, result):
    found = invert(case, background=inversion.background(case.wells(*WELLS), case.stacks))
    assert found.attrs["background_uncertainty"] > 3 * result.attrs["background_uncertainty"]
    assert found.attrs["doubt"] == found.attrs["background_uncertainty"]
    np.testing.assert_allclose(coverage(case.truth, found), 0.9, atol=0.07)


def test_draws_fill_the_intervals_and_repeat_on_any_threads(case, result):
    draws = {name: result[f"{name}_draws"] for name in NAMES}
    np.testing.assert_allclose(coverage(draws, result), 0.9, atol=0.025)
    with threads(1):
        again = invert(case, realizations=2, seed=3)
    np.testing.assert_array_equal(again.vs_draws, result.vs_draws[:2])
    unseeded = invert(case, realizations=1)
    assert not np.allclose(unseeded.vs_draws[0], result.vs_draws[0])
    xr.testing.assert_equal(invert(case, realizations=1, seed=unseeded.attrs["seed"]), unseeded)


def test_intervals_widen_to_the_prior_in_mutes_and_absent_traces(case, result):
    stacks = case.stacks.copy()
    stacks[:, 2:, :100], stacks[..., 240:], stacks[55:65] = 0, 0, np.nan
    found = invert(case, stacks)
    prior = 2 * 1.645 * np.log(case.truth.vp / case.background.vp).std()
    np.testing.assert_allclose([width(found)[60, 150], width(found)[20, 280]], prior, rtol=0.25)
    assert width(found)[20, 170] < 0.6 * prior
    assert width(found, "vs")[20, 50] > 1.1 * width(found, "vs")[20, 170]
    assert found.residual[60].isnull().all()
    assert (found.residual[20, :, 240:] == 0).all()
    assert abs(np.log(found.vp / case.background.vp)[:, 280:]).max() < 0.02
    # A muted far stack is not a far stack that reflects nothing.
    with pytest.warns(UserWarning, match="only prior"):
        near = invert(case, case.stacks[:, :2])
    errors = [np.log(each.vs / case.truth.vs)[:50, 10:90].std() for each in (found, near)]
    assert errors[0] < 1.05 * errors[1]
    np.testing.assert_allclose(coverage(case.truth, found), 0.9, atol=0.06)


def test_scattered_dead_traces_are_bridged(case, result):
    found = invert(case, case.stacks.where(case.stacks.cdp % 3 != 0, 0))
    assert (case.errors(found) < 1.2 * case.errors(result)).all()


def test_lone_trace_is_less_certain_than_in_its_line(case, result):
    found = invert(case, case.stacks[45], background=case.background.isel(cdp=45), wells=case.wells(45))
    assert found.vp.dims == ("twt",)
    assert width(found).mean() > width(result).mean()
    errors = [np.log(vp / case.truth.vp[45]).std() for vp in (found.vp, case.background.vp[45])]
    assert errors[0] < 0.7 * errors[1]


def test_cube_in_any_order_of_dimensions():
    case = elastic(layered((14, 11), 200, seed=52), (5, 20, 35), seed=52)
    stacks = case.stacks.transpose("twt", "angle", "xline", "iline")
    found = invert(case, stacks, wells=case.wells((2, 2), (11, 8)))
    assert found.vp.dims == ("iline", "xline", "twt")
    assert (case.errors(found) < np.array([0.5, 0.7, 0.9]) * case.errors(case.background)).all()
    assert min(found.attrs["reach_iline"], found.attrs["reach_xline"]) > 3


def test_wells_without_shear_give_flagged_and_wide_vs(case, result):
    wells = case.wells(*WELLS).drop_vars("vs")
    with pytest.warns(UserWarning, match="mudrock"):
        found = invert(case, wells=wells, background=case.background.drop_vars("vs"))
    assert found.attrs["vs_estimated"]
    assert width(found, "vs").mean() > 1.5 * width(result, "vs").mean()
    assert case.errors(found)[0] < 0.6 * case.errors(case.background)[0]


@pytest.mark.parametrize(("angles", "weak"), [([4], "vs, density"), ([4, 34], "density")])
def test_too_few_angles_say_what_is_only_prior(case, angles, weak):
    with pytest.warns(UserWarning, match="only prior"):
        found = invert(case, case.stacks.sel(angle=angles))
    assert found.attrs["only_prior"] == weak
    np.testing.assert_allclose(coverage(case.truth, found), 0.9, atol=0.06)


def test_stack_that_does_not_tie_does_no_harm(case):
    stacks = case.stacks.copy()
    stacks[:, 3] = stacks[:, 3].to_numpy()[:, ::-1]
    with pytest.warns(UserWarning, match="34°"):
        found = invert(case, stacks, wavelet=None)
    assert (case.errors(found) < 1.1 * case.errors(invert(case, stacks[:, :3], wavelet=None))).all()


def test_result_survives_saving(result, tmp_path):
    geonb.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(geonb.load(tmp_path / "result.nc"), result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 90}, "level must be"),
        ({"realizations": 1.5}, "realizations must be"),
        ({"seed": -1}, "seed must be"),
        ({"wells": None}, "wells must be"),
    ],
)
def test_bad_options_are_named(case, options, message):
    with pytest.raises(InputError, match=message):
        invert(case, **options)
