import numpy as np
import pytest
from scipy import ndimage

from geonb.synthetic import rockphysics
from geonb.synthetic.earth import Earth
from geonb.synthetic.recipe import read_recipe
from geonb.synthetic.strata import Sediment


def square(earth, half_width, count):
    side = np.linspace(-half_width, half_width, count)
    site = earth.recipe["site"]
    return np.meshgrid(site["easting"] + side, site["northing"] + side)


@pytest.fixture(scope="module")
def basin(earth):
    easting, northing = (axis.ravel() for axis in square(earth, earth.recipe["basin"]["half_width"], 61))
    depth = np.arange(0.0, 4200, 6)
    return easting, northing, depth, earth.rock(easting[:, None], northing[:, None], depth)


def test_a_point_has_the_same_rock_however_it_is_sampled(earth):
    easting, northing = (axis.ravel() for axis in square(earth, 900, 5))
    depth = np.arange(0.5, 2600, 7)
    columns = earth.rock(easting[:, None], northing[:, None], depth)
    rng = np.random.default_rng(0)
    i, k = rng.integers(easting.size, size=300), rng.integers(depth.size, size=300)
    np.testing.assert_allclose(earth.rock(easting[i], northing[i], depth[k]).vp, columns.vp[i, k], rtol=1e-5)
    assert earth.rock(easting[3], northing[3], depth[200]).vp == pytest.approx(columns.vp[3, 200])


def test_another_seed_is_another_earth(earth):
    point = earth.recipe["site"]["easting"], earth.recipe["site"]["northing"], np.arange(900.0, 1200)
    assert np.array_equal(Earth(read_recipe()).rock(*point).vp, earth.rock(*point).vp)
    assert np.corrcoef(Earth(read_recipe() | {"seed": 2}).rock(*point).vp, earth.rock(*point).vp)[0, 1] < 0.8


def test_no_bed_lies_on_a_younger_one_anywhere_in_the_basin(earth):
    side = np.linspace(-20000, 20000, 101)
    east, north = (axis.reshape(-1, 1) for axis in np.meshgrid(side, side))
    level = earth.structure.restore(east, north, np.arange(110.0, 3600, 10)).level
    assert np.diff(level)[level[:, 1:] < 2800].min() >= 0


def test_rock_is_physical_all_over_the_basin(basin):
    rock = basin[-1]
    solid = rock.formation >= 0
    assert 1350 < rock.vp.min() < rock.vp.max() < 6700
    assert (rock.vp[solid] / rock.vs[solid]).min() > 1.3
    assert 1400 < rock.density[solid].min() < rock.density.max() < 2750
    assert np.all(rock.vs[~solid] == 0)


def test_the_basement_map_is_where_the_columns_meet_basement(earth, basin):
    easting, northing, depth, rock = basin
    met = depth[np.argmax(rock.formation == earth.formations.index("Basement"), axis=1)]
    top = earth.top("Basement", easting, northing)
    np.testing.assert_allclose(met - 3, top, atol=3.1)
    assert top.min() < 500
    assert top.max() > 3000


def test_the_density_contrast_is_that_of_the_fill(earth, basin):
    rock, basement = basin[-1], earth.recipe["basement"]
    fill = (rock.formation >= 0) & (rock.formation < earth.formations.index("Basement"))
    assert rock.density[fill].mean() - basement["density"] == pytest.approx(
        basement["density_contrast"], abs=15
    )


def test_the_main_fault_is_normal_dips_and_grows_with_depth(earth):
    fault, site = earth.recipe["faults"][0], earth.recipe["site"]
    across, strike = np.arange(-450.0, 400, 2), np.radians(fault["strike"])
    easting = site["easting"] + fault["east"] + across * np.cos(strike)
    northing = site["northing"] + fault["north"] - across * np.sin(strike)
    cuts = []
    for name in ("Chalk", "Seal", "Platform"):
        gap = earth.is_faulted_out(name, easting, northing)
        top = earth.top(name, easting, northing)[gap]
        cuts.append((across[gap].mean(), top.mean(), top[-1] - top[0]))
    place, depth, throw = np.transpose(cuts)
    assert 0 < throw[0] < throw[1] < throw[2]
    assert np.degrees(np.arctan(np.polyfit(place, depth, 1)[0])) == pytest.approx(fault["dip"], abs=2)


def test_gas_is_one_closed_pool_with_a_flat_base(earth):
    easting, northing = square(earth, 1800, 73)
    depth = np.arange(1600.25, 1850, 2)
    gas = earth.rock(easting[..., None], northing[..., None], depth).gas_saturation > 0
    contact = earth.recipe["reservoir"]["gas"]["contact"]
    pools, _ = ndimage.label(earth.top("Reservoir", easting, northing) < contact)
    pool = pools == pools[36, 36]
    assert not gas.any(axis=-1)[~pool].any()
    assert np.hypot(easting - easting.mean(), northing - northing.mean())[pool].max() < 1000
    bases = np.where(gas, depth, 0).max(axis=-1)[gas.any(axis=-1)]
    assert contact - 2 < np.median(bases) == bases.max() < contact


def test_flow_units_are_ordered_by_quality_and_the_channel_crosses_the_survey(truth):
    fzi = [float(truth.fzi.where((truth.flow_unit == unit).values).median()) for unit in (1, 2, 3, 4)]
    assert np.all(np.diff(np.log10(fzi)) > 0.15)
    channel = ndimage.binary_dilation((truth.flow_unit >= 3).any("twt"), iterations=2)
    bodies, _ = ndimage.label(channel)
    assert set(bodies[:, 0]) & set(bodies[:, -1]) - {0}
    assert channel.mean() < 0.6


def test_gassmann_gives_woods_suspension_without_a_frame():
    assert rockphysics.gassmann(0.0, 37.0, 2.7, 0.4) == pytest.approx(1 / (0.4 / 2.7 + 0.6 / 37))


def test_gas_slows_and_lightens_a_sand_but_leaves_its_rigidity(earth):
    zero, one = np.zeros(2), np.ones(2)
    sand = Sediment(zero, 0.05 * one, zero, zero, zero, zero, zero)
    vp, vs, density = rockphysics.elastic(earth.recipe, sand, 1600 * one, 0.25 * one, np.array([0, 0.8]))
    assert vp[1] < 0.95 * vp[0]
    assert density[0] - density[1] == pytest.approx(0.25 * 0.8 * (1030 - 140))
    assert density[1] * vs[1] ** 2 == pytest.approx(density[0] * vs[0] ** 2)


def test_shales_follow_the_mudrock_line(truth):
    shale = (truth.clay > 0.6).values
    mudrock = (truth.vp.values[shale] - 1360) / 1.16  # Castagna et al. (1985)
    assert np.median(truth.vs.values[shale] / mudrock) == pytest.approx(1, abs=0.12)
