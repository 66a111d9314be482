"""From a raw log to seismic samples: conditioning, the path, time-depth and upscaling."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.integrate import quad

from geonb import DataWarning, InputError, wells
from geonb.wells.time_depth import from_checkshots, from_surface
from geonb.wells.upscaling import Upscaler

MD = np.arange(1000.0, 1400, 0.2)


def well(**curves):
    return xr.Dataset({name: ("md", log + 0 * MD) for name, log in curves.items()}, {"md": MD})


def between(top, base):
    return (top - 1e-6 <= MD) & (base - 1e-6 > MD)


def test_spikes_go_but_beds_and_their_edges_stay():
    clean = np.where(between(1100, 1101.6), 4500, 3000) * np.random.default_rng(0).normal(1, 0.01, MD.size)
    spikes = between(1200, 1200.6) | between(1300, 1300.2)
    vp = wells.condition(well(vp=np.where(spikes, 1800, clean))).vp.values
    np.testing.assert_array_equal(vp[~spikes].round(6), clean[~spikes].round(6))
    np.testing.assert_allclose(vp[spikes], 3000, rtol=0.03)


def test_missing_logs_follow_gardner_and_the_mudrock_line_and_are_flagged():
    filled = wells.condition(well(vp=3048.0))
    np.testing.assert_allclose(filled.density, 230 * 10000**0.25, rtol=0.002)  # In ft/s, as published.
    np.testing.assert_allclose(filled.vs, (3048 - 1360) / 1.16, rtol=0.001)
    assert filled.density_estimated.all()
    assert not filled.vp_estimated.any()


def test_only_long_gaps_are_flagged_and_their_fill_makes_no_false_reflection():
    density = np.where(between(1100, 1103) | between(1200, 1250), np.nan, 2600)
    filled = wells.condition(well(vp=3000.0, density=np.where(between(1300, 1301), -999.25, density)))
    np.testing.assert_allclose(filled.density, 2600)
    np.testing.assert_array_equal(filled.density_estimated, between(1200, 1250))


def test_a_quarter_circle_from_two_stations_then_straight_on():
    survey = pd.DataFrame({"md": [500, 500 + 200 * np.pi], "inclination": [0, 90], "azimuth": [np.nan, 60]})
    path = wells.minimum_curvature(survey, [200, 500 + 400 * np.pi / 6, 600 + 200 * np.pi])
    reach = np.array([0, 400 * (1 - np.cos(np.pi / 6)), 500])
    np.testing.assert_allclose(path.tvd, [200, 700, 900])
    np.testing.assert_allclose([path.east, path.north], [reach * 0.75**0.5, reach / 2], atol=1e-6)


def test_stations_match_the_textbook_ratio_factor():
    rng = np.random.default_rng(0)
    md, dip, bearing = 30.0 * np.arange(20), rng.uniform(0.1, 1.4, 20), rng.uniform(-0.5, 0.5, 20)
    dogleg = np.arccos(
        np.cos(np.diff(dip)) - np.sin(dip[1:]) * np.sin(dip[:-1]) * (1 - np.cos(np.diff(bearing)))
    )
    survey = pd.DataFrame({"md": md, "inclination": np.degrees(dip), "azimuth": np.degrees(bearing) % 360})
    path = wells.minimum_curvature(survey[::-1])
    parts = {
        "tvd": np.cos(dip),
        "north": np.sin(dip) * np.cos(bearing),
        "east": np.sin(dip) * np.sin(bearing),
    }
    for name, part in parts.items():
        np.testing.assert_allclose(
            np.diff(path[name]), 30 * (part[1:] + part[:-1]) * np.tan(dogleg / 2) / dogleg
        )


def test_times_without_checkshots_honour_datum_and_water():
    logs = well(vp=2400.0).assign_attrs(kb_elevation=30.0, ground_elevation=-370.0)
    rock = quad(lambda z: 2 / (1600 + 800 * z / 600), 0, 600)[0]
    np.testing.assert_allclose(from_surface(logs, MD).twt, 0.5 + rock + (MD - 1000) / 1200, atol=3e-4)
    assert from_surface(logs, MD, datum=260, water_depth=740).twt[0] == pytest.approx(1.0)
    with pytest.warns(DataWarning, match="Set `datum`"):
        assert from_surface(well(vp=1600.0), MD).twt[0] == pytest.approx(1.25)


@pytest.mark.parametrize("column", ["md", "tvd", "tvdss", "negative tvdss"])
def test_drift_is_removed_in_a_slanted_well_whatever_the_checkshots_depths(column):
    def true(tvd):
        return 0.7 + 2 * (tvd - 800) / 2900 + 2e-8 * (tvd - 800) ** 2

    survey = pd.DataFrame({"md": [0], "inclination": [np.degrees(np.arccos(0.8))], "azimuth": [0]})
    tvd = np.repeat(np.arange(800.0, 1121, 20), 2)
    depths = {"md": tvd / 0.8, "tvd": tvd, "tvdss": tvd - 25, "negative tvdss": 25 - tvd}[column]
    # Each level is shot twice, and only the pair's mean is right.
    shots = pd.DataFrame(
        {column.split()[-1]: depths, "twt": true(tvd) + np.resize([0.002, -0.002], tvd.size)}
    )
    found = from_checkshots(well(vp=3000.0), 0.8 * MD, shots[::-1], survey, datum=25)
    np.testing.assert_allclose(found.twt, true(0.8 * MD), atol=4e-4)


def test_thin_beds_take_the_backus_average_not_the_ray_average():
    vp, density = np.resize([2000.0, 4000.0], MD.size), np.resize([2000.0, 2600.0], MD.size)
    times = np.append(0, np.cumsum(0.2 / vp[1:] + 0.2 / vp[:-1]))
    velocity, mean_density = Upscaler(times, vp, 0.04 + 0.004 * np.arange(50)).backus(vp, density)
    modulus = 1 / np.mean(1 / (density * vp**2))
    np.testing.assert_allclose(mean_density, 2300, rtol=1e-3)
    np.testing.assert_allclose(velocity, np.sqrt(modulus / 2300), rtol=1e-3)


@pytest.mark.parametrize(("frequency", "passed"), [(30, 1), (55, 1), (190, 0), (220, 0)])
def test_upscaling_keeps_the_seismic_band_on_time_and_does_not_alias(frequency, passed):
    fine, times = np.arange(0, 1, 1e-4), 0.1 + 0.004 * np.arange(200)
    vp = np.full(fine.size, 3000.0)
    _, density = Upscaler(fine, vp, times).backus(vp, 2300 + 100 * np.sin(2 * np.pi * frequency * fine))
    np.testing.assert_allclose(density, 2300 + passed * 100 * np.sin(2 * np.pi * frequency * times), atol=2)


@pytest.mark.parametrize(
    ("survey", "message"),
    [
        ({"md": [0, 100], "inclination": [0, 240], "azimuth": [0, 5]}, "swapped"),
        ({"md": [100, 100], "inclination": [1, 2], "azimuth": [0, 0]}, "two different stations"),
        ({"md": [0, 100], "inclination": [0, 2]}, "no column 'azimuth'"),
    ],
)
def test_bad_surveys_are_refused(survey, message):
    with pytest.raises(InputError, match=message):
        wells.minimum_curvature(pd.DataFrame(survey))
