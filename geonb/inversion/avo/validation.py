"""How good an elastic inversion is, on logs that it never saw."""

from collections import defaultdict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.forward.matching import comparable
from geonb.inversion.acoustic.validation import LEVEL, around, description, folds_of, inside_the_others
from geonb.inversion.avo.angles import calibrate
from geonb.inversion.avo.prestack import ElasticPlan, typical_rock
from geonb.inversion.avo.rock import PARAMETERS
from geonb.inversion.gaussian.avo import estimates
from geonb.inversion.gaussian.plan import BayesianPlan
from geonb.inversion.inputs import as_elastic_background, as_elastic_wells, despiked
from geonb.inversion.scores import compare
from geonb.inversion.trends.trend import CUTOFF
from geonb.inversion.trends.trend import background as background_of
from geonb.kernels.threads import one_blas_thread
from geonb.model.errors import InputError, quietly, require_choice
from geonb.model.progress import progress
from geonb.model.seismic import as_stack, lateral_dims
from geonb.model.stacks import as_stacks
from geonb.model.tied import at_wells, measured, trace_indices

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
    """Predict each well from the others by the "elastic" or the "bayesian" `route`, as `validate` does.

    Returns that function's Dataset for each of `vp`, `vs`, `density`, `impedance` and `vp_vs` that was measured.
    The `coverage` of the Bayesian route's three parameters is that of its own 90% intervals.
    """
    require_choice(route, ("elastic", "bayesian"), "route")
    stacks = despiked(as_stacks(stacks))
    wells, grid = as_elastic_wells(wells, stacks), stacks.isel(angle=0, drop=True)
    scored = comparable(wells) & at_wells(grid, wells).notnull().to_numpy()
    indices, folds = trace_indices(wells, grid), list(folds_of(wells, scored))
    curves: dict[str, NDArray] = defaultdict(lambda: np.full(scored.shape, np.nan))
    for well, rows, teachers, neighbours in progress(folds, "Validating"):
        window, path = around([index[well, rows] for index in indices])
        part = dict(zip(lateral_dims(grid), window, strict=True))
        # The inversion itself has said all that these repeats of it would.
        with quietly():
            trend = as_elastic_background(
                background_of(neighbours, grid, horizons=horizons, cutoff=cutoff), stacks
            )
            result = _inverted(route, stacks, trend, wavelet, teachers, part)
        for name in PARAMETERS:
            curves[f"{name}_trend"][well, rows] = trend[name].isel(part).to_numpy()[(*path, rows)]
            for key in {name, f"{name}_low", f"{name}_high"} & set(map(str, result)):
                curves[key][well, rows] = result[key].to_numpy()[(*path, rows)]
    tests = _compared(wells, dict(curves), folds)
    return {
        name: test.assign_attrs(held_out=description(folds), level=LEVEL, method=route)
        for name, test in tests.items()
    }


def score_elastic(result: xr.Dataset, background: xr.Dataset, wells: xr.Dataset) -> dict[str, xr.Dataset]:
    """What `score` gives, for each of `vp`, `vs`, `density`, `impedance` and `vp_vs` that the `wells` measured."""
    if not isinstance(result, xr.Dataset) or not set(PARAMETERS) <= set(result):
        raise InputError("result must be the Dataset of an elastic inversion, with vp, vs and density.")
    like = as_stack(result["vp"], "result").expand_dims(angle=[0])
    wells, trend = as_elastic_wells(wells, like), as_elastic_background(background, like)
    volumes = {f"{name}_trend": trend[name] for name in PARAMETERS}
    volumes |= {
        key: result[key]
        for name in PARAMETERS
        for key in (name, f"{name}_low", f"{name}_high")
        if key in result
    }
    return _compared(
        wells, {key: at_wells(volume, wells).to_numpy() for key, volume in volumes.items()}, None
    )


def _inverted(
    route: str,
    stacks: xr.DataArray,
    trend: xr.Dataset,
    wavelet: xr.DataArray | None,
    wells: xr.Dataset,
    part: dict,
) -> xr.Dataset:
    """A window of the stacks, with everything estimated from the whole survey."""
    found = calibrate(stacks, trend, wavelet, wells)
    if route == "elastic":
        return ElasticPlan(found, typical_rock(trend)).result(stacks.isel(part), trend.isel(part))
    plan, near = BayesianPlan.estimated(stacks, trend, wells, found), trend.isel(part)
    window = plan.window(stacks.isel(part).to_numpy(), [near[name].to_numpy() for name in PARAMETERS])
    return xr.Dataset(estimates(window, dict(near["vp"].sizes), LEVEL))


def _compared(wells: xr.Dataset, curves: dict[str, NDArray], folds: list | None) -> dict[str, xr.Dataset]:
    template = wells["vp"].reset_coords(drop=True)
    rock = {name: measured(wells, name).to_numpy() for name in PARAMETERS}
    tests = {}
    for name, powers in QUANTITIES.items():
        log, predicted, trend = (
            np.prod(
                [
                    source[key + suffix] ** power
                    for key, power in zip(PARAMETERS, powers, strict=True)
                    if power
                ],
                axis=0,
            )
            for source, suffix in ((rock, ""), (curves, ""), (curves, "_trend"))
        )
        if not np.isfinite(log * predicted).any():
            continue
        if f"{name}_low" in curves:
            inside = (curves[f"{name}_low"] <= log) & (log <= curves[f"{name}_high"])
        else:
            inside = None if folds is None else inside_the_others(log, predicted, folds, LEVEL)
        tests[name] = compare(template.copy(data=log).rename(name), predicted, trend, inside)
    if not tests:
        raise InputError("The wells have no measured log where there is a result to score. Check the ties.")
    return tests
