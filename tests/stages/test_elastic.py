import json

import lasio
import numpy as np
import pytest
import segyio
import xarray as xr

import geonb
from geonb import DataWarning, InputError, inversion, workflow
from geonb._core.errors import quietly
from geonb.workflow import elastic


def invert(ties):
    stacks, used = ties.project.seismic, ties.used
    background = inversion.background(used, stacks, horizons=ties.project.horizons)
    routes = (route(stacks, background, wells=used) for route in (inversion.elastic, inversion.bayesian))
    return elastic.Outcome(ties, background, *routes)


@pytest.fixture(scope="module")
def demo():
    """Every well and every default, on the block of the demo field that holds the wells."""
    whole = workflow.open_stacks(align=False)
    ties = workflow.tie_wells(whole)
    block = {dim: slice(ties.all[dim].min() - 3, ties.all[dim].max() + 3) for dim in ("iline", "xline")}
    project = type(whole)(whole.seismic.sel(block), whole.wells, whole.horizons.sel(block))
    return invert(workflow.Ties(project, ties.each))


@pytest.mark.parametrize(("route", "published"), [("Blocky", 0.85), ("Bayesian", 0.79)])
def test_blind_wells_correlate_above_the_paper_and_the_background(demo, route, published):
    scores = inversion.score_elastic(demo.routes[route], demo.background, demo.ties.blind)
    for name in "vp", "vs", "density", "impedance":
        found = scores[name].attrs
        assert found["correlation"] > found["background_correlation"], name
        assert found["error"] < found["background_error"], name
    for name in "vp", "vs", "impedance":
        assert scores[name].attrs["correlation"] > published, name


@pytest.mark.xfail(raises=AssertionError, strict=True, reason="Vs follows Vp down in the gas sand")
@pytest.mark.parametrize("route", ["Blocky", "Bayesian"])
def test_the_gas_leg_stands_out_in_vp_vs(demo, route):
    ratio = demo.routes[route]["vp_vs"]
    truth = geonb.synthetic.demo_truth().sel(iline=ratio["iline"], xline=ratio["xline"])
    gas, reservoir = truth["gas_saturation"].values > 0.5, truth["flow_unit"].values > 0
    wet = reservoir & (truth["gas_saturation"].values == 0)

    def lower(values):
        """How often a gas sample lies below a wet one of the reservoir."""
        return 1 - np.searchsorted(np.sort(values[wet]), values[gas]).mean() / wet.sum()

    assert lower(ratio.values) > 0.8
    assert lower(ratio.values) > lower((demo.background["vp"] / demo.background["vs"]).values)


def test_gas_dims_vp_and_density_but_leaves_the_shear_modulus(demo):
    cases = elastic.fluid_cases(demo.ties)
    brine, gas = cases.logs["Brine"], cases.logs["Gas"]
    sand = gas["substituted"]
    assert sand.sum() > 3
    assert (gas["impedance"] < brine["impedance"])[sand].all()
    np.testing.assert_allclose(gas["density"] * gas["vs"] ** 2, brine["density"] * brine["vs"] ** 2)
    assert (cases.at_the_top()["Gas"] < cases.at_the_top()["Brine"]).all()
    with pytest.raises(InputError, match="between"):
        elastic.fluid_cases(demo.ties, {"betwen": [1, 2]})


def test_a_stack_of_noise_is_flagged_and_the_files_agree_with_each_other(corner_stacks, tmp_path):
    stacks = geonb.read_stacks(corner_stacks["stacks"])
    stacks[:, :, -1] = stacks[:, :, -1, ::-1].values
    with pytest.warns(DataWarning, match="36°"):
        outcome = invert(workflow.tie_wells(workflow.open_stacks(**corner_stacks | {"stacks": stacks})))
    with quietly():
        assert "NO TIE for 36°" in outcome.summary()
        workflow.write_files(outcome.files(), tmp_path)
    metrics = json.loads((tmp_path / "metrics.json").read_text(), parse_constant=pytest.fail)
    assert [stack["tied"] for stack in metrics["stacks"].values()] == [True, True, False]
    assert metrics["stacks"]["36.0"]["weight"] < 0.05

    with segyio.open(tmp_path / "vp_vs.sgy") as file, xr.open_dataset(tmp_path / "result.nc") as result:
        np.testing.assert_allclose(segyio.tools.cube(file), result["vp"] / result["vs"], rtol=1e-5)
    well = lasio.read(tmp_path / "well_DEMO-7.las", mnemonic_case="lower").df().dropna(subset="vp_log")
    blind = metrics["blind"]["bayesian"]["vp"]
    error = np.sqrt((np.log(well["bayesian_vp"] / well["vp_log"]) ** 2).mean())
    assert error == pytest.approx(blind["error"], rel=0.05)
    inside = well["vp_log"].between(well["bayesian_vp_low"], well["bayesian_vp_high"])
    assert inside.mean() == pytest.approx(blind["coverage"], abs=0.02)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"wells": "a.las"}, "never mixed"),
        ({"stacks": {"near": "near.sgy"}, "wells": "a.las"}, "'near' is no angle"),
        ({"align": "no"}, "true or false"),
    ],
)
def test_bad_parameters_are_refused_before_any_file_is_read(parameters, message):
    with pytest.raises(InputError, match=message):
        workflow.open_stacks(**parameters)
