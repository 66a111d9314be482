"""The stochastic inversions as Dask graphs, in which no more than a few cubes exist at a time.

A cube's random numbers depend on the seed and its own number alone. So where a step needs something of the whole
ensemble, such as its mean, the cubes are made once to find that, and made again for the step.
"""

from copy import deepcopy
from dataclasses import dataclass, replace
from operator import getitem
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.task_spec import TaskRef
from numpy.typing import NDArray

from geonb._core.typing import Singles
from geonb.geostat.batches import Graph, batches
from geonb.geostat.simulator import Simulator
from geonb.inversion.ensembles import gsi
from geonb.inversion.ensembles.ensemble import STATISTICS, Problem
from geonb.inversion.ensembles.linear_update import BATCH, FEWEST, Noise, Prior, Update, detrended
from geonb.inversion.ensembles.problem_setup import Setup
from geonb.inversion.ensembles.running import Best, Moments

# Bytes that a cell takes in a worker: in what its tasks share, and in each task.
SHARED_BYTES, TASK_BYTES = 120, 130

# NumPy sums up to 128 numbers in this many lanes. The solves magnify rounding, so the draws are summed alike here.
LANES = 8


@dataclass(frozen=True)
class LazyInversion:
    """The tasks that every method starts from, and the grid's `shape`."""

    graph: Graph
    shape: tuple[int, ...]
    problem: TaskRef
    update: TaskRef
    prior: TaskRef

    @classmethod
    def of(cls, setup: Setup) -> "LazyInversion":
        graph, like = Graph(), setup.problem.like
        bare = replace(setup.problem, like=xr.DataArray(np.empty((0,) * like.ndim), dims=like.dims))
        problem = graph.task(Problem.with_seismic, bare, like.data)
        update = graph.task(_update, problem, setup.noise)
        return cls(graph, like.shape, problem, update, graph.task(Update.kriged, update))

    def linear(self, count: int, seed: int, level: float) -> dict[str, Any]:
        """The arrays of the linear method, by name."""
        task, folded, made = self.graph.task, self.graph.folded, max(count, FEWEST)
        simulator = task(_about_the_trend, self.update)
        centre = task(_centre, simulator, seed, made)
        source = self.update, simulator, centre, seed
        moments = folded(Moments.merged, [task(_moments, *source, some) for some in batches(made, BATCH)])
        base = task(_recentred, task(Update.mean, self.update, self.prior), moments)
        groups = batches(count, BATCH)
        cubes = [task(_updated, *source, some, base) for some in groups]
        return self._summed(moments, base, level, cubes, groups, cubes)

    def gsi(self, count: int, seed: int, level: float, iterations: int) -> dict[str, Any]:
        """The arrays of the global stochastic inversion, by name."""
        task, folded, groups = self.graph.task, self.graph.folded, batches(count)
        simulator = task(Problem.simulator, self.problem)
        scorer, state = task(_scorer, self.problem, simulator), task(_first_iteration, seed)
        for _ in range(iterations):
            drawn = [task(_simulated, simulator, state, some) for some in groups]
            scored = [task(_scored, scorer, state, each) for each in drawn]
            state = task(_next_iteration, scorer, folded(_better, scored, drawn))
        cubes = [task(_cubes, each) for each in drawn]
        moments = folded(Moments.merged, [task(_moments_about, self.prior, each) for each in cubes], drawn)
        return self._summed(moments, self.prior, level, cubes, groups, drawn) | {
            "history": self.graph.array([task(getattr, state, "history")], [iterations], (), float),
            "local_correlation": self._volume(task(_local_correlation, state, self.shape)),
        }

    def _summed(
        self,
        moments: TaskRef,
        base: TaskRef,
        level: float,
        cubes: list[TaskRef],
        groups: list[range],
        starts: list[TaskRef],
    ) -> dict[str, Any]:
        task, sizes = self.graph.task, [len(some) for some in groups]
        found = task(Moments.statistics, moments, base, self.problem, level)
        best = self.graph.folded(Best.merged, [task(_best, self.problem, each) for each in cubes], starts)
        return {name: self._volume(task(getitem, found, at)) for at, name in enumerate(STATISTICS)} | {
            "best": self._volume(task(getattr, best, "cube")),
            "prior": self._volume(task(_impedance, self.problem, self.prior)),
            "seismic_correlation": self.graph.array([task(getattr, best, "fits")], [sum(sizes)], (), float),
            "realizations": self.graph.array(cubes, sizes, self.shape),
        }

    def _volume(self, whole: TaskRef) -> dask.array.Array:
        return self.graph.array([whole], self.shape[:1], self.shape[1:])


