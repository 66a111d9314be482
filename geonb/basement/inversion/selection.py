"""The penalty, its weight and the noise, all chosen by generalised cross-validation.

The weight falls step by step from a large value. Each fit is repeated on slightly perturbed data, and
how far its field follows the perturbation counts the fit's degrees of freedom (Ramani et al., 2008).
"""

from dataclasses import dataclass, replace

import numpy as np

from geonb._core.typing import Floats
from geonb.basement.forward.sampling import bilinear
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.roughness import Curvature, Mixture, Roughness, Variation
from geonb.basement.inversion.solver import Objective

# The least noise, as shares of the peak: square cells cannot fit an oblique fault, but do fit a smooth floor.
FLOOR, SMOOTH_FLOOR = 2.5e-3, 2e-4
RATIO, MOST_WEIGHTS, PERTURBATION = 3.0, 24, 0.3
# Growth of the roughness at one lower weight that only noise explains.
RUNAWAY = 2.2
# Scores closer than this are a tie.
TIE = 12.0
# Total variation's knee, as a share of the basin's depth over the map's width.
KNEE = 1 / 3
# Larger maps are solved on coarser cells first.
MOST_CELLS = 80 * 80
# Up to this many prisms times stations, the FFT's approximation of a survey is corrected at every weight.
CHEAP_PAIRS = 1e8


@dataclass(frozen=True)
class Fit:
    """A depth and the objective that it minimises. `response` is its change under perturbation, over the noise."""

    objective: Objective
    depth: Floats
    response: Floats
    misfit: Floats
    freedom: Floats
    targets: list[Floats]
    # A standard deviation for what the data did not decide: a tie between the penalties, or a weight set by the user.
    model_std: Floats | float = 0.0

    @property
    def counts(self) -> Floats:
        return np.array([target.size for target in self.targets])

    def noise(self, floor: float) -> Floats:
        unbiased = self.misfit / np.sqrt(1 - self.freedom / self.counts)
        return np.maximum(unbiased, _least(self.objective.problem, floor))

    def score(self, floor: float) -> float:
        """N ln GCV, which becomes Mallows' Cp where the misfit is below the least noise."""
        variance = np.maximum(self.misfit, _least(self.objective.problem, floor)) ** 2
        each = np.log(variance) + self.misfit**2 / variance - 2 * np.log1p(-self.freedom / self.counts)
        return float(self.counts @ each)


def choose(problem: Problem, regularisation: str) -> Fit:
    """The fit that should best predict stations that it has not seen."""
    if problem.cells.size > MOST_CELLS and min(problem.cells.shape) > 8:
        return _refined(choose(problem.coarser(), regularisation), problem)
    cells = problem.cells
    count = cells.x.size if cells.is_profile else np.sqrt(cells.size * cells.dx * cells.dy) / cells.side
    noise = np.maximum(0.05 * problem.peaks, _least(problem, FLOOR))
    objective = Objective(problem, Curvature(cells), (count / 12) ** 4, noise)
    # Magnetic fields are far from linear in a thin layer, so their search starts from a thick one.
    magnetic = problem.surveys[-1].source.is_magnetic
    depth = np.full(cells.size, magnetic * 0.02 * count * cells.side).clip(problem.low, problem.high)
    depth, _ = objective.minimise(depth, problem.targets(depth), 5, 5 + 5 * magnetic)
    start = Fit(objective, depth, 0 * depth, noise, 0 * noise, problem.targets(depth))
    fits = [] if regularisation == "faults" else [_lower_weight(start)]
    if regularisation != "smooth":
        knee = KNEE * max(float(np.ptp(depth)), 1e-3 * cells.side) / (count * cells.side)
        stepped = replace(objective, roughness=Variation(cells, knee), weight=(count / 8) ** 2)
        fits.append(_lower_weight(replace(start, objective=stepped)))
    scores = [2 * _complexity(fit) if all(map(_is_within_noise, fits)) else fit.score(FLOOR) for fit in fits]
    best = fits[int(np.argmin(scores))]
    if len(fits) == 2 and np.ptp(scores) < TIE:
        return _mixed(*fits)
    return _fit_below_floor(best)


def _mixed(smooth: Fit, stepped: Fit) -> Fit:
    """Both penalties at once, for data that cannot tell them apart."""
    first, second = smooth.objective, stepped.objective
    both = Mixture(first.problem.cells, first.roughness, second.roughness, second.weight / first.weight)
    depth = (smooth.depth + stepped.depth) / 2
    middle = replace(smooth, objective=replace(first, roughness=both), depth=depth)
    return replace(_refit(middle, first.weight, FLOOR), model_std=abs(smooth.depth - stepped.depth) / 2)


def converge(fit: Fit, smoothness: float) -> Fit:
    """The chosen fit carried nearer to its minimum, with the user's multiple of the weight."""
    noise = fit.noise(_floor(fit.objective.roughness))
    objective = replace(fit.objective, weight=fit.objective.weight * smoothness, noise=noise)
    depth, problem = fit.depth, objective.problem
    for _ in range(2 if _is_cheap(problem) else 1):
        targets = problem.targets(depth)
        depth, _ = objective.minimise(depth, targets, 2 + int(min(abs(np.log2(smoothness)), 4)))
    model_std = fit.model_std if smoothness == 1 else np.hypot(fit.model_std, (depth - fit.depth) * 0.75)
    return replace(fit, objective=objective, depth=depth, targets=targets, model_std=model_std)


