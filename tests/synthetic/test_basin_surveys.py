import numpy as np
import pytest

import geonb
from geonb import basement, io
from geonb.synthetic.recipe import read_recipe

RECIPE = read_recipe()
PLAN, ROCK = RECIPE["basement_surveys"], RECIPE["basement"]


def test_the_gravity_file_is_the_true_basins_pull_with_its_regional_noise_and_blunders():
    read = io.read_stations(geonb.synthetic.demo_field().basement_surveys["gravity"])
    with pytest.warns(geonb.DataWarning, match="4 outliers"):
        stations, set_aside = basement.clean(basement.project(read))
    assert (set_aside["reason"] == "repeat").sum() >= PLAN["gravity"]["repeats"] - 4

    some, depth = stations[::11], geonb.synthetic.demo_basement()
    # Each cell as a vertical line of mass.
    square = (depth.easting - some.easting) ** 2 + (depth.northing - some.northing) ** 2
    sea = RECIPE["site"]["water_depth"]
    lines = (square + sea**2) ** -0.5 - (square + (sea + depth) ** 2) ** -0.5
    pull = 6.6743e-6 * ROCK["density_contrast"] * PLAN["cell"] ** 2 * lines.sum(["easting", "northing"])
    level, eastward, northward = PLAN["gravity"]["regional"]
    east, north = ((some[name] - RECIPE["site"][name]) / 1e3 for name in ("easting", "northing"))
    rest = some - pull - level - eastward * east - northward * north
    assert abs(rest.mean()) < 0.2
    assert 0.45 < rest.std() < 0.8


def test_the_boreholes_meet_the_true_basement():
    holes = geonb.read_table(geonb.synthetic.demo_field().basement_surveys["boreholes"]).to_xarray()
    truth = geonb.synthetic.demo_basement().interp(easting=holes.easting, northing=holes.northing)
    np.testing.assert_allclose(holes.depth, truth, atol=45)
