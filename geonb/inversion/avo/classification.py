"""The probability of each class of rock, from an elastic inversion and the wells' classes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, require_choice, warn
from geonb._core.memory import require_memory
from geonb._core.typing import Floats
from geonb.chunked.derived import tiled_if_lazy
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output, is_lazy
from geonb.chunked.windows import Window
from geonb.forward.elastic import ELASTIC, require_elastic
from geonb.inversion.avo.attributes import posterior_covariance
from geonb.inversion.avo.mixture import ClassModel, Samples
from geonb.inversion.avo.wells import along_wells
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, lateral_dims
from geonb.model.tied import as_tied, measured
from geonb.wells.classes import Classes, rock_classes

# Fewer samples than these describe no class, and no set of classes.
FEWEST_MEMBERS, FEWEST_SAMPLES = 4, 30

# A lone well is scored on this many blocks of time.
BLOCKS = 5

# No forecast is scored as surer than this, so that one sample cannot decide the mean.
LEAST_PROBABILITY = 1e-4


def facies(
    result: xr.Dataset,
    wells: xr.Dataset,
    classes: Classes = None,
    *,
    blind: Sequence[str] = (),
    seed: int = 0,
) -> xr.Dataset:
    """The probability of each class at every sample of an `elastic` or `bayesian` result.

    The classes' distributions come from the logs. They are blurred by the result's posterior `covariance`, or
    without one by its misfit at the wells, so the probabilities fall to the wells' proportions where the
    seismic tells nothing.

    Parameters
    ----------
    result
        What `elastic` or `bayesian` gives.
    wells
        Tied wells with `vp`, `vs` and `density`.
    classes
        A curve of the tied `wells`, or conditions by name. By default they are derived from the logs, and are
        model-labelled: see `geonb.wells.rock_classes`.
    blind
        Names among `wells` that are only scored. Without any, each well is held out of the classes in turn.
    seed
        Of the starts of each class's Gaussian mixture.

    Returns
    -------
    `probability` on (..., facies, twt); `most_likely`, an index into `facies`; the wells' `proportion`; and
    `well_class` with its held-out `well_probability`. The scores are in `attrs`, each beside the proportions'.
    """
    like = as_stack(require_elastic(result, "result")["vp"], "result")
    wells = as_tied(wells, like, "vp")
    labels, used = rock_classes(wells, classes), _measured_logs(wells)
    logs = np.log(np.stack([measured(wells, name) for name in used], axis=-1), dtype=np.float64)
    volumes = {name: result[name].transpose(*like.dims) for name in used}
    if "covariance" in result:
        volumes["covariance"] = _covariance(result, like, used)
    if not is_lazy(*volumes.values()):
        require_memory(4 * (len(labels.attrs["names"]) + 4) * like.size, f"Facies at {like.size:,} samples")
    along = along_wells(volumes, like, wells)
    seen = np.log(np.stack([along[name] for name in used], axis=-1), dtype=np.float64)
    hidden = _blind_samples(wells, blind)
    numbers, names = _common_classes(labels, np.isfinite(logs + seen).all(-1), ~hidden)
    known = np.isfinite(numbers)
    well, sample = np.nonzero(known)
    times = like["twt"].to_numpy().astype(np.float64)
    samples = Samples(logs[known], seen[known], times[sample], numbers[known].astype(np.intp))

    folds, scored_on = _folds(well, hidden[known])
    forecast, prior = np.full((2, well.size, len(names)), np.nan)
    local = np.nan_to_num(along["covariance"].to_numpy()[known]) if "covariance" in along else None
    for rows in folds:
        model = ClassModel(samples.take(~rows & ~hidden[known]), len(names), seed)
        covariance = None if local is None else local[rows]
        forecast[rows] = model.probabilities(samples.seen[rows], samples.times[rows], covariance)
        prior[rows] = model.proportions
    scores = _scores(forecast, samples.classes) | _scores(prior, samples.classes, "prior_")
    if scores["log_loss"] >= scores["prior_log_loss"]:
        warn(
            f"On {scored_on} the facies probabilities do not beat the wells' proportions (log loss "
            f"{scores['log_loss']:.2f} against {scores['prior_log_loss']:.2f}). Do not rely on them."
        )
    at_the_wells = np.full((*known.shape, len(names)), np.nan)
    at_the_wells[known] = forecast

    model = ClassModel(samples.take(~hidden[known]), len(names), seed)
    variables = _classified(model, volumes, like) | {
        "proportion": ("facies", model.proportions, {"units": "1"}),
        "well_class": (("well", "twt"), numbers),
        "well_probability": (("well", "facies", "twt"), at_the_wells.swapaxes(1, 2), {"units": "1"}),
    }
    notes = {
        "classes": labels.attrs["source"],
        "parameters": ", ".join(used),
        "uncertainty": "misfit at the wells" if local is None else "posterior covariance",
        "scored_on": scored_on,
        "crs": result.attrs.get("crs"),
    }
    coords = {**like.coords, "facies": names, "well": wells["well"].to_numpy()}
    return xr.Dataset(variables, coords, provenance("facies", seed=seed, **notes, **scores))


def _measured_logs(wells: xr.Dataset) -> list[str]:
    """A log that was estimated from Vp says nothing of its own about a class."""
    used, together = ["vp"], measured(wells, "vp").notnull()
    for name in ("density", "vs"):
        if name in wells and (together & measured(wells, name).notnull()).sum() >= FEWEST_SAMPLES:
            used, together = [*used, name], together & measured(wells, name).notnull()
        else:
            warn(f"The wells have too little measured {name}, so the classes are told apart without it.")
    return [name for name in ELASTIC if name in used]


def _blind_samples(wells: xr.Dataset, blind: Sequence[str]) -> NDArray[np.bool_]:
    names, chosen = (
        wells["well"].to_numpy().astype(str),
        [blind] if isinstance(blind, str) else list(map(str, blind)),
    )
    for name in chosen:
        require_choice(name, names.tolist(), "blind")
    return np.broadcast_to(np.isin(names, chosen)[:, None], wells["vp"].shape)


def _common_classes(labels: xr.DataArray, usable: NDArray, learnt: NDArray) -> tuple[Floats, list[str]]:
    """The classes that have enough members, numbered afresh."""
    old = np.where(usable, labels, np.nan)
    counts = {name: int((old[learnt] == number).sum()) for number, name in enumerate(labels.attrs["names"])}
    names = [name for name, count in counts.items() if count >= FEWEST_MEMBERS]
    if len(names) < 2 or sum(counts.values()) < FEWEST_SAMPLES:
        raise InputError(
            f"Facies need two classes of {FEWEST_MEMBERS} samples and {FEWEST_SAMPLES} in all, but where the "
            f"wells that are not blind have measured logs and a result there are {counts}. Give more wells."
        )
    if len(names) < len(counts):
        rare = ", ".join(name for name in counts if name not in names)
        warn(
            f"These classes have under {FEWEST_MEMBERS} samples with measured logs, and are left out: {rare}."
        )
    numbers = np.full(old.shape, np.nan)
    for number, name in enumerate(names):
        numbers[old == list(counts).index(name)] = number
    return numbers, names


def _folds(well: NDArray, hidden: NDArray) -> tuple[list[NDArray[np.bool_]], str]:
    if hidden.any():
        return [hidden], "blind wells"
    if well.size - np.bincount(well).max() >= FEWEST_SAMPLES:
        return [well == number for number in np.unique(well)], "each well in turn"
    block = np.arange(well.size) * BLOCKS // well.size
    return [block == number for number in range(BLOCKS)], "blocks of time"


def _covariance(result: xr.Dataset, like: xr.DataArray, used: list[str]) -> xr.DataArray:
    """On whichever of the grid's dimensions it varies along, time among them, and then the `used` parameters'."""
    covariance, rows = posterior_covariance(result), [ELASTIC.index(name) for name in used]
    if len(used) < len(ELASTIC):
        covariance = covariance.isel(parameter=rows, parameter2=rows)
    dims = like.dims if set(lateral_dims(like)) & set(covariance.dims) else ("twt",)
    missing = {dim: like.sizes[dim] for dim in dims if dim not in covariance.dims}
    return covariance.expand_dims(missing).transpose(*dims, ...)


def _classified(model: ClassModel, volumes: dict[str, xr.DataArray], like: xr.DataArray) -> dict[str, Any]:
    *lateral, time = like.sizes.items()
    outputs = {
        "probability": Output(dict([*lateral, ("facies", model.proportions.size), time]), {"units": "1"}),
        "most_likely": Output(like.sizes),
    }
    work, inputs = partial(_everywhere, model, like["twt"].to_numpy()), list(volumes.values())
    return tiled_if_lazy(work, inputs, outputs, tiling_of(*inputs, cost=2), name="facies")


def _everywhere(model: ClassModel, times: NDArray, _: Window, *volumes: NDArray) -> list[NDArray]:
    """The probabilities and the likeliest class, from the parameters and then their covariance if they have one."""
    (*lateral, count), size = volumes[0].shape, model.level.size
    traces = [volume.reshape(-1, count) for volume in volumes[:size]]
    posterior = volumes[size].reshape(-1, count, size, size) if len(volumes) > size else None
    out = np.empty((len(traces[0]), model.proportions.size, count), np.float32)

    def classify(rows: slice) -> None:
        seen = np.log(np.stack([trace[rows] for trace in traces], axis=-1))
        covariance = None
        if posterior is not None:
            covariance = np.nan_to_num(posterior[rows] if len(posterior) > 1 else posterior)
            # Traces that are muted alike share their covariance, and so all the work on it.
            covariance = covariance[:1] if (covariance == covariance[0]).all() else covariance
        out[rows] = model.probabilities(seen, times, covariance).swapaxes(1, 2)

    in_parallel(classify, pieces(len(out), count))
    likeliest = np.where(np.isnan(out[:, 0]), np.nan, out.argmax(1)).astype(np.float32)
    return [out.reshape(*lateral, -1, count), likeliest.reshape(*lateral, count)]


def _scores(probability: Floats, classes: NDArray[np.intp], prefix: str = "") -> dict[str, float]:
    scored = np.isfinite(probability[:, 0])
    probability, classes = probability[scored], classes[scored]
    right = probability[np.arange(classes.size), classes]
    return {
        f"{prefix}accuracy": float(np.mean(probability.argmax(1) == classes)),
        f"{prefix}log_loss": float(-np.log(right.clip(LEAST_PROBABILITY)).mean()),
    }
