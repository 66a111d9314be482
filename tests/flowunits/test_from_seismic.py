import numpy as np
import pytest
import xarray as xr
from scipy import ndimage, signal, stats
from scipy.spatial.distance import cdist
from sklearn.linear_model import Ridge
from sklearn.utils.estimator_checks import parametrize_with_checks

import geonb
from benchmarks import earths
from geonb import DataWarning, InputError
from geonb.flowunits import GRNN, from_seismic, permeability_volumes, seismic_attributes
from geonb.flowunits.seismic.operator_selection import RIDGE, Selector

TRACES = [5, 25, 45, 65]


@pytest.fixture(scope="module")
def field():
    """Porosity is a planted operator on impedance, and FZI bends with the envelope. Every trace is its own rock."""
    rng = np.random.default_rng(7)
    impedance = 6e6 * np.exp(0.3 * ndimage.gaussian_filter1d(rng.normal(size=(70, 120)), 0.8))
    seismic = ndimage.gaussian_filter1d(rng.normal(size=(70, 120)), 2, order=2)
    envelope = np.abs(signal.hilbert(seismic, 240))[:, :120]
    porosity = 0.45 - ndimage.correlate1d(impedance, [0.1, 0.2, 0.7], mode="nearest") / 2.5e7
    fzi = 10 ** (
        np.tanh(2 * (envelope - envelope.mean()) / envelope.std()) + rng.normal(0, 0.2, envelope.shape)
    )
    rock = {"impedance": impedance, "seismic": 1e4 * seismic, "fzi": fzi}
    rock["porosity"] = porosity + rng.normal(0, 0.01, porosity.shape)
    return xr.Dataset({name: earths.labelled(values) for name, values in rock.items()})


def wells_of(field, traces=TRACES):
    return field[["porosity", "fzi"]].isel(cdp=xr.DataArray(traces, dims="well")).copy(deep=True)


@pytest.fixture(scope="module")
def porosity(field):
    return from_seismic(field.seismic, wells_of(field), "porosity", extra=field[["impedance"]])


@pytest.fixture(scope="module")
def fzi(field):
    return from_seismic(field.seismic, wells_of(field), "fzi")


def covered(result, truth, name):
    return float(((result[f"{name}_low"] <= truth) & (truth <= result[f"{name}_high"])).mean())


@parametrize_with_checks([GRNN()])
def test_grnn_is_a_scikit_learn_estimator(estimator, check):
    check(estimator)


@pytest.mark.parametrize("seed", range(5))
def test_grnn_matches_the_nadaraya_watson_formula_even_far_away(seed):
    rng = np.random.default_rng(seed)
    inputs = rng.integers(1, 7)
    centres, sigma = 1e3 + rng.normal(size=(rng.integers(1, 90), inputs)), rng.uniform(0.3, 2, inputs)
    points, values = (
        1e3 + rng.normal(size=(200, inputs)) * rng.choice([1, 8], (200, 1)),
        rng.normal(size=len(centres)),
    )
    distances = cdist(points / sigma, centres / sigma, "sqeuclidean")
    weights = np.exp(distances.min(1, keepdims=True) - distances)
    found = GRNN(sigma).fit(centres, values).predict(points)
    np.testing.assert_allclose(found, weights @ values / weights.sum(1), atol=1e-3)


def test_attributes_match_scipys_analytic_signal():
    times = earths.INTERVAL * np.arange(500)
    trace = np.exp(-(((times - 1) / 0.3) ** 2)) * signal.chirp(times, 10, 2, 50)
    found, analytic = seismic_attributes(earths.labelled(trace[None])).isel(cdp=0), signal.hilbert(trace)
    np.testing.assert_allclose(
        found.quadrature + 1j * found.envelope, analytic.imag + 1j * abs(analytic), atol=1e-3
    )
    for name in "frequency", "mean_frequency", "dominant_frequency":
        np.testing.assert_allclose(found[name][170:330], (10 + 20 * times)[170:330], rtol=0.02)
    assert found.notnull().to_dataarray().all()


def test_stepwise_choice_matches_a_search_with_scikit_learns_ridge():
    rng = np.random.default_rng(1)
    inputs = rng.normal(size=(150, 8, 9)) + rng.normal(size=(150, 1, 9))
    target = inputs[:, :, 3:6].reshape(150, -1) @ rng.normal(size=24) + 5
    path, chosen = Selector(inputs, target, np.arange(150) % 3).path(frozenset(range(3)), 3), []

    def fitted(columns):
        design = inputs[:, columns, 3:6].reshape(150, -1)
        model = Ridge(150 * RIDGE).fit(design, target)
        return np.square(
            model.predict(design) - target
        ).mean() + RIDGE * model.coef_ @ model.coef_, model.predict(design)

    for model in path[1:]:
        chosen.append(min(set(range(8)) - set(chosen), key=lambda new: fitted([*chosen, new])[0]))
        assert model.chosen == chosen
        np.testing.assert_allclose(model.predict(inputs), fitted(chosen)[1], atol=1e-6)


