"""Projection, cleaning, reduction, gridding and filters, against closed forms and published values."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from geonb import DataWarning, InputError, basement
from geonb.io import read_stations

G = 6.6743e-11
CLEAR_LAKE = {"lonWGS84": "longitude", "latWGS84": "latitude", "zWGS84": "upward"}


def stations(values, **coords):
    values, *places = np.broadcast_arrays(np.atleast_1d(values).astype(float), *coords.values())
    return xr.DataArray(
        values.copy(), {k: ("station", v) for k, v in zip(coords, places, strict=True)}, "station"
    )


def point_mass(east, north, up=0.0):
    return -3e8 * (4000 + up) / (east**2 + north**2 + (4000 + up) ** 2) ** 1.5


def scattered(seed, noise=0.0, count=600):
    rng = np.random.default_rng(seed)
    east, north, up = *rng.uniform(-15e3, 15e3, (2, count)), rng.uniform(0, 300, count)
    values = point_mass(east, north, up) + noise * rng.standard_normal(count)
    return stations(values, easting=east, northing=north, upward=up)


@pytest.fixture(scope="module")
def clear_lake(public_data):
    path = public_data / "basins" / "clear_lake_gravity.csv"
    return read_stations(path, value="OG", columns=CLEAR_LAKE), pd.read_csv(path)


def test_clear_lake_projects_to_its_published_utm_positions(clear_lake):
    placed, table = basement.project(clear_lake[0]), clear_lake[1]
    assert placed.crs == "EPSG:32610"
    np.testing.assert_allclose(placed.easting, table["xWGS84_UTM10N"], atol=0.01)
    np.testing.assert_allclose(placed.northing, table["yWGS84_UTM10N"], atol=0.01)


def test_clear_lake_reduces_to_its_published_anomalies(clear_lake):
    observed, table = basement.project(clear_lake[0]), clear_lake[1]
    # The file's heights are above the ellipsoid, and its anomalies use heights above sea level.
    geoid = np.nanmedian((table["FAA"] - table["SBA"]) / (2e5 * np.pi * G * 2670) - table["zWGS84"])
    assert 29 < geoid < 33
    free_air = basement.free_air(observed.assign_coords(upward=observed.upward + geoid), ellipsoid="GRS67")
    assert np.nanpercentile(abs(free_air.values - table["FAA"]), 95) < 0.4
    assert np.nanpercentile(abs(basement.bouguer(free_air).values - table["SBA"]), 95) < 0.3


def test_normal_gravity_has_each_ellipsoids_published_values():
    assert basement.normal_gravity([0, 90]) == pytest.approx([978032.53359, 983218.49378], abs=1e-3)
    assert basement.normal_gravity(0, ellipsoid="GRS67") == pytest.approx(978031.846, abs=2e-3)
    assert np.diff(basement.normal_gravity(45, [-100, 0, 100])) == pytest.approx(-30.86, abs=0.02)


def test_the_bouguer_slab_is_rock_on_land_and_missing_rock_at_sea():
    slab = 2e5 * np.pi * G * 100
    assert basement.bouguer(stations(0, upward=[100, -100])).values == pytest.approx(
        [-2670 * slab, 2670 * slab]
    )
    assert basement.bouguer(stations(0, upward=0), ground=-100).item() == pytest.approx(1640 * slab)


def test_a_square_mesa_pulls_as_the_sum_of_its_parts():
    axis = np.arange(-2000.0, 2001, 200)
    ground = xr.DataArray(
        np.full((21, 21), 500.0), {"northing": axis, "easting": axis}, ("northing", "easting")
    )
    ground[9:12, 9:12] += 200
    x, y, z = np.meshgrid(*[np.arange(-295, 300, 10)] * 2, np.arange(5, 200, 10))
    mesa = -1e5 * G * 2670 * 1000 * (z / ((x - 600) ** 2 + y**2 + z**2) ** 1.5).sum()
    found = basement.bouguer(stations(0, easting=600, northing=0, upward=500), ground=ground)
    assert -found.item() - 2e5 * np.pi * G * 2670 * 500 == pytest.approx(mesa, rel=1e-3)


def test_the_main_field_at_patua_is_the_published_one_and_declination_counts_from_grid_north():
    place = stations(50_300, longitude=-119.08, latitude=39.59, upward=1250)
    field = basement.igrf(place, "2018-01-01")
    assert field[1:] == pytest.approx((63.4, 13.2), abs=0.4)
    convergence = (-119.08 + 117) * np.sin(np.radians(39.59))
    on_map = basement.igrf(basement.project(place), 2018.0)
    assert on_map.declination == pytest.approx(field.declination - convergence, abs=0.01)
    assert basement.remove_igrf(place, 2018).item() == pytest.approx(50_300 - field.intensity)


def test_a_survey_across_the_180th_meridian_stays_in_one_piece():
    placed = basement.project(stations(0, longitude=[179.9, 179.95, -179.9], latitude=-17))
    assert placed.crs == "EPSG:32760"
    assert np.ptp(placed.easting.values) == pytest.approx(0.2 * 111_320 * np.cos(np.radians(17)), rel=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: basement.project(stations(0, easting=[-113.2, -113], northing=44)), "degrees or kilometres"),
        (lambda: basement.project(stations(0, longitude=44, latitude=-113)), "swapped"),
        (lambda: basement.project(scattered(0), "EPSG:4326"), "not in metres"),
        (lambda: basement.project(scattered(0), "Idaho"), "not a known map projection"),
        (lambda: basement.free_air(scattered(0)), "anomaly needs no reduction"),
        (lambda: basement.bouguer(scattered(0), 2.67), "kg/m³"),
        (lambda: basement.igrf(scattered(0), 2020), "no projection"),
        (lambda: basement.igrf(stations(0, longitude=1, latitude=2), 1850), "covers 1900"),
        (lambda: basement.igrf(stations(0, longitude=1, latitude=2), "last May"), "no date"),
        (lambda: basement.cells(scattered(0), 0.5), "in metres"),
        (lambda: basement.reduce_to_pole(scattered(0), 60, 0), "needs a map"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("noise", [0, 0.3])
def test_cleaning_finds_the_planted_blunders_and_nothing_else(seed, noise):
    survey = scattered(seed, noise)
    assert basement.clean(survey)[1].empty
    spoilt = survey[np.r_[0:600, 10, 20]]
    spoilt[[5, 10, 300]] += [15, -20, 12]
    spoilt[7] = np.nan
    with pytest.warns(DataWarning, match="1 readings with no value or position and 3 outliers"):
        kept, report = basement.clean(spoilt)
    assert report.groupby("reason")["station"].agg(list).to_dict() == {
        "no value or position": [7],
        "outlier": [5, 10, 300],
        "repeat": [601],
    }
    assert kept.size == 597
    assert kept.sel(station=600) == survey[10], "of two repeats, the right one stays"


def test_a_fault_step_and_close_samples_on_a_line_are_not_cleaned_away():
    survey = scattered(1, 0.1)
    assert basement.clean(survey + 10 * np.arctan(survey.easting / 300))[1].empty
    line = np.arange(0, 200, 0.8)
    assert basement.clean(stations(np.sin(line / 30), easting=line, northing=0))[0].size == line.size


@pytest.mark.parametrize(("method", "share"), [("linear", 0.02), ("spline", 0.01), ("sources", 0.002)])
def test_gridding_recovers_a_point_masss_field(method, share):
    found = basement.grid(scattered(2), method=method, height=150)
    truth = point_mass(found.easting, found.northing, 150)
    assert float((found - truth).std()) < share * float(abs(truth).max())


def test_a_regional_through_chosen_stations_leaves_the_basin_whole():
    survey = scattered(3)
    basin = survey.where(abs(survey.easting) < 8000, 0)
    tilted = (basin + 30 + 1e-3 * survey.northing).assign_coords(northing=survey.northing + 5e6)
    np.testing.assert_allclose(basement.remove_regional(tilted, through=basin == 0), basin, atol=1e-8)


def test_pole_reduction_and_continuation_match_a_dipole():
    axis = np.arange(-20e3, 20.1e3, 400)
    east, north = np.meshgrid(axis, axis)

    def dipole(inclination, declination, depth=2500):
        dip, turn = np.radians([inclination, declination])
        towards = np.cos(dip) * (east * np.sin(turn) + north * np.cos(turn)) - depth * np.sin(dip)
        square = east**2 + north**2 + depth**2
        values = 1e12 * (3 * towards**2 / square - 1) / square**1.5
        return xr.DataArray(values, {"northing": axis, "easting": axis}, ("northing", "easting"))

    holed = dipole(50, 20).where(east < 19e3)
    reduced = basement.reduce_to_pole(holed, 50, 20)
    assert reduced.isnull().equals(holed.isnull())
    assert abs(reduced - dipole(90, 0)).max() < 0.01 * dipole(90, 0).max()
    assert abs(basement.continue_upward(holed, 500) - dipole(50, 20, 3000)).max() < 0.01 * holed.max()
    with pytest.warns(DataWarning, match="stripes"):
        basement.reduce_to_pole(holed, 10, 0)
