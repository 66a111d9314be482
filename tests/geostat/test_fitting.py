import warnings
from itertools import product

import numpy as np
import pytest
import xarray as xr
from scipy import fft

from benchmarks.earths import labelled, with_noise
from benchmarks.random_earths import logs, random_earth, stack
from geonb import DataWarning, InputError, geostat


def field(shape, correlation, seed=0):
    """Impedance with a correlation that is given as a function of the lags along each axis."""
    sizes = [2 * size for size in shape]
    power = fft.rfftn(correlation(*np.ix_(*[fft.fftfreq(n, 1 / n) for n in sizes]))).real.clip(0)
    noise = np.random.default_rng(seed).standard_normal(sizes, "f4")
    values = fft.irfftn(np.sqrt(power).astype("f4") * fft.rfftn(noise), sizes)[tuple(map(slice, shape))]
    return labelled(6e6 + 4e5 * values)


def spherical(*parts):
    u = np.sqrt(sum(part**2 for part in parts)).clip(0, 1)
    return 1 - 1.5 * u + 0.5 * u**3


def turned(first, second, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return cos * first + sin * second, cos * second - sin * first


def survey(truth, wells=8, decibels=4):
    rng = np.random.default_rng(1)
    seismic = labelled(with_noise(stack(truth.values, 30), decibels, rng))
    return logs(truth, rng.choice(truth[..., 0].size, wells, replace=False)), seismic


@pytest.fixture(scope="module")
def earth():
    return random_earth((48, 48, 96), decibels=4, relief=5, ranges=((40, 8), (18, 5), (30, 12)))


@pytest.fixture(scope="module")
def oblique():
    def correlation(i, j, t):
        along, across = turned(i, j, 30)
        return spherical(along / 30, across / 10, t / 6)

    return field((48, 48, 64), correlation)


def test_a_volume_s_variogram_is_the_mean_over_all_pairs():
    values = np.random.default_rng(0).normal(size=(4, 5, 6))
    values[1, 2] = np.nan
    table = geostat.experimental(labelled(values), lags=2, detrend=False).sel(zone=0)
    cells = list(np.ndindex(values.shape))
    for direction, lag in product(table["direction"].values, (1, 2)):
        row = table.sel(direction=direction, lag=lag)
        step = lag * row["step"].values
        squares = [(values[a] - values[b]) ** 2 for a in cells if (b := tuple(a + step)) in cells]
        assert row["pairs"] == np.isfinite(squares).sum()
        assert float(row["gamma"] * row["variance"]) == pytest.approx(np.nanmean(squares) / 2, rel=1e-5)


def test_a_trend_is_taken_out_and_layers_are_followed():
    relief = np.array([0, 3, 1, 6])
    ramp = labelled(5e6 + 1e4 * (np.arange(40.0) - relief[:, None]))
    horizons = xr.Dataset({"top": ("cdp", ramp["twt"].values[20 + relief])}, {"cdp": ramp["cdp"]})
    for data, across in ((ramp, "cdp"), (logs(ramp, np.arange(4)), "lateral")):
        raw = geostat.experimental(data, ramp, horizons=horizons, lags=3, detrend=False).sel(zone=0)
        gamma = raw["gamma"] * raw["variance"]
        np.testing.assert_allclose(gamma.sel(direction="twt"), [0.5e8, 2e8, 4.5e8], rtol=1e-5)
        assert gamma.sel(direction=across).max() == 0
        assert geostat.experimental(data, ramp)["gamma"].sel(direction=across).max() > 0.01
        assert geostat.experimental(data, ramp, horizons=horizons)["gamma"].max() < 1e-8


def test_wells_are_paired_by_distance_and_direction():
    cube = labelled(np.full((4, 5, 30), 5e6))
    cube[3, 0], cube[0, 4] = 6e6, 8e6
    directions = {"iline": {"iline": 1}, "xline": {"xline": 1}}
    table = geostat.experimental(logs(cube, np.array([0, 15, 4])), cube, directions=directions).sel(zone=0)
    np.testing.assert_allclose((table["gamma"] * table["variance"]).max("lag"), [0.5e12, 4.5e12])
    np.testing.assert_allclose(table["distance"].max("lag"), [3, 4])
    assert table["pairs"].sum("lag").values.tolist() == [30, 30]


@pytest.mark.parametrize(
    ("model", "shape"),
    [
        ("spherical", spherical),
        ("exponential", lambda u: np.exp(-3 * u)),
        ("gaussian", lambda u: np.exp(-3 * u**2)),
    ],
)
def test_each_model_is_recognised_with_its_ranges(model, shape):
    truth = field((300, 200), lambda x, t: shape(np.hypot(x / 20, t / 8)))
    found = geostat.fit(geostat.experimental(truth))[0]
    assert (found.model, found.nested, found.nugget) == (model, (), 0)
    assert found.ranges == pytest.approx({"cdp": 20, "twt": 8}, rel=0.1)


def test_two_scales_are_fitted_as_nested_structures():
    truth = field((400, 300), lambda x, t: (spherical(x / 6, t / 3) + spherical(x / 50, t / 25)) / 2)
    found = geostat.fit(geostat.experimental(truth))[0]
    ((share, long),) = found.nested
    assert (share, found.ranges["twt"], long.ranges["cdp"]) == pytest.approx((0.5, 3, 50), rel=0.25)


def test_azimuth_dip_and_nugget_are_recovered(oblique):
    found = geostat.fit(geostat.experimental(oblique, lags=8), "spherical")[0]
    long, short = np.array([turned(1, 0, -30), turned(0, 1, -30)])
    assert found.correlation(("iline", "xline"), [15 * long, 5 * short]) == pytest.approx(
        [5 / 16] * 2, abs=0.06
    )
    truth = field((300, 200), lambda x, t: spherical(turned(x, t, 15)[0] / 30, turned(x, t, 15)[1] / 6))
    noisy = truth + np.random.default_rng(0).normal(0, 2e5, truth.shape)
    steps = {"a": {"cdp": 1}, "b": {"twt": 1}, "c": {"cdp": 3, "twt": 1}, "d": {"cdp": 3, "twt": -1}}
    found = geostat.fit(geostat.experimental(noisy, directions=steps), "spherical", nugget=True)[0]
    assert (found.dip, found.nugget, found.ranges["cdp"]) == pytest.approx((15, 0.2, 30), rel=0.15)


@pytest.mark.parametrize("with_wavelet", [True, False])
def test_noisy_seismic_gives_each_zone_its_slope_at_short_lags(earth, with_wavelet):
    wavelet = earth.wavelet if with_wavelet else None
    zones = geostat.from_horizons(earth.horizons, earth.seismic) + 10
    found = geostat.fit_variograms(
        earth.wells, earth.seismic, zones=zones, horizons=earth.horizons, wavelet=wavelet
    )
    truth = geostat.experimental(earth.truth, zones=zones, horizons=earth.horizons, lags=1)["gamma"]
    for zone, dim in product((10, 11, 12), earth.truth.dims):
        assert 1 / 1.35 < found[zone].along(dim, 1) / truth.sel(zone=zone, direction=dim, lag=1) < 1.35
        assert found[zone].model != "gaussian"
        assert found[zone].nugget == found[zone].dip == 0


def test_the_scale_of_seismic_and_wavelet_does_not_matter(earth):
    plain, scaled = (
        geostat.fit_variograms(
            earth.wells, earth.seismic * gain, zones=earth.zones, wavelet=earth.wavelet / gain
        )
        for gain in (1, -1e6)
    )
    for zone in plain:
        assert scaled[zone].ranges == pytest.approx(plain[zone].ranges, rel=0.02)


def test_the_seismic_shows_the_azimuth_despite_dead_traces(oblique):
    wells, seismic = survey(oblique)
    seismic[::7, ::5], seismic[:10, :, :12] = np.nan, 0
    found = geostat.fit_variograms(wells, seismic)[0]
    assert found.azimuth == pytest.approx(30, abs=6)
    assert found.ranges == pytest.approx({"iline": 30, "xline": 10, "twt": 6}, rel=0.3)


@pytest.mark.parametrize("slopes", [(0.4,), (0.2, -0.3)])
def test_the_seismic_shows_the_dip(slopes):
    def correlation(*lags):
        return spherical(*[x / 25 for x in lags[:-1]], (lags[-1] - sum(map(np.multiply, slopes, lags))) / 6)

    truth = field((200, 128) if len(slopes) == 1 else (40, 40, 64), correlation)
    found = geostat.fit_variograms(*survey(truth))[0]
    offsets = np.random.default_rng(0).uniform(-4, 4, (50, truth.ndim))
    np.testing.assert_allclose(found.correlation(truth.dims, offsets), correlation(*offsets.T), atol=0.13)


def test_wells_alone_give_the_range_when_the_seismic_is_only_noise():
    truth = field((400, 128), lambda x, t: spherical(x / 10, t / 6))
    wells, noise = survey(truth, wells=60, decibels=-60)
    alone = geostat.fit_variograms(wells, like=truth)
    assert alone[0].ranges == pytest.approx({"cdp": 10, "twt": 6}, rel=0.3)
    with pytest.warns(DataWarning, match="rest on the wells alone"):
        assert geostat.fit_variograms(wells, noise) == alone
    with pytest.warns(DataWarning, match="is a guess"):
        geostat.fit_variograms(wells.isel(well=[0]), like=truth)


@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (3, 2), (1, 20), (2, 9), (12,)])
@pytest.mark.parametrize("logged", [1, 2, 7, 40])
def test_any_grid_with_one_short_well_gets_a_usable_variogram(shape, logged):
    rng = np.random.default_rng(logged)
    values = rng.normal(6e6, 3e5, (*(shape or (1,)), 40))
    wells, seismic = logs(labelled(values), np.array([0])), labelled(stack(values, 30))
    seismic = seismic if shape else seismic.squeeze()
    thin = geostat.from_slabs(seismic["twt"][[1]], seismic) if logged > 1 else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        found = geostat.fit_variograms(
            wells.where(wells["twt"] <= wells["twt"][logged - 1]), seismic, zones=thin
        )
    for variogram in found.values():
        assert all(0 < variogram.along(dim, 1) <= 1 for dim in seismic.dims)


def test_bad_requests_say_what_to_do(earth):
    with pytest.raises(InputError, match="like="):
        geostat.experimental(earth.wells)
    with pytest.raises(InputError, match="like="):
        geostat.fit_variograms(earth.wells)
    with pytest.raises(InputError, match="whole cells"):
        geostat.experimental(earth.seismic, directions={"half": {"iline": 0.5}})
    with pytest.raises(InputError, match="nested"):
        geostat.fit_variograms(earth.wells, earth.seismic, model="cubic")
    with pytest.raises(InputError, match="across it"):
        geostat.fit(geostat.experimental(earth.wells.isel(well=[0]), earth.seismic))
