from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import geonb
from benchmarks.measure import threads
from benchmarks.random_earths import random_earth
from benchmarks.stochastic import scores
from geonb import InputError, inversion
from geonb.geostat import Variogram
from geonb.inversion.ensembles.zone_covariance import ZoneCovariance, is_turned

RANGES = ((20.0, 8.0), (10.0, 5.0), (16.0, 12.0))


@pytest.fixture(scope="module")
def earth():
    return random_earth((28, 26, 90), wells=6, decibels=4, relief=4, ranges=RANGES, seed=61)


@pytest.fixture(scope="module")
def line():
    return random_earth((70, 90), wells=4, decibels=6, ranges=RANGES, seed=62)


def invert(earth, **options):
    options = {"zones": earth.zones, "horizons": earth.horizons, "seed": 1, "realizations": 16} | options
    return inversion.stochastic(earth.seismic, earth.wells, earth.wavelet, **options)


@pytest.fixture(scope="module")
def result(earth):
    return invert(earth, keep=True)


@pytest.mark.parametrize("turn", [{}, {"azimuth": 30, "dip": 15}])
def test_zone_covariance_matches_dense_kriging(turn):
    rng, dims = np.random.default_rng(0), ("iline", "xline", "twt")
    variogram = Variogram("spherical", {"iline": 6, "xline": 3, "twt": 4}, **turn)
    shift = rng.integers(0, 3, (9, 7)).astype(np.int16)
    inside = (np.arange(12) >= shift[..., None]) & (np.arange(12) < 9 + shift[..., None])
    cells, logged = np.flatnonzero(inside), np.sort(rng.choice(np.flatnonzero(inside), 25, replace=False))
    places = np.argwhere(inside) - np.outer(
        np.broadcast_to(shift[..., None], inside.shape)[inside], (0, 0, 1)
    )
    full, rows = 2 * variogram.correlation(dims, places[:, None] - places), np.searchsorted(cells, logged)
    weights = np.linalg.solve(full[np.ix_(rows, rows)], full[rows]).T
    values, out = rng.standard_normal(inside.size).astype("f4"), np.zeros(inside.size, "f4")
    fast = ZoneCovariance(inside, shift, variogram, dims, 2.0, logged, exact=True)
    fast.apply(values, out)
    np.testing.assert_allclose(out[cells], (full - weights @ full[rows]) @ values[cells], atol=0.03)
    np.testing.assert_allclose(fast.krige(values[logged]), weights @ values[logged], atol=0.01)
    assert is_turned(variogram, dims) == bool(turn)


def test_default_lowers_the_error_with_honest_intervals_and_texture(earth, result):
    found = scores(earth, result)
    assert found["error"] < 0.62 < found["prior"]
    assert 0.83 < found["coverage"] < 0.97
    assert 1 / 1.4 < found["roughness"] < 1.4


def test_it_fits_the_signal_and_not_the_noise(result):
    assert (
        0.75
        < result.seismic_correlation.min()
        <= result.seismic_correlation.max()
        < (1 + 10**-0.4) ** -0.5 + 0.01
    )


def test_statistics_are_those_of_the_cubes(result):
    cubes = result.realizations.astype(float)
    np.testing.assert_allclose(result.impedance, cubes.mean("realization"), rtol=1e-5)
    np.testing.assert_allclose(result.impedance_std, cubes.std("realization", ddof=1), rtol=1e-3, atol=1)
    np.testing.assert_array_equal(result.best, cubes[int(np.argmax(result.seismic_correlation.values))])


@pytest.mark.parametrize("method", ["linear", "gsi"])
def test_wells_are_exact_and_a_seed_repeats_on_any_threads(line, method):
    found = invert(line, method=method, keep=True, realizations=3)
    for name in "impedance", "impedance_low", "impedance_high", "best", "prior", "realizations":
        assert (found[name].sel(cdp=line.wells.cdp) == line.wells.impedance).all()
    with threads(1):
        xr.testing.assert_identical(invert(line, method=method, keep=True, realizations=3), found)
    assert not found.best.equals(invert(line, method=method, realizations=3, seed=2).best)


def test_any_scale_with_a_wavelet_from_the_wells_and_a_mute(line):
    seismic = 1e6 * line.seismic
    seismic[:10, :30], seismic[40] = 0, np.nan
    found = invert(replace(line, seismic=seismic, wavelet=None))
    assert found.impedance.notnull().all()
    assert line.error(found.impedance) < 0.85 * line.error(found.prior)


def test_a_compaction_trend_is_not_taken_for_variance(line):
    trend = np.exp(2.5 * line.truth.twt)
    truth = line.truth * trend
    seismic = (
        line.seismic
        + geonb.forward.synthetic(truth, line.wavelet)
        - geonb.forward.synthetic(line.truth, line.wavelet)
    )
    steep = replace(line, truth=truth, seismic=seismic, wells=line.wells * trend)
    plain, found = (invert(each, zones=None, horizons=None) for each in (line, steep))
    widths = [float(np.log(each.impedance_high / each.impedance_low).mean()) for each in (plain, found)]
    assert widths[1] < 1.3 * widths[0]
    assert scores(steep, found)["coverage"] > 0.8


def test_progress_is_reported_and_can_cancel(line):
    calls = []

    def cancel(done, total, best):
        calls.append((done, total, 0.5 < best < 1))
        if done > 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        invert(line, on_progress=cancel)
    assert calls == [(4, 16, True), (8, 16, True)]


def test_held_out_wells_are_scored_without_their_own_logs(line):
    tests = inversion.validate_stochastic(line.seismic, line.wells, zones=line.zones)
    assert tests.attrs["error"] < 0.9 * tests.attrs["background_error"]
    assert 0.75 < tests.attrs["coverage"] < 0.99
    spoilt = line.wells.copy(deep=True)
    spoilt.impedance[1] *= 1.2
    again = inversion.validate_stochastic(line.seismic, spoilt, zones=line.zones)
    xr.testing.assert_equal(again.predicted[1], tests.predicted[1])


def test_result_survives_save_and_load(result, tmp_path):
    geonb.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(geonb.load(tmp_path / "result.nc"), result)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda e: {"wells": e.wells.where(e.wells.twt < 0.15)}, "no log samples"),
        (lambda e: {"wells": e.wells.assign_coords(cdp=e.wells.cdp + 500)}, "off the survey"),
        (lambda e: {"variogram": "spherical"}, "must be a geonb.geostat.Variogram"),
        (lambda e: {"horizons": e.horizons.assign(upper=e.horizons.upper + 0.002 * e.truth.cdp)}, "cross"),
        (lambda e: {"realizations": 10**9}, "GB of memory"),
        (lambda e: {"realizations": 0}, "1 or more"),
        (lambda e: {"method": "annealing"}, "not known"),
    ],
)
def test_bad_input_is_refused_with_its_cause(line, spoil, cause):
    with pytest.raises(InputError, match=cause):
        inversion.stochastic(line.seismic, **{"wells": line.wells, "zones": line.zones} | spoil(line))
