"""How good an impedance inversion is, on logs that it never saw."""

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.progress import progress
from geonb.forward.matching import logs_and_traces
from geonb.inversion.acoustic.calibration import at_the_wells
from geonb.inversion.acoustic.poststack import Options, Plan
from geonb.inversion.inputs import as_background, despiked
from geonb.inversion.trends.layering import Layering
from geonb.inversion.trends.trend import CUTOFF, Trend
from geonb.inversion.trends.velocity_trend import rock_of_velocity
from geonb.inversion.validation.folds import around, description, folds_of, inside_the_others
from geonb.inversion.validation.scores import LEVEL, compare, half_width
from geonb.kernels.threads import one_blas_thread
from geonb.model.intervals import as_level
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.tied import as_tied, at_wells, measured, trace_indices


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
    """Score `blocky` by predicting each well from the others.

    Background, wavelet, noise and weight are all found again without the well. With one well, each fifth of its log
    is predicted with the wavelet, noise and weight of the rest. The background then has to come from the whole log,
    so that the score is of the detail alone.

    Parameters
    ----------
    seismic
        A trace, line or cube in two-way time.
    wells
        Tied wells, with `impedance` in Pa·s/m on (well, twt).
    wavelet
        On `lag` in s. By default it is fitted at the other wells.
    horizons
        Times in s on the grid's traces, which the background's layers follow.
    velocity
        An RMS velocity in m/s, as for `background`.
    cutoff
        In Hz: the background holds the frequencies below it.
    method, weight, noise
        As for `blocky`.
    level
        The probability within the central interval.

    Returns
    -------
    What `score` does. `coverage` is the share of each well or fifth that lies inside the interval which the errors
    at the others would give it.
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
    for well, rows, training, neighbours in progress(folds, "Validating"):
        if drift is not None:
            neighbours = neighbours.assign(
                impedance=neighbours["impedance"] / at_wells(drift, neighbours).to_numpy()
            )
        trend = Trend(neighbours, stack, layering, ["impedance"], cutoff)
        calibration = at_the_wells(stack, training, options.wavelet)
        plan = Plan(options, calibration, trend.band, sample_interval(stack))
        window, path = around([index[well, rows] for index in indices])
        background = np.exp(trend.at(window)[..., 0, :]) * (1 if drift is None else drift[window].to_numpy())
        impedance, _ = plan.invert(stack[window].to_numpy(), background)
        predicted[well, rows], trends[well, rows] = impedance[(*path, rows)], background[(*path, rows)]

    scores = compare(logs, predicted, trends, inside_the_others(logs.to_numpy(), predicted, folds, level))
    return scores.assign_attrs(held_out=description(folds), level=level, method=method)


def score(result: xr.Dataset, background: xr.Dataset | xr.DataArray, wells: xr.Dataset) -> xr.Dataset:
    """Compare an inversion with measured logs.

    Parameters
    ----------
    result
        An inversion's Dataset, with `impedance` in Pa·s/m.
    background
        The trend that it started from, which is the baseline.
    wells
        Tied wells, which should have had no part in either.

    Returns
    -------
    `measured`, `predicted` and `background` on (well, twt). On `well`, and pooled in the attributes: `error` and
    `background_error`, the RMS differences of ln impedance from the log; `correlation` and
    `background_correlation`; `detail`, the correlation once the background is taken from both; and, if the result
    has an interval, its `coverage`.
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
    """Give an inversion the interval that its errors at held-out logs call for.

    Parameters
    ----------
    result
        What `blocky` gives.
    validation
        What `validate` gives for the same settings.
    level
        The probability within the central interval. By default that of the validation.

    Returns
    -------
    The result with `impedance_low` and `impedance_high` in Pa·s/m. The validation's scores join its attributes.
    """
    if not isinstance(validation, xr.Dataset) or "held_out" not in validation.attrs:
        raise InputError("validation must be what geonb.inversion.validate returns.")
    level = as_level(validation.attrs["level"] if level is None else level)
    errors = np.abs(np.log(validation["predicted"].to_numpy() / validation["measured"].to_numpy()))
    factor, impedance = np.float32(np.exp(half_width(errors, level))), result["impedance"]
    names = ["error", "background_error", "detail"] + ["coverage"] * (level == validation.attrs["level"])
    scores = {f"held_out_{name}": validation.attrs[name] for name in names}
    return result.assign(
        impedance_low=impedance.copy(data=impedance.data / factor),
        impedance_high=impedance.copy(data=impedance.data * factor),
    ).assign_attrs(level=level, held_out=validation.attrs["held_out"], **scores)
