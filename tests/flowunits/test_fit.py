import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import geonb
from benchmarks import permeability as public
from geonb import DataWarning, InputError
from geonb._core.errors import quietly
from geonb.flowunits import Predictor, fit
from geonb.flowunits.logs.features import features_of
from geonb.flowunits.logs.inputs import Logs

CURVES = ["density", "gamma_ray", "neutron_porosity", "resistivity"]
NOISE = 0.3


def field(names="ABC", samples=240, seed=0):
    """Wells with a plug at every other sample. `truth` is log k before the plugs' own scatter."""
    rng, wells = np.random.default_rng(seed), []
    for name in names:
        pores, clay, fluid = 2.3 * gaussian_filter1d(rng.normal(size=(3, samples)), 1.5)
        truth = 1 + pores - 0.7 * clay
        logs = {
            "md": 2000 + 0.15 * np.arange(samples),
            "density": 2350 - 80 * pores,
            "gamma_ray": 60 + 15 * clay,
            "neutron_porosity": 0.2 + 0.04 * (pores + 0.1 * rng.normal(size=samples)),
            "resistivity": 10 ** (1 + 0.3 * fluid),
            "truth": truth,
            "permeability": np.where(np.arange(samples) % 2, 10 ** rng.normal(truth, NOISE), np.nan),
        }
        wells.append(pd.DataFrame(logs).assign(well=name))
    return pd.concat(wells, ignore_index=True)


def line(table, curves=CURVES, target="permeability", **options):
    return fit(table, curves, target, learners="linear", **options)


def inside(found, table):
    cored = table["permeability"].notna()
    return table["permeability"].between(found["low"], found["high"])[cored].mean()


@pytest.fixture(scope="module")
def predictor():
    return fit(field(), CURVES, "permeability")


@pytest.fixture(scope="module")
def blind():
    return field("Z", 1200, seed=1)


def test_scores_and_intervals_hold_in_a_blind_well(predictor, blind):
    found, cored = predictor.predict(blind), blind["permeability"].notna()
    score = r2_score(np.log10(blind["permeability"][cored]), np.log10(found["value"][cored]))
    assert score > 0.88
    assert predictor.scores["r2"] == pytest.approx(score, abs=0.04)
    assert 0.85 < inside(found, blind) < 0.96
    assert 0.42 < inside(predictor.predict(blind, level=0.5), blind) < 0.62
    assert found["outside"].mean() < 0.05


def test_the_porosity_only_score_is_a_line_on_density_with_each_well_left_out(predictor):
    cored = field().dropna()
    k = np.log10(cored["permeability"])
    expected = cross_val_predict(
        LinearRegression(), cored[["density"]], k, groups=cored["well"], cv=LeaveOneGroupOut()
    )
    assert predictor.scores["porosity_r2"] == pytest.approx(r2_score(k, expected))
    assert f"porosity alone, from density: {r2_score(k, expected):.2f}" in repr(predictor)
    assert line(field(), ["gamma_ray", "neutron_porosity"], porosity="density").scores["porosity_r2"] == (
        pytest.approx(r2_score(k, expected))
    )
    assert predictor.scores_by("well")["plugs"].to_dict() == {"A": 120, "B": 120, "C": 120}


def test_two_wells_are_held_out_as_contiguous_blocks_whatever_the_row_order():
    found = line(field("AB").sample(frac=1, random_state=0))
    assert found.settings.held_out == "depth blocks"
    assert found.held_out.sort_values(["well", "md"])["fold"].tolist() == np.repeat(range(5), 48).tolist()


def test_a_folds_own_core_reaches_neither_its_prediction_nor_its_interval():
    table, options = field("ABCD"), {"learners": ["linear", "svr"], "committee": "exact", "stepwise": True}
    changed = table.assign(permeability=table["permeability"].mask(table["well"] == "B", lambda k: 30 / k))
    with quietly():
        first, second = (fit(t, CURVES, "permeability", **options).held_out for t in (table, changed))
    own, columns = first["well"] == "B", ["value", "low", "high", "porosity_only"]
    pd.testing.assert_frame_equal(first.loc[own, columns], second.loc[own, columns])
    assert not np.allclose(first.loc[~own, "value"], second.loc[~own, "value"], rtol=0.1)


@pytest.mark.parametrize(("names", "samples"), [("A", 800), ("ABC", 300)])
def test_shuffled_targets_score_about_zero_and_say_so(names, samples):
    table = field(names, samples)
    table["permeability"] = np.random.default_rng(0).permutation(table["permeability"])
    with pytest.warns(DataWarning, match="predict permeability poorly"):
        found = fit(table, CURVES, "permeability")
    assert np.abs([found.scores["r2"], found.scores["porosity_r2"], *found.learners["r2"]]).max() < 0.05


def test_every_row_comes_back_in_order_with_its_index(predictor, blind):
    table = blind.copy()
    table.loc[:9, CURVES] = np.nan
    mixed = table.sample(frac=1, random_state=0)
    found = predictor.predict(mixed)
    assert found.index.equals(mixed.index)
    pd.testing.assert_frame_equal(found.sort_index(), predictor.predict(table), rtol=1e-5)
    assert found["value"].sort_index().isna().tolist() == [True] * 10 + [False] * 1190
    assert predictor.predict(table[:0]).empty
    assert predictor.predict(table[20:21])["value"].notna().all()


