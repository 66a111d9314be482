import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator

from benchmarks.core import SHAPES
from geonb import InputError
from geonb.flowunits import MRGC
from geonb.flowunits.facies import attraction


def test_passes_scikit_learns_checks():
    check_estimator(MRGC(), on_skip=None)


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_are_recovered_without_being_told_their_number(shape):
    for seed in range(100, 104):
        points, truth = SHAPES[shape](random_state=seed)
        assert adjusted_rand_score(truth, MRGC().fit_predict(points)) > 0.9


def test_prominence_keeps_a_ring_whole():
    points, truth = SHAPES["rings"](random_state=0)
    assert adjusted_rand_score(truth, MRGC(2, ranking="prominence").fit_predict(points)) > 0.9


def test_index_and_kernels_match_dense_ranks():
    points = np.random.default_rng(0).normal(size=(300, 3))
    distances = cdist(points, points)
    ranks = distances.argsort(1).argsort(1)
    sums = np.where(ranks > 0, np.exp(-ranks / 10), 0).sum(0)
    found = MRGC(4, ranking="kri", standardize=False).fit(points)
    index = found.neighboring_index_
    np.testing.assert_allclose(index, (sums - sums.min()) / np.ptp(sums), atol=0.015)
    kri = index * np.where(index > index[:, None], ranks * distances, np.inf).min(1)
    assert found.kernels_.tolist() == np.argsort(-kri)[:4].tolist()
    assert found.labels_[found.kernels_].tolist() == [0, 1, 2, 3]


def test_search_past_the_lists_finds_the_nearest_higher_point():
    points = np.random.default_rng(1).normal(size=(200, 2))
    tree, distances = KDTree(points), cdist(points, points)
    products = np.where(np.tri(200, k=-1), distances.argsort(1).argsort(1) * distances, np.inf).min(1)
    found = attraction.remoteness(tree, points, *attraction.neighbour_lists(tree, 3), np.arange(200))
    np.testing.assert_allclose(found, products)


def test_one_gaussian_is_called_a_continuum():
    assert MRGC().fit(np.random.default_rng(0).normal(size=(1500, 3))).n_apart_ == 1


def test_order_units_repeats_and_strays_change_nothing():
    points, _ = SHAPES["unequal blobs"](random_state=0)
    model, order = MRGC().fit(points), np.random.default_rng(0).permutation(len(points))
    other = np.r_[points[order], np.tile(points[0], (200, 1)), [[25, 25], [25.1, 25]]] * [1000, 0.01]
    assert adjusted_rand_score(model.labels_[order], MRGC().fit_predict(other)[: len(points)]) > 0.98
    np.testing.assert_array_equal(model.predict(points), model.labels_)


@pytest.mark.parametrize("seed", range(20))
def test_every_cluster_asked_for_is_delivered(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(rng.integers(30, 300), rng.integers(1, 5))).round(rng.integers(1, 3))
    points += 30 * rng.integers(0, rng.integers(1, 5), (len(points), 1))
    count, ranking = int(rng.integers(1, 9)), ("auto", "kri", "prominence")[seed % 3]
    assert np.unique(MRGC(count, ranking=ranking).fit_predict(points)).tolist() == list(range(count))


def test_impossible_requests_are_refused():
    for model, message in (MRGC(9), "only 5 peaks"), (MRGC(0), "whole number"), (MRGC(ranking="x"), "'kri'"):
        with pytest.raises(InputError, match=message):
            model.fit(np.arange(10.0).reshape(5, 2) ** 2)
