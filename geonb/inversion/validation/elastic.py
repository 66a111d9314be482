"""How good an elastic inversion is, on logs that it never saw."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, quietly, require_choice
from geonb._core.progress import progress
from geonb.chunked.sampling import loaded
from geonb.chunked.windows import Window
from geonb.forward.elastic import ELASTIC
from geonb.forward.matching import comparable
from geonb.inversion.avo.angle_wavelets import as_angle_wavelets
from geonb.inversion.avo.angles import at_the_wells
from geonb.inversion.avo.prestack import ElasticPlan
from geonb.inversion.avo.trends import sampled_from, shear_ratio
from geonb.inversion.avo.wells import along_wells
from geonb.inversion.gaussian.avo import estimates
from geonb.inversion.gaussian.plan import BayesianPlan
from geonb.inversion.inputs import as_elastic_background, as_elastic_wells, despiked
from geonb.inversion.trends.layering import Layering
from geonb.inversion.trends.trend import CURVES, CUTOFF, Trend
from geonb.inversion.validation.folds import around, description, folds_of, inside_the_others
from geonb.inversion.validation.scores import LEVEL, compare
from geonb.kernels.threads import one_blas_thread
from geonb.model.seismic import as_stack, lateral_dims
from geonb.model.stacks import as_stacks
from geonb.model.tied import as_tied, at_wells, measured, trace_indices

# Each scored quantity, as powers of Vp, Vs and density.
QUANTITIES = {
    "vp": (1, 0, 0),
    "vs": (0, 1, 0),
    "density": (0, 0, 1),
    "impedance": (1, 0, 1),
    "vp_vs": (1, -1, 0),
}


@one_blas_thread()
def validate_elastic(
    stacks: xr.DataArray,
    wells: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    route: str = "elastic",
    horizons: xr.Dataset | None = None,
    cutoff: float = CUTOFF,
) -> dict[str, xr.Dataset]:
    """Score an elastic inversion by predicting each well from the others, as `validate` does.

    Parameters
    ----------
    stacks
        Aligned stacks on `angle` in degrees.
    wells
        Tied wells with `vp`, `vs` and `density`.
    wavelet
        One for each angle or one for all. By default they are fitted at the other wells.
    route
        The inversion: "elastic" or "bayesian".
    horizons
        Times in s on the grid's traces, which the background's layers follow.
    cutoff
        In Hz: the background holds the frequencies below it.

    Returns
    -------
    What `validate` gives, for each of `vp`, `vs`, `density`, `impedance` and `vp_vs` that the wells measured. The
    `coverage` of the Bayesian route's three parameters is that of its own 90% intervals.
    """
    require_choice(route, ("elastic", "bayesian"), "route")
    stacks = despiked(as_stacks(stacks))
    wells, grid = as_elastic_wells(wells, stacks), stacks.isel(angle=0, drop=True)
    scored = comparable(wells) & at_wells(grid, wells).notnull().to_numpy()
    indices, folds = trace_indices(wells, grid), list(folds_of(wells, scored))
    curves: dict[str, NDArray] = defaultdict(lambda: np.full(scored.shape, np.nan))
    given = None if wavelet is None else as_angle_wavelets(wavelet, stacks["angle"].to_numpy())
    # The inversion itself has said all that these repeats of it would.
    with quietly():
        layering = Layering.of(grid, horizons)
    for well, rows, training, neighbours in progress(folds, "Validating"):
        window, path = around([index[well, rows] for index in indices])
        with quietly():
            trend = Trend(as_tied(neighbours, grid), grid, layering, list(CURVES), cutoff)
            volumes = _inverted(route, stacks, trend, given, training, window)
        for key, volume in volumes.items():
            curves[key][well, rows] = volume[(*path, rows)]
    tests = _compared(wells, dict(curves), folds)
    return {
        name: test.assign_attrs(held_out=description(folds), level=LEVEL, method=route)
        for name, test in tests.items()
    }


def score_elastic(result: xr.Dataset, background: xr.Dataset, wells: xr.Dataset) -> dict[str, xr.Dataset]:
    """Compare an elastic inversion with measured logs.

    Parameters
    ----------
    result
        What `elastic` or `bayesian` gives.
    background
        The trends that it started from, which are the baseline.
    wells
        Tied wells with `vp`, `vs` and `density`, which should have had no part in either.

    Returns
    -------
    What `score` gives, for each of `vp`, `vs`, `density`, `impedance` and `vp_vs` that the wells measured.
    """
    if not isinstance(result, xr.Dataset) or not set(ELASTIC) <= set(result):
        raise InputError("result must be the Dataset of an elastic inversion, with vp, vs and density.")
    like = as_stack(result["vp"], "result").expand_dims(angle=[0])
    wells, trend = as_elastic_wells(wells, like), as_elastic_background(background, like)
    volumes = {f"{name}_trend": trend[name] for name in ELASTIC}
    volumes |= {
        key: result[key] for name in ELASTIC for key in (name, f"{name}_low", f"{name}_high") if key in result
    }
    logs = along_wells(volumes, like, wells)
    return _compared(wells, {str(key): log.to_numpy() for key, log in logs.items()}, None)


def _inverted(
    route: str,
    stacks: xr.DataArray,
    trend: Trend,
    given: list[xr.DataArray] | None,
    wells: xr.Dataset,
    window: Window,
) -> dict[str, NDArray]:
    """A window of the result and of its background, with everything estimated from the whole survey."""

    def trends(traces: Any) -> NDArray:
        return np.exp(trend.at(traces)[..., 1:, :])

    logs = sampled_from(trends, stacks.shape[:-2])
    found = at_the_wells(stacks, wells, given, shear_ratio(logs), trend.band)
    data, near = loaded(stacks.data[window]), list(np.moveaxis(trends(window), -2, 0))
    volumes = {f"{name}_trend": volume for name, volume in zip(ELASTIC, near, strict=True)}
    if route == "elastic":
        rock = ElasticPlan(found, logs.mean((1, 2)).astype(np.float32)).invert(data, near)[0]
        return volumes | dict(zip(ELASTIC, np.moveaxis(rock, -2, 0), strict=True))
    posterior = BayesianPlan.estimated(stacks, trends, wells, found).window(data, near)
    grid = dict(zip((*lateral_dims(stacks), "twt"), near[0].shape, strict=True))
    ends = estimates(posterior, grid, LEVEL)
    return volumes | {key: values for key, (_, values, _) in ends.items() if key != "covariance"}


def _compared(wells: xr.Dataset, curves: dict[str, NDArray], folds: list | None) -> dict[str, xr.Dataset]:
    template = wells["vp"].reset_coords(drop=True)
    rock = {name: measured(wells, name).to_numpy() for name in ELASTIC}
    tests = {}
    for name, powers in QUANTITIES.items():
        log, predicted, trend = (
            _product(rock, powers),
            _product(curves, powers),
            _product(curves, powers, "_trend"),
        )
        if not np.isfinite(log * predicted).any():
            continue
        inside = None if folds is None else inside_the_others(log, predicted, folds, LEVEL)
        if f"{name}_low" in curves:
            inside = (curves[f"{name}_low"] <= log) & (log <= curves[f"{name}_high"])
        tests[name] = compare(template.copy(data=log).rename(name), predicted, trend, inside)
    if not tests:
        raise InputError("The wells have no measured log where there is a result to score. Check the ties.")
    return tests


def _product(curves: dict[str, NDArray], powers: tuple[int, ...], suffix: str = "") -> NDArray:
    factors = [curves[name + suffix] ** power for name, power in zip(ELASTIC, powers, strict=True) if power]
    return np.prod(factors, axis=0)
