import threading

import numpy as np
import pytest
from scipy import linalg

from geonb.kernels.inversion import misfit, variation
from geonb.kernels.inversion.tridiagonal import solve_screened
from geonb.kernels.threads import in_parallel, pieces


def singles(rng, *shape):
    return rng.standard_normal(shape).astype(np.float32)


@pytest.mark.parametrize("seed", range(8))
def test_screened_solve_matches_a_dense_one(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 40), rng.integers(1, 600)
    values = singles(rng, rows, columns)
    screen, coupling = (10 ** rng.uniform(low, 1, columns).astype(np.float32) for low in (-6, -1))
    step = np.diff(np.eye(rows), axis=0)
    expected = [
        linalg.solve(own * np.eye(rows) + link * step.T @ step, column)
        for own, link, column in zip(screen.astype(float), coupling.astype(float), values.T, strict=True)
    ]
    solve_screened(values, screen, coupling, 0, columns)
    scale = np.abs(expected).max(1) + 1e-3 / screen
    assert (np.abs(values - np.transpose(expected)) / scale).max() < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_data_force_is_the_transpose_of_numpys_convolution(seed):
    rng = np.random.default_rng(seed)
    channels, stacks, count, above = (
        rng.integers(1, 4),
        rng.integers(1, 5),
        rng.integers(3, 50),
        rng.integers(9),
    )
    samples = count + above + rng.integers(9)
    model, data = singles(rng, 1, 1, channels, samples), singles(rng, 1, 1, stacks, count)
    taps, mixing = singles(rng, stacks, 8 * rng.integers(1, 9)), singles(rng, stacks, channels, samples)
    live, precision = rng.random(data.shape) > 0.3, np.abs(singles(rng, stacks))
    first = taps.shape[1] // 2 - 1 + above

    def forward(x):
        traces = [
            np.convolve(steps, w)
            for steps, w in zip((mixing[..., :-1] * np.diff(x)).sum(1), taps, strict=True)
        ]
        return np.array(traces)[:, first : first + count].ravel()

    matrix = np.transpose([forward(unit.reshape(channels, samples)) for unit in np.eye(model.size)])
    synthetic, forces = np.empty_like(data), np.zeros_like(model)
    misfit.predict(model, taps, mixing, above, synthetic)
    misfit.add_data_forces(model, np.where(live, data, np.nan), live, taps, mixing, precision, above, forces)
    np.testing.assert_allclose(synthetic.ravel(), matrix @ model.ravel(), atol=1e-3)
    weighted = (precision[:, None] * live * (data - synthetic)).ravel()
    np.testing.assert_allclose(forces.ravel(), matrix.T @ weighted, rtol=1e-3, atol=2e-2)
    back = np.zeros_like(model)
    misfit.add_transpose(data, taps, mixing, above, back)
    np.testing.assert_allclose(back.ravel(), matrix.T @ data.ravel(), atol=1e-3)


def differences(model, slopes, present, lateral):
    """What one step of the duals measures, taken so small that no bound is met."""
    duals = np.zeros((1 + len(slopes), *model.shape), np.int16)
    edges = np.full((*model.shape[:2], model.shape[3]), variation.FULL_WEIGHT, np.uint8)
    rates = np.full(model.shape[2], 0.08, np.float32)
    variation.raise_duals(model, 0 * model, duals, edges, slopes, present, rates, lateral, 0, len(model))
    measured = duals / (0.08 * variation.UNIT)
    each = slopes.repeat(variation.CELL, 1).repeat(variation.CELL, 2)[
        :, : model.shape[0], : model.shape[1], None
    ]
    measured[1:] *= 1 + (lateral * each) ** 2
    return measured


@pytest.mark.parametrize("seed", range(6))
def test_differences_along_layers_pass_the_dot_product_test(seed):
    rng = np.random.default_rng(seed)
    inlines, crosslines = rng.integers(2, 7), rng.choice([1, 3, 4])
    model, present = singles(rng, inlines, crosslines, 2, 20), rng.random((inlines, crosslines)) > 0.2
    slopes = rng.uniform(-2, 2, (1 + (crosslines > 1), (inlines + 1) // 2, (crosslines + 1) // 2, 20)).astype(
        "f4"
    )
    lateral = np.float32(0.8)
    forward = differences(model, slopes, present, lateral)
    duals = (rng.integers(-8000, 8000, forward.shape) * (forward != 0)).astype(np.int16)
    forces = np.empty_like(model)
    variation.dual_forces(duals, slopes, np.ones(2, np.float32), lateral, 0, forces)
    assert np.vdot(forward, duals / variation.UNIT) == pytest.approx(-np.vdot(model, forces), abs=0.05)


def test_a_dipping_layer_has_no_difference_along_its_slope():
    model = np.sin(0.3 * (np.arange(60) - 1.3 * np.arange(6)[:, None])).astype("f4")[:, None, None]
    slopes, present = np.full((1, 3, 1, 60), 1.3, np.float32), np.ones((6, 1), bool)
    steered, flat = (differences(model, s, present, np.float32(1))[1] for s in (slopes, 0 * slopes))
    assert np.abs(steered).max() < 0.03 * np.abs(flat).max()


@pytest.mark.parametrize(("count", "each"), [(1, 5), (7, 10**6), (400, 500), (3, 1)])
def test_pieces_cover_every_row_once(count, each):
    assert [row for part in pieces(count, each) for row in range(count)[part]] == list(range(count))


def test_parallel_work_keeps_its_order_may_nest_and_passes_errors_on():
    assert in_parallel(lambda n: sum(in_parallel(abs, range(n))), range(30)) == [
        n * (n - 1) // 2 for n in range(30)
    ]
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda n: 1 / (n - 17), range(30))


def test_several_threads_may_work_in_parallel_at_once():
    results = []
    callers = [
        threading.Thread(target=lambda: results.append(in_parallel(abs, range(-500, 0)))) for _ in range(6)
    ]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join()
    assert results == [list(range(500, 0, -1))] * 6
