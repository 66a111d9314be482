"""Tune each zone's ranges by particle swarm (Sabeti, 2016), on small inversions round the wells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import as_count, as_number, require_choice
from geonb._core.progress import progress
from geonb._core.typing import Floats
from geonb.geostat.simulation import as_seed
from geonb.geostat.variogram import Variogram
from geonb.inversion.ensembles.problem_setup import set_up
from geonb.inversion.ensembles.realisations import METHODS
from geonb.inversion.ensembles.swarm import swarm
from geonb.inversion.ensembles.trials import trials_of
from geonb.inversion.inputs import despiked
from geonb.kernels.threads import in_parallel, one_blas_thread
from geonb.model.seismic import as_stack

OBJECTIVES = ("wells", "seismic")


@dataclass(frozen=True)
class Tuning:
    """What `tune_ranges` found.

    The swarm has chosen by these scores, so they flatter it. Judge the result on wells that it was not given.

    Attributes
    ----------
    variograms
        The tuned variograms by zone, to pass to `stochastic`.
    before
        The objective with the starting ranges.
    history
        The least objective after each iteration.
    seed
        The seed that was used.
    """

    variograms: dict[int, Variogram]
    before: float
    history: Floats
    seed: int

    @property
    def after(self) -> float:
        """The objective with the tuned ranges."""
        return float(self.history[-1])


@one_blas_thread()
def tune_ranges(
    seismic: xr.DataArray,
    wells: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    variogram: Variogram | Mapping[int, Variogram] | None = None,
    zones: xr.DataArray | NDArray | None = None,
    horizons: xr.Dataset | None = None,
    method: str = "linear",
    objective: str = "wells",
    max_change: float | None = None,
    spread: float = 0.1,
    particles: int = 5,
    iterations: int = 4,
    seed: int | None = None,
    on_progress: Callable[[int, int, float], object] | None = None,
) -> Tuning:
    """Tune each zone's lateral and vertical ranges by particle swarm, on small inversions round the wells.

    All particles are scored with the same random numbers.

    Parameters
    ----------
    seismic
        A line or cube in two-way time, at any amplitude scale.
    wells
        Tied wells, with `impedance` in Pa·s/m on (well, twt).
    wavelet
        On `lag` in s. By default it is fitted at the wells, which also scale a given one and give the noise.
    variogram
        Where the search starts: one, or a dict by zone. By default the fitted ones.
    zones
        Whole numbers on the seismic's grid, each with its own histogram and variogram.
    horizons
        Times in s on the grid's traces. With them, or with zones made from them, correlation follows the layers.
    method
        That of `stochastic`: "linear" or "gsi".
    objective
        "wells" is the RMS error in Pa·s/m at logs that are held out in turn. "seismic" is 1 − the correlation with
        the seismic, which with ``method="gsi"`` is the published one; it favours short ranges, right or not.
    max_change
        Ranges stay within a factor 1 + `max_change` of the starting ones. By default `spread`.
    spread
        Another name for `max_change`. It is ignored if that is given.
    particles, iterations
        The swarm's size, and its number of moves.
    seed
        Makes the result repeatable, whatever the number of threads. Without one, a new one is recorded.
    on_progress
        Called with the iterations done, their total and the least objective. An exception raised in it cancels the
        search.

    Returns
    -------
    The tuned `variograms`, with the objective `before`, `after`, and in its `history`.

    References
    ----------
    Sabeti (2016); Clerc and Kennedy (2002).
    """
    stack = despiked(as_stack(seismic))
    require_choice(method, METHODS, "method")
    require_choice(objective, OBJECTIVES, "objective")
    change, name = (spread, "spread") if max_change is None else (max_change, "max_change")
    widest = 1 + as_number(change, name, above=0, below=10)
    particles, iterations = as_count(particles, "particles", least=2), as_count(iterations, "iterations")
    seed = as_seed(seed)
    setup = set_up(stack, wells, wavelet, variogram, zones, horizons)
    labels, start = setup.labels, setup.problem.variograms
    trials = trials_of(setup.problem, setup.owners, setup.noise, method, objective == "wells")

    def scaled(place: Floats) -> list[Variogram]:
        return [each.scaled(*widest**pair) for each, pair in zip(start, place.reshape(-1, 2), strict=True)]

    def cost(place: Floats) -> float:
        variograms = scaled(place)
        scores = np.concatenate(in_parallel(lambda trial: trial.score(variograms, seed), trials))
        return float(np.sqrt(np.mean(scores**2)) if objective == "wells" else scores.mean())

    moves = islice(swarm(cost, 2 * len(start), particles, np.random.default_rng(seed)), iterations)
    steps = []
    for best, least in progress(moves, "Tuning ranges", iterations):
        steps.append((best, least))
        if on_progress is not None:
            on_progress(len(steps), iterations, float(least.min()))
    history = np.array([least.min() for _, least in steps])
    return Tuning(dict(zip(labels, scaled(steps[-1][0]), strict=True)), float(steps[0][1][0]), history, seed)
