import numpy as np
import pytest
import xarray as xr

from benchmarks import basins
from benchmarks.basins import FIELD, WIDTH, gridded, peer_gravity, peer_magnetic, prisms, scattered
from geonb import DataWarning, InputError, basement

REMANENCE = (1.5, -30.0, 140.0)
LAWS = {
    "exponential": (basement.exponential(-420, 1900, deep=-80), lambda z: -80 - 420 * np.exp(-z / 1900)),
    "hyperbolic": (basement.hyperbolic(-500, 2500), lambda z: -500 * 2500**2 / (2500 + z) ** 2),
    "parabolic": (basement.parabolic(-500, 0.1), lambda z: (-500) ** 3 / (-500 - 0.1 * z) ** 2),
    "polynomial": (basement.polynomial(-600, 0.2, -3e-5), lambda z: -600 + 0.2 * z - 3e-5 * z**2),
    "table": (xr.DataArray([-500, -200], {"depth": [0, 900]}), lambda z: np.minimum(-500 + z / 3, -200)),
}


@pytest.fixture(scope="module")
def depth():
    """Oblong cells, so that no mix-up of the axes goes unseen."""
    whole = basins.depth_map(basins.half_graben, 18)[:14] + 20
    return whole.assign_coords(northing=whole.northing * 1.2)


def survey(depth, method):
    """Stations and ground that suit the method: hills, with some stations far below their tops."""
    if method == "fft":
        return gridded(depth, 30)[1:, ::2].assign_coords(easting=lambda grid: grid.easting + 400), 0.0
    ground = (900 + 800 * np.sin(depth.easting / 5000) * np.cos(depth.northing / 7000)).transpose(*depth.dims)
    stations = scattered(60, heights=(1, 300))
    under = ground.sel(easting=stations.easting, northing=stations.northing, method="nearest")
    return stations.assign_coords(upward=stations.upward + under.values), ground


def worst(found, expected):
    return float(np.abs(found - expected).max() / np.abs(expected).max())


@pytest.mark.parametrize(
    ("method", "gravity", "magnetic"), [("exact", 1e-9, 1e-8), ("far-field", 2e-4, 1e-3), ("fft", 1e-5, 1e-3)]
)
def test_fields_match_harmonica(depth, method, gravity, magnetic):
    stations, ground = survey(depth, method)
    blocks, options = prisms(depth, np.asarray(ground)), {"surface": ground, "method": method}
    assert worst(basement.gravity(depth, stations, -400, **options), peer_gravity(blocks, stations)) < gravity
    found = basement.magnetic(depth, stations, **FIELD, remanence=REMANENCE, **options)
    assert worst(found, peer_magnetic(blocks, stations, REMANENCE)) < magnetic


@pytest.mark.parametrize("method", ["exact", "far-field", "fft"])
def test_jacobians_match_harmonicas_differences_and_their_transposes(depth, method):
    stations, ground = survey(depth, method)
    rng, options = np.random.default_rng(0), {"surface": ground, "method": method}
    change, values = rng.normal(size=depth.shape), rng.normal(size=stations.size)
    for model, peer in (
        (basement.gravity_model(depth, stations, -400, **options), peer_gravity),
        (basement.magnetic_model(depth, stations, **FIELD, **options), peer_magnetic),
    ):
        deeper, shallower = (
            peer(prisms(depth + h * change, np.asarray(ground)), stations) for h in (0.05, -0.05)
        )
        jacobian = model.jacobian(depth)
        assert worst(jacobian @ change.ravel(), (deeper - shallower).values.ravel() / 0.1) < 3e-3
        assert values @ (jacobian @ change.ravel()) == pytest.approx(
            jacobian.T @ values @ change.ravel(), rel=1e-3
        )


