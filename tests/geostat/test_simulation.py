import numba
import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import geonb
from benchmarks.earths import labelled
from benchmarks.measure import threads
from benchmarks.random_earths import gaussian_field, logs, random_earth, rock, spherical
from geonb import InputError
from geonb.geostat import Variogram, from_horizons, simulate

RANGES = ((14, 5), (10, 4), (12, 5))
LINE = Variogram("spherical", {"cdp": 12, "twt": 5})


@pytest.fixture(scope="module")
def earth():
    return random_earth((60, 60, 90), ranges=RANGES)


@pytest.fixture(scope="module")
def line():
    return random_earth((60, 48), ranges=RANGES, wells=5)


def variograms(earth):
    return {zone: Variogram("spherical", ranges) for zone, ranges in earth.ranges.items()}


def gamma(cubes, **lags):
    return float(((cubes - cubes.shift(lags)) ** 2).mean()) / 2


def at_wells(cubes, wells):
    return cubes.sel({dim: wells[dim] for dim in cubes.dims[1:-1]})


@pytest.mark.parametrize("method", ["dss", "sgs"])
def test_each_zone_keeps_its_wells_histogram_and_variogram(earth, method):
    cubes = simulate(
        earth.wells, earth.truth, variograms(earth), zones=earth.zones, realizations=24, seed=0, method=method
    )
    assert (at_wells(cubes, earth.wells) == earth.wells["impedance"]).all()
    for zone, (across, down) in enumerate(RANGES):
        times = (earth.zones[0, 0] == zone).to_numpy()
        ours, logged = (
            cubes[..., times].astype(float),
            earth.wells["impedance"][:, times].astype(float).to_numpy().ravel(),
        )
        if method == "dss":
            assert float(ours.mean()) == pytest.approx(logged.mean(), abs=0.1 * logged.std())
            assert float(ours.var()) == pytest.approx(logged.var(), rel=0.05)
        else:
            assert stats.ks_2samp(ours.to_numpy().ravel()[::23], logged, method="asymp").statistic < 0.02
        for dim, reach in (("iline", across), ("xline", across), ("twt", down)):
            for lag in (1, reach // 2, reach):
                wanted = logged.var() * (1 - spherical(lag / reach))
                assert gamma(ours[:3], **{dim: lag}) == pytest.approx(wanted, rel=0.2)


def test_tiny_ensemble_has_the_dense_conditional_mean_and_covariance():
    values = special.ndtri(
        (stats.rankdata(gaussian_field((400,), (3,), np.random.default_rng(0))) - 0.5) / 400
    )
    # A long log gives a Gaussian histogram. All cells within range of those compared are neighbours.
    like = labelled(np.broadcast_to(6e6 + 4e5 * values, (4, 400)))
    model = Variogram("spherical", {"cdp": 6, "twt": 3})
    cubes = simulate(
        logs(like, np.array([1])), like, model, realizations=4000, seed=1, method="sgs", neighbours=64
    )
    places = np.array([(i, t) for i in (0, 2, 3) for t in range(5)] + [(1, t) for t in range(400)]) / [6, 3]
    covariance = spherical(np.linalg.norm(places[:, None] - places, axis=-1))
    weights = np.linalg.solve(covariance[15:, 15:], covariance[15:, :15]).T
    ours = (cubes.to_numpy()[:, [0, 2, 3], :5].reshape(-1, 15) - 6e6) / 4e5
    np.testing.assert_allclose(ours.mean(0), weights @ values, atol=0.07)
    np.testing.assert_allclose(
        np.cov(ours.T), covariance[:15, :15] - weights @ covariance[15:, :15], atol=0.06
    )


@pytest.mark.parametrize(
    "model",
    [
        Variogram("exponential", {"iline": 16, "xline": 5, "twt": 4}, azimuth=45),
        Variogram("spherical", {"iline": 14, "xline": 8, "twt": 4}, dip=30, nugget=0.2),
        Variogram("gaussian", {"iline": 8, "xline": 8, "twt": 4}),
        Variogram(
            "spherical",
            {"iline": 5, "xline": 5, "twt": 2},
            nested=[(0.5, Variogram("exponential", {"iline": 20, "xline": 20, "twt": 6}))],
        ),
    ],
)
def test_turned_and_nested_variograms_are_reproduced(model):
    like = labelled(rock(0, gaussian_field((40, 40, 60), (8, 8, 4), np.random.default_rng(0))))
    wells = logs(like, np.array([0, 1599]))
    cubes = simulate(wells, like, model, realizations=4, seed=0)[:, 4:-4].astype(float)
    for lags in [(1, 0, 0), (2, 2, 0), (2, -2, 0), (2, 0, 1), (2, 0, -1), (0, 0, 2)]:
        wanted = float(wells["impedance"].var()) * (1 - model.correlation(like.dims, lags))
        assert gamma(cubes, **dict(zip(like.dims, lags, strict=True))) == pytest.approx(wanted, rel=0.2)


def test_correlation_follows_the_horizons():
    earth = random_earth((60, 90), ranges=((30, 4),) * 3, relief=10, wells=6)
    zones = from_horizons(earth.horizons, earth.truth)
    cubes = simulate(earth.wells, earth.truth, variograms(earth), zones=zones, realizations=32, seed=0)
    top = (earth.zones == 0).sum("twt")
    layers = cubes.drop_vars("twt").isel(twt=top - xr.DataArray(np.arange(3, 25), dims="level")).astype(float)
    variance = float(earth.truth.where(earth.zones == 0).sel(cdp=earth.wells["cdp"]).var())
    assert gamma(layers, cdp=3) == pytest.approx(variance * (1 - spherical(3 / 30)), rel=0.2)


def test_a_zone_border_leaves_no_seam(line):
    like = labelled(rock(0, gaussian_field((60, 200), (12, 5), np.random.default_rng(0))))
    zones = (like.cdp > 30).broadcast_like(like)
    cubes = simulate(logs(like, np.array([3, 15, 45, 57])), like, LINE, zones=zones, realizations=16, seed=0)
    steps = (cubes.astype(float).diff("cdp") ** 2).mean(["realization", "twt"])
    assert steps[29] < 1.3 * steps.median()


def test_deviated_wells_are_exact_along_their_path(line):
    path = xr.DataArray(
        [10 + np.arange(48) // 2, 55 - np.arange(48) // 5], {"twt": line.truth.twt}, ("well", "twt")
    )
    wells = line.truth.sel(cdp=path, twt=path.twt).to_dataset()
    cubes = simulate(wells, line.truth, LINE, realizations=8, seed=0)
    assert (cubes.sel(cdp=path, twt=path.twt) == wells["impedance"]).all()
    deviation = cubes.std("realization")
    assert deviation.sel(cdp=path + 1, twt=path.twt).mean() < 0.6 * deviation.median()


def test_seed_fixes_the_cubes_for_any_threads_or_ensemble_size(earth):
    def cubes(count, seed=3):
        return simulate(
            earth.wells, earth.truth, variograms(earth), zones=earth.zones, realizations=count, seed=seed
        )

    with threads(1):
        alone = cubes(19)
    with threads(numba.config.NUMBA_NUM_THREADS):
        np.testing.assert_array_equal(cubes(19), alone)
        np.testing.assert_array_equal(cubes(1), alone[:1])
    assert (cubes(1, seed=4) != alone[:1]).mean() > 0.9


@pytest.mark.parametrize("method", ["dss", "sgs"])
def test_secondary_steers_by_its_correlation_and_not_at_zero(line, method):
    def cubes(**options):
        return simulate(
            line.wells, line.truth, LINE, zones=line.zones, realizations=8, seed=0, method=method, **options
        )

    plain, attribute = cubes(), 3 - line.truth / 1e6
    np.testing.assert_array_equal(cubes(secondary=attribute, correlation=0), plain)
    np.testing.assert_array_equal(cubes(secondary=attribute * np.nan, correlation=-0.9), plain)
    errors = [line.error(each[0]) for each in (plain, cubes(secondary=attribute, correlation=-0.8))]
    assert line.error(cubes(secondary=attribute.T)[0]) < 0.6 * errors[1] < 0.6 * 0.75 * errors[0]


def test_result_fits_its_own_variogram_and_survives_a_file(line, tmp_path):
    cubes = simulate(line.wells, line.truth.T, realizations=2)
    geonb.save(cubes, tmp_path / "cubes.nc")
    xr.testing.assert_identical(geonb.load(tmp_path / "cubes.nc"), cubes)
    xr.testing.assert_identical(
        simulate(line.wells, line.truth, realizations=2, seed=cubes.attrs["seed"]), cubes
    )


@pytest.mark.parametrize("method", ["dss", "sgs"])
def test_a_zone_of_one_value_stays_at_it(line, method):
    truth = line.truth.where(line.zones != 1, 5e6)
    wells = logs(truth, np.arange(5, 60, 11))
    cubes = simulate(wells, truth, LINE, zones=line.zones, method=method, seed=0)
    assert (cubes.where(line.zones == 1, 5e6) == 5e6).all()
    assert np.isfinite(cubes).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"realizations": 10**11}, "GB of memory"),
        ({"realizations": 0}, "realizations must be"),
        ({"realizations": 2.5}, "realizations must be"),
        ({"seed": -1}, "seed must be"),
        ({"neighbours": 10**4}, "neighbours must be"),
        ({"method": "sis"}, "method="),
        ({"variogram": "spherical"}, "variogram must be"),
        ({"variogram": Variogram("spherical", {"twt": 4})}, "none along cdp"),
        ({"correlation": 0.5}, "secondary"),
        ({"secondary": np.zeros((60, 48))}, "secondary must be"),
        ({"secondary": labelled(np.zeros((59, 48)))}, "different grids"),
        ({"secondary": labelled(np.zeros((60, 48))), "correlation": 80}, "from -1 to 1"),
        ({"zones": np.arange(60 * 48).reshape(60, 48) // 2879}, "no log samples"),
    ],
)
def test_bad_input_is_refused_with_its_cause(line, options, message):
    with pytest.raises(InputError, match=message):
        simulate(line.wells, line.truth, **{"variogram": LINE} | options)


def test_a_well_outside_the_grid_is_refused(line):
    with pytest.raises(InputError, match="W1"):
        simulate(line.wells.assign_coords(cdp=("well", [900, 2, 3, 4, 5])), line.truth, LINE)


def test_a_gaussian_variogram_far_smoother_than_the_logs_is_warned_of(line):
    with pytest.warns(geonb.DataWarning, match="Add a nugget"):
        simulate(line.wells, line.truth, Variogram("gaussian", {"cdp": 40, "twt": 20}))
