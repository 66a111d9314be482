import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from benchmarks.gathers import SCAN, east_texas, hyperbolas
from benchmarks.velocity import errors, reflector_power, rms
from geonb import imaging

TIMES, VELOCITIES = np.array([0.8, 1.4, 2.0]), np.array([1833.0, 2107, 2400])


def line(count, **options):
    truth = VELOCITIES * (1 + 0.03 * np.sin(np.arange(count) / 8))[:, None]
    return hyperbolas(TIMES, truth, samples=650, **options), truth


@pytest.mark.parametrize(
    ("method", "options", "limit"),
    [
        ("semblance", {"signal_to_noise": 3}, 0.3),
        ("semblance", {"signal_to_noise": 1}, 1),
        ("ab", {"signal_to_noise": 3, "reversal": True}, 0.5),
    ],
)
def test_picks_are_finer_than_the_scan_and_their_deviation_is_honest(method, options, limit):
    gathers, truth = line(48, **options)
    spectrum = imaging.velocity_spectrum(gathers, SCAN, method=method)
    error, deviation = errors(imaging.pick(spectrum), TIMES, truth)
    assert rms(error) < limit
    assert 0.4 < rms(deviation) / rms(error) < 2.5
    error, deviation = errors(imaging.pick(spectrum, smoothing=0), TIMES, truth)
    assert 0.88 <= (abs(error) < 1.96 * deviation).mean() <= 0.98


def test_the_deviation_grows_away_from_reflections_and_a_saved_spectrum_picks_alike(tmp_path):
    spectrum = imaging.velocity_spectrum(line(1, signal_to_noise=5)[0], SCAN, method="svd")
    picks = imaging.pick(spectrum)
    np.testing.assert_allclose(picks["twt"][picks["event"][0]], TIMES, atol=0.005)
    at_event, between, beyond = picks["velocity_std"][0].interp(twt=[1.4, 1.1, 0.2])
    assert 3 * at_event < between < beyond
    geonb.save(spectrum, tmp_path / "spectrum.nc")
    xr.testing.assert_allclose(imaging.pick(geonb.load(tmp_path / "spectrum.nc")), picks)
    bare = imaging.pick(
        xr.DataArray(spectrum["semblance"][0].data, {"velocity": SCAN, "twt": picks["twt"].data})
    )
    np.testing.assert_allclose(bare["velocity"][0].interp(twt=TIMES), VELOCITIES, rtol=0.01)


@pytest.fixture(scope="module")
def with_multiples():
    gathers = hyperbolas(TIMES, VELOCITIES, count=9, samples=650, signal_to_noise=3)
    return imaging.velocity_spectrum(
        gathers + 2 * hyperbolas([1.4, 2.0], [1850, 1900], samples=650).data, SCAN
    )


def test_a_corridor_keeps_off_strong_multiples(with_multiples):
    assert rms(errors(imaging.pick(with_multiples), TIMES, VELOCITIES)[0]) > 5
    lowest = xr.DataArray([1600, 2200], {"twt": [0.8, 2.0]})
    assert rms(errors(imaging.pick(with_multiples, corridor=(lowest, None)), TIMES, VELOCITIES)[0]) < 0.5


def test_the_users_picks_are_honoured_and_their_neighbours_follow(with_multiples):
    own = pd.DataFrame({"cdp": 5, "twt": [1.4, 2.0], "velocity": [2110, 2395]})
    picks = imaging.pick(with_multiples, picks=own)
    np.testing.assert_allclose(
        picks["velocity"].sel(cdp=5).interp(twt=own["twt"].values), own["velocity"], atol=0.5
    )
    assert rms(errors(picks, TIMES, VELOCITIES)[0]) < 0.5


def test_dead_gathers_take_their_neighbours_velocity_and_no_signal_gives_a_warning():
    gathers, truth = line(7, signal_to_noise=5)
    gathers[3], gathers[0] = np.nan, 0
    picks = imaging.pick(imaging.velocity_spectrum(gathers, SCAN))
    assert abs(errors(picks, TIMES, truth)[0]).max() < 1
    with pytest.warns(geonb.DataWarning, match="No peak"):
        nothing = imaging.pick(imaging.velocity_spectrum(0 * gathers, SCAN))
    assert np.isfinite(nothing["velocity"]).all()
    assert nothing["velocity_std"].min() > 300


def test_a_scan_that_misses_the_peaks_gives_a_warning():
    with pytest.warns(geonb.DataWarning, match="wider range"):
        imaging.pick(imaging.velocity_spectrum(line(1, signal_to_noise=5)[0], np.arange(1500, 2390, 20)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"corridor": (1.5, 3)}, "km/s"),
        ({"corridor": (3000, 1500)}, "exceeds"),
        ({"picks": pd.DataFrame({"cdp": [1], "twt": [1400], "velocity": [2000]})}, "looks like ms"),
        ({"picks": pd.DataFrame({"cdp": [1], "twt": [1.4], "velocity": ["fast"]})}, "row 0"),
        ({"picks": pd.DataFrame({"time": [1]})}, "columns"),
    ],
)
def test_bad_constraints_are_named(with_multiples, options, message):
    with pytest.raises(geonb.InputError, match=message):
        imaging.pick(with_multiples, **options)


def test_east_texas_stacks_better_than_at_any_constant_velocity(tmp_path, public_data):
    gathers = imaging.gain(
        imaging.band_pass(geonb.read_segy(east_texas(tmp_path / "a.sgy", public_data)), 15, 60)
    )
    picks = imaging.pick(imaging.velocity_spectrum(gathers, np.arange(1500, 5000, 25)))
    constant = [reflector_power(imaging.stack(gathers, v)).sum() for v in range(2000, 3400, 200)]
    assert reflector_power(imaging.stack(gathers, picks)).sum() > 1.1 * max(constant)