def test_a_planted_operator_is_recovered_and_beats_impedance_alone(field, porosity):
    assert "impedance" in porosity.attribute.values[0]
    weights = porosity.operator[0].sel(lag=slice(-0.005, 0.005))
    np.testing.assert_allclose(weights / weights.sum(), [0.1, 0.2, 0.7], atol=0.15)
    assert porosity.error < 0.8 * porosity.impedance_error < porosity.mean_error


def test_scores_and_intervals_hold_away_from_the_wells(field, porosity, fzi):
    assert float((porosity.porosity - field.porosity).std()) == pytest.approx(porosity.error, rel=0.15)
    assert float(np.log10(fzi.fzi / field.fzi).std()) == pytest.approx(fzi.error, rel=0.15)
    assert 0.85 < covered(porosity, field.porosity, "porosity") < 0.95
    assert 0.85 < covered(fzi, field.fzi, "fzi") < 0.95


@pytest.mark.parametrize("method", ["linear", "grnn", "rbf", "mlp"])
def test_every_method_learns_a_bend(field, method):
    found = from_seismic(field.seismic, wells_of(field), "fzi", method=method)
    assert xr.corr(np.log(found.fzi), np.log(field.fzi)) > (0.8 if method == "linear" else 0.88)


@pytest.mark.filterwarnings("ignore::geonb.DataWarning")
@pytest.mark.parametrize("traces", [TRACES, [30]])
def test_a_target_from_elsewhere_scores_about_zero(field, traces):
    wells = wells_of(field, traces).assign_coords(cdp=("well", np.add(traces, 3)))
    assert -0.25 < from_seismic(field.seismic, wells, "fzi").r2 < 0.05


def test_a_held_out_log_has_no_say_in_its_own_prediction(field, fzi):
    wells = wells_of(field)
    wells.fzi[2] = 3 * wells.fzi[2].values[::-1]
    xr.testing.assert_allclose(from_seismic(field.seismic, wells, "fzi").held_out[2], fzi.held_out[2])


def test_cube_with_a_hole_partial_logs_and_an_attribute_out_of_range(field):
    cube = field.coarsen(cdp=7).construct(cdp=("iline", "xline")).drop_vars("cdp").copy(deep=True)
    wells = cube[["porosity"]].isel(
        iline=xr.DataArray([1, 4, 8], dims="well"), xline=xr.DataArray([1, 5, 2], dims="well")
    )
    wells = wells.assign_coords(iline=("well", [1, 4, 8]), xline=("well", [1, 5, 2])).isel(twt=slice(20, 100))
    cube.seismic[3, 3], cube.impedance[6, 6] = np.nan, 2e7
    found = from_seismic(cube.seismic.T, wells, "porosity", extra=cube.impedance)
    assert found.porosity.isnull().sum() == found.porosity[3, 3].size
    assert found.outside[6, 6].all()
    assert found.outside.mean() < 0.2


def test_permeability_and_units_follow_with_calibrated_uncertainty(field, fzi, porosity):
    found = permeability_volumes(fzi, porosity, [0.5, 3])
    phi = field.porosity.clip(1e-3)
    assert 0.85 < covered(found, field.fzi**2 * phi**3 / (1 - phi) ** 2 / 0.0314**2, "permeability") < 0.95
    right = found.unit == 1 + np.digitize(field.fzi, [0.5, 3])
    assert float(right.mean()) == pytest.approx(float(found.unit_probability.mean()), abs=0.1)
    assert stats.pointbiserialr(right.values.ravel(), found.unit_probability.values.ravel())[0] > 0.1


def test_result_survives_save_and_load(porosity, tmp_path):
    geonb.save(porosity, tmp_path / "result.nc")
    xr.testing.assert_identical(geonb.load(tmp_path / "result.nc"), porosity)


def test_bad_input_is_named(field):
    wells = wells_of(field)
    with pytest.raises(InputError, match="Did you mean 'porosity'"):
        from_seismic(field.seismic, wells, "porosty")
    with pytest.raises(InputError, match="20 are needed"):
        from_seismic(field.seismic, wells.isel(twt=slice(3)), "fzi")
    with pytest.raises(InputError, match="different grids"):
        from_seismic(field.seismic, wells, "fzi", extra=field.impedance[1:])
    wells.fzi[0, :3] = 0
    with pytest.warns(DataWarning, match="left out 3 samples"):
        from_seismic(field.seismic, wells, "fzi", method="linear")