def _lower_weight(start: Fit) -> Fit:
    """Lower the weight until the score rises or the misfit is within the noise."""
    fits = [_refit(start, start.objective.weight, FLOOR)]
    while len(fits) < MOST_WEIGHTS and not _is_within_noise(fits[-1]):
        fit = _refit(fits[-1], fits[-1].objective.weight / RATIO, FLOOR)
        growth, gain = _trade_off(fits[-1], fit)
        # Cross-validation trusts any error that neighbouring stations share, and would dig pits to fit it.
        if len(fits) > 1 and growth > max(_trade_off(*fits[-2:])[0], gain, RUNAWAY):
            break
        fits.append(fit)
        scores = [fit.score(FLOOR) for fit in fits]
        if scores[-1] > min(scores) + 4 or np.argmin(scores) < len(fits) - 2:
            break
    return min(fits, key=lambda fit: fit.score(FLOOR))


def _fit_below_floor(fit: Fit) -> Fit:
    """Follow a smooth floor below the least noise, for as long as the fit gains much and roughens little."""
    if not (isinstance(fit.objective.roughness, Curvature) and _is_within_noise(fit)):
        return fit
    for _ in range(MOST_WEIGHTS):
        finer = _refit(fit, fit.objective.weight / RATIO, SMOOTH_FLOOR)
        growth, gain = _trade_off(fit, finer)
        is_stalled = finer.score(SMOOTH_FLOOR) > fit.score(SMOOTH_FLOOR) - 0.1 * fit.freedom.sum()
        if growth**2 > gain or (gain < 2 and is_stalled):
            break
        fit = finer
        if (fit.misfit < SMOOTH_FLOOR * fit.objective.problem.peaks).all():
            break
    return fit


def _refit(before: Fit, weight: float, floor: float) -> Fit:
    noise, problem = before.noise(floor), before.objective.problem
    objective = replace(before.objective, weight=weight, noise=noise)
    targets = problem.targets(before.depth) if _is_cheap(problem) else before.targets
    steps = 2 if isinstance(objective.roughness, Curvature) else 3
    depth, fields = objective.minimise(before.depth, targets, steps)
    rng = np.random.default_rng(0)
    probes = [
        PERTURBATION * size * rng.choice([-1.0, 1.0], target.size)
        for size, target in zip(noise, targets, strict=True)
    ]
    perturbed = [
        target + probe / survey.weight
        for survey, target, probe in zip(problem.surveys, targets, probes, strict=True)
    ]
    shifted, shifted_fields = objective.minimise(before.depth + before.response * noise[0], perturbed, steps)
    residuals, moves = objective.residuals(targets, fields), objective.residuals(shifted_fields, fields)
    freedom = [
        np.clip(probe @ move / probe[0] ** 2 + survey.trend.terms, 0, 0.9 * probe.size)
        for survey, probe, move in zip(problem.surveys, probes, moves, strict=True)
    ]
    misfit = np.sqrt([np.mean(values**2) for values in residuals])
    return Fit(objective, depth, (shifted - depth) / noise[0], misfit, np.array(freedom), targets)


def _trade_off(before: Fit, after: Fit) -> tuple[float, float]:
    """By what factors the roughness grew and the squared misfit fell."""
    first, second = (fit.objective.roughness.value(fit.depth) + 1e-9 for fit in (before, after))
    return second / first, float(np.max((before.misfit / (after.misfit + 1e-30)) ** 2))


def _is_within_noise(fit: Fit) -> bool:
    """A stated noise is undercut a little, since a right fit takes up some of it."""
    stated = np.array([survey.noise or 0 for survey in fit.objective.problem.surveys])
    cells = FLOOR * fit.objective.problem.peaks + 1e-9
    return bool((fit.misfit < np.maximum(stated * np.sqrt(1 - fit.freedom / fit.counts), cells)).all())


def _complexity(fit: Fit) -> float:
    """The degrees of freedom spent on just reaching the noise; they grow about as the misfit to the −2/3."""
    return float(fit.freedom @ (fit.misfit / _least(fit.objective.problem, FLOOR)) ** (2 / 3))


def _refined(coarse: Fit, problem: Problem) -> Fit:
    """Carry a coarse map's choice to finer cells, and go on lowering the weight from there."""
    old, cells = coarse.objective, problem.cells
    depth = (bilinear(old.problem.cells, cells.centres) @ coarse.depth).clip(problem.low, problem.high)
    roughness, growth = old.roughness.on(cells)
    targets = problem.targets(depth)
    objective = Objective(problem, roughness, old.weight * growth, old.noise)
    residuals = objective.residuals(targets, [survey.sums.predict(depth) for survey in problem.surveys])
    misfit = np.sqrt([np.mean(values**2) for values in residuals])
    return _fit_below_floor(_lower_weight(Fit(objective, depth, 0 * depth, misfit, 0 * misfit, targets)))


def _least(problem: Problem, floor: float) -> Floats:
    return np.array([max(floor * survey.peak, survey.noise or 1e-9) for survey in problem.surveys])


def _floor(roughness: Roughness) -> float:
    return SMOOTH_FLOOR if isinstance(roughness, Curvature) else FLOOR


def _is_cheap(problem: Problem) -> bool:
    return all(
        not each.reference or each.data.size * each.sums.cells.size <= CHEAP_PAIRS for each in problem.surveys
    )
