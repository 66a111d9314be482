"""The density contrast that makes gravity's depths agree with the boreholes."""

from dataclasses import replace

import numpy as np

from geonb._core.errors import InputError
from geonb.basement.forward.density import DensityLaw
from geonb.basement.forward.sampling import bilinear
from geonb.basement.inversion.intervals import shift
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.selection import choose

# The largest relative error at which an estimate is worth using.
WEAKEST = 0.35


def scaled(problem: Problem, factor: float) -> Problem:
    source = problem.surveys[0].source
    law = source.law
    words = f"{factor * float(law(0)):.4g}" if law.is_constant else f"{factor:.3g} times ({law.description})"
    changed = DensityLaw(lambda z: factor * law(z), words, law.is_constant)
    return problem.with_gravity(replace(source, law=changed))


def estimate(problem: Problem, regularisation: str) -> tuple[Problem, float]:
    """The problem with its density law scaled to suit the boreholes, and the scale's relative error.

    The depths are found without the boreholes, since a fit that is tied to them agrees at any contrast.
    """
    holes, survey = problem.holes.only(problem.holes.reached), problem.surveys[0]
    # An unanchored regional shifts and tilts the depths, so only what is left over speaks of the contrast.
    loose = 0 if problem.outcrop.any() else survey.trend.terms
    plane = np.column_stack([np.ones(holes.depth.size), holes.points - holes.points.mean(axis=0)])
    nuisance = plane[:, :loose]
    if holes.depth.size < 1 + loose:
        raise InputError(
            f"Estimating the contrast needs {1 + loose} boreholes or more. Give density_contrast."
        )
    drilled = holes.depth - nuisance @ np.linalg.lstsq(nuisance, holes.depth)[0]
    reader = bilinear(problem.cells, holes.points)
    blind = replace(problem, surveys=(survey,), holes=holes.only(~holes.reached))
    fit, factor = choose(blind, regularisation), 1.0
    for attempt in range(8):
        found = reader @ fit.depth
        found -= nuisance @ np.linalg.lstsq(nuisance, found)[0]
        ratio = float(found @ drilled / (drilled @ drilled + 1e-9))
        scatter = np.sum((found - ratio * drilled) ** 2) / max(drilled.size - 1 - loose, 1)
        error = np.sqrt((scatter + np.mean(holes.error**2)) / (drilled @ drilled + 1e-9)) / max(ratio, 1e-9)
        if abs(ratio - 1) < 0.003 or ratio < 0.05:
            break
        # Depth changes faster than in proportion to the contrast.
        factor *= float(np.clip(ratio, 0.5, 2)) ** 0.8
        trial = scaled(blind, factor)
        moved = replace(fit, depth=fit.depth + shift(fit, trial))
        fit = choose(trial, regularisation) if attempt == 1 else moved
    if error > WEAKEST or not 10 < abs(factor * survey.source.law(0)) < 2000:
        raise InputError(
            "Gravity does not follow the boreholes' depths closely enough to give the contrast. "
            "Give density_contrast, or check the regional."
        )
    # Few boreholes can agree by chance, and all share the smoothing's bias.
    return scaled(problem, factor), float(np.hypot(error, 0.05 / np.sqrt(drilled.size)))
