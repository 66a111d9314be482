"""A log carried between the wells by seismic attributes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from geonb.flowunits.networks import NETWORKS, Network, linear
from geonb.flowunits.operator_selection import LENGTHS, Linear, Selector
from geonb.flowunits.seismic_attributes import Traces
from geonb.flowunits.training import Candidate, Samples, as_extra, traces_at
from geonb.forward.convolution import Floats
from geonb.forward.spectra import some_traces
from geonb.kernels.threads import in_parallel, one_blas_thread, pieces
from geonb.model.errors import InputError, as_number, require_choice, warn
from geonb.model.progress import progress
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.spelling import suggest
from geonb.model.tied import as_tied
from geonb.wells.alignment import correlation

# These span decades, so they are fitted and scored as logarithms.
LOGARITHMIC = ("fzi", "permeability", "rqi", "r35", "resistivity")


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
    """Predict the tied wells' log `target` throughout a line or cube, from attributes chosen by leaving wells out.

    Parameters
    ----------
    extra
        Further attributes on the seismic's grid, such as an impedance or elastic result.
    method
        "linear", "grnn" (or "pnn"), "rbf", "mlp", or "blend", the mean of the first two.
    log
        Whether to fit and score log₁₀ of the target. By default, for FZI, permeability, RQI, R35 and resistivity.

    Returns
    -------
    The target with `_low` and `_high`; `outside`, where an attribute leaves its range at the wells; the `measured`
    and `held_out` logs; the `operator` of each attribute; and `training_error` and `validation_error` by operator
    length and number of attributes. The scores in the attributes are of wells that had no part in the selection
    either. ``docs/attribute-prediction.md`` gives the method.
    """
    stack = as_stack(seismic)
    stack = stack.copy(data=np.ascontiguousarray(stack))
    require_choice(method, NETWORKS, "method")
    level = as_number(level, "level", above=0, below=1)
    if isinstance(wells, xr.Dataset) and (not isinstance(target, str) or target not in wells):
        curves = [str(name) for name, curve in wells.items() if "twt" in curve.dims]
        raise InputError(f"The wells have no log {target!r}. {suggest(target, curves)}")
    wells, volumes = as_tied(wells, stack, target), as_extra(extra, stack)
    log = target.lower() in LOGARITHMIC if log is None else log
    logs = _as_target(wells[target].to_numpy().astype(np.float64), target, log)
    unit = float(np.nanstd(some_traces(stack.to_numpy())))
    samples = Samples.along(wells, np.isfinite(logs), stack, volumes, unit)
    truth = logs[samples.known]
    selector = Selector(
        samples.inputs, _in_band(logs, samples, sample_interval(stack)), samples.folds, samples.impedance
    )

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
    values, outside = model.volume(chosen, stack, volumes, unit)

    def restored(numbers: NDArray) -> NDArray:
        bounded = numbers.clip(0, 1) if target == "porosity" and truth.max() <= 1 else numbers
        return 10**numbers if log else bounded

    attrs = {"units": wells[target].attrs["units"]} if "units" in wells[target].attrs else {}
    low, high = np.quantile(truth - predicted, [0.5 - level / 2, 0.5 + level / 2]).tolist()
    ends = (("", 0.0), ("_low", min(low, 0)), ("_high", max(high, 0)))
    variables: dict[str, Any] = {
        target + end: (stack.dims, restored(values + shift), attrs) for end, shift in ends
    }
    for name, numbers in ("measured", truth), ("held_out", predicted):
        curve = np.full(logs.shape, np.nan)
        curve[samples.known] = restored(numbers)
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
    variables |= {"outside": (stack.dims, outside), "operator": (("attribute", "lag"), model.linear.weights)}
    settings = {"target": target, "log": int(log), "level": level, "held_out": samples.held_out}
    return xr.Dataset(
        variables,
        {**stack.coords, **coords},
        provenance(method, **settings, **scores, crs=stack.attrs.get("crs")),
    )


@dataclass(frozen=True)
class Model:
    """Attributes with their operators, the network on them, and the range that its answers are held to."""

    linear: Linear
    network: Network
    bounds: tuple[float, float]

    @classmethod
    def fitted(cls, selector: Selector, folds: frozenset[int], method: str) -> "Model":
        """Chosen and trained on these folds alone."""
        length, count = selector.choose(folds)
        operators, rows = selector.path(folds, length)[count], np.isin(selector.folds, list(folds))
        target, train = selector.target[rows], NETWORKS[method] if count else linear
        reach = 0.1 * np.ptp(target)
        network = train(operators.parts(selector.inputs[rows]), target, selector.folds[rows])
        return cls(operators, network, (target.min() - reach, target.max() + reach))

    def predict(self, inputs: NDArray) -> Floats:
        return self.network(self.linear.parts(inputs)).clip(*self.bounds)

    def volume(
        self, chosen: list[Candidate], stack: xr.DataArray, extra: Mapping[str, xr.DataArray], unit: float
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """The prediction everywhere, a few traces at a time, and where it rests on attributes out of range."""
        flat = stack.to_numpy().reshape(-1, stack.sizes["twt"])
        values, outside = np.empty(flat.shape, np.float32), np.zeros(flat.shape, bool)

        def fill(at: slice) -> None:
            values[at], outside[at] = self._on(chosen, traces_at(stack, extra, at, unit))
            values[at][np.isnan(flat[at])] = np.nan

        parts = pieces(len(flat), flat.shape[1])
        for first in progress(range(0, len(parts), 32), "Predicting"):
            in_parallel(fill, parts[first : first + 32])
        return values.reshape(stack.shape), outside.reshape(stack.shape)

    def _on(self, chosen: list[Candidate], traces: Traces) -> tuple[Floats, NDArray[np.bool_]]:
        shape = traces.values.shape
        parts, outside = np.empty((*shape, len(chosen))), np.zeros(shape, bool)
        for index, (candidate, weights) in enumerate(zip(chosen, self.linear.weights, strict=True)):
            raw = traces[candidate.attribute].astype(np.float64)
            outside |= (raw < candidate.low) | (raw > candidate.high)
            parts[..., index] = ndimage.correlate1d(candidate.of(raw), weights, mode="nearest")
        points = np.nan_to_num(parts).reshape(traces.values.size, len(chosen))
        values = self.network(points).clip(*self.bounds).reshape(shape)
        return np.where(np.isfinite(parts).all(-1), values, np.nan), outside


def _as_target(logs: Floats, name: str, log: bool) -> Floats:
    if not log:
        return logs
    if (count := (logs <= 0).sum()) > 0:
        warn(f"{name}: left out {count} samples that are zero or negative, and so have no logarithm.")
    return np.log10(np.where(logs > 0, logs, np.nan))


def _in_band(logs: Floats, samples: Samples, interval: float) -> Floats:
    """The logs smoothed by half at three times the seismic's mean frequency, beyond which it says nothing."""
    width = np.clip(0.19 / (3 * max(samples.mean_frequency, 1) * interval), 0.1, 5)
    known = samples.known
    total, weight = (
        ndimage.gaussian_filter1d(part, width)[known] for part in (np.where(known, logs, 0), 1.0 * known)
    )
    return total / weight


