"""The penalty, its weight and the noise, all chosen by generalised cross-validation.

The weight falls step by step from a large value. Beside each fit runs a twin on slightly perturbed data, and
how far the twin's field follows the perturbation counts the fit's degrees of freedom (Ramani et al., 2008).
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
RATIO, MOST_STAGES, NUDGE = 3.0, 24, 0.3
# Growth of the roughness in one stage that only noise explains.
RUNAWAY = 2.2
# Scores closer than this are a tie.
TIE = 12.0
# Total variation's knee, as a share of the basin's depth over the map's width.
KNEE = 1 / 3
# Larger maps are solved on coarser cells first.
MOST_CELLS = 80 * 80
# Up to this many prisms times stations, the FFT's likeness of a survey is corrected at every stage.
CHEAP_PAIRS = 1e8


@dataclass(frozen=True)
class Fit:
    """A depth and the objective that it minimises. `echo` is the twin's depth less this one, over the nudge."""

    objective: Objective
    depth: Floats
    echo: Floats
    misfit: Floats
    freedom: Floats
    targets: list[Floats]
    # A deviation for what the data did not settle: a tie between the penalties, or a weight set by the user.
    dissent: Floats | float = 0.0

    def noise(self, floor: float) -> Floats:
        counts = np.array([target.size for target in self.targets])
        return np.maximum(
            self.misfit / np.sqrt(1 - self.freedom / counts), _least(self.objective.problem, floor)
        )

    def score(self, floor: float) -> float:
        """N ln GCV, which becomes Mallows' Cp where the misfit is below the least noise."""
        counts = np.array([target.size for target in self.targets])
        variance = np.maximum(self.misfit, _least(self.objective.problem, floor)) ** 2
        return float(
            counts @ (np.log(variance) + self.misfit**2 / variance - 2 * np.log1p(-self.freedom / counts))
        )


def choose(problem: Problem, regularisation: str) -> Fit:
    """The fit that should best predict stations that it has not seen."""
    if problem.cells.size > MOST_CELLS and min(problem.cells.shape) > 8:
        return _refined(choose(problem.coarser(), regularisation), problem)
    cells = problem.cells
    count = cells.x.size if cells.is_profile else np.sqrt(cells.size * cells.dx * cells.dy) / cells.side
    noise = np.maximum([0.05 * survey.peak for survey in problem.surveys], _least(problem, FLOOR))
    objective = Objective(problem, Curvature(cells), (count / 12) ** 4, noise)
    # Magnetic fields are far from linear in a thin layer, so their search starts from a thick one.
    magnetic = problem.surveys[-1].source.is_magnetic
    depth = np.full(cells.size, magnetic * 0.02 * count * cells.side).clip(problem.low, problem.high)
    depth, _ = objective.minimise(
        depth, [survey.target(depth) for survey in problem.surveys], 5, 5 + 5 * magnetic
    )
    start = Fit(
        objective, depth, 0 * depth, noise, 0 * noise, [survey.target(depth) for survey in problem.surveys]
    )
    fits = [] if regularisation == "faults" else [_descend(start)]
    if regularisation != "smooth":
        knee = KNEE * max(float(np.ptp(depth)), 1e-3 * cells.side) / (count * cells.side)
        stepped = replace(objective, roughness=Variation(cells, knee), weight=(count / 8) ** 2)
        fits.append(_descend(replace(start, objective=stepped)))
    scores = [2 * _economy(fit) if all(map(_is_within_noise, fits)) else fit.score(FLOOR) for fit in fits]
    best = fits[int(np.argmin(scores))]
    if len(fits) == 2 and np.ptp(scores) < TIE:
        return _compromise(*fits)
    return _polished(best)


def _compromise(smooth: Fit, stepped: Fit) -> Fit:
    """Both penalties at once, for data that cannot tell them apart."""
    first, second = smooth.objective, stepped.objective
    both = Mixture(first.problem.cells, first.roughness, second.roughness, second.weight / first.weight)
    middle = replace(
        smooth, objective=replace(first, roughness=both), depth=(smooth.depth + stepped.depth) / 2
    )
    return replace(_stage(middle, first.weight, FLOOR), dissent=abs(smooth.depth - stepped.depth) / 2)


def settle(fit: Fit, smoothness: float) -> Fit:
    """The chosen fit carried nearer to its minimum, with the user's multiple of the weight."""
    noise = fit.noise(_floor(fit.objective.roughness))
    objective = replace(fit.objective, weight=fit.objective.weight * smoothness, noise=noise)
    depth, problem = fit.depth, objective.problem
    for _ in range(2 if _is_cheap(problem) else 1):
        targets = [survey.target(depth) for survey in problem.surveys]
        depth, _ = objective.minimise(depth, targets, 2 + int(min(abs(np.log2(smoothness)), 4)))
    dissent = fit.dissent if smoothness == 1 else np.hypot(fit.dissent, (depth - fit.depth) * 0.75)
    return replace(fit, objective=objective, depth=depth, targets=targets, dissent=dissent)


