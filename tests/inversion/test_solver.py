import numpy as np
import pytest
from scipy import fft, optimize

from geonb.inversion.acoustic import solver
from geonb.inversion.acoustic.objective import Operator, Penalty
from geonb.inversion.trends.band import Band


@pytest.mark.parametrize("shape", [(4, 1, 1), (2, 2, 1), (3, 1, 2)])
def test_fast_solve_reaches_the_minimum_of_the_dense_problem(shape, monkeypatch):
    """With flat links and even weights the problem is convex, and L-BFGS solves its dual to any precision."""
    monkeypatch.setattr(solver, "SLOPE_STEP", -1)
    rng, count, channels = np.random.default_rng(5), 24, shape[2]
    lags = np.arange(8) - 3.5
    taps = np.array([np.exp(-(lags**2) / 5) * np.cos(lags * k + 0.7) for k in (0.9, 1.3)])[:channels]
    operator = Operator(
        taps, np.array([[1, 0.3], [0.8, -0.6]])[:channels, :channels, None], np.full(channels, 0.02)
    )
    penalty = Penalty(
        np.full(channels, 0.05), operator.sensitivity, 0.004, Band(10.0), blockiness=0, strength=3
    )
    data = rng.normal(0, 0.08, (*shape, count)).astype(np.float32)
    live = rng.random(data.shape) > 0.15
    fast = solver.Solver(data, live, rng.normal(0, 0.03, data.shape).astype(np.float32), operator, penalty)
    background, samples = fast.padded.astype(float).ravel(), fast.padded.shape[-1]
    fast.run(1500)

    traces, step, first = (
        np.eye(shape[0] * shape[1]),
        np.diff(np.eye(samples), axis=0),
        3 + (samples - count) // 2,
    )
    stacks = [
        np.kron(shares, np.array([np.convolve(column, w)[first : first + count] for column in step.T]).T)
        for shares, w in zip(operator.mixing[..., 0], taps, strict=True)
    ]
    forward = np.kron(traces, np.vstack(stacks))[live.ravel()] / 0.02
    cosines = np.kron(np.eye(channels), fft.dct(np.eye(samples), norm="ortho", axis=0))
    anchor = np.kron(traces, cosines.T * penalty.anchor(samples).ravel() @ cosines)
    links = [np.kron(np.diff(np.eye(shape[0]), axis=0), np.eye(shape[1]))]
    links += [np.kron(np.eye(shape[0]), np.diff(np.eye(shape[1]), axis=0))] * (shape[1] > 1)
    weights, lateral = np.diag(penalty.weight), penalty.lateral / np.sqrt(len(links))
    rough = [lateral * np.kron(link, np.kron(weights, np.eye(samples)[1:-1])) for link in links]
    rough = np.vstack([np.kron(traces, np.kron(weights, step)), *rough])
    inverse = np.linalg.inv(forward.T @ forward + anchor)
    pull = forward.T @ data[live] / 0.02 + anchor @ background

    def dual(p):
        x = inverse @ (pull - rough.T @ p)
        return x @ (pull - rough.T @ p) / 2, -rough @ x

    options = {"ftol": 1e-15, "gtol": 1e-9, "maxiter": 20000}
    best = optimize.minimize(
        dual, np.zeros(len(rough)), jac=True, bounds=optimize.Bounds(-1, 1), options=options
    )
    dense = inverse @ (pull - rough.T @ best.x)
    assert np.abs(fast.padded.ravel() - dense).max() < 0.01 * np.abs(dense).max()
