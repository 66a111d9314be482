"""The classic inversion: damped least squares from the slab, stopped at the noise (Marquardt, 1963)."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.basement.forward.pairs import Pairs
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.problem_setup import slab_depth

# Its matrices are cells by cells and stations by stations.
LARGEST = 6000
MOST_STEPS = 40


def require_small(problem: Problem) -> None:
    stations = sum(survey.data.size for survey in problem.surveys)
    if max(stations, problem.cells.size) > LARGEST:
        raise InputError(
            f"method='marquardt' holds full matrices, and takes at most {LARGEST:,} cells and stations, not "
            f"{problem.cells.size:,} and {stations:,}. Use coarser cells, or the default method."
        )


def marquardt(problem: Problem, noise: Floats, start: Floats) -> tuple[Problem, Floats, dict[str, tuple]]:
    """Steps of (JᵀJ + βI)⁻¹Jᵀe until each field's RMS residual is below its noise. Gravity starts from the slab.

    It gives the problem with the forward models that the steps used, the depth, and the result's further variables.
    """
    surveys, cells, (ties, tied) = problem.surveys, problem.cells, problem.ties
    models = [Pairs(cells, survey.points, survey.source, exact=False) for survey in surveys]

    def evaluate(depth: Floats) -> tuple[Floats, Floats, list[float]]:
        errors, rows, rms = [], [], []
        for survey, model, size in zip(surveys, models, noise, strict=True):
            field, jacobian = model.linearise(depth)
            left = survey.data - field
            errors.append(survey.weight * (left - survey.trend.fitted(left)) / size)
            block = jacobian.rows * jacobian.factor * (survey.weight / size)[:, None]
            basis = survey.trend.basis
            rows.append(block - basis @ (basis.T @ block) if basis.size else block)
            rms.append(size * float(np.sqrt(np.mean(errors[-1] ** 2))))
        return np.concatenate([*errors, tied - ties @ depth]), np.vstack([*rows, ties.toarray()]), rms

    first = surveys[0]
    depth = np.full(cells.size, start.mean()) if first.source.is_magnetic else slab_depth(first, cells)
    depth = depth.clip(problem.low, problem.high)
    error, jacobian, rms = evaluate(depth)
    damping = float(problem.sensitivities @ noise**-2)
    history, dampings, normal = [rms], [np.nan], jacobian.T @ jacobian
    for _ in range(MOST_STEPS):
        if (rms <= noise).all() and (abs(tied - ties @ depth) < 3).all():
            break
        downhill = error @ jacobian
        frozen = ((depth <= problem.low) & (downhill < 0)) | ((depth >= problem.high) & (downhill > 0))
        free = np.flatnonzero(~frozen)
        trial = depth.copy()
        trial[free] += _solve(normal[np.ix_(free, free)], damping, downhill[free])
        trial = trial.clip(problem.low, problem.high)
        found = evaluate(trial)
        gain = 1 - (found[0] @ found[0]) / (error @ error)
        if gain <= 0:
            damping *= 5
            continue
        depth, (error, jacobian, rms) = trial, found
        normal = jacobian.T @ jacobian
        history.append(rms)
        dampings.append(damping)
        if gain < 1e-3:
            break
        damping /= 2
    inverse = _solve(normal, dampings[-1] if len(dampings) > 1 else damping, jacobian.T).astype(np.float32)
    jacobian, stations = jacobian.astype(np.float32), error.size - tied.size
    variables: dict[str, tuple] = {
        "damping": ("iteration", dampings, {"units": "1/m2"}),
        "model_resolution": (("cell", "true_cell"), inverse @ jacobian),
        "data_resolution": (("datum", "observed_datum"), jacobian[:stations] @ inverse[:, :stations]),
    }
    for survey, steps in zip(surveys, np.transpose(history), strict=True):
        variables[f"{survey.source.name}_rms_history"] = "iteration", steps, {"units": survey.source.units}
    used = [replace(one, sums=model, reference=None) for one, model in zip(surveys, models, strict=True)]
    return replace(problem, surveys=tuple(used)), depth, variables


def _solve(normal: Floats, damping: float, right: Floats) -> Floats:
    damped = normal.copy()
    damped.flat[:: len(damped) + 1] += damping
    return linalg.cho_solve(linalg.cho_factor(damped.T, overwrite_a=True, check_finite=False), right)