def _update(problem: Problem, noise: Noise) -> Update:
    return Update(problem, Prior.of(problem.zones, problem.shifts, problem.cells, problem.values), noise)


def _impedance(problem: Problem, logarithm: Singles) -> Singles:
    return problem.exact(np.exp(logarithm))


def _best(problem: Problem, cubes: Singles) -> Best:
    return Best.of(cubes, np.array([problem.fit(cube) for cube in cubes]))


def _about_the_trend(update: Update) -> Simulator:
    return detrended(update.problem, update.prior).simulator()


def _draws(simulator: Simulator, seed: int, numbers: range) -> Singles:
    draws = simulator.run(len(numbers), np.random.default_rng(seed), first=numbers.start)
    return np.log(draws, out=draws)


def _centre(simulator: Simulator, seed: int, count: int) -> Singles:
    """The draws' mean, which costs too little beside the solves to be worth a task for each batch."""
    lanes = np.zeros((*simulator.shape, LANES), np.float32)
    for numbers in batches(whole := count // LANES * LANES, LANES):
        lanes += _draws(simulator, seed, numbers)
    total = lanes.sum(-1)
    for draw in np.moveaxis(_draws(simulator, seed, range(whole, count)), -1, 0) if whole < count else ():
        total += draw
    return total / np.float32(count)


def _departures(update: Update, simulator: Simulator, centre: Singles, seed: int, numbers: range) -> Singles:
    draws, streams = _draws(simulator, seed, numbers), np.random.default_rng(seed).spawn(numbers.stop)
    starts = (draw - centre for draw in np.moveaxis(draws, -1, 0))
    return np.stack([update.departure(start, streams[n]) for start, n in zip(starts, numbers, strict=True)])


def _moments(update: Update, simulator: Simulator, centre: Singles, seed: int, numbers: range) -> Moments:
    return Moments.of(_departures(update, simulator, centre, seed, numbers))


def _recentred(mean: Singles, moments: Moments) -> Singles:
    return mean - moments.means[0]


def _updated(
    update: Update, simulator: Simulator, centre: Singles, seed: int, numbers: range, base: Singles
) -> Singles:
    cubes = _departures(update, simulator, centre, seed, numbers)
    for cube in cubes:
        cube[:] = _impedance(update.problem, base + cube)
    return cubes


@dataclass(frozen=True)
class _Iteration:
    """Where GSI stands: its random numbers, the best `pieces` or their secondary variable, and its history."""

    rng: np.random.Generator
    pieces: Any
    history: NDArray


def _scorer(problem: Problem, simulator: Simulator) -> gsi.Scorer:
    return gsi.Scorer(problem, simulator.moments)


def _first_iteration(seed: int) -> _Iteration:
    return _Iteration(np.random.default_rng(seed), None, np.empty(0))


def _simulated(
    simulator: Simulator, state: _Iteration, numbers: range
) -> tuple[Singles, np.random.Generator]:
    """Every batch takes the same path, and leaves the random numbers in the same state."""
    rng = deepcopy(state.rng)
    return simulator.run(len(numbers), rng, state.pieces, first=numbers.start), rng


def _scored(scorer: gsi.Scorer, state: _Iteration, drawn: tuple[Singles, np.random.Generator]) -> _Iteration:
    fits, pieces = scorer.best_pieces(drawn[0], rng := deepcopy(drawn[1]))
    return _Iteration(rng, pieces, np.r_[state.history, fits.max()])


def _better(first: _Iteration, second: _Iteration) -> _Iteration:
    pieces = np.where(second.pieces[..., 1:] > first.pieces[..., 1:], second.pieces, first.pieces)
    return _Iteration(first.rng, pieces, np.maximum(first.history, second.history))


def _next_iteration(scorer: gsi.Scorer, state: _Iteration) -> _Iteration:
    return replace(state, pieces=scorer.secondary(state.pieces))


def _cubes(drawn: tuple[Singles, np.random.Generator]) -> Singles:
    return np.ascontiguousarray(np.moveaxis(drawn[0], -1, 0))


def _moments_about(base: Singles, cubes: Singles) -> Moments:
    return Moments.of(np.log(cubes / np.exp(base)))


def _local_correlation(state: _Iteration, shape: tuple[int, ...]) -> Singles:
    return state.pieces[:, 1].reshape(shape).copy()
