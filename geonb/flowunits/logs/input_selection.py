"""Folds that do not leak, and the inputs that a ridge regression validates best on them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.flowunits.learners.members import DAMPING
from geonb.flowunits.logs.features import Layout

BLOCKS, WELL_GROUPS = 5, 6

# Each option is taken if it leaves less than this share of the error without it. Context is favoured,
# since a line makes less of it than the learners do. Normalisation and resistivity must earn their place,
# because they carry badly to a well with another interval or another fluid.
CONTEXT, NORMALISATION, FLUID, STEP = 1.1, 0.97, 0.9, 0.995


@dataclass(frozen=True)
class Options:
    """`context` and `normalise` are None where validation decides. `fluid` marks the curves of resistivity."""

    layout: Layout
    fluid: NDArray
    context: bool | None
    normalise: bool | None
    stepwise: bool


def split(well: NDArray, md: Floats, count: int | None = None) -> tuple[NDArray, bool]:
    """Each sample's fold, and whether the folds are whole wells rather than depth blocks of equal count."""
    _, codes, sizes = np.unique(well, return_inverse=True, return_counts=True)
    if len(sizes) < 3 or np.sort(sizes)[:-2].sum() < max(5, 0.05 * len(well)):
        rank = np.argsort(np.lexsort((md, codes)))
        return rank * (count or BLOCKS) // len(well), False
    loads, fold = np.zeros(min(count or WELL_GROUPS, len(sizes))), np.empty(len(sizes), int)
    for code in np.argsort(-sizes, kind="stable"):
        fold[code] = loads.argmin()
        loads[fold[code]] += sizes[code]
    return fold[codes], True


def choose(inputs: Floats, target: Floats, folds: NDArray, options: Options) -> tuple[NDArray, NDArray]:
    """The columns that trees get, and those among them that the other learners get."""
    error, layout = _validation(inputs, target, folds), options.layout
    used = layout.view == "sample"
    trials = ("well", options.normalise, NORMALISATION), ("context", options.context, CONTEXT)
    for view, wanted, share in trials:
        more = used | (layout.view == view)
        if wanted or (wanted is None and error(more) < share * error(used)):
            used = more
    if options.stepwise:
        used = _stepwise(error, used, layout)
    rock = used & ~np.isin(layout.curve, np.flatnonzero(options.fluid))
    needs_fluid = not (rock & (layout.curve >= 0)).any() or error(used) < FLUID * error(rock)
    return used, used if needs_fluid else rock


def _stepwise(error: Callable[[NDArray], float], offered: NDArray, layout: Layout) -> NDArray:
    """Add the curve that lowers the error most, with all its views, for as long as one does."""
    taken, least = offered & (layout.curve < 0), np.inf
    while len(left := np.unique(layout.curve[offered & ~taken])):
        best = min((taken | (offered & (layout.curve == curve)) for curve in left), key=error)
        if error(best) >= STEP * least:
            break
        taken, least = best, error(best)
    return taken


def _validation(inputs: Floats, target: Floats, folds: NDArray) -> Callable[[NDArray], float]:
    """The held-out squared error of a choice of columns, from each fold's sums of products alone.

    It is the folds' geometric mean, so that one well with a bad log does not decide.
    """
    terms = np.column_stack([np.ones(len(target)), inputs, target])
    held = np.array([terms[folds == fold].T @ terms[folds == fold] for fold in np.unique(folds)])
    kept = held.sum(0) - held

    def error(columns: NDArray) -> float:
        at = np.append(0, 1 + np.flatnonzero(columns))
        damping = DAMPING * kept[:, :1, :1] * np.diag(at > 0)
        slopes = np.linalg.solve(kept[:, at][:, :, at] + damping, kept[:, at, -1:])
        weights = np.zeros(held.shape[:2])
        weights[:, at], weights[:, -1] = slopes[..., 0], -1
        errors = np.einsum("fi,fij,fj->f", weights, held, weights).clip(1e-12)
        return float(np.exp(np.average(np.log(errors), weights=held[:, 0, 0])))

    return error
