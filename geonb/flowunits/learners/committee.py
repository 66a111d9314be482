"""A committee's weights: at least 0, summing to 1, and of least squared error."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from geonb._core.typing import Floats

POPULATION, ELITE, GENERATIONS = 60, 3, 100


def equal_weights(predictions: Floats, target: Floats, seed: int | None = None) -> Floats:
    """The plain mean. `predictions` has a column for each member."""
    return np.full(predictions.shape[1], 1 / predictions.shape[1])


def exact_weights(predictions: Floats, target: Floats, seed: int | None = None) -> Floats:
    """The optimum itself.

    With weights that sum to 1 the error is ``|E w|``, E being the members' errors. Non-negative least squares on
    ``|E u|² + (Σu − 1)²`` finds a multiple of the best w.
    """
    errors = predictions - target[:, None]
    system = np.vstack([errors / (np.linalg.norm(errors) or 1), np.ones(errors.shape[1])])
    weights = nnls(system, np.append(np.zeros(len(errors)), 1))[0]
    return weights / weights.sum()


def genetic_weights(predictions: Floats, target: Floats, seed: int | None = None) -> Floats:
    """A genetic algorithm: stochastic uniform selection by rank, scattered crossover and Gaussian mutation."""
    rng, errors = np.random.default_rng(seed), predictions - target[:, None]
    products, count = errors.T @ errors, POPULATION - ELITE
    wheel = np.cumsum(np.arange(1, POPULATION + 1) ** -0.5)

    def ranked(genes: Floats) -> Floats:
        weights = genes.clip(1e-12) / genes.clip(1e-12).sum(1, keepdims=True)
        return weights[np.argsort(((weights @ products) * weights).sum(1))]

    population = ranked(rng.random((POPULATION, len(products))))
    for mutation in np.geomspace(0.2, 0.002, GENERATIONS):
        pointers = (rng.random() + np.arange(2 * count)) / (2 * count) * wheel[-1]
        mothers, fathers = population[rng.permutation(np.searchsorted(wheel, pointers)).reshape(2, -1)]
        children = np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)
        population = ranked(np.vstack([population[:ELITE], rng.normal(children, mutation)]))
    return population[0]


COMMITTEES: dict[str, Callable[[Floats, Floats, int | None], Floats]] = {
    "mean": equal_weights,
    "exact": exact_weights,
    "genetic": genetic_weights,
}
