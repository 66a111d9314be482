import numpy as np
import pytest
import xarray as xr

from geonb import InputError, inversion


@pytest.fixture(scope="module")
def wells(line):
    return line.wells(15, 60, 105, 145)


@pytest.fixture(scope="module")
def held_out(line, wells):
    return inversion.validate(line.seismic, wells)


def test_held_out_wells_are_predicted_better_than_by_the_background(held_out):
    assert (held_out.error < 0.8 * held_out.background_error).all()
    assert held_out.held_out == "each well left out"


def test_a_left_out_log_has_no_say_in_its_own_prediction(line, wells, held_out):
    spoilt = wells.copy(deep=True)
    spoilt.impedance[1] = 1.3 * spoilt.impedance[1].to_numpy()[::-1]
    again = inversion.validate(line.seismic, spoilt)
    xr.testing.assert_equal(
        again[["predicted", "background"]].isel(well=1), held_out[["predicted", "background"]].isel(well=1)
    )


def test_it_predicts_what_the_whole_inversion_would(line, wells, held_out):
    others = wells.drop_isel(well=2)
    background = inversion.background(others, line.seismic)
    whole = inversion.score(
        inversion.blocky(line.seismic, background, wells=others), background, wells.isel(well=[2])
    )
    assert whole.attrs["error"] == pytest.approx(float(held_out.error[2]), rel=0.15)


def test_the_interval_covers_the_truth_between_the_wells(line, wells, held_out):
    result = inversion.blocky(line.seismic, inversion.background(wells, line.seismic), wells=wells)
    for level, least, most in (0.9, 0.87, 0.99), (0.5, 0.45, 0.75):
        bounds = inversion.with_interval(result, held_out, level=level)
        assert (
            least < ((bounds.impedance_low < line.truth) & (line.truth < bounds.impedance_high)).mean() < most
        )
    assert 0.8 < held_out.attrs["coverage"] < 0.95


def test_a_velocity_enters_the_held_out_background_as_it_does_the_whole_one(line, wells):
    velocity = 2000 + 6 * line.seismic.cdp + 500 * line.seismic.twt
    scores = inversion.validate(line.seismic, wells, velocity=velocity)
    whole = inversion.background(wells.drop_isel(well=0), line.seismic, velocity=velocity)
    np.testing.assert_allclose(scores.background[0], whole.impedance[15], rtol=1e-4)


def test_one_well_is_split_into_parts(line):
    scores = inversion.validate(line.seismic, line.wells(60))
    assert "fifth" in scores.held_out
    assert scores.predicted.notnull().all()
    assert scores.attrs["detail"] > 0.9
    with pytest.raises(InputError, match="be split"):
        inversion.validate(line.seismic, line.wells(60).isel(twt=slice(100, 130)))


def test_scores_match_their_definitions(line):
    result = xr.Dataset({"impedance": line.truth * np.exp(0.05)})
    scores = inversion.score(result, line.background, line.wells(7, 99))
    np.testing.assert_allclose(scores.error, 0.05, rtol=1e-4)
    np.testing.assert_allclose(scores.detail, 1, rtol=1e-4)
    expected = np.sqrt(np.mean(np.log(line.truth[[7, 99]] / line.background[[7, 99]]) ** 2))
    assert scores.attrs["background_error"] == pytest.approx(float(expected), rel=1e-4)
