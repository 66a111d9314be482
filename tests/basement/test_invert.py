import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from benchmarks import basins
from benchmarks.basins import FIELD, WIDTH, depth_map, gridded, noisy, peer_gravity, prisms, scattered
from geonb import DataWarning, InputError, basement

COUNT = 24
TRUTH, FINE = depth_map(basins.smooth, COUNT), depth_map(basins.smooth, 3 * COUNT, 1)
LIKE = xr.zeros_like(TRUTH)


@pytest.fixture(scope="module")
def data():
    return noisy(peer_gravity(prisms(depth_map(basins.smooth, 2 * COUNT, 2)), gridded(LIKE)), 0.02)


@pytest.fixture(scope="module")
def plain(data):
    return invert(data)


def invert(gravity, **options):
    return basement.invert(LIKE, gravity=gravity, **{"density_contrast": -400} | options)


def boreholes(count=8):
    u, v = np.random.default_rng(0).uniform(0.2, 0.8, (2, count))
    return pd.DataFrame({"easting": u * WIDTH, "northing": v * WIDTH, "depth": basins.smooth(u, v)})


def error(result, truth=TRUTH):
    return float(np.sqrt(((result.depth - truth) ** 2).mean()))


def coverage(result, truth=TRUTH):
    return float(((result.depth_low <= truth) & (truth <= result.depth_high)).where(truth > 100).mean())


def test_smooth_basin_beats_the_slab_and_its_noise_is_found(data, plain):
    assert plain.regularisation == "smooth"
    assert error(plain) < 0.3 * error((data / (2 * np.pi * 6.6743e-6 * -400)).to_dataset(name="depth"))
    assert plain.gravity_noise == pytest.approx(0.02 * float(abs(data).max()), rel=0.15)
    assert 0.82 < coverage(plain) < 0.99
    np.testing.assert_allclose(plain.gravity_predicted, peer_gravity(prisms(plain.depth), data), atol=0.01)


def test_faulted_basin_keeps_its_faults():
    truth = depth_map(basins.faulted, COUNT)
    data = noisy(basement.gravity(depth_map(basins.faulted, 3 * COUNT, 1), gridded(LIKE), -400), 0.03)
    chosen = invert(data)
    assert chosen.regularisation == "faults"
    assert error(chosen, truth) < 0.9 * error(invert(data, regularisation="smooth"), truth)
    assert 0.82 < coverage(chosen, truth) < 0.99


def test_magnetics_improve_on_gravity(data, plain):
    magnetic = noisy(
        basement.magnetic(depth_map(basins.smooth, 5 * COUNT, 1), gridded(LIKE), **FIELD), 0.02, 1
    )
    assert error(invert(data, magnetic=magnetic, **FIELD)) < 0.85 * error(plain)


def test_scattered_stations_over_hills_with_a_density_law(tmp_path):
    law, ground = basement.exponential(-500, 4000), LIKE + 800 + 300 * np.sin(LIKE.easting / 8000)
    stations = scattered(400, heights=(1110, 1200))
    top = ground.reindex_like(FINE, method="nearest")
    result = invert(
        noisy(basement.gravity(FINE, stations, law, surface=top), 0.01), density_contrast=law, surface=ground
    )
    assert error(result) < 50
    np.testing.assert_array_equal(basement.at_stations(result, "gravity_residual").easting, stations.easting)
    geonb.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(geonb.load(tmp_path / "result.nc"), result)


def test_large_surveys_go_coarse_to_fine_and_report_the_true_field(monkeypatch):
    stations = scattered(900, heights=(1, 900))
    data = noisy(basement.gravity(FINE, stations, -400), 0.02)
    direct = invert(data, regularisation="smooth")
    monkeypatch.setattr("geonb.basement.inversion.selection.MOST_CELLS", 200)
    monkeypatch.setitem(geonb.basement.inversion.problem.STORED_PAIRS, "gravity", 0)
    result = invert(data, regularisation="smooth")
    assert error(result) < 1.3 * error(direct)
    np.testing.assert_allclose(
        result.gravity_predicted, peer_gravity(prisms(result.depth), stations), atol=0.01
    )


def test_boreholes_outcrop_and_bounds_are_honoured(data):
    holes = boreholes(3).assign(reached_basement=[True, True, False], depth_std=3)
    holes["depth"] += 200
    result = invert(data, boreholes=holes, outcrop=TRUTH < 1, bounds=(0, 2700))
    places = {axis: holes[axis].to_xarray() for axis in ("easting", "northing")}
    np.testing.assert_allclose(result.depth.interp(places)[:2], holes.depth[:2], atol=10)
    assert result.depth.sel(places, method="nearest")[2] >= holes.depth[2]
    assert result.depth_high.where(TRUTH < 1).max() == 0
    assert result.depth.max() == 2700


@pytest.mark.parametrize("kind", ["plane", "outcrop"])
def test_regional_is_separated(data, kind):
    regional = 20 + 2e-4 * data.easting + (kind == "outcrop") * 3 * np.sin(data.northing / 2e4)
    result = invert(data + regional, regional=kind, outcrop=TRUTH < 5)
    assert abs(result.gravity_regional - regional).mean() < 0.5
    assert error(result) < 60