def test_another_resistivity_is_flagged_and_does_little_harm(predictor, blind):
    with pytest.warns(DataWarning, match="Z lies outside .* by resistivity"):
        found = predictor.predict(blind.assign(resistivity=blind["resistivity"] / 1000))
    assert found["outside"].all()
    assert r2_score(blind["truth"], np.log10(found["value"])) > 0.92


def test_curves_that_are_each_in_range_but_never_seen_together_are_flagged(predictor, blind):
    with pytest.warns(DataWarning, match="how its curves combine"):
        predictor.predict(blind.assign(neutron_porosity=0.4 - blind["neutron_porosity"]))


def test_resistivity_is_used_where_it_carries_the_answer():
    table = field()
    found = line(table.assign(permeability=table["permeability"] * table["resistivity"] ** 4))
    assert found.chosen["for_trees_only"] == []
    assert found.scores["r2"] > 0.9


def test_a_missing_curve_is_estimated_and_widens_the_interval(predictor, blind):
    with pytest.warns(DataWarning, match="Z has no density"):
        redundant = predictor.predict(blind.assign(density=np.nan))
    with pytest.warns(DataWarning, match="Z has no gamma_ray"):
        vital = predictor.predict(blind.assign(gamma_ray=np.nan))
    assert r2_score(blind["truth"], np.log10(redundant["value"])) > 0.9
    # The plain interval would cover half. Gamma ray varies a fifth more in this well than in the training ones.
    assert 0.75 < inside(vital, blind) < 0.95
    assert (vital["missing"] == 1).all()
    with pytest.raises(InputError, match="no column 'density'"):
        predictor.predict(blind.drop(columns="density"))


def test_stepwise_leaves_out_curves_that_add_nothing(blind):
    found = line(field(), ["resistivity", "gamma_ray", "density"], stepwise=True)
    assert found.chosen["curves"] == ["gamma_ray", "density"]
    assert found.predict(blind.drop(columns="resistivity"))["value"].notna().all()


def test_context_recovers_a_core_that_lies_off_depth():
    table = field()
    table["permeability"] = table["permeability"].shift(2)
    assert line(table).scores["r2"] > line(table, context=False).scores["r2"] + 0.2


def test_context_is_measured_in_metres_whatever_the_sampling():
    for step in 0.05, 0.15:
        md = np.arange(0, 60, step)
        found = features_of(Logs(np.full(len(md), "A"), md, np.sin(md)[:, None]), np.array([False]))
        near, far = np.exp(-(0.3**2) / 2), np.exp(-(1.2**2) / 2)
        expected = np.column_stack(
            [near * np.sin(md), far * np.sin(md), (1 - far) * np.sin(md), near * np.cos(md)]
        )
        middle = (md > 10) & (md < 50)
        np.testing.assert_allclose(found[middle, 1:5], expected[middle], atol=3e-3)


def test_wells_are_normalised_only_where_their_calibration_differs():
    table, curves = field("ABCDEF"), ["density", "gamma_ray"]
    drift = table["well"].map(dict(zip("ABCDEF", [0, 40, -30, 25, -45, 60], strict=True)))
    drifted = table.assign(gamma_ray=table["gamma_ray"] + drift)
    assert not line(table, curves).chosen["normalise"]
    with quietly():
        assert line(drifted, curves).chosen["normalise"]
        chosen, without = (line(drifted, curves, context=False, normalise=on) for on in (None, False))
    assert chosen.scores["r2"] > without.scores["r2"] + 0.1


def test_a_well_cut_to_another_interval_is_flagged_if_wells_are_normalised(blind):
    found = line(field(), normalise=True)
    assert found.predict(blind[:240])["outside"].mean() < 0.1
    for samples in 120, 480:
        with pytest.warns(DataWarning, match="its logged length"):
            assert found.predict(blind[:samples])["outside"].all()


def test_each_lithology_gets_its_own_law_and_a_rare_one_the_common_law():
    table = field().assign(rock=lambda t: np.where(t.index % 40 < 20, "sand", "lime"))
    table["permeability"] = table["permeability"].mask(table["rock"] == "lime", lambda k: 100 / k)
    table.loc[:5, "rock"] = "coal"
    with pytest.warns(DataWarning, match=r"model of all plugs.*coal \(3\)"):
        found = line(table, lithology="rock")
    assert found.scores["r2"] > 0.85
    again = Predictor.from_dataset(found.to_dataset())
    with pytest.warns(DataWarning, match="no plug was of salt"):
        value = np.log10(again.predict(table.replace("coal", "salt"))["value"])
    assert r2_score(table["truth"].mask(table["rock"] == "lime", lambda k: 2 - k), value) > 0.9


