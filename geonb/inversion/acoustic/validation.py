"""How good an impedance inversion is, on logs that it never saw."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.progress import progress
from geonb.forward.matching import SHORTEST_WINDOW, logs_and_traces
from geonb.inversion.acoustic.calibration import at_the_wells
from geonb.inversion.acoustic.poststack import Options, Plan
from geonb.inversion.inputs import as_background, despiked
from geonb.inversion.scores import compare, half_width
from geonb.inversion.trends.band import Band
from geonb.inversion.trends.layering import Layering
from geonb.inversion.trends.trend import CURVES, CUTOFF, Trend
from geonb.inversion.trends.velocity_trend import rock_of_velocity
from geonb.kernels.threads import one_blas_thread
from geonb.model.intervals import as_level
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.tied import as_tied, at_wells, measured, trace_indices

PARTS = 5

# Traces inverted on each side of a well, by the number of lateral dimensions. Further ones barely reach it.
MARGINS = (0, 24, 6)

LEVEL = 0.9

Fold = tuple[int, NDArray, xr.Dataset, xr.Dataset]


@one_blas_thread()
def validate(
    seismic: xr.DataArray,
    wells: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    horizons: xr.Dataset | None = None,
    velocity: xr.Dataset | xr.DataArray | None = None,
    cutoff: float = CUTOFF,
    method: str = "blocky",
    weight: float | None = None,
    noise: float | None = None,
    level: float = LEVEL,
) -> xr.Dataset:
    """Predict each well from the others: background, wavelet, noise and weight are all found again without it.

    With one well, each fifth of its log is predicted with the wavelet, noise and weight of the rest. The
    background then has to come from the whole log, so that the score is of the detail alone.

    Returns what `score` does. `coverage` is the share of each well or fifth that lies inside the interval
    which the errors at the others would give it.
    """
    stack = despiked(as_stack(seismic))
    options = Options.checked(stack, wavelet, method, weight, noise)
    level = as_level(level)
    wells = as_tied(wells, stack)
    layering, indices = Layering.of(stack, horizons), trace_indices(wells, stack)
    logs = measured(wells).reset_coords(drop=True).where(np.isfinite(logs_and_traces(wells, stack)[1]))
    predicted, trends = np.full((2, *logs.shape), np.nan)
    folds = list(folds_of(wells, logs.notnull().to_numpy()))
    drift = None if velocity is None else rock_of_velocity(velocity, stack)["impedance"]
    for well, rows, teachers, neighbours in progress(folds, "Validating"):
        if drift is not None:
            neighbours = neighbours.assign(
                impedance=neighbours["impedance"] / at_wells(drift, neighbours).to_numpy()
            )
        trend = Trend(neighbours, stack, layering, ["impedance"], cutoff)
        calibration = at_the_wells(stack, teachers, options.wavelet)
        plan = Plan(options, calibration, Band(trend.cutoff, trend.doubt), sample_interval(stack))
        window, path = around([index[well, rows] for index in indices])
        background = np.exp(trend.at(window)[..., 0, :]) * (1 if drift is None else drift[window].to_numpy())
        impedance, _ = plan.invert(stack[window].to_numpy(), background)
        predicted[well, rows], trends[well, rows] = impedance[(*path, rows)], background[(*path, rows)]

    scores = compare(logs, predicted, trends, inside_the_others(logs.to_numpy(), predicted, folds, level))
    return scores.assign_attrs(held_out=description(folds), level=level, method=method)


def score(result: xr.Dataset, background: xr.Dataset | xr.DataArray, wells: xr.Dataset) -> xr.Dataset:
    """Compare an inversion with the measured logs of `wells`, which should have had no part in it.

    Returns `measured`, `predicted` and `background` on (well, twt). On `well`, and pooled in the attributes:
    `error` and `background_error`, the RMS differences of ln impedance from the log; `correlation` and
    `background_correlation`; `detail`, the correlation once the background is taken from both; and, if the
    result has an interval, its `coverage`.
    """
    if not isinstance(result, xr.Dataset) or "impedance" not in result:
        raise InputError("result must be the Dataset of an inversion, with impedance.")
    volume = as_stack(result["impedance"], "result")
    wells = as_tied(wells, volume)
    logs = measured(wells).reset_coords(drop=True)
    predicted, trend = (
        at_wells(part, wells).to_numpy() for part in (volume, as_background(background, volume))
    )
    inside = None
    if "impedance_low" in result and "impedance_high" in result:
        low, high = (at_wells(result[f"impedance_{end}"], wells).to_numpy() for end in ("low", "high"))
        inside = (low <= logs.to_numpy()) & (logs.to_numpy() <= high)
    return compare(logs, predicted, trend, inside)


def with_interval(result: xr.Dataset, validation: xr.Dataset, *, level: float | None = None) -> xr.Dataset:
    """The result with `impedance_low` and `impedance_high`, as wide as the errors of `validate` call for.

    The interval is the central `level`, by default that of the validation. Its scores join the attributes.
    """
    if not isinstance(validation, xr.Dataset) or "held_out" not in validation.attrs:
        raise InputError("validation must be what geonb.inversion.validate returns.")
    level = as_level(validation.attrs["level"] if level is None else level)
    misses = np.abs(np.log(validation["predicted"].to_numpy() / validation["measured"].to_numpy()))
    factor, impedance = np.float32(np.exp(half_width(misses, level))), result["impedance"]
    scores = {
        f"held_out_{name}": validation.attrs[name]
        for name in (
            "error",
            "background_error",
            "detail",
            *(["coverage"] * (level == validation.attrs["level"])),
        )
    }
    return result.assign(
        impedance_low=impedance.copy(data=impedance.data / factor),
        impedance_high=impedance.copy(data=impedance.data * factor),
    ).assign_attrs(level=level, held_out=validation.attrs["held_out"], **scores)


def inside_the_others(logs: NDArray, predicted: NDArray, folds: list[Fold], level: float) -> NDArray:
    """Which samples of each fold lie within the interval that the errors of the other folds give."""
    misses, inside = np.abs(np.log(predicted / logs)), np.full(logs.shape, np.nan)
    for well, rows, _, _ in folds:
        others = misses.copy()
        others[well, rows] = np.nan
        if np.isfinite(others).any():
            inside[well, rows] = misses[well, rows] <= half_width(others, level)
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