def test_unanchored_regional_takes_the_thinnest_basin_and_says_so(data):
    with pytest.warns(DataWarning, match="thinnest"):
        assert error(invert(data - 150, regional="constant")) < 60


def test_contrast_is_estimated_from_boreholes(data):
    result = invert(1.5 * data, density_contrast=None, boreholes=boreholes())
    assert result.density_contrast == pytest.approx(-600, rel=0.05)
    assert abs(result.density_contrast + 600) < 2 * result.contrast_std


def test_intervals_take_in_an_uncertain_contrast_and_regional(data):
    assert (
        coverage(invert(data, density_contrast=-460))
        < 0.6
        < 0.9
        < coverage(invert(data, density_contrast=-460, contrast_std=60))
    )
    assert coverage(invert(data - 3)) < 0.3 < 0.9 < coverage(invert(data - 3, regional_std=3))


def test_smoothness_smooths(data, plain):
    assert invert(data, smoothness=30).depth.max() < plain.depth.max() - 100


def test_marquardt_stops_at_the_noise_with_its_resolution_matrices(data):
    result = invert(data, method="marquardt", noise=0.7)
    history = result.gravity_rms_history.values
    assert (np.diff(history) < 0).all()
    assert history[-1] <= 0.7 < history[-2]
    jacobian = basement.gravity_model(LIKE, data, -400).jacobian(result.depth) @ np.eye(LIKE.size) / 0.7
    inverse = np.linalg.solve(
        jacobian.T @ jacobian + float(result.damping[-1]) * np.eye(LIKE.size), jacobian.T
    )
    np.testing.assert_allclose(result.model_resolution, inverse @ jacobian, atol=1e-3)
    np.testing.assert_allclose(result.data_resolution, jacobian @ inverse, atol=1e-3)


def test_profile_recovers_a_section():
    fine = depth_map(basins.smooth, 120, 1).isel(northing=55, drop=True)
    truth = fine.coarsen(easting=3).mean()
    data = noisy(basement.gravity(fine, gridded(truth), -400), 0.01)
    assert error(basement.invert(0 * truth, gravity=data, density_contrast=-400), truth) < 70


def test_held_out_boreholes_show_what_gravity_adds(data):
    scores = basement.validate(LIKE, gravity=data, density_contrast=-400, boreholes=boreholes(), folds=2)
    assert scores.rms < 0.3 * scores.rms_boreholes_alone


def test_gravity_that_contradicts_the_boreholes_is_set_aside(data):
    holes = boreholes(12).assign(depth=lambda table: 800 + table.easting / 200)
    with pytest.warns(DataWarning) as caught:
        result = invert(data, boreholes=holes)
    assert "rest mostly on the boreholes" in str(caught[0].message)
    assert abs(result.depth - 800 - LIKE.easting / 200)[6:18, 6:18].max() < 150


@pytest.mark.filterwarnings("ignore::geonb.DataWarning")
@pytest.mark.parametrize("option", ["downweight", "arbitrate"])
def test_downweighting_is_turned_off_by_either_name(data, option):
    holes = boreholes(12).assign(depth=lambda table: 800 + table.easting / 200)
    result = invert(data, boreholes=holes, regularisation="smooth", **{option: False})
    assert result.regularisation == "smooth"


def test_bad_input_is_named(data):
    for words, (gravity, options) in {
        "g/cm³": (data, {"density_contrast": -0.4}),
        "other sign": (data, {"density_contrast": 400}),
        "cannot produce": (data, {"density_contrast": basement.exponential(-400, 800)}),
        "lie on the map": (data.assign_coords(easting=data.easting + 5e5), {}),
        "Give density_contrast": (data, {"density_contrast": None}),
        "Convert it to mGal": (data.assign_attrs(units="m/s2"), {}),
        "needs a column 'depth'": (data, {"boreholes": boreholes().drop(columns="depth")}),
        "nothing to invert": (None, {}),
    }.items():
        with pytest.raises(InputError, match=words):
            invert(gravity, **options)
    with pytest.warns(DataWarning, match="24 of the 576 gravity stations lie off the map"):
        result = basement.invert(LIKE[1:], gravity=data, density_contrast=-400)
    assert int(result.gravity_residual.isnull().sum()) == COUNT


def test_stations_below_the_flat_tops_of_a_slope_are_warned_of(data):
    slope = LIKE + 0.05 * LIKE.easting
    on_slope = data.assign_coords(easting=data.easting - 0.3 * WIDTH / COUNT * (np.arange(COUNT) % 2))
    on_slope = on_slope.stack(station=data.dims).reset_index("station")
    with pytest.warns(DataWarning, match="50% of the gravity stations lie below the flat top"):
        invert(on_slope.assign_coords(upward=0.05 * on_slope.easting), surface=slope, regularisation="smooth")