@pytest.mark.parametrize("committee", ["exact", "genetic"])
def test_a_weighted_committee_favours_the_learner_that_can_bend(committee):
    table = field().assign(bent=lambda t: np.cos((t["density"] - 2350) / 80))
    found = fit(table, ["density"], "bent", learners=["linear", "svr"], committee=committee, context=False)
    assert found.learners.loc["svr", "weight"] > 0.9
    assert found.scores["r2"] > 0.8


def test_a_target_is_predicted_in_its_own_units_whatever_its_name(blind):
    table = field().assign(CKHG=lambda t: t["permeability"], logk=lambda t: np.log10(t["permeability"]))
    named, raw, logs = (
        line(table, target=name).predict(blind)["value"] for name in ("permeability", "CKHG", "logk")
    )
    np.testing.assert_allclose(raw, named)
    np.testing.assert_allclose(10**logs, named)


@pytest.mark.parametrize(("column", "value", "message"), [
    ("permeability", 0, "3 values are zero or negative"),
    ("permeability", -1, "3 values are zero or negative"),
    ("permeability", "<0.01", "3 values such as '<0.01'"),
    ("permeability", -999.25, "3 values such as -999.25"),
    (CURVES, np.nan, "3 rows with permeability have none of the curves"),
])  # fmt: skip
def test_no_plug_is_left_out_in_silence(column, value, message):
    table = field().astype({"permeability": object})
    table.loc[[1, 3, 5], column] = value
    with pytest.warns(DataWarning, match=message):
        assert len(line(table).held_out) == 357


def test_plugs_that_lack_one_curve_are_kept():
    table = field()
    table.loc[:99, "density"] = np.nan
    with pytest.warns(DataWarning, match="50 lack density"):
        found = line(table)
    assert len(found.held_out) == 360
    assert found.scores["r2"] > 0.88


def test_porosity_in_percent_is_converted_well_by_well(predictor):
    table = field()
    percent = table["neutron_porosity"] * np.where(table["well"] == "B", 100, 1)
    with pytest.warns(DataWarning, match="neutron_porosity in B .* percent"):
        found = predictor.predict(table.assign(neutron_porosity=percent))
    pd.testing.assert_frame_equal(found, predictor.predict(table), rtol=1e-3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[:30], {}, "15 rows have a value .* at least 20"),
        (lambda t: t.rename(columns={"density": "densty"}), {}, "no column 'density'. Did you mean 'densty'"),
        (lambda t: t.drop(columns="md"), {}, "no column 'md'"),
        (lambda t: t.assign(md=t["md"].shift()), {}, "1 rows have no well or no md"),
        (lambda t: t.assign(density=np.nan), {}, "density has no value"),
        (lambda t: t.assign(density="high"), {}, "density holds text"),
        (lambda t: t.assign(permeability=5.0), {}, "same in every row"),
        (lambda t: t.assign(permeability=t["truth"] - 1), {}, "pass log=False"),
        (lambda t: t.to_xarray(), {}, "must be a pandas.DataFrame"),
        (lambda t: t, {"curves": ["density", "permeability"]}, "also an input"),
        (lambda t: t, {"curves": []}, "one or more names"),
        (lambda t: t, {"committee": "vote"}, "'genetic'"),
        (lambda t: t, {"level": 90}, "below 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, options, message):
    with pytest.raises(InputError, match=message):
        line(change(field()), **options)


def test_a_saved_predictor_is_plain_numbers_and_predicts_the_same(tmp_path, blind):
    options = {"learners": ["linear", "svr", "mlp", "anfis", "trees"], "context": False}
    found = fit(field(samples=80), CURVES, "permeability", **options)
    found.save(tmp_path / "k.nc")
    loaded = Predictor.load(tmp_path / "k.nc")
    pd.testing.assert_frame_equal(loaded.predict(blind), found.predict(blind), rtol=1e-12)
    assert repr(loaded) == repr(found)
    assert {array.dtype.kind for array in xr.load_dataset(tmp_path / "k.nc").values()} <= set("fib")


def test_other_files_newer_formats_and_damage_are_refused(predictor, tmp_path):
    geonb.save(xr.Dataset({"porosity": ("md", [0.1])}), tmp_path / "other.nc")
    with pytest.raises(InputError, match=r"other\.nc holds no predictor"):
        Predictor.load(tmp_path / "other.nc")
    stored = predictor.to_dataset()
    with pytest.raises(InputError, match="format 99"):
        Predictor.from_dataset(stored.assign_attrs(predictor_format=99))
    with pytest.raises(InputError, match="changed or damaged"):
        Predictor.from_dataset(stored.assign({"model0.trees.nodes": stored["model0.trees.nodes"] + 1}))


def test_a_seed_repeats_the_fit(predictor):
    same, other = (fit(field(), CURVES, "permeability", seed=seed) for seed in (0, 1))
    assert same.scores == predictor.scores != other.scores


def test_volve_depth_blocks_beat_porosity_alone(public_data):
    with quietly():
        scores = fit(public.volve(public_data), public.VOLVE, "permeability").scores
    assert scores["r2"] >= 0.62
    assert scores["porosity_r2"] == pytest.approx(0.54, abs=0.025)
    assert 0.85 <= scores["coverage"] <= 0.95