def _descend(start: Fit) -> Fit:
    """Lower the weight until the score rises or the misfit is within the noise."""
    fits = [_stage(start, start.objective.weight, FLOOR)]
    while len(fits) < MOST_STAGES and not _is_within_noise(fits[-1]):
        fit = _stage(fits[-1], fits[-1].objective.weight / RATIO, FLOOR)
        growth, gain = _trade(fits[-1], fit)
        # Cross-validation trusts any error that neighbouring stations share, and would dig pits to fit it.
        if len(fits) > 1 and growth > max(_trade(*fits[-2:])[0], gain, RUNAWAY):
            break
        fits.append(fit)
        scores = [fit.score(FLOOR) for fit in fits]
        if scores[-1] > min(scores) + 4 or np.argmin(scores) < len(fits) - 2:
            break
    return min(fits, key=lambda fit: fit.score(FLOOR))


def _polished(fit: Fit) -> Fit:
    """Follow a smooth floor below the least noise, for as long as the fit gains much and roughens little."""
    for _ in range(
        MOST_STAGES if isinstance(fit.objective.roughness, Curvature) and _is_within_noise(fit) else 0
    ):
        finer = _stage(fit, fit.objective.weight / RATIO, SMOOTH_FLOOR)
        growth, gain = _trade(fit, finer)
        if growth**2 > gain or (
            gain < 2 and finer.score(SMOOTH_FLOOR) > fit.score(SMOOTH_FLOOR) - 0.1 * fit.freedom.sum()
        ):
            break
        fit = finer
        if (
            fit.misfit < SMOOTH_FLOOR * np.array([survey.peak for survey in fit.objective.problem.surveys])
        ).all():
            break
    return fit


def _stage(before: Fit, weight: float, floor: float) -> Fit:
    noise, problem = before.noise(floor), before.objective.problem
    objective = replace(before.objective, weight=weight, noise=noise)
    targets = (
        [survey.target(before.depth) for survey in problem.surveys] if _is_cheap(problem) else before.targets
    )
    steps = 2 if isinstance(objective.roughness, Curvature) else 3
    depth, fields = objective.minimise(before.depth, targets, steps)
    rng = np.random.default_rng(0)
    nudges = [
        NUDGE * size * rng.choice([-1.0, 1.0], target.size)
        for size, target in zip(noise, targets, strict=True)
    ]
    nudged = [
        target + nudge / survey.weight
        for survey, target, nudge in zip(problem.surveys, targets, nudges, strict=True)
    ]
    twin, twin_fields = objective.minimise(before.depth + before.echo * noise[0], nudged, steps)
    residuals, moves = objective.residuals(targets, fields), objective.residuals(twin_fields, fields)
    freedom = [
        np.clip(nudge @ move / nudge[0] ** 2 + survey.trend.terms, 0, 0.9 * nudge.size)
        for survey, nudge, move in zip(problem.surveys, nudges, moves, strict=True)
    ]
    misfit = np.sqrt([np.mean(values**2) for values in residuals])
    return Fit(objective, depth, (twin - depth) / noise[0], misfit, np.array(freedom), targets)


def _trade(before: Fit, after: Fit) -> tuple[float, float]:
    """By what factors the roughness grew and the squared misfit fell."""
    first, second = (fit.objective.roughness.value(fit.depth) + 1e-9 for fit in (before, after))
    return second / first, float(np.max((before.misfit / (after.misfit + 1e-30)) ** 2))


def _is_within_noise(fit: Fit) -> bool:
    """A stated noise is undercut a little, since a right fit takes up some of it."""
    counts = np.array([target.size for target in fit.targets])
    stated = np.array([survey.noise or 0 for survey in fit.objective.problem.surveys])
    cells = np.array([FLOOR * survey.peak + 1e-9 for survey in fit.objective.problem.surveys])
    return bool((fit.misfit < np.maximum(stated * np.sqrt(1 - fit.freedom / counts), cells)).all())


def _economy(fit: Fit) -> float:
    """The degrees of freedom spent on just reaching the noise; they grow about as the misfit to the −2/3."""
    return float(fit.freedom @ (fit.misfit / _least(fit.objective.problem, FLOOR)) ** (2 / 3))


def _refined(coarse: Fit, problem: Problem) -> Fit:
    """Carry a coarse map's choice to finer cells, and go on lowering the weight from there."""
    old, cells = coarse.objective, problem.cells
    depth = (bilinear(old.problem.cells, cells.centres) @ coarse.depth).clip(problem.low, problem.high)
    roughness, growth = old.roughness.on(cells)
    weight = old.weight * growth
    targets = [survey.target(depth) for survey in problem.surveys]
    objective = Objective(problem, roughness, weight, old.noise)
    residuals = objective.residuals(targets, [survey.sums.predict(depth) for survey in problem.surveys])
    misfit = np.sqrt([np.mean(values**2) for values in residuals])
    return _polished(_descend(Fit(objective, depth, 0 * depth, misfit, 0 * misfit, targets)))


def _least(problem: Problem, floor: float) -> Floats:
    return np.array([max(floor * survey.peak, survey.noise or 1e-9) for survey in problem.surveys])


def _floor(roughness: Roughness) -> float:
    return SMOOTH_FLOOR if isinstance(roughness, Curvature) else FLOOR


def _is_cheap(problem: Problem) -> bool:
    return all(
        not each.reference or each.data.size * each.sums.cells.size <= CHEAP_PAIRS for each in problem.surveys
    )
