"""Small stochastic inversions round the wells, which score a set of variograms whatever the survey's size."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.chunked.windows import Window
from geonb.geostat.variogram import Variogram
from geonb.inversion.ensembles import gsi
from geonb.inversion.ensembles.ensemble import Problem
from geonb.inversion.ensembles.linear_update import Noise, Prior, Update

MOST_TRIALS = 6

# In traces, by the number of lateral dimensions: the margin round a well, and how far off a neighbour is taken in.
MARGIN, NEIGHBOURHOOD = {0: 0, 1: 16, 2: 5}, {0: 0, 1: 100, 2: 16}

# For GSI: the published five simulations, and enough iterations to rank the particles.
SIMULATIONS, ITERATIONS = 5, 3


@dataclass(frozen=True)
class Trial:
    """A window's `problem`, whose zones are the survey's `present` ones, and the `logs` `hidden` in its cells."""

    problem: Problem
    present: NDArray[np.int8]
    prior: Prior
    noise: Noise
    method: str
    hidden: NDArray[np.intp]
    logs: Floats

    def score(self, variograms: list[Variogram], seed: int) -> Floats:
        """The errors at the hidden logs or, if there are none, 1 − the correlation with the seismic."""
        problem = replace(self.problem, variograms=[variograms[zone] for zone in self.present])
        if self.method == "gsi":
            cubes, best, _, _ = gsi.run(problem, realizations=SIMULATIONS, iterations=ITERATIONS, seed=seed)
            cube = cubes.mean(0) if self.hidden.size else cubes[best]
        else:
            update = Update(problem, self.prior, self.noise)
            cube = np.exp(update.mean(update.kriged()))
        return (
            cube.ravel()[self.hidden] - self.logs if self.hidden.size else np.array([1 - problem.fit(cube)])
        )


def trials_of(
    problem: Problem, owners: NDArray[np.intp], noise: Noise, method: str, hide: bool
) -> list[Trial]:
    """One for each of the longest wells, `owners` being the well of each logged cell.

    With `hide`, a trial does not see its own well or, if that is the only one, a block of its log.
    """
    zones, groups = problem.zones.ravel()[problem.cells], owners
    if hide and np.ptp(owners) == 0:
        groups = (problem.cells % problem.like.shape[-1]).argsort().argsort() * MOST_TRIALS // owners.size
    trials: list[Trial] = []
    for group in np.argsort(-np.bincount(groups), kind="stable")[: np.unique(groups).size]:
        own = groups == group
        # A zone that no other log reaches cannot do without these samples.
        hidden = own & np.isin(zones, zones[~own]) & hide
        if len(trials) < MOST_TRIALS and (hidden.any() or not hide):
            trials.append(_trial(problem, own, hidden, noise, method))
    if not (trials := [trial for trial in trials if trial.hidden.size or not hide]):
        raise InputError("No log can be held out without leaving a zone empty. Add wells, or merge zones.")
    return trials


def _trial(
    whole: Problem, own: NDArray[np.bool_], hidden: NDArray[np.bool_], noise: Noise, method: str
) -> Trial:
    places = np.array(np.unravel_index(whole.cells, whole.like.shape)).T
    lateral, logged = places[:, :-1], whole.zones.ravel()[whole.cells]
    away = np.where(own, np.inf, np.abs(lateral - lateral[own].mean(0)).max(1, initial=0))
    window = _box(lateral[own | (away <= min(away.min(), NEIGHBOURHOOD[lateral.shape[1]]))], lateral[own])
    # Every zone in the window needs a log. The update makes do with one of the well's own samples, where
    # GSI needs a whole histogram; failing that, the window grows.
    if method == "linear":
        lacking = np.setdiff1d(logged[hidden], logged[_within(lateral, window) & ~hidden])
        hidden = hidden.copy()
        hidden[[np.argmax(hidden & (logged == zone)) for zone in lacking]] = False
    for reach in np.unique(away):
        if np.isin(whole.zones[window], logged[_within(lateral, window) & ~hidden]).all():
            break
        window = _box(lateral[own | (away <= reach)], lateral[own])
    present, zones = np.unique(whole.zones[window], return_inverse=True)
    like, seen = whole.like[window], _within(lateral, window) & ~hidden
    cells = np.ravel_multi_index((places - [*(side.start for side in window), 0]).T, like.shape, mode="clip")
    problem = replace(
        whole,
        like=like,
        cells=cells[seen],
        values=whole.values[seen],
        zones=zones.reshape(like.shape).astype(np.int8),
        shifts=whole.shifts[:, *window][present],
    ).with_seismic(like.to_numpy())
    known = Prior.of(whole.zones, whole.shifts, whole.cells[~hidden], whole.values[~hidden])
    prior = Prior(
        known.level[window].copy(), known.trend[window].copy(), [known.variances[z] for z in present]
    )
    return Trial(problem, present, prior, noise, method, cells[hidden], whole.values[hidden])


def _box(others: NDArray[np.intp], own: NDArray[np.intp]) -> Window:
    margin = MARGIN[own.shape[1]]
    first = np.minimum(others.min(0), own.min(0) - margin).clip(0)
    last = np.maximum(others.max(0), own.max(0) + margin)
    return tuple(slice(int(start), int(stop) + 1) for start, stop in zip(first, last, strict=True))


def _within(lateral: NDArray[np.intp], window: Window) -> NDArray[np.bool_]:
    first, stop = [side.start for side in window], [side.stop for side in window]
    return np.logical_and.reduce((lateral >= first) & (lateral < stop), axis=1)
