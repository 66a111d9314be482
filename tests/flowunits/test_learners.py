import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from sklearn.ensemble import ExtraTreesRegressor, GradientBoostingRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.svm import SVR
from sklearn.utils.estimator_checks import check_estimator

from geonb.flowunits import ANFIS
from geonb.flowunits.learners.anfis import descent, infer, subtractive_clusters
from geonb.flowunits.learners.committee import exact_weights, genetic_weights
from geonb.flowunits.learners.members import LEARNERS, tree_arrays


def bent(seed, count=300):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(count, 2))
    y = np.abs(x[:, 0]) + 0.3 * x[:, 1] + 0.05 * rng.normal(size=count)
    return x, (y - y.mean()) / y.std()


def test_anfis_passes_scikit_learns_checks():
    check_estimator(ANFIS(), on_skip=None)


def test_anfis_with_one_rule_is_a_linear_fit():
    x, y = bent(0)
    x = x * [1000, 0.01] + [2400, 0.2]
    expected = LinearRegression().fit(x, y).predict(x)
    np.testing.assert_allclose(ANFIS(max_rules=1, ridge=0).fit(x, y).predict(x), expected, atol=1e-6)


def test_training_the_memberships_improves_anfis_on_new_samples():
    (x, y), new = bent(0), bent(1)
    before, after = (ANFIS(radius=0.4, epochs=epochs).fit(x, y).score(*new) for epochs in (0, 10))
    assert after > max(before, 0.95)


def test_anfis_descends_the_numerical_gradient():
    rng, (x, y) = np.random.default_rng(0), bent(0, 40)
    centres, widths, rules = rng.normal(size=(3, 2)), rng.uniform(0.5, 2, (3, 2)), rng.normal(size=(3, 3))

    def cost(step):
        move, stretch = step.reshape(2, 3, 2)
        return np.square(infer(x, centres + move * widths, widths * np.exp(stretch), rules) - y).sum() / 2

    found = np.ravel(descent(x, y, centres, widths, rules))
    np.testing.assert_allclose(found, -approx_fprime(np.zeros(12), cost), rtol=1e-4, atol=1e-4)


def test_subtractive_clustering_finds_planted_centres():
    centres = np.array([[0.1, 0.1], [0.5, 0.9], [0.9, 0.2]])
    points = np.random.default_rng(0).normal(np.repeat(centres, 50, axis=0), 0.03)
    found = subtractive_clusters(points, 0.4, 10)
    np.testing.assert_allclose(found[np.argsort(found[:, 0])], centres, atol=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_exact_and_genetic_weights_meet_slsqp(seed):
    rng = np.random.default_rng(seed)
    target, errors = rng.normal(size=200), rng.normal(size=(200, 4)) * rng.uniform(0.3, 1, 4)
    errors[:, 3] += 2 * errors[:, 0]
    best = minimize(
        lambda w: np.mean((errors @ w) ** 2),
        np.full(4, 0.25),
        method="SLSQP",
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    ).x
    np.testing.assert_allclose(exact_weights(target[:, None] + errors, target), best, atol=1e-5)
    np.testing.assert_allclose(genetic_weights(target[:, None] + errors, target, seed), best, atol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_trees_as_arrays_predict_as_scikit_learns(seed):
    (x, y), (new, _) = bent(seed), bent(9)
    forest = ExtraTreesRegressor(5, random_state=seed).fit(x, y)
    boosted = GradientBoostingRegressor(n_estimators=5, init="zero", random_state=seed).fit(x, y)
    for model, trees, weight in (forest, forest.estimators_, 0.2), (boosted, boosted.estimators_[:, 0], 0.1):
        found = LEARNERS["trees"].apply(new, **tree_arrays(trees, weight))
        np.testing.assert_allclose(found, model.predict(new), atol=1e-12)


def test_svr_as_arrays_predicts_as_scikit_learns_on_a_ridges_residuals():
    (x, y), (new, _) = bent(0), bent(1)
    line = Ridge(alpha=0.05 * len(x), fit_intercept=False).fit(x, y)
    expected = line.predict(new) + SVR(gamma=0.125, epsilon=0.2).fit(x, y - line.predict(x)).predict(new)
    svr = LEARNERS["svr"]
    np.testing.assert_allclose(svr.apply(new, **svr.fit(x, y, 0, 1)), expected, atol=3e-3)


@pytest.mark.parametrize("name", sorted(set(LEARNERS) - {"linear"}))
def test_every_learner_follows_a_bend_that_a_line_misses(name):
    (x, y), (new, truth), learner = bent(0), bent(1), LEARNERS[name]
    assert LinearRegression().fit(x, y).score(new, truth) < 0.3
    assert r2_score(truth, learner.apply(new, **learner.fit(x, y, 0, 0.2))) > 0.8
