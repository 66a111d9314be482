import numba
import numpy as np
import pytest
import xarray as xr

from benchmarks.reflections import Survey, focus, ricker
from geonb import InputError, imaging

STACK = Survey()
GATHERS = Survey(offsets=np.arange(100, 901, 160.0))
METHODS = ("kirchhoff", "stolt")


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


def varying(line, velocity):
    """Nearly one velocity, but enough to need the sum in v(t, x)."""
    return velocity * np.linspace(0.9999, 1.0001, line.sizes["cdp"])[:, None] * np.ones(line.sizes["twt"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("survey", [STACK, GATHERS, Survey(first=0.3), Survey(first=-0.1)])
def test_a_diffractor_focuses_at_its_place_and_velocity(survey, method):
    data = survey.record([survey.diffractor(700, 0.6, 2000)])
    trials = [1980, 1990, 2000, 2010, 2020]
    images = xr.concat([imaging.migrate(data, v, method=method) for v in trials], "velocity")
    assert focus(images.assign_coords(velocity=trials)) == pytest.approx(
        {"velocity": 2000, "cdp": 56, "twt": 0.6}
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dip", [0, 30])
def test_planes_land_at_their_true_dip_with_their_phase_and_amplitude(dip, method):
    image = imaging.migrate(STACK.record([STACK.plane(400, 0.6, 2000, dip)]), 2000, method=method)
    angle = np.radians(dip)
    lag = STACK.step * np.arange(STACK.samples) - (0.6 + np.tan(angle) * (STACK.x - 400) / 1000)
    np.testing.assert_allclose(image[28:40], ricker(lag * np.cos(angle), 25)[28:40], atol=0.06)


def test_the_two_sums_and_stolt_agree():
    data = GATHERS.record([GATHERS.diffractor(700, 0.7, 2000), GATHERS.plane(700, 0.5, 2000, 10)])
    image = imaging.migrate(data, 2000)
    np.testing.assert_allclose(imaging.migrate(data, varying(data, 2000)), image, atol=0.02)
    assert correlation(imaging.migrate(data, 2000, method="stolt"), image) > 0.99


def test_each_diffractor_takes_the_velocity_at_its_own_place():
    points = [(400, 0.4, 1700), (1100, 0.4, 2100), (400, 0.8, 2100), (1100, 0.8, 2500)]
    data = GATHERS.record([GATHERS.diffractor(*point) for point in points])
    field = xr.DataArray([[1700, 2100], [2100, 2500]], {"cdp": [32, 88], "twt": [0.4, 0.8]})
    image, by_time = imaging.migrate(data, field), imaging.migrate(data, field.sel(cdp=32, drop=True))
    for x, tau, velocity in points:
        near = {"cdp": slice(x / 12.5 - 8, x / 12.5 + 8), "twt": slice(tau - 0.05, tau + 0.05)}
        best = float(imaging.migrate(data, velocity).sel(near).max())
        assert focus(image.sel(near)) == pytest.approx({"cdp": x / 12.5, "twt": tau})
        assert image.sel(near).max() > 0.9 * best
        assert (by_time.sel(near).max() > 0.9 * best) == (x == 400)


@pytest.mark.parametrize("lateral", [False, True])
def test_a_coarse_line_has_no_aliasing_noise_above_a_flat_reflector(lateral):
    survey = Survey(midpoints=81, spacing=50.0)
    data = survey.record([survey.plane(0, 0.9, 1800)])
    image = imaging.migrate(data, varying(data, 1800) if lateral else 1800)[35:45]
    assert image.max() == pytest.approx(1, abs=0.1)
    # Without the low-passes it reaches 0.5.
    assert abs(image.sel(twt=slice(0, 0.8))).max() < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_image_gathers_are_flat_only_at_the_true_velocity(method):
    data = GATHERS.record([GATHERS.plane(500, 0.7, 2000, 20)])
    right, fast = (imaging.migrate(data, v, method=method, gathers=True) for v in (2000, 2200))
    np.testing.assert_array_equal(right["offset"], GATHERS.offsets)
    np.testing.assert_allclose(right[40].idxmax("twt"), 0.7, atol=1e-6)
    assert np.diff(fast[40].idxmax("twt")[[0, -1]]) > 0.016


def test_the_stretch_mute_and_the_aperture_hold():
    data = GATHERS.record([GATHERS.plane(0, 0.248, 2000)])
    gather = imaging.migrate(data, 2000, gathers=True)[60].sel(twt=0.248, method="nearest")
    np.testing.assert_array_equal(gather == 0, np.hypot(0.248, GATHERS.offsets / 2000) > 1.5 * 0.248)
    assert imaging.migrate(data, 2000)[60].max() == pytest.approx(1, abs=0.05)
    spike = 0 * STACK.record([STACK.plane(0, 1, 2000)])
    spike[60, 200] = 1
    smile = abs(imaging.migrate(spike, 2000, aperture=250)).max("twt")
    assert np.flatnonzero(smile > 1e-5).tolist() == [*range(40, 81)]


@pytest.mark.parametrize("method", METHODS)
def test_irregular_split_spreads_of_varying_fold_image_like_regular_gathers(method):
    random = np.random.default_rng(1)
    offsets = (np.linspace(100, 900, 30) + random.uniform(-14, 14, (121, 30))) * random.choice(
        [-1, 1], (121, 30)
    )
    images = []
    for survey, lost in ((Survey(offsets=offsets), 0.25), (GATHERS, 0)):
        data = survey.record([survey.diffractor(700, 0.6, 2000), survey.plane(0, 0.9, 2000)])
        data.values[random.random(data.shape[:2]) < lost] = np.nan
        images.append(imaging.migrate(data, 2000, method=method))
    assert correlation(*images) > 0.98
    assert images[0][50:70, 225].mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_odd_sizes_dead_traces_and_mutes_give_finite_images_on_any_number_of_threads(seed):
    random = np.random.default_rng(seed)
    offsets = random.uniform(-900, 900, random.integers(2, 6)) * (seed % 3 > 0)
    survey = Survey(
        *(random.integers(2, 40), random.uniform(2, 80), random.integers(4, 70), 0.008, offsets),
        first=random.choice([0, 0.5, -0.008]),
    )
    data = survey.record([survey.plane(0, 0.2, 2000)], noise=1)
    data.values[random.random(data.shape[:-1]) < (1 if seed < 3 else 0.3)] = np.nan
    data[0], data[..., :2], data[-1, ..., -1] = 0, np.nan, np.inf if seed > 2 else 0
    velocity = random.uniform(300, 6000, (survey.midpoints, survey.samples))

    def images():
        yield from (imaging.migrate(data, v) for v in (velocity, velocity[0]))
        yield imaging.migrate(data, 2000, method="stolt")
        yield imaging.velocity_continuation(data, [1900, 2000, 2600])

    first, threads = list(images()), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        second = list(images())
    finally:
        numba.set_num_threads(threads)
    for a, b in zip(first, second, strict=True):
        assert a.dtype == np.float32
        assert abs(a).max(skipna=False) < 1e3
        xr.testing.assert_identical(a, b)


def test_the_input_is_left_alone_and_its_coordinates_are_kept():
    data = GATHERS.record([GATHERS.plane(0, 0.5, 2000)]).assign_attrs(crs="EPSG:23031")
    data[5, 2, :40] = np.nan
    before = data.copy()
    image = imaging.migrate(data.transpose("twt", "offset", "cdp"), 2000)
    xr.testing.assert_identical(data, before)
    assert (image.dims, set(image.coords), image.crs) == (
        ("cdp", "twt"),
        {"cdp", "twt", "easting"},
        "EPSG:23031",
    )
    np.testing.assert_array_equal(imaging.migrate(data.drop_vars("easting"), 2000, spacing=12.5), image)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: imaging.migrate(g.mean("offset"), 2000, gathers=True), "is stacked"),
        (lambda g: imaging.migration_spectrum(g.mean("offset"), [1500, 2000]), "is stacked"),
        (lambda g: imaging.migrate(g.assign_coords(offset=0 * g.offset), 2000), "offsets are zero"),
        (lambda g: imaging.velocity_continuation(g.assign_coords(offset=0 * g.offset), [2000]), "are zero"),
        (lambda g: imaging.migrate(g.drop_vars("easting"), 2000), "spacing is unknown"),
        (lambda g: imaging.velocity_continuation(g.drop_vars("easting"), [2000]), "spacing is unknown"),
        (lambda g: imaging.migrate(g, 2.0), "km/s"),
        (lambda g: imaging.velocity_continuation(g, [1.5, 2.0]), "km/s"),
        (lambda g: imaging.velocity_continuation(g, [2000], start=2.0), "km/s"),
        (lambda g: imaging.migrate(g[0], 2000), "one midpoint"),
        (lambda g: imaging.migrate(g, 2000, method="rtm"), "not known"),
        (lambda g: imaging.migrate(g, 2000 + 100 * g.twt, method="stolt"), "one velocity"),
        (lambda g: imaging.migrate(g.rename(cdp="iline", offset="xline"), 2000), "is a cube"),
        (lambda g: imaging.slice_at(g, 2000), "velocity_continuation"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call(GATHERS.record([GATHERS.plane(0, 0.5, 2000)]))
