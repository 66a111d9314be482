"""How far the depth may be out: from noise, from relief too fine to resolve, and from uncertain assumptions."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from geonb._core.typing import Floats
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.regional import Trend
from geonb.basement.inversion.selection import Fit
from geonb.basement.inversion.solver import Normal
from geonb.model.intervals import deviations

DRAWS, ITERATIONS = 8, 20
# Shares of the linearised deviation and of the unresolved relief, set on synthetic basins (docs/basement.md).
SHARES = {"smooth": (1.05, 0.255), "faults": (1.0, 0.5), "mixed": (1.2, 0.6), "boreholes": (1.5, 0.5)}
# Magnetic noise, clipped where the depth is zero, sinks the whole floor a little: no linearisation sees that.
MAGNETIC_SHARE = 1.4


def deviation(fit: Fit) -> Floats:
    """Each cell's standard deviation, with the contrast and any given regional taken as true."""
    linear, unresolved = SHARES[fit.objective.roughness.name]
    if fit.objective.problem.surveys[-1].source.is_magnetic:
        linear *= MAGNETIC_SHARE
    return np.sqrt((linear * _linearised(fit)) ** 2 + (unresolved * _unresolved(fit)) ** 2 + fit.model_std**2)


def shift(fit: Fit, problem: Problem) -> Floats:
    """How the depth moves on a rerun with other assumptions."""
    objective, depth = replace(fit.objective, problem=problem), fit.depth
    for _ in range(2):
        depth, _ = objective.minimise(depth, problem.targets(depth), 3)
    return depth - fit.depth


def with_offset(fit: Fit, offset: float) -> Problem:
    """The problem with its first survey's regional held at the fitted one plus an offset."""
    problem = fit.objective.problem
    survey = problem.surveys[0]
    regional = survey.trend.fitted(survey.data - survey.predict(fit.depth)) + offset
    fixed = Trend(None, problem.cells, survey.points, survey.weight, problem.outcrop)
    held = replace(survey, data=survey.data - regional, trend=fixed)
    return replace(problem, surveys=(held, *problem.surveys[1:]))


def interval(fit: Fit, std: Floats, shifts: list[list[Floats]], level: float) -> tuple[Floats, Floats]:
    """`shifts` holds, for each uncertain assumption, the reruns at the two ends of its own interval."""
    up = down = (deviations(level) * std) ** 2
    for pair in shifts:
        up, down = up + np.minimum(np.minimum(*pair), 0) ** 2, down + np.maximum(np.maximum(*pair), 0) ** 2
    low, high = fit.objective.problem.low, fit.objective.problem.high
    return np.maximum(fit.depth - np.sqrt(up), low), np.minimum(fit.depth + np.sqrt(down), high)


def _linearised(fit: Fit) -> Floats:
    """The diagonal of the inverse Gauss-Newton matrix, from a few random draws pooled between neighbours."""
    problem, rng = fit.objective.problem, np.random.default_rng(1)
    jacobians = [survey.sums.linearise(fit.depth)[1] for survey in problem.surveys]
    system = Normal(fit.objective, fit.depth, jacobians)
    (ties, tied), free = problem.ties, problem.high > problem.low
    variance = np.zeros(problem.cells.size)
    draws = DRAWS * (4 if problem.cells.is_profile else 1)
    for _ in range(draws):
        noise = [survey.trend.without(rng.standard_normal(survey.data.size)) for survey in problem.surveys]
        push = system.from_data(noise, system.jacobians) + np.sqrt(system.penalty) * system.prior.draw(rng)
        variance += system.solve(push + rng.standard_normal(tied.size) @ ties, free, ITERATIONS) ** 2 / draws
    variance = _blurred(variance, fit, _resolution(fit) / 2)
    # Pooling would fill in the narrow dip at a borehole.
    return (1 / (variance + 1e-12) + np.bincount(ties.indices, ties.data**2, variance.size)) ** -0.5


def _unresolved(fit: Fit) -> Floats:
    """Where the fit bends within its own resolution, the true floor may bend more sharply or a little aside."""
    width = _resolution(fit) / 3
    return np.sqrt(_blurred((fit.depth - _blurred(fit.depth, fit, width)) ** 2, fit, width))


def _resolution(fit: Fit) -> float:
    """The side in cells of the patch that has one degree of freedom."""
    cells = fit.objective.problem.cells
    return float((cells.size / np.clip(fit.freedom.sum(), 4, cells.size / 4 + 4)) ** (1 / len(cells.dims)))


def _blurred(values: Floats, fit: Fit, width: float) -> Floats:
    return ndimage.gaussian_filter(values.reshape(fit.objective.problem.cells.shape), width).ravel()
