"""Derived properties and facies, against closed forms and sampling."""

import numpy as np
import pytest
import xarray as xr

import geonb
from geonb import inversion

NAMES = ("vp", "vs", "density")
TYPICAL, SCATTER, CONTRAST = (
    np.log([3000, 1500, 2300]),
    np.array([0.04, 0.05, 0.02]),
    np.array([-0.12, 0.05, -0.05]),
)
NOISE = np.array([0.05, 0.1, 0.06])
SQUARE = ("parameter", "parameter2")


def rock(logarithms):
    coords = {"cdp": np.arange(40), "twt": 1 + 0.004 * np.arange(300)}
    return xr.Dataset(
        {name: (("cdp", "twt"), np.exp(logarithms[..., k])) for k, name in enumerate(NAMES)}, coords
    )


@pytest.fixture(scope="module")
def case():
    """A linear posterior from noisy readings of two classes, with the odds that Bayes' rule gives for them."""
    rng = np.random.default_rng(0)
    gas = rng.random((40, 300)) < 0.25
    truth = gas[..., None] * CONTRAST + rng.normal(0, SCATTER, (40, 300, 3))
    readings = truth + rng.normal(0, NOISE, truth.shape)
    prior = np.diag(SCATTER**2) + 0.25 * 0.75 * np.outer(CONTRAST, CONTRAST)
    gain = prior @ np.linalg.inv(prior + np.diag(NOISE**2))
    result = rock(TYPICAL + CONTRAST / 4 + (readings - CONTRAST / 4) @ gain.T)
    odds = np.exp((readings - CONTRAST / 2) @ (CONTRAST / (SCATTER**2 + NOISE**2))) / 3
    logs = rock(TYPICAL + truth).assign(kind=(("cdp", "twt"), np.where(gas, "gas", "brine")))
    wells = logs.isel(cdp=xr.DataArray([3, 14, 25, 36], dims="well")).assign_coords(well=list("ABCD"))
    return result.assign(covariance=(SQUARE, prior - gain @ prior)), wells, odds / (1 + odds)


@pytest.mark.parametrize("dropped", [[], ["covariance"]], ids=["posterior", "misfit at the wells"])
def test_probabilities_are_those_of_bayes_rule_on_the_data(case, dropped):
    result, wells, exact = case
    found = inversion.facies(result.drop_vars(dropped), wells, "kind")
    assert abs(found.probability.sel(facies="gas") - exact).mean() < 0.025
    assert found.probability.sum("facies").values == pytest.approx(1, abs=1e-5)
    assert found.log_loss < 0.7 * found.prior_log_loss


def test_where_the_posterior_is_the_prior_the_probabilities_are_the_proportions(case):
    result, wells, _ = case
    unsure = result.assign(covariance=result.covariance * xr.where(result.cdp < 2, 100, 1))
    gas = inversion.facies(unsure, wells, "kind").probability.sel(facies="gas")
    assert gas[:2].values == pytest.approx(float((wells.kind == "gas").mean()), abs=0.005)
    assert gas[2:].std() > 0.2


def test_a_blind_wells_classes_are_scored_but_never_learnt(case):
    result, wells, _ = case
    wrong = wells.assign(kind=wells.kind.where(wells.well != "D", wells.kind[0].values))
    with pytest.warns(geonb.DataWarning, match="On blind wells .* do not beat"):
        found = inversion.facies(result, wrong, "kind", blind=["D"])
    assert (found.probability == inversion.facies(result, wells.drop_sel(well="D"), "kind").probability).all()


def test_one_well_without_shear_serves_and_absent_traces_stay_absent(case, tmp_path):
    result, wells, _ = case
    gappy = result.assign(vp=result.vp.where(result.cdp != 9))
    with pytest.warns(geonb.DataWarning, match="too little measured vs"):
        found = inversion.facies(gappy, wells.isel(well=[0]).drop_vars("vs"), "kind")
    assert (found.parameters, found.scored_on) == ("vp, density", "blocks of time")
    assert (found.most_likely.isnull() == gappy.vp.isnull()).all()
    geonb.save(found, tmp_path / "facies.nc")
    assert geonb.load(tmp_path / "facies.nc").equals(found)


def test_classes_that_are_none_are_refused(case):
    result, wells, _ = case
    for classes, cause in [
        (None, "no gamma_ray"),
        ("vp", "whole numbers"),
        ({"all": wells.vp > 0}, "two classes"),
    ]:
        with pytest.raises(geonb.InputError, match=cause):
            inversion.facies(result, wells, classes)


def test_derived_classes_tell_pay_from_tight_rock_that_is_as_resistive():
    beds = np.array([[110, 2400, 2], [25, 2600, 60], [30, 2250, 1], [30, 2150, 60]], float).repeat(5, axis=0)
    logs = {name: ("twt", beds[:, k]) for k, name in enumerate(("gamma_ray", "density", "resistivity"))}
    classes = geonb.wells.rock_classes(xr.Dataset(logs | {"vp": ("twt", np.full(20, 3000.0))}))
    assert [classes.names[int(k)] for k in classes[::5]] == [
        "shale",
        "tight rock",
        "brine sand",
        "hydrocarbon sand",
    ]
    assert "model-labelled" in classes.source


def test_properties_are_the_elastic_moduli():
    lame, shear, density = 9e9, 9e9, 2400.0
    logs = xr.Dataset(
        {"vp": ((lame + 2 * shear) / density) ** 0.5, "vs": (shear / density) ** 0.5, "density": density}
    )
    found = inversion.properties(logs)
    assert [float(found[name]) for name in ("poisson", "vp_vs", "lambda_rho", "mu_rho")] == pytest.approx(
        [0.25, 3**0.5, lame * density, shear * density]
    )


def test_intervals_are_the_quantiles_of_draws_from_the_posterior():
    covariance = np.array([[9, 8, -2], [8, 36, -1], [-2, -1, 4]]) * 1e-4
    draws = np.exp(np.random.default_rng(0).multivariate_normal(TYPICAL, covariance, 100_000))
    sampled = inversion.properties(xr.Dataset({name: ("draw", draws[:, k]) for k, name in enumerate(NAMES)}))
    centre = xr.Dataset(dict(zip(NAMES, np.exp(TYPICAL), strict=True)) | {"covariance": (SQUARE, covariance)})
    found = inversion.properties(centre, level=0.8)
    for name, values in sampled.items():
        ends = [float(found[f"{name}_{side}"]) for side in ("low", "high")]
        assert ends == pytest.approx(np.quantile(values, [0.1, 0.9]), abs=0.04 * float(values.std()))