@pytest.mark.parametrize("method", ["exact", "far-field", "fft"])
@pytest.mark.parametrize("name", LAWS)
def test_density_laws_match_stacked_thin_prisms(depth, name, method):
    (law, formula), depth = LAWS[name], depth[5:9, 5:10]
    stations, ground = survey(depth, method)
    blocks, contrasts = [], []
    for layer in range(100):
        blocks.append(prisms(depth / 100, np.asarray(ground) - depth.values * layer / 100))
        contrasts.append(formula(depth.values.ravel() * (layer + 0.5) / 100))
    expected = peer_gravity(np.vstack(blocks), stations, np.concatenate(contrasts))
    assert worst(basement.gravity(depth, stations, law, surface=ground, method=method), expected) < 2e-4


def test_wide_layer_gives_the_bouguer_slab():
    centres = np.linspace(-1e7, 1e7, 5)
    layer = xr.DataArray(np.full((5, 5), 100.0), {"northing": centres, "easting": centres})
    slab = 2 * np.pi * 6.6743e-11 * -400 * 100 * 1e5
    assert basement.gravity(layer, gridded(layer), -400)[2, 2] == pytest.approx(slab, rel=1e-4)


@pytest.mark.parametrize("axis", ["easting", "northing"])
def test_profile_matches_very_long_prisms(axis):
    x = np.arange(20) * 500.0
    depth = xr.DataArray(100 + 900 * np.sin(x / 4000) ** 2, {axis: x})
    stations = gridded(depth, 20).assign_coords({"northing" if axis == "easting" else "easting": 0.0})
    sides = [x - 250, x + 250, np.full(20, -1e7), np.full(20, 1e7)]
    blocks = np.column_stack([*(sides if axis == "easting" else sides[2:] + sides[:2]), -depth.values, 0 * x])
    assert worst(basement.gravity(depth, stations, -400), peer_gravity(blocks, stations)) < 1e-5
    assert worst(basement.magnetic(depth, stations, **FIELD), peer_magnetic(blocks, stations)) < 1e-5


@pytest.mark.parametrize("method", ["exact", "far-field", "fft"])
def test_stations_on_the_ground_at_cell_corners_stay_finite(method):
    depth = basins.depth_map(basins.faulted, 10)
    corners = gridded(depth, 0).assign_coords(
        easting=depth.easting - WIDTH / 20, northing=depth.northing - WIDTH / 20
    )
    assert (
        worst(basement.gravity(depth, corners, -400, method=method), peer_gravity(prisms(depth), corners))
        < 2e-4
    )
    assert np.isfinite(basement.magnetic(depth, corners, **FIELD, method=method)).all()


def test_method_is_chosen_from_the_stations_and_axis_order_does_not_matter():
    depth = basins.depth_map(basins.smooth, 20)
    expected = basement.gravity(depth, gridded(depth), -400)
    turned = depth[::-1].T
    assert expected.method == "fft"
    assert worst(basement.gravity(turned, gridded(turned), -400), expected) < 1e-6
    assert basement.gravity(depth, scattered(400), -400).method == "far-field"
    assert basement.gravity(depth, scattered(10), -400).method == "exact"


def test_bad_input_is_named(depth):
    stations = gridded(depth)
    degrees = depth.assign_coords(easting=depth.easting / 1e5 - 113, northing=depth.northing / 1e5 + 44)
    for words, arguments in {
        "g/cm³": (depth, stations, -0.4),
        "degrees or kilometres": (degrees, gridded(degrees), -400),
        "look like degrees": (depth, gridded(degrees), -400),
        "positive down": (-depth, stations, -400),
        "gaps": (depth.where(depth > 100), stations, -400),
        "uneven": (depth.drop_isel(easting=3), stations, -400),
    }.items():
        with pytest.raises(InputError, match=words):
            basement.gravity(*arguments)
    with pytest.warns(DataWarning, match="below the surface"):
        basement.gravity(depth, stations, -400, surface=1500)
    with pytest.warns(DataWarning, match="lies on the map"):
        basement.gravity(depth, stations.assign_coords(easting=stations.easting + 5e5), -400)
