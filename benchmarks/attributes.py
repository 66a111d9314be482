"""A GRNN on a cube, beside vectorised NumPy."""

import tracemalloc
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row, threads, timed
from geonb.flowunits import GRNN


def numpy_grnn(points: np.ndarray, centres: np.ndarray, values: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Distances by one matrix product, in blocks that stay in cache."""
    scaled, out = centres / sigma, np.empty(len(points))
    lengths = np.square(scaled).sum(1)
    for start in range(0, len(points), 200):
        exponents = 2 * (points[start : start + 200] / sigma) @ scaled.T - lengths
        weights = np.exp(exponents - exponents.max(1, keepdims=True))
        out[start : start + 200] = weights @ values / weights.sum(1)
    return out


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    centres, points, sigma = rng.normal(size=(800, 5)), rng.normal(size=(50 * 50 * 100, 5)), np.full(5, 0.8)
    values = np.sin(centres).sum(1)
    network, name = GRNN(sigma).fit(centres, values), "GRNN, 250,000 cells × 800 samples × 5 inputs"
    theirs, expected = timed(lambda: numpy_grnn(points, centres, values, sigma), 2)
    ours, found = timed(lambda: network.predict(points))
    yield Row(name, "times faster than NumPy", theirs / ours, at_least=10, note=f"{ours:.2f} s")
    with threads(1):
        yield Row(name, "the same on one thread", theirs / timed(lambda: network.predict(points))[0])
    yield Row(name, "greatest difference", float(np.abs(found - expected).max()), at_most=1e-4)
    tracemalloc.start()
    network.predict(points)
    yield Row(
        name, "peak memory / the inputs'", tracemalloc.get_traced_memory()[1] / points.nbytes, at_most=1
    )
    tracemalloc.stop()
