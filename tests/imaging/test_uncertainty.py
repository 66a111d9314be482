import numpy as np
import pytest
import xarray as xr

from benchmarks.reflections import Survey
from geonb import InputError, imaging

LINE = Survey()


def dipping(dip):
    return LINE.record([LINE.plane(500, 0.6, 2000, dip)])


def moves(dip):
    """∂t/∂v at x = 500 m and ∂x/∂v at 0.6 s, by migrating the plane's zero-offset line exactly."""
    slope, time = np.sin(np.radians(dip)) / 1000, 0.6 * np.cos(np.radians(dip))
    cosines = np.sqrt(1 - (slope * np.array([1999.5, 2000.5]) / 2) ** 2)
    return np.diff(time / cosines)[0], np.diff((0.6 * cosines - time) / slope)[0]


def picks_like(image, std):
    return xr.Dataset({"velocity": xr.full_like(image, 2000), "velocity_std": xr.full_like(image, std)})


@pytest.mark.parametrize("dip", [15, 30, -15])
def test_sensitivities_match_the_exact_movement_of_a_plane(dip):
    cube = imaging.velocity_continuation(dipping(dip), np.arange(1880, 2121, 20))
    for data, tolerance in ((cube.sel(velocity=2000, drop=True), 0.03), (cube, 0.08)):
        found = imaging.sensitivities(data, 2000).isel(cdp=40, twt=150)
        assert (found["dt_dv"], found["dx_dv"]) == pytest.approx(moves(dip), rel=tolerance)


def test_errors_are_the_picks_deviation_times_the_sensitivities():
    image = imaging.migrate(dipping(30), 2000)
    errors = imaging.position_errors(image, picks_like(image, 20)[{"cdp": slice(0, None, 10)}])
    np.testing.assert_allclose(errors["dv"], 20)
    at = errors.isel(cdp=40, twt=150)
    assert (at["dt"], at["dx"]) == pytest.approx(20 * np.abs(moves(30)), rel=0.03)
    assert at["confidence"] > 0.95


def test_a_flat_reflector_does_not_move_and_dead_traces_give_no_nan():
    image = dipping(0)
    picks = picks_like(image, 20)
    image[7] = np.nan
    errors = imaging.position_errors(image, picks)
    assert errors[["dt", "dx"]].to_dataarray().max(skipna=False) < 1e-6


def test_the_published_width_is_the_deviation_of_the_spectrum_about_the_pick():
    image = dipping(15)[:20]
    scan = xr.DataArray(np.arange(1500, 2601, 10.0), dims="velocity")
    spectrum = (np.exp(-0.5 * ((scan - 2030) / 40) ** 2) * xr.ones_like(image)).assign_coords(velocity=scan)
    spectrum[:, :, :10] = 0
    dv = imaging.position_errors(image, picks_like(image, 1), calibrated=False, spectrum=spectrum)["dv"]
    np.testing.assert_allclose(dv[:, 10:], np.hypot(30, 40), rtol=1e-4)
    np.testing.assert_allclose(dv[:, :10], np.hypot(50, 1100 / 12**0.5), rtol=0.02)


def test_missing_inputs_are_named():
    image = dipping(0)
    with pytest.raises(InputError, match="velocity_std"):
        imaging.position_errors(image, 2000)
    with pytest.raises(InputError, match="Pass spectrum="):
        imaging.position_errors(image, picks_like(image, 1), calibrated=False)
