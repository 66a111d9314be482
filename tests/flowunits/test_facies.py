import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from geonb import DataWarning, InputError, flowunits

CURVES = ["gamma_ray", "density", "resistivity"]


def bedded(seed=0, noise=1.0, beds=30):
    rng = np.random.default_rng(seed)
    rock = np.repeat(rng.permutation(np.arange(beds) % 3), 15)
    means = np.array([[30, 2250, 1.5], [60, 2600, 2.5], [120, 2450, 0.3]])
    logs = means[rock] + noise * rng.normal(size=(rock.size, 3)) * [7, 30, 0.2]
    logs[:, 2] = 10 ** logs[:, 2]
    variables = {name: ("md", log) for name, log in zip(CURVES, logs.T, strict=True)}
    return xr.Dataset(variables | {"facies": ("md", rock + 1.0)}, {"md": 0.15 * np.arange(rock.size)})


def test_all_three_methods_find_the_beds_and_say_which_count_is_stable(tmp_path):
    well = bedded()
    well["density"][10:13] = np.nan
    found = flowunits.electrofacies(well, CURVES)
    for name in "facies", "facies_kmeans", "facies_ward":
        np.testing.assert_array_equal(found[name], well["facies"].where(well["density"].notnull()))
    assert found.attrs["proposals"][0] == found.attrs["groups_apart"] == 3
    np.testing.assert_allclose(found["stability"].sel(classes=3), 1)
    assert found["stability"].drop_sel(classes=3).mean() < 0.95
    geonb.save(found, tmp_path / "facies.nc")
    carried = flowunits.propagate_facies(geonb.load(tmp_path / "facies.nc"), bedded(1))
    assert (carried["facies"] == bedded(1)["facies"]).mean() > 0.99


def test_core_orders_the_facies_by_fzi_and_scores_them():
    well = bedded()
    k = np.array([500, 0.01, 2])[well["facies"].astype(int) - 1]
    core = pd.DataFrame({"md": well["md"], "porosity": 0.2, "permeability": k})[::3]
    found = flowunits.electrofacies(well, CURVES, count=3, method="ward", core=core)
    np.testing.assert_array_equal(found["facies"], np.array([3, 1, 2])[well["facies"].astype(int) - 1])
    assert found["r2"].min() > 0.99 > 0.05 > found.attrs["r2_porosity"]


def test_held_out_accuracy_and_probabilities_hold_in_a_blind_well():
    blind = bedded(9, noise=4, beds=90)
    found = flowunits.propagate_facies([bedded(seed, noise=4, beds=18) for seed in range(3)], blind, CURVES)
    right = float((found["facies"] == blind["facies"]).mean())
    assert found.attrs["held_out"] == "wells"
    assert 0.8 < right < 0.97
    assert found.attrs["accuracy"] == pytest.approx(right, abs=0.04)
    assert found["probability"].max("label").mean() == pytest.approx(right, abs=0.04)
    assert found["confusion"].sum("predicted").values.tolist() == [270] * 3


def test_facies_that_the_logs_cannot_see_score_at_chance_though_neighbours_are_copies():
    rng, well = np.random.default_rng(0), bedded(noise=0.01)
    well["gamma_ray"] += np.repeat(rng.normal(0, 15, 30), 15)
    well["facies"] = "md", np.repeat(rng.integers(1, 4, 30), 15)
    with pytest.warns(DataWarning, match="no better than"):
        assert flowunits.propagate_facies(well, well, CURVES).attrs["accuracy"] < 0.5


def test_two_facies_keep_their_own_numbers_and_strange_logs_are_flagged():
    well = bedded().assign(facies=lambda well: 10 + 10 * (well["facies"] > 1))
    strange = well.assign(gamma_ray=well["gamma_ray"] + 300 * (well["md"] > 50))
    with pytest.warns(DataWarning, match="outside the training data"):
        found = flowunits.propagate_facies(well, strange, CURVES)
    np.testing.assert_array_equal(found["outside"], well["md"] > 50)
    np.testing.assert_array_equal(found["facies"][:300], well["facies"][:300])


def test_missing_curves_and_short_wells_are_refused():
    well = bedded()
    with pytest.raises(InputError, match="no curve 'vp'"):
        flowunits.electrofacies(well, ["vp"])
    with pytest.raises(InputError, match="only 9 depths"):
        flowunits.electrofacies(well.isel(md=slice(9)), CURVES)
    with pytest.raises(InputError, match="no curve 'density'"):
        flowunits.propagate_facies(well, well.drop_vars("density"), CURVES)
    with pytest.raises(InputError, match="Name the curves"):
        flowunits.propagate_facies(well, well)
