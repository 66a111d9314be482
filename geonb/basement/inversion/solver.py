"""Gauss-Newton steps between bounds, each by preconditioned conjugate gradients."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from geonb._core.progress import checkpoint
from geonb._core.typing import Floats, Singles
from geonb.basement.forward.convolution import SeriesJacobian
from geonb.basement.forward.pairs import DenseJacobian
from geonb.basement.forward.subcells import RestrictedJacobian, SlopedJacobian
from geonb.basement.inversion.problem import Problem
from geonb.basement.inversion.roughness import Roughness

Jacobian = DenseJacobian | SeriesJacobian | SlopedJacobian | RestrictedJacobian

# With nothing else to fix the regional's level, a pull worth this share of the noise picks the thinnest basin.
LIFT = 0.02
# The widest map whose cosine transform is quicker as two matrix products.
SMALL_MAP = 128


@dataclass(frozen=True)
class Objective:
    """‖residual/noise‖² + λ roughness + the boreholes' misfit. `weight` is λ over the data's own stiffness."""

    problem: Problem
    roughness: Roughness
    weight: float
    noise: Floats

    @property
    def stiffness(self) -> float:
        return float(self.problem.sensitivities @ self.noise**-2)

    def residuals(self, targets: Sequence[Floats], fields: Sequence[Floats]) -> list[Floats]:
        each = zip(self.problem.surveys, targets, fields, strict=True)
        return [survey.trend.without(survey.weight * (target - field)) for survey, target, field in each]

    def minimise(
        self, depth: Floats, targets: Sequence[Floats], steps: int, inner: int = 10
    ) -> tuple[Floats, list[Floats]]:
        """The depth after some steps from this one, and its fields."""
        problem, penalty = self.problem, self.weight * self.stiffness
        ties, tied = problem.ties
        lift = LIFT * np.sqrt(self.stiffness) * problem.is_floating

        def evaluate(depth: Floats) -> tuple[float, list[Floats], list[Floats], list[Jacobian]]:
            each = (survey.sums.linearise(depth) for survey in problem.surveys)
            fields, jacobians = zip(*each, strict=True)
            residuals = self.residuals(targets, fields)
            scaled = [values / noise for values, noise in zip(residuals, self.noise, strict=True)]
            cost = sum(values @ values for values in scaled) + penalty * self.roughness.value(depth)
            cost += 2 * lift * depth.sum() + (np.sum((ties @ depth - tied) ** 2) if tied.size else 0)
            return float(cost), list(fields), scaled, list(jacobians)

        depth = depth.clip(problem.low, problem.high)
        cost, fields, scaled, jacobians = evaluate(depth)
        if problem.surveys[0].source.is_magnetic:
            # A level layer has almost no magnetic field, so the steps below are slow to lift the whole floor.
            rise = min(0.5 * np.quantile(depth, 0.1), 0.1 * np.ptp(depth))
            trial = (depth - rise).clip(problem.low, problem.high)
            if (found := evaluate(trial))[0] < cost:
                depth, (cost, fields, scaled, jacobians) = trial, found
        for _ in range(steps):
            checkpoint("Inverting for depth")
            system = Normal(self, depth, jacobians)
            downhill = system.from_data(scaled, jacobians) - penalty * system.prior.apply(depth) - lift
            if tied.size:
                downhill += (tied - ties @ depth) @ ties
            frozen = ((depth <= problem.low) & (downhill <= 0)) | ((depth >= problem.high) & (downhill >= 0))
            step = system.solve(downhill, ~frozen, inner)
            # The field says little of what lies far below the present floor, so the floor sinks gradually.
            deepest = 1.5 * depth.max() + 0.02 * problem.cells.dx * problem.cells.x.size
            ceiling = np.minimum(problem.high, deepest)
            for length in (1, 0.5, 0.2, 0.05):
                trial = (depth + length * step).clip(problem.low, ceiling)
                found = evaluate(trial)
                if found[0] < cost:
                    depth, (cost, fields, scaled, jacobians) = trial, found
                    break
            else:
                break
        return depth, fields


class Normal:
    """The Gauss-Newton matrix at one depth."""

    def __init__(self, objective: Objective, depth: Floats, jacobians: Sequence[Jacobian]) -> None:
        self.objective, self.problem = objective, objective.problem
        self.jacobians = [jacobian.rough() for jacobian in jacobians]
        self.prior = objective.roughness.around(depth)
        self.penalty = objective.weight * objective.stiffness
        self.scales = [
            survey.weight / noise for survey, noise in zip(self.problem.surveys, objective.noise, strict=True)
        ]
        self.precondition = self._preconditioner(depth)

    def from_data(self, scaled: Sequence[Floats], jacobians: Sequence[Jacobian]) -> Floats:
        total = np.zeros(self.problem.cells.size)
        for jacobian, scale, values in zip(jacobians, self.scales, scaled, strict=True):
            total += jacobian.transposed(scale * values)
        return total

    def apply(self, change: Floats) -> Floats:
        each = zip(self.problem.surveys, self.jacobians, self.scales, strict=True)
        scaled = [survey.trend.without(scale * jacobian.times(change)) for survey, jacobian, scale in each]
        total = self.from_data(scaled, self.jacobians) + self.penalty * self.prior.apply(change)
        ties, tied = self.problem.ties
        return total + (ties @ change) @ ties if tied.size else total

    def solve(self, right: Floats, free: np.ndarray, iterations: int) -> Floats:
        solution, residual, direction = np.zeros(right.size), right * free, np.zeros(right.size)
        first = before = 0.0
        for _ in range(iterations):
            guided = self.precondition(residual) * free
            size = float(residual @ guided)
            first = first or size
            if size <= 1e-5 * first:
                break
            direction = guided + (size / before if before else 0) * direction
            pushed = self.apply(direction) * free
            length, before = size / float(direction @ pushed), size
            solution += length * direction
            residual -= length * pushed
        return solution

    def _preconditioner(self, depth: Floats) -> Callable[[Floats], Floats]:
        """The inverse for a level floor at a few depths, each used where the floor is near that depth."""
        problem, cells = self.problem, self.problem.cells
        level = np.log1p(depth / cells.side)
        levels = np.linspace(level.min(), level.max() + 1e-3, 3)
        shares = np.sqrt(np.maximum(1 - abs(level - levels[:, None]) / (levels[1] - levels[0]), 0))
        ky = np.pi * np.arange(cells.y.size) / (cells.y.size * cells.dy)
        kx = np.pi * np.arange(cells.x.size) / (cells.x.size * cells.dx)
        wavenumber = np.maximum(np.hypot(ky[:, None], kx), kx[1] / 2)
        spectra = np.empty((levels.size, *cells.shape), np.float32)
        for spectrum, floor in zip(spectra, cells.side * np.expm1(levels), strict=True):
            spectrum[:] = self.penalty * self.prior.spectrum + 1e-9 * self.objective.stiffness
            for survey, scale, height in zip(problem.surveys, self.scales, problem.heights, strict=True):
                response = survey.source.response(wavenumber, floor, height)
                spectrum += response**2 * (scale @ scale / cells.size)
        inverse = 1 / spectra
        ties, tied = problem.ties
        if tied.size:
            stiff = np.bincount(ties.indices, ties.data**2, cells.size)
            shares /= np.sqrt(1 + stiff * inverse.mean(axis=(1, 2))[:, None])
        windows = shares.astype(np.float32).reshape(spectra.shape)

        def precondition(values: Floats) -> Floats:
            filtered = _filtered(windows * values.astype(np.float32).reshape(cells.shape), inverse)
            return np.asarray((windows * filtered).sum(axis=0).ravel(), dtype=float)

        return precondition


def _filtered(maps: np.ndarray, response: np.ndarray) -> np.ndarray:
    if max(maps.shape) > SMALL_MAP:
        return np.asarray(fft.idctn(fft.dctn(maps, axes=(1, 2)) * response, axes=(1, 2), overwrite_x=True))
    down, across = _cosines(maps.shape[1]), _cosines(maps.shape[2])
    return down.T @ (down @ maps @ across.T * response) @ across


@cache
def _cosines(count: int) -> Singles:
    return np.asarray(fft.dct(np.eye(count, dtype=np.float32), axis=0, norm="ortho"))
