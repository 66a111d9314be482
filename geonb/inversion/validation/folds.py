"""Which logs are left out in turn, and the traces that must be inverted to predict them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb.forward.matching import SHORTEST_WINDOW
from geonb.inversion.trends.trend import CURVES
from geonb.inversion.validation.scores import half_width
from geonb.model.seismic import sample_interval

PARTS = 5

# Traces inverted on each side of a well, by the number of lateral dimensions. Further ones barely reach it.
MARGINS = (0, 24, 6)

Fold = tuple[int, NDArray, xr.Dataset, xr.Dataset]


def inside_the_others(logs: NDArray, predicted: NDArray, folds: list[Fold], level: float) -> NDArray:
    """Which samples of each fold lie within the interval that the errors of the other folds give."""
    errors, inside = np.abs(np.log(predicted / logs)), np.full(logs.shape, np.nan)
    for well, rows, _, _ in folds:
        others = errors.copy()
        others[well, rows] = np.nan
        if np.isfinite(others).any():
            inside[well, rows] = errors[well, rows] <= half_width(others, level)
    return inside


def description(folds: list[Fold]) -> str:
    """What was left out, in words."""
    return (
        "each fifth of the log left out" if len({well for well, *_ in folds}) == 1 else "each well left out"
    )


def around(path: list[NDArray[np.intp]]) -> tuple[tuple[slice, ...], list[NDArray[np.intp]]]:
    """The window of traces that matter to a well's path, and the path's indices within it."""
    margin = MARGINS[len(path)]
    window = tuple(slice(max(index.min() - margin, 0), index.max() + margin + 1) for index in path)
    return window, [index - part.start for index, part in zip(path, window, strict=True)]


def folds_of(wells: xr.Dataset, scored: NDArray[np.bool_]) -> Iterator[Fold]:
    """A well's number and the samples to predict, with the wells that give the wavelet and the background."""
    interval = sample_interval(wells)
    numbers = np.flatnonzero(scored.sum(1) * interval >= SHORTEST_WINDOW)
    if numbers.size > 1:
        for well in numbers:
            others = wells.isel(well=np.arange(len(scored)) != well)
            yield int(well), np.flatnonzero(scored[well]), others, others
        return
    if scored.sum(1).max() * interval < 2 * SHORTEST_WINDOW:
        raise InputError(
            f"No well has {2 * SHORTEST_WINDOW * 1e3:.0f} ms of measured log beside live seismic, so none can "
            "be split to validate the inversion. Give longer logs, or more wells."
        )
    for rows in np.array_split(np.flatnonzero(scored[numbers[0]]), PARTS):
        hidden = np.zeros(scored.shape, bool)
        hidden[numbers[0], rows] = True
        rest = {name: wells[name].where(~hidden) for name in CURVES if name in wells}
        yield int(numbers[0]), rows, wells.assign(rest), wells
