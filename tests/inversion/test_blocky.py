import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import geonb
from benchmarks import earths, public
from benchmarks.impedance import aligned_correlation, smoothed_detail
from benchmarks.measure import threads
from geonb import DataWarning, InputError, forward, inversion, wells
from geonb.inversion import blocky


@pytest.fixture(scope="module")
def result(line):
    return blocky(line.seismic, line.background, line.wavelet)


def test_known_wavelet_recovers_the_detail(line, result):
    assert line.detail(result.impedance) > 0.95
    assert line.error(result.impedance) < 0.35 * line.error(line.background)
    xr.testing.assert_equal(result.wavelet, line.wavelet)


def test_noise_is_found_and_left_in_the_residual(line, result):
    noise = float(line.seismic.std()) / np.sqrt(1 + 10**0.5)
    assert result.noise == pytest.approx(noise, rel=0.15)
    assert float(result.residual.std()) == pytest.approx(noise, rel=0.1)
    left = line.seismic - forward.synthetic(result.impedance, result.wavelet) - result.residual
    assert float(abs(left[:, 40:-40]).max()) < 0.1 * noise


def test_a_step_comes_back_between_the_same_two_samples():
    fine = np.where(np.arange(800) < 100 * earths.FINE, 15.0, 15.2) * np.ones((12, 1))
    case = earths.acoustic(fine, decibels=30)
    steps = np.diff(np.log(blocky(case.seismic, case.background, case.wavelet).impedance[6]))
    assert steps[99] > 0.17
    assert abs(steps[98] - steps[100]) < 0.01


@pytest.mark.parametrize("scale", [1e-9, -2e4, 1e12])
def test_wells_give_a_wavelet_of_any_scale_and_phase(line, scale):
    found = blocky(scale * line.seismic, line.background, wells=line.wells(30, 120))
    assert line.detail(found.impedance) > 0.93
    truth = line.wavelet.interp(lag=found.wavelet.lag)
    assert float((found.wavelet / scale) @ truth / (truth @ truth)) == pytest.approx(1, abs=0.12)
    assert found.wavelet_source == "wells"


def test_wells_scale_a_given_wavelet(line):
    found = blocky(500 * line.seismic, line.background, line.wavelet, wells=line.wells(30, 120))
    assert float(found.wavelet.max() / line.wavelet.max()) == pytest.approx(500, rel=0.1)
    with pytest.warns(DataWarning, match="opposite polarity"):
        found = blocky(-line.seismic, line.background, line.wavelet, wells=line.wells(30, 120))
    assert line.detail(found.impedance) > 0.94


def test_without_wells_a_wavelet_of_the_wrong_scale_is_rescaled_aloud(line):
    with pytest.warns(DataWarning, match="not in the seismic's amplitudes"):
        found = blocky(3000 * line.seismic, line.background, line.wavelet)
    assert line.error(found.impedance) < 0.5 * line.error(line.background)


def test_blind_wavelet_takes_time_and_polarity_from_the_background(line):
    found = blocky(-700 * line.seismic, line.background)
    assert aligned_correlation(found.wavelet, line.wavelet) > 0.97
    assert line.detail(found.impedance) > 0.85
    assert (found.wavelet_source, found.wavelet_scale_source) == ("blind", "background")


def test_blind_wavelet_says_when_the_background_cannot_place_it(line):
    with pytest.warns(DataWarning, match="share too little"):
        found = blocky(line.seismic, xr.full_like(line.background, 6e6))
    assert found.wavelet_scale_source == "typical rock"


def test_minimum_phase_wavelet_is_found_blind_in_marmousi(public_data):
    rock = earths.marmousi(public_data / "marmousi2")
    case = earths.acoustic(np.log(rock["vp"] * rock["density"]), frequency=15, phase="minimum", seed=3)
    assert aligned_correlation(blocky(case.seismic, case.background).wavelet, case.wavelet) > 0.97


def test_log_detail_is_never_pasted_in(line):
    """A bed that is in the log and not in the seismic must stay out of the result."""
    logs = line.wells(30, 120).copy(deep=True)
    logs.impedance[0, 200:203] *= 1.5
    found = blocky(line.seismic, line.background, line.wavelet, wells=logs)
    assert float(abs(np.log(found.impedance / line.truth)[30, 200:203]).mean()) < 0.08


def test_partial_logs_are_enough(line):
    logs = line.wells(30, 120).isel(twt=slice(90, 330)).copy(deep=True)
    logs.impedance[0, 100:130] = np.nan
    assert line.detail(blocky(line.seismic, line.background, wells=logs).impedance) > 0.9


@pytest.mark.parametrize("widths", [(0, 8), (8, 12), (3, 25)])
def test_backgrounds_of_other_makes_work(line, widths):
    smooth = line.truth.copy(data=np.exp(ndimage.gaussian_filter(np.log(line.truth), widths)))
    assert line.error(blocky(line.seismic, smooth, line.wavelet).impedance) < 0.5 * line.error(smooth)


@pytest.mark.parametrize("method", ["blocky", "model"])
def test_mutes_and_absent_traces_do_no_harm(line, method):
    seismic = line.seismic.copy()
    seismic[:60, :120], seismic[100:104], seismic[130] = 0, np.nan, 0
    whole, found = (
        blocky(data, line.background, line.wavelet, method=method) for data in (line.seismic, seismic)
    )
    assert found.impedance[100:104].isnull().all()
    assert found.impedance.isnull().sum() == found.residual.isnull().sum() == 4 * 400
    np.testing.assert_allclose(found.impedance[:50, :70], line.background[:50, :70], rtol=5e-3)
    below = {"twt": slice(0.56, None), "cdp": slice(1, 100)}
    assert line.error(found.impedance.sel(below)) < 1.1 * line.error(whole.impedance.sel(below))


