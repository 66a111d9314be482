"""Model selection: the weight of the fields, chosen by cross-validation at the boreholes.

Cross-validation between stations cannot tell the basin's field from that of other geology. Boreholes can: where
the fit misses those that it has not seen, the fields are given only the weight that predicts them best.
"""

from dataclasses import replace

import numpy as np

from geonb._core.arrays import rms
from geonb._core.errors import warn
from geonb._core.typing import Floats
from geonb.basement.forward.sampling import bilinear
from geonb.basement.inversion.roughness import Slope
from geonb.basement.inversion.selection import Fit
from geonb.basement.inversion.solver import Objective

FEWEST_SITES, FOLDS = 6, 3
# The multiples of the noise that are tried, and the share of the held-out error that one must get below.
INFLATIONS, BETTER = (300.0, 30.0, 10.0, 3.0), 0.7


def checked_at_boreholes(fit: Fit, smoothness: float) -> Fit:
    """The fit, or one with less weight on the fields if that predicts held-out boreholes much better."""
    objective, problem = fit.objective, fit.objective.problem
    drilled = problem.holes.depth[problem.holes.reached]
    if np.unique(problem.holes.sites(problem.cells)[problem.holes.reached]).size < FEWEST_SITES:
        return fit
    baseline = float(np.hypot(drilled.std(), problem.holes.error.mean()))
    level = np.full(problem.cells.size, drilled.mean())
    # A start from the fit itself would remember the boreholes that are held out.
    untied = replace(objective, problem=replace(problem, holes=problem.holes.only(~problem.holes.reached)))
    error = _held_out_error(objective, untied.minimise(level, fit.targets, 8)[0], fit.targets)
    if error < baseline:
        return fit
    trials = [
        replace(objective, roughness=Slope(problem.cells), noise=objective.noise * f) for f in INFLATIONS
    ]
    # Neighbouring cells are expected to differ about as much as the boreholes do.
    trials = [replace(trial, weight=2 / (baseline**2 * trial.stiffness)) for trial in trials]
    errors = [_held_out_error(trial, level, fit.targets) for trial in trials]
    if min(errors) > BETTER * error:
        return fit
    best = trials[int(np.argmin(errors))]
    warn(
        f"Fitted closely, the fields miss held-out boreholes by {error:,.0f} m RMS, and the boreholes' own mean by "
        f"{baseline:,.0f} m. Their noise was raised {best.noise[0] / objective.noise[0]:.0f} times, so the depths rest "
        "mostly on the boreholes. Check the contrast and the regional, or set downweight to false."
    )
    best = replace(best, weight=best.weight * smoothness)
    depth, _ = best.minimise(level, fit.targets, 5, 25)
    freedom = np.full(fit.freedom.size, drilled.size / fit.freedom.size)
    return replace(fit, objective=best, depth=depth, freedom=freedom, model_std=0.0)


def _held_out_error(objective: Objective, start: Floats, targets: list[Floats]) -> float:
    problem, holes = objective.problem, objective.problem.holes
    fold = np.full(holes.depth.size, -1)
    fold[holes.reached] = np.unique(holes.sites(problem.cells)[holes.reached], return_inverse=True)[1] % FOLDS
    misses = []
    for held in fold == np.arange(FOLDS)[:, None]:
        blind = replace(objective, problem=replace(problem, holes=holes.only(~held)))
        depth, _ = blind.minimise(start, targets, 2, 20)
        misses.append(bilinear(problem.cells, holes.points[held]) @ depth - holes.depth[held])
    return rms(np.concatenate(misses))
