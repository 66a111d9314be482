import numpy as np
import pytest
from scipy import fft, linalg

from geonb.inversion.gaussian.lateral import Continuity, Runs, across_traces
from geonb.inversion.gaussian.model import Gaussian
from geonb.inversion.gaussian.posterior import Posterior

SIZE, SAMPLES = 32, 24
CYCLES = fft.rfftfreq(SIZE)
ROCK = np.array([[1.0, 0.9, 0.2], [0.9, 2.0, 0.1], [0.2, 0.1, 0.3]])
WEIGHTS = np.array([[1.0, 0.0, 1.0], [1.3, -0.5, 0.7]])
KERNELS = np.pad([[0.2, 1.0, -0.9, -0.4, 0.1], [0.5, 0.6, -0.3, -0.7, -0.1]], [(0, 0), (0, SIZE - 5)])
SHARED, UNSHARED = np.array([[0.05, 0.02], [0.02, 0.08]]), np.array([0.2, 0.3])
IN_TIME = 0.7 ** np.minimum(np.arange(SIZE), SIZE - np.arange(SIZE))
BREAKS = 0.2


def model(axes):
    return Gaussian(
        fft.rfft(KERNELS).T[..., None] * WEIGHTS,
        fft.rfft(IN_TIME).real[:, None, None] * ROCK,
        np.tile(SHARED, (CYCLES.size, 1, 1)),
        np.tile(UNSHARED, (CYCLES.size, 1)),
        (Continuity(BREAKS),) * axes,
    )


def dense(shape, live):
    """Buland and Omre's gain and posterior covariance, for values on (trace, channel, time)."""
    lateral = np.ones((1, 1))
    for count in shape:
        cosines = fft.dct(np.eye(count), axis=0, norm="ortho")
        variances = np.diag(cosines @ linalg.toeplitz(np.exp(-BREAKS * np.arange(count))) @ cosines.T)
        lateral = np.kron(lateral, cosines.T * variances @ cosines)
    traces, rows = np.eye(len(lateral)), np.pad(live, [(0, 0), (0, 0), (0, SIZE - SAMPLES)]).ravel()
    prior = np.kron(lateral, np.kron(ROCK, linalg.circulant(IN_TIME)))
    noise = np.kron(np.kron(lateral, SHARED) + np.kron(traces, np.diag(UNSHARED)), np.eye(SIZE))[rows][
        :, rows
    ]
    one = np.vstack(
        [np.kron(w, linalg.circulant(kernel)) for w, kernel in zip(WEIGHTS, KERNELS, strict=True)]
    )
    forward = np.kron(traces, one)[rows]
    gain = linalg.solve(forward @ prior @ forward.T + noise, forward @ prior).T
    return gain, prior - gain @ forward @ prior


def gaps(shape):
    live = np.ones((int(np.prod(shape)), 2, SAMPLES), bool)
    live[:, 1, :7] = False
    live[1:2] = False
    return live


@pytest.mark.parametrize("shape", [(), (5,), (3, 2)])
@pytest.mark.parametrize("muted", [False, True])
def test_mean_equals_the_dense_formula(shape, muted):
    live = gaps(shape) | (not muted)
    data = np.random.default_rng(0).standard_normal((len(live), 2, SIZE), np.float32)
    expected = dense(shape, live)[0] @ data[..., :SAMPLES][live]
    posterior = Posterior(model(len(shape)), shape, SAMPLES)
    np.testing.assert_allclose(posterior.mean(data.copy(), live, tolerance=0).ravel(), expected, atol=1e-4)
    miss = posterior.mean(data, live) - expected.reshape(-1, 3, SIZE)
    # By default the ends of a line or cube are approximate, and gaps are filled to a tolerance.
    assert miss[..., 8:-16].std() < (0.05 if shape or muted else 1e-4) * expected.std()


def test_covariance_equals_the_dense_formula_away_from_the_ends():
    covariance = dense((5,), np.ones((5, 2, SAMPLES), bool))[1].reshape(5, 3, SIZE, 5, 3, SIZE)
    expected = np.einsum("xpxq->pq", covariance[:, :, 10, :, :, 10]) / 5
    found = Posterior(model(1), (5,), SAMPLES).covariance(np.ones(2, bool))
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_draws_have_the_dense_covariance_across_gaps():
    live, rng = gaps((3,)), np.random.default_rng(1)
    posterior, expected = Posterior(model(1), (3,), SAMPLES), dense((3,), live)[1]
    errors = np.array([posterior.error(live, rng).ravel() for _ in range(150)])
    # Whitened by the right covariance, they are independent with unit variance.
    white = linalg.solve_triangular(linalg.cholesky(expected, lower=True), errors.T, lower=True)
    assert white.var() == pytest.approx(1, abs=0.03)
    assert np.abs(white.var(1).reshape(3, 3, SIZE).mean(-1) - 1).max() < 0.1


@pytest.mark.parametrize("kept", [0.5, 0.9, 0.98])
def test_lateral_correlation_and_noise_are_found(kept):
    rng = np.random.default_rng(2)
    signal = linalg.cholesky(linalg.toeplitz(kept ** np.arange(50)), lower=True) @ rng.normal(
        size=(4, 50, 300)
    )
    runs = signal[:, :, None] + rng.normal(size=(4, 50, 4, 300))
    unshared, (continuity,) = across_traces([Runs.of(runs)], 400)
    assert unshared.mean() == pytest.approx(1, abs=0.2)
    assert 1 - continuity.correlation(np.array([0.1]), np.array([1])).item() == pytest.approx(
        1 - kept, rel=0.3, abs=0.01
    )