def _scores(samples: Samples, truth: Floats, predicted: Floats, level: float) -> dict[str, float]:
    """Of the held-out prediction, beside those of the other folds' mean and of a line on impedance alone."""
    impedance = None if samples.impedance is None else samples.inputs[:, samples.impedance, LENGTHS[-1] // 2]
    mean, line, inside = np.empty((3, truth.size))
    for fold in np.unique(samples.folds):
        rows = samples.folds == fold
        mean[rows] = truth[~rows].mean()
        low, high = np.quantile((truth - predicted)[~rows], [0.5 - level / 2, 0.5 + level / 2])
        inside[rows] = (low <= (truth - predicted)[rows]) & ((truth - predicted)[rows] <= high)
        if impedance is not None:
            line[rows] = np.polyval(np.polyfit(impedance[~rows], truth[~rows], 1), impedance[rows])
    scores = {"mean_error": _rms(mean - truth), "coverage": float(inside.mean())}
    if impedance is not None:
        scores |= {"impedance_error": _rms(line - truth), "impedance_correlation": correlation(line, truth)}
    error = _rms(predicted - truth)
    return {
        "error": error,
        "correlation": correlation(predicted, truth),
        "r2": float(1 - error**2 / (truth.var() + 1e-30)),
        **scores,
    }


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.square(values).mean()))