def test_a_spike_is_left_out_aloud(line, result):
    seismic = line.seismic.copy()
    seismic[3, 50], seismic[90, 7] = 1e6, -np.inf
    with pytest.warns(DataWarning, match="2 samples of the seismic as spikes"):
        found = blocky(seismic, line.background, line.wavelet)
    assert line.error(found.impedance) < 1.02 * line.error(result.impedance)


def test_a_dead_trace_is_filled_from_its_neighbours(line):
    seismic = line.seismic.where(line.seismic.cdp != 61, 0)
    assert line.detail(blocky(seismic, line.background, line.wavelet).impedance.sel(cdp=[61])) > 0.9


def test_cube_in_any_order_and_its_sections(cube):
    found = blocky(cube.seismic.transpose("twt", "xline", "iline"), cube.background, cube.wavelet)
    assert found.impedance.dims == ("iline", "xline", "twt")
    assert cube.detail(found.impedance) > 0.92
    for cut in {"iline": 4}, {"iline": [4]}, {"xline": [3]}, {"iline": 4, "xline": 3}:
        part = blocky(cube.seismic.isel(cut), cube.background.isel(cut), cube.wavelet).impedance
        trend = cube.background.isel(cut)
        assert float(xr.corr(np.log(part / trend), np.log(cube.truth.isel(cut) / trend))) > 0.7


def test_threads_do_not_change_the_result(cube):
    with threads(1):
        alone = blocky(cube.seismic, cube.background, cube.wavelet)
    xr.testing.assert_identical(alone, blocky(cube.seismic, cube.background, cube.wavelet))


def test_inputs_are_left_as_they_were(cube):
    seismic, background = cube.seismic.copy(), cube.background.copy()
    blocky(seismic, background, cube.wavelet)
    xr.testing.assert_identical(seismic, cube.seismic)
    xr.testing.assert_identical(background, cube.background)


def test_more_weight_gives_less_variation(line, result):
    stiff = blocky(line.seismic, line.background, line.wavelet, weight=4)
    assert abs(stiff.impedance.diff("twt")).sum() < 0.9 * abs(result.impedance.diff("twt")).sum()


def test_model_based_inversion_gains_on_the_background_within_its_bounds(line, result):
    classic = blocky(line.seismic, line.background, line.wavelet, method="model")
    assert line.error(result.impedance) < line.error(classic.impedance) < line.error(line.background)
    loud = blocky(
        3 * line.seismic, line.background, line.wavelet, method="model", wells=line.wells(9) ** 3 / 3e13
    )
    ratio = loud.impedance / line.background
    assert (float(ratio.min()), float(ratio.max())) == pytest.approx((0.75, 1.25), abs=1e-3)


@pytest.mark.parametrize("name", ["result.nc", "result.zarr"])
def test_result_survives_save_and_load(result, tmp_path, name):
    geonb.save(result, tmp_path / name)
    xr.testing.assert_identical(geonb.load(tmp_path / name), result)


def test_penobscot_beats_its_background(public_data):
    case = public.penobscot(public_data)
    tied = wells.tie(**case)
    seismic = case["seismic"].isel({case["seismic"].dims[0]: slice(140, 215)})
    background = inversion.background(tied, seismic)
    fitted = inversion.score(blocky(seismic, background, wells=tied), background, tied)
    for scores, detail, error in (fitted, 0.68, 0.82), (inversion.validate(seismic, tied), 0.63, 0.86):
        assert smoothed_detail(scores) > detail
        assert scores.attrs["error"] < error * scores.attrs["background_error"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda c: {"seismic": c.seismic.rename(twt="depth")}, "in depth"),
        (lambda c: {"seismic": c.seismic.to_numpy()}, "DataArray"),
        (lambda c: {"seismic": 0 * c.seismic}, "no live trace"),
        (lambda c: {"seismic": c.seismic[:, :9], "background": c.background[:, :9]}, "wider time window"),
        (lambda c: {"background": c.background[1:]}, "different grids"),
        (
            lambda c: {"background": c.background.assign_coords(twt=c.background.twt + 0.004)},
            "different grids",
        ),
        (lambda c: {"background": c.background.where(c.background.cdp != 5)}, "in 1 traces"),
        (lambda c: {"background": c.background.to_dataset(name="vp")}, "no impedance"),
        (lambda c: {"wavelet": c.wavelet.to_numpy()}, "'lag' coordinate"),
        (lambda c: {"wells": c.wells(3).assign_coords(cdp=("well", [900]))}, "off the survey"),
        (lambda c: {"wells": c.wells(3).assign_coords(twt=c.truth.twt + 4)}, "does not overlap"),
        (lambda c: {"wells": c.wells(3).isel(twt=slice(50, 60))}, "too little"),
        (lambda c: {"method": "sparse"}, "not known"),
        (lambda c: {"weight": -1}, "weight must be"),
        (lambda c: {"noise": float("nan")}, "noise must be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(line, spoil, cause):
    arguments = {"seismic": line.seismic, "background": line.background, "wavelet": line.wavelet}
    with pytest.raises(InputError, match=cause):
        blocky(**arguments | spoil(line))
