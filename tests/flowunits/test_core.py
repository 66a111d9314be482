import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from geonb import DataWarning, InputError, flowunits


def plugs_of(units, scatter=0.08, each=80, seed=0):
    rng = np.random.default_rng(seed)
    unit = rng.permutation(np.repeat(np.arange(len(units)), each))
    phi, fzi = (
        rng.uniform(0.08, 0.3, unit.size),
        np.take(units, unit) * 10 ** rng.normal(0, scatter, unit.size),
    )
    k = 1014 * fzi**2 * phi**3 / (1 - phi) ** 2
    return pd.DataFrame(
        {"md": 0.3 * np.arange(unit.size), "porosity": phi, "permeability": k, "planted": unit + 1}
    )


def test_textbook_plug():
    plug = flowunits.from_core(pd.DataFrame({"porosity": [0.2], "permeability": [100]}), bounds=[1, 5]).iloc[
        0
    ]
    assert plug[["rqi", "fzi", "r35", "unit"]].tolist() == pytest.approx([0.702, 2.81, 6.08, 2], rel=1e-3)
    assert flowunits.permeability_from_fzi(0.2, 2.81) == pytest.approx(100, rel=2e-3)


def test_arab_d_columns_are_reproduced(public_data):
    table = geonb.read_table(public_data / "arab_d" / "RosettaStone_Arab_D.xlsx")
    found = flowunits.from_core(table)
    np.testing.assert_allclose(found[["rqi", "fzi", "r35"]], table[["RQI", "FZI", "Winland_r35"]], rtol=1e-3)


@pytest.mark.parametrize(
    ("units", "scatter"), [([2], 0.1), ([0.5, 5], 0.2), ([0.3, 1.5, 8], 0.1), ([0.4, 1, 2.5, 6, 15], 0.07)]
)
def test_planted_units_and_their_laws_come_back(units, scatter):
    found = flowunits.from_core(plugs_of(units, scatter))
    assert (found["unit"] == found["planted"]).mean() > 0.97
    laws = flowunits.unit_laws(found)
    np.testing.assert_allclose(laws["coefficient"], 1014 * np.square(units), rtol=0.25)
    np.testing.assert_allclose(laws["scatter"], 2 * scatter, rtol=0.25)


def test_continuum_is_cut_to_a_factor_of_two_and_claims_no_valley():
    found = flowunits.from_core(plugs_of([2], 0.4, 500))
    assert found.attrs["valleys"] == []
    assert 0.2 < np.sqrt(np.square(flowunits.unit_laws(found)["scatter"]).mean()) < 0.35


def test_given_count_gives_the_classes_of_least_variance():
    found = flowunits.from_core(plugs_of([2], 0.4, 14), units=3)
    logs = np.sort(np.log10(found["fzi"]))
    splits = (np.split(logs, [a, b]) for a in range(1, 13) for b in range(a + 1, 14))
    best = min(splits, key=lambda parts: sum(part.var() * part.size for part in parts))
    assert flowunits.unit_laws(found)["plugs"].tolist() == [part.size for part in best]


def test_percent_is_converted_well_by_well_and_the_input_is_untouched():
    core = plugs_of([1, 8]).assign(well=["A", "B"] * 80)
    mixed = core.assign(porosity=core["porosity"] * np.where(core["well"] == "B", 100, 1))
    with pytest.warns(DataWarning, match="B: porosity .* percent"):
        found = flowunits.from_core(mixed, units=2)
    np.testing.assert_allclose(found["porosity"], core["porosity"])
    assert mixed["porosity"].max() > 1


@pytest.mark.parametrize(
    ("column", "cell", "reason"),
    [
        ("permeability", 0, "zero or negative"),
        ("permeability", -999.25, "zero or negative"),
        ("permeability", "<0.01", "detection limit"),
        ("permeability", "fractured", "not a number"),
        ("permeability", np.inf, "not a number"),
        ("porosity", 0, "zero or negative"),
        ("porosity", 17, "100% or more"),
    ],
)
def test_unusable_row_is_kept_and_explained(column, cell, reason):
    core = plugs_of([1, 8]).astype({column: object}).set_axis([7] * 160)
    core.iloc[3, core.columns.get_loc(column)] = cell
    with pytest.warns(DataWarning, match=f"{reason} in 1 of 160 rows.*row 4"):
        found = flowunits.from_core(core, units=2)
    assert found.index.equals(core.index)
    assert np.flatnonzero(found["unit"].isna()).tolist() == [3]
    assert reason in found["excluded"].iloc[3]
    assert flowunits.unit_laws(found)["plugs"].sum() == 159
    assert flowunits.lorenz(found).attrs["left_out"] == 1


def test_few_plugs_make_one_unit_with_a_warning():
    with pytest.warns(DataWarning, match="too few"):
        assert (flowunits.from_core(plugs_of([1, 8], each=2))["unit"] == 1).all()


def test_identical_plugs_make_one_unit():
    assert (flowunits.from_core(plugs_of([2], 0))["unit"] == 1).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda core: core.drop(columns="porosity"), {}, "'porosity'"),
        (lambda core: core[:0], {}, "too few plugs"),
        (lambda core: core.assign(permeability=np.nan), {}, "80 with no permeability"),
        (lambda core: "core.csv", {}, "read_table"),
        (lambda core: core[:3], {"units": 4}, "too few plugs for 4"),
        (lambda core: core, {"units": 2.5}, "whole number"),
        (lambda core: core, {"bounds": [3, 1]}, "increasing"),
        (lambda core: core, {"bounds": [3], "units": 2}, "not both"),
    ],
)
def test_bad_core_is_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        flowunits.from_core(change(plugs_of([2])), **options)


def test_lorenz_coefficient_of_equal_layers_is_ginis():
    core = plugs_of([1, 8]).assign(porosity=0.2)
    k = core["permeability"].to_numpy()
    for order in "speed", "depth":
        curve = flowunits.lorenz(core, order=order)
        assert curve.attrs["coefficient"] == pytest.approx(np.abs(k - k[:, None]).mean() / (2 * k.mean()))
    np.testing.assert_allclose(curve["flow"], np.r_[0, k.cumsum() / k.sum()])


def test_no_plug_speaks_for_a_gap_in_the_core():
    core = pd.DataFrame({"md": [0, 1, 2, 3, 100, 101, 101], "porosity": 0.2, "permeability": 5.0})
    assert flowunits.lorenz(core, order="depth")["thickness"][1:].tolist() == [1, 1, 1, 2.5, 2.5, 0.5, 0.5]


def test_shale_volume_and_porosity_of_known_mixtures():
    shale = np.repeat([0, 0.3, 1], 20)
    pores = 0.25 * (1 - shale)
    logs = {
        "gamma_ray": 20 + 100 * shale,
        "density": 1000 * pores + 2400 * shale + 2650 * (1 - pores - shale),
    }
    well = xr.Dataset({name: ("md", log) for name, log in logs.items()}, {"md": np.arange(60.0)})
    found = flowunits.shale_volume(well)
    np.testing.assert_allclose(found, shale)
    np.testing.assert_allclose(flowunits.log_porosity(well, shale=found), pores, atol=1e-12)
    assert flowunits.log_porosity(well)[-1] == pytest.approx(250 / 1650)
    with pytest.raises(InputError, match="kg/m³"):
        flowunits.log_porosity(well, matrix_density=2.65)
    with pytest.raises(InputError, match="no curve 'gamma_ray'"):
        flowunits.shale_volume(well[["density"]])
