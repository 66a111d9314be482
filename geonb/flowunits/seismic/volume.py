"""A log carried between the wells by seismic attributes."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from geonb._core.arrays import rms
from geonb._core.errors import InputError, require_choice, warn
from geonb._core.spelling import suggest
from geonb._core.typing import Floats
from geonb.chunked.derived import by_trace
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output, is_lazy
from geonb.flowunits.scores import central_interval, held_out_line
from geonb.flowunits.seismic.networks import NETWORKS
from geonb.flowunits.seismic.operator_selection import LENGTHS, Selector
from geonb.flowunits.seismic.prediction import Model, Prediction
from geonb.flowunits.seismic.training import Samples, as_extra
from geonb.flowunits.values import LOGARITHMIC
from geonb.forward.spectra import some_traces
from geonb.kernels.threads import one_blas_thread
from geonb.model.gaps import smoothed
from geonb.model.intervals import as_level
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.tied import as_tied
from geonb.wells.alignment import correlation

# Bytes that a predicted sample takes, beside a copy of each input that is not contiguous.
SIZE = 24


@one_blas_thread()
def from_seismic(
    seismic: xr.DataArray,
    wells: xr.Dataset,
    target: str,
    *,
    extra: xr.Dataset | xr.DataArray | Mapping[str, xr.DataArray] | None = None,
    method: str = "blend",
    log: bool | None = None,
    level: float = 0.9,
) -> xr.Dataset:
    """Predict a log throughout a line or cube, from seismic attributes chosen by leaving wells out.

    If the seismic or an extra volume is lazy so are the results' volumes, and only the wells' traces and a few
    others are read by the call. ``docs/attribute-prediction.md`` gives the method.

    Parameters
    ----------
    seismic
        A stack in two-way time.
    wells
        Tied wells on (well, twt), with their positions on the seismic.
    target
        The name of their log to predict.
    extra
        Further attributes on the seismic's grid, such as an impedance or elastic result.
    method
        ``"linear"``, ``"grnn"`` (or ``"pnn"``), ``"rbf"``, ``"mlp"``, or ``"blend"``, the mean of the first two.
    log
        Whether to fit and score log₁₀ of the target. By default, for FZI, permeability, RQI, R35 and resistivity.
    level
        The share of outcomes that the interval should hold.

    Returns
    -------
    The target in the log's units, with ``_low`` and ``_high``.
        ``outside`` marks where an attribute leaves its range at the wells. It also holds the ``measured`` and
        ``held_out`` logs, the ``operator`` of each attribute, and ``training_error`` and ``validation_error`` by
        operator length and number of attributes. The scores in the attributes are of wells that had no part in the
        selection either.

    References
    ----------
    Hampson et al. (2001).

    Examples
    --------
    Three wells, whose porosity follows the amplitude.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import flowunits
    >>> cdp, twt = np.arange(10), np.arange(60) * 0.004
    >>> line = xr.DataArray(np.sin(60 * twt + cdp[:, None] ** 2), {"cdp": cdp, "twt": twt})
    >>> truth = 0.2 + 0.05 * line
    >>> wells = truth.isel(cdp=xr.DataArray([1, 4, 8], dims="well")).to_dataset(name="porosity")
    >>> result = flowunits.from_seismic(line, wells, "porosity", method="linear")
    >>> round(float(xr.corr(result["porosity"], truth)), 1)
    1.0
    """
    stack = as_stack(seismic)
    require_choice(method, NETWORKS, "method")
    level = as_level(level)
    if isinstance(wells, xr.Dataset) and (not isinstance(target, str) or target not in wells):
        curves = [str(name) for name, curve in wells.items() if "twt" in curve.dims]
        raise InputError(f"The wells have no log {target!r}. {suggest(target, curves)}")
    wells, volumes = as_tied(wells, stack, target), as_extra(extra, stack)
    log = target.lower() in LOGARITHMIC if log is None else log
    logs = _as_target(wells[target].to_numpy().astype(np.float64), target, log)
    unit = float(np.nanstd(some_traces(stack.data)))
    samples = Samples.along(wells, np.isfinite(logs), stack, volumes, unit)
    truth = logs[samples.known]
    smoothed = _in_band(logs, samples, sample_interval(stack))
    selector = Selector(samples.inputs, smoothed, samples.folds, samples.impedance)
    every = frozenset(samples.folds.tolist())
    predicted = np.empty(truth.size)
    for fold in every:
        rows = samples.folds == fold
        predicted[rows] = Model.fitted(selector, every - {fold}, method).predict(samples.inputs[rows])
    model, scores = Model.fitted(selector, every, method), _scores(samples, truth, predicted, level)
    if scores["error"] >= scores["mean_error"]:
        warn(
            f"The seismic predicts {target} at held-out wells no better than its mean does. Do not trust the volume."
        )
    chosen = [samples.candidates[index] for index in model.linear.chosen]
    used = {name: volume for name, volume in volumes.items() if name in {c.attribute for c in chosen}}
    low, high = central_interval(truth - predicted, level)
    shifts, fraction = (0.0, min(low, 0), max(high, 0)), target == "porosity" and bool(truth.max() <= 1)
    prediction = Prediction(model, chosen, list(used), stack["twt"].to_numpy(), unit, shifts, log, fraction)

    attrs = {"units": wells[target].attrs["units"]} if "units" in wells[target].attrs else {}
    outputs = {target + end: Output(stack.sizes, attrs) for end in ("", "_low", "_high")}
    outputs["outside"] = Output(stack.sizes, dtype=bool)
    if is_lazy(*volumes.values()) and not is_lazy(stack):
        # Whether the result is lazy must not hang on which attributes were chosen.
        stack = stack.chunk(tiling_of(stack, *volumes.values()))
    variables = by_trace(prediction, [stack, *used.values()], outputs, SIZE + 4 * len(used), "The prediction")
    outside = variables.pop("outside")
    for name, numbers in ("measured", truth), ("held_out", predicted):
        curve = np.full(logs.shape, np.nan)
        curve[samples.known] = prediction.restored(numbers)
        variables[name] = (("well", "twt"), curve, attrs)
    for name, errors in zip(("training_error", "validation_error"), selector.errors(every), strict=True):
        variables[name] = (("length", "attributes"), errors)
    length = model.linear.weights.shape[1]
    coords = {
        "well": wells["well"].to_numpy(),
        "length": list(LENGTHS),
        "attributes": np.arange(errors.shape[1]),
        "attribute": np.array([each.name for each in chosen], str),
        "lag": sample_interval(stack) * (np.arange(length) - length // 2),
    }
    variables |= {"outside": outside, "operator": (("attribute", "lag"), model.linear.weights)}
    settings = {"target": target, "log": int(log), "level": level, "held_out": samples.held_out}
    made = provenance(method, **settings, **scores, crs=stack.attrs.get("crs"))
    return xr.Dataset(variables, {**stack.coords, **coords}, made)


def _as_target(logs: Floats, name: str, log: bool) -> Floats:
    if not log:
        return logs
    if (count := (logs <= 0).sum()) > 0:
        warn(f"{name}: left out {count} samples that are zero or negative, and so have no logarithm.")
    return np.log10(np.where(logs > 0, logs, np.nan))


def _in_band(logs: Floats, samples: Samples, interval: float) -> Floats:
    """The logs smoothed by half at three times the seismic's mean frequency, beyond which it says nothing."""
    width = np.clip(0.19 / (3 * max(samples.mean_frequency, 1) * interval), 0.1, 5)
    return smoothed(np.where(samples.known, logs, np.nan), width)[samples.known]


def _scores(samples: Samples, truth: Floats, predicted: Floats, level: float) -> dict[str, float]:
    """Of the held-out prediction, beside those of the other folds' mean and of a line on impedance alone."""
    errors, (mean, inside) = truth - predicted, np.empty((2, truth.size))
    for fold in np.unique(samples.folds):
        rows = samples.folds == fold
        low, high = central_interval(errors[~rows], level)
        mean[rows], inside[rows] = truth[~rows].mean(), (low <= errors[rows]) & (errors[rows] <= high)
    scores = {
        "error": rms(errors),
        "correlation": correlation(predicted, truth),
        "r2": float(1 - rms(errors) ** 2 / (truth.var() + 1e-30)),
        "mean_error": rms(mean - truth),
        "coverage": float(inside.mean()),
    }
    if samples.impedance is not None:
        line = held_out_line(samples.inputs[:, samples.impedance, LENGTHS[-1] // 2], truth, samples.folds)
        scores |= {"impedance_error": rms(line - truth), "impedance_correlation": correlation(line, truth)}
    return scores
