import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.earths import labelled
from geonb import DataWarning, InputError, geostat
from geonb.geostat import Variogram
from geonb.geostat.layers import layer_shifts
from geonb.geostat.samples import well_cells
from geonb.geostat.variogram import by_zone
from geonb.geostat.zones import as_zones

DIMS = ("iline", "xline", "twt")
RANGES = {"iline": 30, "xline": 12, "twt": 6}
OFFSETS = np.array([[3, 1, 0], [5, -4, 1], [-2, 6, 2], [10, 5, 3]])

# From GSTools 1.7.0 cor_spatial, with len_scale=[30, 12, 6], angles=30° and rescale 1, 3 and √3.
GSTOOLS = {
    "spherical": [0.826783, 0.279512, 0.192831, 0.183927],
    "exponential": [0.706102, 0.203967, 0.157531, 0.153031],
    "gaussian": [0.960437, 0.43064, 0.320289, 0.308967],
}


@pytest.mark.parametrize("model", GSTOOLS)
def test_turned_models_match_gstools(model):
    found = Variogram(model, RANGES, azimuth=30).correlation(DIMS, OFFSETS)
    np.testing.assert_allclose(found, GSTOOLS[model], atol=1e-6)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(-180, 180), st.floats(-89, 89))
def test_the_first_range_lies_along_the_azimuth_and_down_the_dip(azimuth, dip):
    variogram = Variogram("spherical", RANGES, azimuth=azimuth, dip=dip)
    turn, tilt = np.radians([azimuth, dip])
    axis = np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])
    assert np.linalg.norm(variogram.metric(DIMS) @ (30 * axis)) == pytest.approx(1)
    assert variogram.correlation(DIMS[::-1], 15 * axis[::-1]) == pytest.approx(5 / 16)


def test_nested_structures_and_nugget_share_a_unit_sill_and_survive_json():
    long = Variogram("exponential", {"twt": 30})
    variogram = Variogram("spherical", {"twt": 4}, nugget=0.1, nested=[(0.3, long)])
    expected = [0, 0.1 + 0.6 * 11 / 16 + 0.3 * (1 - np.exp(-0.2)), 1]
    np.testing.assert_allclose(variogram.along("twt", [0, 2, 1000]), expected, atol=1e-12)
    np.testing.assert_allclose(variogram.scaled(vertical=2).along("twt", [0, 4, 2000]), expected, atol=1e-12)
    assert {Variogram.from_json(variogram.to_json())} == {variogram}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "cubic"}, "spherical"),
        ({"ranges": (30, 30, 8)}, "for each dimension"),
        ({"ranges": {"x": 3, "twt": 8}}, "for each dimension"),
        ({"ranges": RANGES | {"twt": 0}}, "along twt must be above 0"),
        ({"ranges": RANGES | {"xline": np.nan}}, "along xline"),
        ({"ranges": {"cdp": 3, "twt": 8}, "azimuth": 10}, "azimuth needs"),
        ({"nugget": 1}, "share of the sill"),
        ({"nugget": 0.5, "nested": [(0.6, Variogram("spherical", RANGES))]}, "Leave some"),
        ({"nested": [0.5]}, "must list pairs"),
    ],
)
def test_an_invalid_variogram_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Variogram(**{"model": "spherical", "ranges": RANGES} | changes)


def test_variograms_must_cover_every_zone_and_dimension():
    with pytest.raises(InputError, match=r"but not \[7\]"):
        by_zone({3: Variogram("spherical", RANGES)}, [3, 7], DIMS)
    with pytest.raises(InputError, match="none along cdp"):
        by_zone(Variogram("spherical", RANGES), [0], ("cdp", "twt"))


@pytest.fixture
def line():
    return labelled(np.zeros((5, 40), np.float32))


def picked(line, **samples):
    times = {name: np.interp(at, np.arange(40), line["twt"]) for name, at in samples.items()}
    return xr.Dataset({name: ("cdp", values) for name, values in times.items()}, {"cdp": line["cdp"]})


def test_zones_lie_between_horizons_in_any_order_and_follow_them(line):
    horizons = picked(line, base=[20, 24, 28, 32, np.nan], top=[10, 10, 10, 10, 10])
    zones = geostat.from_horizons(horizons, line)
    assert (zones == 0).sum("twt").values.tolist() == [10] * 5
    assert (zones == 1).sum("twt").values.tolist() == [10, 14, 18, 22, 22]
    expected = [[0] * 5, [0, 2, 4, 6, 6], [0, 4, 8, 12, 12]]
    assert layer_shifts(zones, line).tolist() == expected
    assert layer_shifts(zones.values, line, horizons).tolist() == expected
    assert not layer_shifts(zones.values, line).any()


def test_horizons_may_touch_but_not_cross(line):
    assert geostat.from_horizons(picked(line, a=[9] * 5, b=[9, 9, 12, 12, 12]), line).max() == 2
    with pytest.raises(InputError, match=r"a and b cross in 1 traces, by up to 12 ms"):
        geostat.from_horizons(picked(line, a=[9] * 5, b=[6, 9, 12, 12, 12]), line)


def test_slabs_start_at_their_times_which_must_be_seconds(line):
    assert np.bincount(geostat.from_slabs(line["twt"][[25, 10]], line)[0]).tolist() == [10, 15, 15]
    with pytest.raises(InputError, match="in seconds"):
        geostat.from_slabs([40, 100], line)


def test_any_whole_labels_in_any_dimension_order_are_zones(line):
    numbers, labels = as_zones(xr.where(line["twt"] > line["twt"][9], -4.0, 300.0) + line.T, line)
    assert labels == [-4, 300]
    assert numbers.tolist() == [[1] * 10 + [0] * 30] * 5
    for bad in (line + 0.5, line * np.nan, line[1:], np.zeros(3), "sand"):
        with pytest.raises(InputError, match="zones"):
            as_zones(bad, line)


def test_deviated_wells_fill_the_cells_they_cross_and_share_them_equally(line):
    path = line["cdp"].values[[np.arange(40) // 20, np.ones(40, int)]]
    logs = np.repeat([[4e6], [6e6]], 40, 1)
    wells = xr.Dataset(
        {"impedance": (("well", "twt"), logs)}, {"twt": line["twt"], "cdp": (("well", "twt"), path)}
    )
    cells, values, _ = well_cells(wells, line)
    assert cells.tolist() == [*range(20), *range(40, 80)]
    assert values.tolist() == [4e6] * 20 + [6e6] * 20 + [5e6] * 20


def test_a_zone_without_logs_is_refused_and_a_thin_one_warned_of(line):
    log = line.isel(cdp=[2]).swap_dims(cdp="well") + np.random.default_rng(0).uniform(5e6, 6e6, 40)
    wells, zones = log.to_dataset(name="impedance"), geostat.from_slabs(line["twt"][[35]], line)
    with pytest.warns(DataWarning, match="zone 1 has 5"):
        geostat.experimental(wells, line, zones=zones)
    with pytest.raises(InputError, match="Zone 1 has no log samples"):
        geostat.fit_variograms(wells.isel(twt=slice(30)), line, zones=zones)
