"""Global stochastic inversion (Soares et al., 2007), with zones (Sabeti, 2016).

Each ensemble is co-simulated from the pieces of the last one whose synthetics fitted the seismic best.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles
from geonb.inversion.ensembles.ensemble import Problem
from geonb.kernels.simulation.scores import best_segments
from geonb.kernels.threads import in_parallel, pieces

# The shortest and longest segment, in periods of the wavelet: 6 and 12 samples at 30 Hz and 4 ms.
SEGMENTS = (0.75, 1.5)
# At 1 the next ensemble would be copies of the best pieces, with nothing left to choose from.
STRONGEST = 0.999
# The share of the wavelet's energy that may be cut from its ends.
NEGLIGIBLE = 1e-7


def run(
    problem: Problem,
    *,
    realizations: int,
    iterations: int = 6,
    seed: int | None,
    on_iteration: Callable[[int, int, float], object] | None = None,
) -> tuple[Singles, int, Floats, Singles]:
    """The last ensemble on (realization, *grid), the index of its best, the history and the local correlation.

    The history is the best realisation's correlation with the seismic in each iteration. `on_iteration` is called
    with the iterations done, their total and that correlation; an exception in it ends the run.
    """
    rng = np.random.default_rng(seed)
    simulator = problem.simulator()
    scorer = Scorer(problem, simulator.moments)
    ensemble, secondary, history = None, None, np.empty(iterations)
    for iteration in range(iterations):
        ensemble = simulator.run(realizations, rng, secondary, out=ensemble)
        correlations, best = scorer.best_pieces(ensemble, rng)
        secondary = scorer.secondary(best)
        history[iteration] = correlations.max()
        if on_iteration is not None:
            on_iteration(iteration + 1, iterations, float(history[iteration]))
    assert ensemble is not None
    assert secondary is not None
    local = secondary[:, 1].reshape(simulator.shape).copy()
    return np.moveaxis(ensemble, -1, 0), int(correlations.argmax()), history, local


def fits(problem: Problem, cubes: Singles) -> Floats:
    """Each cube's correlation with the seismic, in one pass over an ensemble as `run` lays it out."""
    scorer = Scorer(problem, np.ones((len(problem.variograms), 2), np.float32))
    return scorer.best_pieces(np.ascontiguousarray(np.moveaxis(cubes, 0, -1)), np.random.default_rng(0))[0]


class Scorer:
    """Scores an ensemble against the seismic. `moments` are each zone's mean and deviation."""

    def __init__(self, problem: Problem, moments: Singles) -> None:
        shape = problem.zones.shape
        self.live = np.ascontiguousarray(problem.live).reshape(-1, shape[-1])
        self.data = np.ascontiguousarray(problem.data, np.float32).reshape(self.live.shape)
        recorded = self.data[self.live].astype(np.float64)
        self.count, self.mean, self.deviation = recorded.size, recorded.mean(), recorded.std()
        self.taps, self.lengths = _trimmed(problem.taps), _segment_lengths(problem.taps)
        self.zones, self.moments = problem.zones.reshape(self.live.shape), moments

    def best_pieces(self, ensemble: Singles, rng: np.random.Generator) -> tuple[Floats, Singles]:
        """Each realisation's correlation, and each segment's best impedance and score, on (trace, sample, 2)."""
        traces, samples = self.live.shape
        impedance = ensemble.reshape(traces, samples, -1)
        ends = random_segments(traces, samples, self.lengths, rng)
        best = np.empty((traces, samples, 2), np.float32)

        def score(part: slice) -> Floats:
            return best_segments(
                impedance[part], self.data[part], self.live[part], self.taps, ends[part], best[part]
            )

        x, xx, xy = np.sum(in_parallel(score, pieces(traces, samples)), axis=0) / self.count
        scale = np.sqrt((xx - x**2).clip(0)) * self.deviation
        return (xy - x * self.mean) / np.where(scale > 0, scale, np.inf), best

    def secondary(self, best: Singles) -> Singles:
        """The best pieces as the next secondary variable beside its correlation, on (cell, 2)."""
        out = np.empty_like(best)
        means, deviations = self.moments[:, 0], np.where(self.moments[:, 1] > 0, self.moments[:, 1], np.inf)

        def fill(part: slice) -> None:
            out[part, :, 0] = (best[part, :, 0] - means[self.zones[part]]) / deviations[self.zones[part]]
            out[part, :, 1] = (best[part, :, 1] * self.live[part]).clip(0, STRONGEST)

        in_parallel(fill, pieces(*self.live.shape))
        return out.reshape(-1, 2)


def random_segments(
    traces: int, samples: int, lengths: tuple[int, int], rng: np.random.Generator
) -> NDArray[np.int32]:
    """The ends of each trace's segments. No stub shorter than half the shortest is left at either end."""
    shortest, longest = lengths
    steps = rng.integers(shortest, longest + 1, (traces, samples // shortest + 2), np.int32)
    steps[:, 0] = rng.integers(shortest // 2, longest + 1, traces)
    ends = steps.cumsum(1, np.int32)
    ends[ends > samples - shortest // 2] = samples
    return ends


def _segment_lengths(taps: Floats) -> tuple[int, int]:
    size = max(4 * taps.size, 512)
    power = np.abs(np.fft.rfft(taps, size)) ** 2
    period = 1 / np.average(np.fft.rfftfreq(size), weights=power)
    shortest, longest = (max(round(periods * period), 4) for periods in SEGMENTS)
    return shortest, longest


def _trimmed(taps: Floats) -> Singles:
    """Without silent ends, still centred, and a multiple of four long."""
    padded = np.pad(taps, taps.size % 4 // 2)
    energy = np.cumsum(padded**2 + padded[::-1] ** 2)
    cut = int(np.searchsorted(energy, NEGLIGIBLE * energy[-1] / 2)) // 2 * 2
    return padded[cut : padded.size - cut].astype(np.float32)
