import numpy as np
import pandas as pd
import pytest
import xarray as xr

from geonb import DataWarning, InputError
from geonb.flowunits import from_core, log_table


def well(name):
    md = 1000 + 0.5 * np.arange(6)
    return xr.Dataset(
        {"gamma_ray": ("md", md - 990), "porosity": ("md", np.full(6, 0.1))}, {"md": md}, {"name": name}
    )


CORE = pd.DataFrame(
    {"md": [1000.4, 1000.6, 1002.1], "porosity": [0.1, 0.2, 0.2], "permeability": [1.0, 100, 100]}
)


def test_plugs_go_to_the_nearest_sample_and_share_it_by_geometric_mean():
    table = log_table([well("A"), well("B")], [None, from_core(CORE, bounds=[2])])
    assert table["well"].tolist() == ["A"] * 6 + ["B"] * 6
    assert table["plugs"].tolist() == [0] * 6 + [0, 2, 0, 0, 1, 0]
    cored = table.dropna(subset="permeability")
    np.testing.assert_allclose(
        cored[["md", "gamma_ray", "porosity", "core_porosity", "permeability"]],
        [[1000.5, 10.5, 0.1, 0.15, 10], [1002, 12, 0.1, 0.2, 100]],
    )
    assert cored.iloc[1][["fzi", "unit"]].tolist() == pytest.approx([2.81, 2], abs=0.005)


def test_cores_may_come_as_a_list_a_dict_or_one_table():
    wells = [well("A"), well("B")]
    expected = log_table(wells, [None, CORE])
    pd.testing.assert_frame_equal(log_table(wells, {"B": CORE}), expected)
    pd.testing.assert_frame_equal(
        log_table({"A": well("x"), "B": well("x")}, CORE.assign(well="B")), expected
    )


def test_a_permeability_log_is_never_mistaken_for_core():
    table = log_table(well("A").rename(porosity="permeability"), CORE)
    assert (table["permeability"].count(), table["well_permeability"].count()) == (2, 6)


@pytest.mark.parametrize(
    ("change", "message", "left"),
    [
        ({"md": [900, np.nan, 1001]}, "2 of 3 plugs have no depth, or none within", 1),
        ({"md": [1, 2, 3]}, "3 of 3 plugs", 0),
        ({"permeability": ["<0.01", "<0.01", "5"]}, "2 values such as '<0.01'", 1),
        ({"permeability": [0, -1, 5]}, "2 values are zero or negative", 1),
        ({"porosity": [10, 20, 20]}, "percent", 2),
    ],
)
def test_the_user_hears_of_every_plug_that_is_changed_or_not_used(change, message, left):
    with pytest.warns(DataWarning, match=message):
        table = log_table(well("A"), CORE.assign(**change))
    assert table["permeability"].count() == left
    assert not (table["core_porosity"] > 1).any()


@pytest.mark.parametrize(
    ("names", "cores", "message"),
    [
        ("AA", None, "different names"),
        ("AB", CORE, "2 wells and 1 core"),
        ("AB", {"C": CORE}, "matches none"),
    ],
)
def test_core_that_cannot_be_paired_with_its_well_is_refused(names, cores, message):
    with pytest.raises(InputError, match=message):
        log_table([well(name) for name in names], cores)
