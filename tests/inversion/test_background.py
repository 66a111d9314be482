import numpy as np
import pytest
import xarray as xr

from benchmarks import earths
from geonb import DataWarning, InputError
from geonb.inversion import background

TIMES = earths.INTERVAL * np.arange(400)


def layers(times):
    return 6e6 * np.exp(0.2 * np.sin(2 * np.pi * 2 * times) + 0.2 * times)


def logs_at(truth, **places):
    points = {dim: xr.DataArray(indices, dims="well") for dim, indices in places.items()}
    return truth.isel(points).to_dataset(name="impedance")


def misfit(found, truth):
    return float(abs(np.log(found.impedance / truth))[..., 70:-70].max())


def test_at_a_well_it_is_the_low_passed_log(line):
    found = background(line.wells(30, 120), line.seismic)
    assert misfit(found.isel(cdp=[30, 120]), line.background[[30, 120]]) < 2e-3
    assert set(found) == {"impedance"}


def test_between_two_wells_it_runs_straight_and_beyond_them_it_stays():
    truth = earths.labelled(layers(TIMES) * np.exp(0.01 * np.arange(50).clip(10, 40))[:, None])
    assert misfit(background(logs_at(truth, cdp=[10, 40]), truth), truth) < 1e-3


def test_horizons_carry_one_log_through_a_fault_and_a_thickening_layer():
    x = np.arange(60)
    top, base = 0.4 + 0.06 * (x > 30), 1.0 + 0.06 * (x > 30) + 0.002 * x
    ages = [TIMES + np.interp(TIMES, [a, b], [0.4 - a, 1.0 - b]) for a, b in zip(top, base, strict=True)]
    truth = earths.labelled(layers(np.array(ages)))
    horizons = xr.Dataset({"base": ("cdp", base), "top": ("cdp", top)}, {"cdp": truth.cdp})
    logs = logs_at(truth, cdp=[5])
    assert misfit(background(logs, truth, horizons=horizons), truth) < 0.01
    assert misfit(background(logs, truth), truth) > 0.2
    horizons["top"] = horizons.top.where((x < 28) | (x > 34))
    assert misfit(background(logs, truth, horizons=horizons), truth) < 0.02


def test_without_horizons_it_follows_the_seismics_slopes():
    relief = 12 * np.sin(np.arange(150) / 20)[:, None]
    age = ((np.arange(400 * earths.FINE) / earths.FINE - relief) // 9).astype(int)
    case = earths.acoustic(np.random.default_rng(0).normal(15.5, 0.1, 60)[age])
    followed, flat = (background(case.wells(30), case.seismic, slopes=slopes) for slopes in (True, False))
    assert misfit(followed, case.background) < 0.15 * misfit(flat, case.background)
    noise = case.seismic.copy(data=np.random.default_rng(1).normal(size=case.seismic.shape))
    for blank in noise, 0 * noise, np.nan * noise:
        xr.testing.assert_identical(background(case.wells(30), blank), flat)


def test_a_deviated_well_is_honoured_along_its_path():
    truth = earths.labelled(layers(TIMES) * np.exp(0.01 * np.arange(50))[:, None])
    paths = xr.DataArray([np.zeros(400, int), 20 + np.arange(400) // 16], dims=("well", "twt"))
    found = background(
        truth.isel(cdp=paths, twt=xr.DataArray(np.arange(400), dims="twt")).to_dataset(name="impedance"),
        truth,
    )
    assert misfit(found.isel(cdp=slice(20)), truth[:20]) < 2e-3


def test_where_one_log_ends_the_others_take_over():
    truth = earths.labelled(np.tile(layers(TIMES), (9, 7, 1)))
    logs = logs_at(truth, iline=[1, 7, 7], xline=[1, 5, 5]).copy(deep=True)
    logs.impedance[0, 200:] = logs.impedance[1:, :150] = np.nan
    assert misfit(background(logs, truth), truth) < 0.04


def test_distance_is_on_the_map_when_the_seismic_has_one():
    truth = earths.labelled(np.exp(15 + np.array([0, 0.01, 0.1]))[:, None] * np.ones(400))
    like = truth.assign_coords(easting=("cdp", [0.0, 10, 100]), northing=("cdp", [0.0, 0, 0]))
    assert misfit(background(logs_at(truth, cdp=[0, 2]), like), truth) < 1e-4


def test_elastic_logs_give_elastic_trends_for_angle_stacks(line):
    logs = line.wells(30, 120)
    logs = xr.Dataset({"vp": logs.impedance / 2300, "density": 0 * logs.impedance + 2300})
    found = background(logs, line.seismic.expand_dims(angle=[5, 20]))
    assert set(found) == {"impedance", "vp", "density"}
    np.testing.assert_allclose(found.vp * found.density, found.impedance, rtol=1e-4)


def test_crossing_horizons_are_reported(line):
    times = xr.Dataset({"a": 0.5 + 0 * line.truth.cdp, "b": 0.8 - 0.003 * line.truth.cdp})
    with pytest.warns(DataWarning, match="b rises above a"):
        assert background(line.wells(30), line.seismic, horizons=times).impedance.notnull().all()


@pytest.mark.parametrize("cutoff", [0, 500, "low"])
def test_an_impossible_cutoff_is_refused(line, cutoff):
    with pytest.raises(InputError, match="cutoff"):
        background(line.wells(30), line.seismic, cutoff=cutoff)


def test_seismic_velocities_give_the_trend_away_from_the_wells():
    vp = earths.labelled((2000 + 8 * np.arange(40))[:, None] + 700 * TIMES)
    rms = np.sqrt(vp[:, 0] ** 2 + 700 * vp[:, 0] * vp.twt + (700 * vp.twt) ** 2 / 3)
    truth = 1.1 * 310 * vp**1.25
    assert misfit(background(None, truth, velocity=rms), truth / 1.1) < 0.02
    assert misfit(background(logs_at(truth, cdp=[3]), truth, velocity=rms), truth) < 0.01
    assert misfit(background(logs_at(truth, cdp=[3]), truth), truth) > 0.1
