"""What a tie recovers from beds whose true times, phase and scale are known."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

from geonb import DataWarning, forward, wells


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(("shift", "phase"), [(0, 0), (0.013, 50), (-0.022, -70), (0.06, 170)])
def test_shift_and_phase_are_recovered_with_their_signs(layers, shift, phase):
    tie = wells.tie(layers.well(), layers.trace(shift, phase), layers.checkshots()).squeeze("well")
    assert float(tie["shift"]) == pytest.approx(shift, abs=6e-4)
    assert float(tie.phase) == pytest.approx(phase, abs=6)
    assert rms(layers.time_error(tie, shift)) < 6e-4
    assert tie.correlation > tie.correlation_held_out > 0.98
    true = forward.ricker(28, 0.004, length=0.32, phase=phase)
    np.testing.assert_allclose(tie.wavelet, 1000 * true, atol=130)


def test_the_synthetic_is_the_returned_log_with_the_returned_wavelet(layers):
    tie = wells.tie(layers.well(), layers.trace(0.01, 30), layers.checkshots())
    again = forward.synthetic(tie.impedance, tie.wavelet).where(tie.trace.notnull())
    np.testing.assert_allclose(tie.synthetic, again, atol=0.005 * float(tie.trace.std()))
    live = tie.dropna("twt", subset=["trace"])
    assert tie.correlation.item() == pytest.approx(np.corrcoef(live.synthetic, live.trace)[0, 1])


def test_checkshots_remove_a_fast_sonics_drift(layers):
    tie = wells.tie(layers.well(sonic=1.06), layers.trace(), layers.checkshots(), stretch=False)
    assert rms(layers.time_error(tie)) < 6e-4
    assert tie.stretch == 0


@pytest.mark.parametrize("sonic", [0.96, 1.04, 1.085])
def test_without_checkshots_the_stretch_finds_the_drift(layers, sonic):
    tie = wells.tie(layers.well(sonic=sonic), layers.trace())
    assert rms(layers.time_error(tie)) < 0.0015
    assert tie.stretch.item() == pytest.approx(abs(1 / sonic - 1), abs=0.015)


def test_no_interval_velocity_changes_by_more_than_a_tenth(layers):
    well = layers.well(sonic=np.where(abs(layers.md - 1500) < 130, 0.88, 1))
    tie = wells.tie(well, layers.trace(noise=0)).squeeze().dropna("twt", subset=["md"])
    sonic_time = np.interp(tie.md[1:-1], layers.md, cumulative_trapezoid(2 / well.vp, layers.md, initial=0))
    assert 0.08 < np.abs(np.diff(sonic_time) / 0.004 - 1).max() <= 0.1


def test_a_held_shift_and_phase_are_kept_right_or_wrong(layers):
    case = layers.well(), layers.trace(0.01, 40), layers.checkshots()
    right = wells.tie(*case, shift=0.01, phase=40)
    assert (right["shift"], right.phase, right.stretch) == (0.01, 40, 0)
    assert right.correlation > 0.97
    assert rms(layers.time_error(right, 0.01)) < 1e-5
    with pytest.warns(DataWarning, match="does not tie"):
        assert wells.tie(*case, shift=0.01, phase=-140).correlation < -0.97
    assert wells.tie(*case, phase=40)["shift"].item() == pytest.approx(0.01, abs=6e-4)
    assert wells.tie(*case, shift=0.01).phase.item() == pytest.approx(40, abs=4)


def test_a_shift_at_the_limit_of_the_search_is_reported(layers):
    with pytest.warns(DataWarning, match="limit of the search"):
        wells.tie(layers.well(), layers.trace(0.095), layers.checkshots())


def test_the_window_is_in_the_seismics_time_however_the_log_moves(layers):
    tie = wells.tie(layers.well(), layers.trace(0.02), layers.checkshots(), window=(1.0, 1.5)).squeeze()
    for name in ("trace", "synthetic"):
        assert tie[name].dropna("twt").twt[[0, -1]].values == pytest.approx([1.0, 1.5])
    assert float(tie.impedance.dropna("twt").twt[0]) == pytest.approx(0.82, abs=0.005)


def test_the_default_window_is_where_density_was_measured(layers):
    well = layers.well()
    well.density[layers.twt < 1.2] = np.nan
    tie = wells.tie(well, layers.trace(0.02), layers.checkshots()).squeeze()
    assert float(tie.window_top) == pytest.approx(1.22, abs=0.005)
    assert tie.impedance_estimated.sel(twt=slice(0.83, 1.21)).all()
    with pytest.warns(DataWarning, match="Gardner"):
        assert wells.tie(well.drop_vars("density"), layers.trace(), layers.checkshots()).tied


def test_a_wrong_well_seldom_beats_chance(make_layers):
    """The best of 20 scrambles lets one in 21 through. Five or more of 20 would happen once in 500 trials."""
    passed = []
    for seed in range(20):
        well, trace = make_layers(seed), make_layers(100 + seed).trace().sel(twt=slice(0.9, 1.5))
        with warnings.catch_warnings(record=True, action="always") as caught:
            passed.append(wells.tie(well.well(), trace, well.checkshots(), stretch=False).tied.item())
        assert passed[-1] != any("does not tie" in str(warning.message) for warning in caught)
    assert sum(passed) < 5


def test_a_weak_tie_gets_a_warning_even_above_chance(layers):
    with pytest.warns(DataWarning, match="ties poorly"):
        tie = wells.tie(layers.well(), layers.trace(noise=3.2), layers.checkshots(), shift=0, phase=0)
    assert tie.chance < tie.correlation < 0.5


def test_a_slanted_well_is_followed_through_the_cube(layers, cube):
    slant = np.arctan(0.1)
    survey = pd.DataFrame({"md": [0], "inclination": [np.degrees(slant)], "azimuth": [90]})
    well = layers.well(easting=5e5 + 25, northing=6e6 + 50).assign_coords(md=layers.md / np.cos(slant))
    shots = layers.checkshots().rename(columns={"md": "tvd"})
    tie = wells.tie(well, cube, shots, deviation=survey).squeeze("well").dropna("twt", subset=["trace"])
    np.testing.assert_allclose(
        tie.easting, 5e5 + 25 + 0.1 * np.interp(tie.twt, layers.twt, layers.md), atol=13
    )
    np.testing.assert_array_equal(tie.trace, cube.sel(iline=12, xline=tie.xline, twt=tie.twt))
    assert tie.correlation > 0.98


def test_a_well_moves_only_to_a_trace_that_is_clearly_better(layers, cube):
    case = {"checkshots": layers.checkshots(), "at": {"iline": 12, "xline": 110}, "stretch": False}
    assert wells.tie(layers.well(), cube, **case).moved == 0
    noisy = cube.copy()
    noisy.loc[12, 110] = layers.trace(noise=1.5)
    assert wells.tie(layers.well(), noisy, **case).moved == 1
    assert wells.tie(layers.well(), noisy, **case, radius=0).xline == 110


def test_tops_are_put_at_their_true_times(layers):
    tie = wells.tie(layers.well(), layers.trace(0.01), layers.checkshots())
    tops = wells.tops_in_time(tie, pd.DataFrame({"name": ["Above", "Sand"], "md": [300, 1500]}))
    np.testing.assert_allclose(tops.twt, [np.nan, np.interp(1500, layers.md, layers.twt) + 0.01], atol=6e-4)
