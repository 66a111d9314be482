"""The classic inversion: damped least squares from the slab, stopped at the noise (Marquardt, 1963)."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import linalg

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.basement.forward.pairs import Pairs
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.problem_setup import slab_depth

# Its matrices are cells by cells and stations by stations.
LARGEST = 6000
MOST_STEPS = 40


@dataclass(frozen=True)
class Damped:
    """`problem` has the forward models that these steps used."""

    problem: Problem
    depth: Floats
    variables: dict[str, xr.Variable]


def require_small(problem: Problem) -> None:
    stations = sum(survey.data.size for survey in problem.surveys)
    if max(stations, problem.cells.size) > LARGEST:
        raise InputError(
            f"method='marquardt' holds full matrices, and takes at most {LARGEST:,} cells and stations, not "
            f"{problem.cells.size:,} and {stations:,}. Use coarser cells, or the default method."
        )


def marquardt(problem: Problem, noise: Floats, start: Floats) -> Damped:
    """Steps of (JᵀJ + βI)⁻¹Jᵀe until each field's RMS residual is below its noise. Gravity starts from the slab."""
    surveys, cells, (ties, tied) = problem.surveys, problem.cells, problem.ties
    models = [Pairs(cells, survey.points, survey.source, exact=False) for survey in surveys]

    def evaluate(depth: Floats) -> tuple[Floats, Floats, list[float]]:
        errors, rows, rms = [], [], []
        for survey, model, size in zip(surveys, models, noise, strict=True):
            field, jacobian = model.linearise(depth)
            left = survey.data - field
            errors.append(survey.weight * (left - survey.trend.fitted(left)) / size)
            block, basis = (
                jacobian.rows * jacobian.factor * (survey.weight / size)[:, None],
                survey.trend.basis,
            )
            rows.append(block - basis @ (basis.T @ block) if basis.size else block)
            rms.append(size * float(np.sqrt(np.mean(errors[-1] ** 2))))
        return np.concatenate([*errors, tied - ties @ depth]), np.vstack([*rows, ties.toarray()]), rms

    depth = (
        np.full(cells.size, start.mean()) if surveys[0].source.is_magnetic else slab_depth(surveys[0], cells)
    )
    depth = depth.clip(problem.low, problem.high)
    error, jacobian, rms = evaluate(depth)
    damping = float(problem.sensitivities @ noise**-2)
    history, dampings, normal = [rms], [np.nan], jacobian.T @ jacobian
    for _ in range(MOST_STEPS):
        if (rms <= noise).all() and (abs(tied - ties @ depth) < 3).all():
            break
        downhill = error @ jacobian
        free = np.flatnonzero(
            ~(((depth <= problem.low) & (downhill < 0)) | ((depth >= problem.high) & (downhill > 0)))
        )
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
    variables = {
        "damping": xr.Variable("iteration", dampings, {"units": "1/m2"}),
        "model_resolution": xr.Variable(("cell", "true_cell"), inverse @ jacobian),
        "data_resolution": xr.Variable(
            ("datum", "observed_datum"), jacobian[:stations] @ inverse[:, :stations]
        ),
    }
    for survey, steps in zip(surveys, np.transpose(history), strict=True):
        variables[f"{survey.source.name}_rms_history"] = xr.Variable(
            "iteration", steps, {"units": survey.source.units}
        )
    used = tuple(
        replace(survey, sums=model, reference=None) for survey, model in zip(surveys, models, strict=True)
    )
    return Damped(replace(problem, surveys=used), depth, variables)


def _solve(normal: Floats, damping: float, right: Floats) -> Floats:
    damped = normal.copy()
    damped.flat[:: len(damped) + 1] += damping
    return np.asarray(
        linalg.cho_solve(linalg.cho_factor(damped.T, overwrite_a=True, check_finite=False), right)
    )
