import gstools
import numba
import numpy as np
import pytest
from scipy import special

from benchmarks.random_earths import rock
from geonb.forward.convolution import contrasts, convolve
from geonb.geostat import path
from geonb.geostat.histogram import Histogram
from geonb.kernels.simulation.kriging import KINDS, Structures
from geonb.kernels.simulation.plan import Plan, plan
from geonb.kernels.simulation.scores import best_segments
from geonb.kernels.simulation.search import LOGGED, Zone
from geonb.kernels.simulation.sequential import sweep

SCORES = special.ndtri((np.arange(2000) + 0.5) / 2000)
NO_SECONDARY = np.empty((0, 2), np.float32)


def logged_zone(shape, cells, kind, ranges, shift=None):
    turns = np.zeros(shape, np.int8)
    turns.ravel()[cells] = LOGGED
    traces, times = np.divmod(np.sort(cells), shape[2])
    logged, starts, counts = np.unique(traces, return_index=True, return_counts=True)
    wells = np.column_stack([*np.divmod(logged, shape[1]), starts, starts + counts])
    model = Structures(np.array([KINDS.index(kind)]), np.array([0.9]), np.diag(1 / np.array(ranges))[None])
    return Zone(turns, 0, np.zeros(shape[:2], np.int16) if shift is None else shift, wells, times, model)


def draws(histogram, mean, variance, *, direct, secondary=NO_SECONDARY, count=400_000):
    """Cell 1, kriged from cell 0 alone."""
    state = np.zeros((2, count), np.float32)
    state[0] = mean
    weights = np.array([[1, 0, 0, 0]], np.float32)
    node = Plan(np.ones(1, np.uint32), np.zeros((1, 4), np.uint32), weights, np.array([variance], np.float32))
    sweep(state, np.zeros(2, np.int8), node, histogram.draw(direct), secondary, 7, 0)
    return state[1].astype(float)


@pytest.mark.parametrize(
    ("kind", "peer", "rescale"),
    [
        ("spherical", gstools.Spherical, 1),
        ("exponential", gstools.Exponential, 3),
        ("gaussian", gstools.Gaussian, 3**0.5),
    ],
)
def test_simple_kriging_matches_gstools(kind, peer, rescale):
    rng = np.random.default_rng(0)
    shape, ranges = (7, 6, 5), [9.0, 6.0, 3.0]
    cells = rng.choice(7 * 6 * 5, 12, replace=False)
    values = np.zeros(7 * 6 * 5)
    values[cells] = rng.standard_normal(12)
    everywhere = np.array([[0, size, 1] for size in shape])
    ours = plan(logged_zone(shape, cells, kind, ranges), everywhere, np.empty((0, 4), int), np.empty(0), 16)
    model = peer(dim=3, var=0.9, nugget=0.1, len_scale=ranges, rescale=rescale)
    theirs = gstools.krige.Simple(model, np.unravel_index(cells, shape), values[cells], mean=0)
    mean, variance = theirs(np.unravel_index(ours.cells, shape))
    np.testing.assert_allclose((ours.weights * values[ours.neighbours]).sum(1), mean, atol=1e-4)
    np.testing.assert_allclose(ours.variances, variance, atol=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_path_visits_each_cell_once_and_uses_only_known_cells(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 14, 3).tolist())
    size = np.prod(shape)
    cells = rng.choice(size, 1 + size // 20, replace=False)
    shift = rng.integers(0, 4, shape[:2], np.int16)
    zone = logged_zone(shape, cells, "spherical", rng.uniform(1, 30, 3), shift)
    box = np.array([[0, shape[0]], [0, shape[1]], [-3, shape[2]]])
    known = set(cells.tolist())
    metric = zone.model.metrics[0]
    for stage in (stage for level in path.levels(box, metric, rng) for stage in level.stages(metric, 16)):
        # Pieces run side by side, so neither may lean on the other.
        rows, before = stage.shape[0], set(known)
        for piece in (slice(0, rows // 2), slice(rows // 2, rows)):
            part, seen = stage.rows(piece), set(before)
            planned = plan(zone, part.nodes, part.offsets, part.distances, int(rng.integers(1, 20)))
            for cell, neighbours in zip(planned.cells.tolist(), planned.neighbours.tolist(), strict=True):
                used = [other for other in neighbours if other != cell]
                assert cell not in known
                assert len(set(used)) == len(used)
                assert seen.issuperset(used)
                seen.add(cell)
                known.add(cell)
    assert known == set(range(size))


@pytest.mark.parametrize("zone", [0, 1, 2], ids=["gaussian", "bimodal", "skewed"])
@pytest.mark.parametrize(("mean", "variance"), [(0, 0.9), (-0.7, 0.2), (0.9, 0.3), (-0.2, 0.02)])
def test_direct_draw_has_the_kriging_mean_and_variance(zone, mean, variance):
    drawn = draws(Histogram.of(rock(zone, SCORES)), mean, variance, direct=True)
    assert drawn.mean() == pytest.approx(mean, abs=0.02)
    assert drawn.var() == pytest.approx(variance, rel=0.06)


@pytest.mark.parametrize("rho", [-0.6, 0.3, 0.95])
def test_collocated_update_matches_the_dense_cokriging_system(rho):
    c, z, s = 0.7, 0.8, -1.1
    # One neighbour and the collocated secondary, under the Markov model.
    weights = np.linalg.solve([[1, rho * c], [rho * c, 1]], [c, rho])
    secondary = np.array([[0, 0], [s, rho]], np.float32)
    drawn = draws(Histogram.of(SCORES), c * z, 1 - c**2, direct=False, secondary=secondary)
    assert drawn.mean() == pytest.approx(weights @ [z, s], abs=0.01)
    assert drawn.var() == pytest.approx(1 - weights @ [c, rho], rel=0.02)


def test_best_segments_match_whole_synthetic_cubes():
    rng = np.random.default_rng(1)
    impedance = rng.uniform(4e6, 8e6, (3, 20, 5)).astype("f4")
    taps, live = rng.standard_normal(12).astype("f4"), rng.random((3, 20)) > 0.2
    data = (0.3 * rng.standard_normal((3, 20)) * live).astype("f4")
    out = np.empty((3, 20, 2), "f4")
    sums = best_segments(impedance, data, live, taps, np.tile(np.array([8, 20, 20], "i4"), (3, 1)), out)
    cubes = np.moveaxis(impedance, -1, 0)
    x = convolve(contrasts(cubes), taps) * live
    np.testing.assert_allclose(sums, np.sum([x, x * x, x * data], axis=(2, 3)), atol=1e-4)
    for part in (slice(0, 8), slice(8, 20)):
        scores = 2 * (x * data)[..., part].sum(-1) / (x**2 + data**2)[..., part].sum(-1)
        np.testing.assert_array_equal(out[:, part, 0], cubes[scores.argmax(0), range(3), part])
        np.testing.assert_allclose(out[:, part, 1] - scores.max(0)[:, None], 0, atol=1e-5)


def test_numba_still_takes_the_private_option_that_turns_off_reference_counts():
    """If this fails, drop `_nrt` from geonb.kernels.simulation.search: simulation is then slower, but the same."""
    assert numba.njit(_nrt=False)(lambda values: values[0])(np.ones(1)) == 1
