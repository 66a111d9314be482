import numpy as np
import pytest
import xarray as xr

import geonb
from benchmarks.reflections import Survey, focus
from geonb import DataWarning, imaging

STACK = Survey()
GATHERS = Survey(offsets=np.arange(100, 1101, 125.0))


@pytest.mark.parametrize("survey", [STACK, GATHERS, Survey(first=0.3)])
@pytest.mark.parametrize("velocity", [1520, 2130, 2950])
def test_a_diffractor_focuses_at_its_place_and_velocity_anywhere_in_the_scan(survey, velocity):
    scan = [1500, *(velocity * (1 + 0.002 * np.arange(-5, 6))), 3000]
    peak = focus(imaging.velocity_continuation(survey.record([survey.diffractor(700, 0.6, velocity)]), scan))
    assert (peak["cdp"], peak["twt"]) == pytest.approx((56, 0.6))
    assert peak["velocity"] == pytest.approx(velocity, rel=0.005)


@pytest.mark.parametrize("survey", [STACK, Survey(offsets=np.arange(100, 601, 125.0))])
def test_every_slice_is_the_image_that_migrating_afresh_gives(survey):
    data = survey.record([survey.diffractor(700, 0.7, 2000), survey.plane(600, 0.5, 2000, 20)])
    for image in imaging.velocity_continuation(data, [1800, 2000, 2080, 2400]).transpose("velocity", ...):
        afresh = imaging.migrate(
            data, float(image["velocity"]), method="kirchhoff" if data.ndim == 3 else "stolt"
        )
        assert np.linalg.norm(image - afresh) < 0.13 * np.linalg.norm(afresh)


def test_overmigrated_events_do_not_wrap_round():
    cube = imaging.velocity_continuation(STACK.record([STACK.plane(1400, 0.15, 2000, 0)])[-40:], [2000])
    assert abs(cube.sel(twt=slice(0.3, None))).max() < 0.02


def test_the_slice_is_exact_for_a_cube_that_is_quadratic_in_velocity():
    scan, twt = np.arange(1500, 2501, 100.0), 0.004 * np.arange(50)
    cube = xr.DataArray(np.ones((3, 11, 50)) * (scan[:, None] / 1000) ** 2, dims=("cdp", "velocity", "twt"))
    cube = cube.assign_coords(velocity=scan, twt=twt)
    field = np.random.default_rng(0).uniform(1600, 2400, (3, 50))
    field[0, :2] = 1500, 2500
    np.testing.assert_allclose(imaging.slice_at(cube, field), (field / 1000) ** 2, rtol=1e-5)
    with pytest.warns(DataWarning, match="nearest end"):
        np.testing.assert_allclose(imaging.slice_at(cube, 3000), 6.25)


@pytest.mark.parametrize("method", ["semblance", "svd"])
def test_migration_velocities_do_not_depend_on_dip(method):
    data = GATHERS.record([GATHERS.plane(500, 0.6, 2010, 25)], noise=0.1)
    data[30], data[45, 3], data[:, -1, :60] = np.nan, 0, 0
    scan = np.arange(1800, 2401, 30)
    spectrum = imaging.migration_spectrum(data, scan, method=method)
    assert np.isfinite(spectrum).all()
    picks = imaging.pick(spectrum)
    assert picks["velocity"][40, 150] == pytest.approx(2010, rel=0.005)
    image = imaging.slice_at(imaging.velocity_continuation(data, scan), picks)
    assert image[40].idxmax() == pytest.approx(0.6)


def test_the_spectrum_is_the_semblance_and_svd_of_the_image_gathers():
    data = GATHERS.record([GATHERS.plane(500, 0.8, 2000, 10)], noise=0.5)
    options = {"groups": 9, "window": 0.044, "stretch": None}
    spectrum = imaging.migration_spectrum(data, [2000], method="svd", **options)[40, 0, 200]
    window = imaging.migrate(data, 2000, gathers=True, stretch=None)[40, :, 195:206].to_numpy()
    semblance, sigma = (window.sum(0) ** 2).sum() / (9 * (window**2).sum()), np.linalg.svd(window)[1]
    assert spectrum["semblance"] == pytest.approx(semblance, rel=0.02)
    assert spectrum == pytest.approx(10 * semblance / (1 + np.exp(5 - sigma[0] / sigma[1])), rel=0.15)


def test_the_cube_survives_saving(tmp_path):
    cube = imaging.velocity_continuation(GATHERS.record([GATHERS.plane(0, 0.5, 2000)])[:8], [1800, 2400])
    geonb.save(cube, tmp_path / "cube.nc")
    xr.testing.assert_equal(geonb.load(tmp_path / "cube.nc"), cube)


def test_the_diffractions_of_a_real_salt_dome_collapse(public_data):
    values = np.fromfile(public_data / "salt_stack/masha_field_800_1000.bin", "<f4").reshape(1000, 800)
    line = xr.DataArray(values, {"cdp": np.arange(1000), "twt": 0.004 * np.arange(800)})[150:650, :560]
    image = imaging.velocity_continuation(line, [2000], spacing=13.33)[:, 0]

    def tails(section):
        """The steep energy that crosses the flat layers left of the dome."""
        window = section.sel(cdp=slice(220, 300)).to_numpy()[:, 410:520]
        return np.var(np.diff(window, 2, axis=0))

    assert tails(image) < 0.3 * tails(line)
    assert xr.corr(image, imaging.migrate(line, 2000, spacing=13.33)) > 0.99
