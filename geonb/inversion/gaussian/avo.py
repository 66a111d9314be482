"""Vp, Vs and density from angle stacks with their uncertainty, by the Bayesian route."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import as_count
from geonb._core.progress import progress
from geonb.chunked.sizes import tiling_of
from geonb.chunked.tiles import Output, is_lazy, tiled
from geonb.forward.elastic import ELASTIC
from geonb.geostat.simulation import as_seed
from geonb.inversion.acoustic.poststack import BYTES as BLOCKY_BYTES
from geonb.inversion.avo.angles import calibrate
from geonb.inversion.avo.trends import trends_of
from geonb.inversion.gaussian.draws import factors
from geonb.inversion.gaussian.plan import BayesianPlan, WindowPosterior
from geonb.inversion.gaussian.posterior import Posterior
from geonb.inversion.inputs import (
    as_area,
    as_elastic_background,
    as_elastic_wells,
    bytes_per_sample,
    despiked,
    require_covered,
    require_length,
)
from geonb.model.intervals import as_level, deviations
from geonb.model.stacks import as_stacks
from geonb.model.units import unit_attrs

# By the number of lateral dimensions: the traces that tiles overlap by, and how far a tiled draw's layers reach.
HALOS, DRAW_REACH = (0, 64, 12), (0, 256, 24)

# And the most traces a side that a tiled result's intervals allow for. All tiles take the same, to have no seams.
WIDEST = (0, 1024, 64)

# Bytes that the work takes for each sample of one stack: for the three parameters, and for each angle.
BYTES = (56, 20)

# A tile also holds its covariance at every sample, twice.
TILE_BYTES = (BYTES[0] + 72, BYTES[1])

ENDS = ("", "_low", "_high")


def bayesian(
    stacks: xr.DataArray,
    background: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    wells: xr.Dataset,
    level: float = 0.9,
    realizations: int = 0,
    seed: int | None = None,
    area: Mapping[str, Sequence[float]] | None = None,
) -> xr.Dataset:
    """Invert angle stacks for Vp, Vs and density with intervals.

    Parameters
    ----------
    stacks
        Aligned stacks on `angle` in degrees, each at any amplitude scale: one trace, a line or a cube. Muted
        samples and absent traces are left out of the fit, and the intervals widen to the prior's there.
    background
        The trends of `vp` and `vs` in m/s and `density` in kg/m³, as `background` gives them. They are the prior's
        median.
    wavelet
        One for each angle or one for all. By default they are fitted at the `wells`.
    wells
        Tied wells. They give the prior's covariance, the wavelets or their scales, and the noise. Their detail
        never enters the result.
    level
        The probability within the central intervals.
    realizations, seed
        How many earths to draw from the posterior, and from which seed. Without one, a new one is recorded.
    area
        Ranges of line numbers, such as ``{"iline": [1100, 1180]}``. Only those traces are inverted, at once and in
        memory, with the whole survey's estimates: a quick trial of the settings.

    Returns
    -------
    The medians `vp`, `vs` and `density`, each with `_low` and `_high` and, if asked for, `_draws`; the `covariance`
    of their logarithms at a sample; each parameter's `resolution`; and for each angle its `wavelet`, `residual`,
    `noise` and tie. ``docs/bayesian.md`` gives the method. If the stacks or the background are Dask arrays so are
    the volumes, which are then made in overlapping tiles.

    References
    ----------
    Buland and Omre (2003); Buland, Kolbjørnsen and Omre (2003).

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from geonb import forward, inversion
    >>> beds = np.exp([[0.06], [0.08], [0.03]] * np.random.default_rng(0).standard_normal((3, 20))).repeat(5, 1)
    >>> logs = {"vp": 3000 * beds[0], "vs": 1500 * beds[1], "density": 2300 * beds[2]}
    >>> truth = xr.Dataset({name: ("twt", log) for name, log in logs.items()}, {"twt": 0.004 * np.arange(100)})
    >>> stacks = forward.gather(truth, [5, 20, 35], forward.ricker(30, 0.004))
    >>> wells = truth.expand_dims("well")
    >>> result = inversion.bayesian(stacks, inversion.background(wells, stacks), wells=wells)
    >>> inside = (result["vp_low"] < truth["vp"]) & (truth["vp"] < result["vp_high"])
    >>> bool(inside.mean() > 0.8)
    True
    """
    stacks = as_stacks(stacks)
    require_length(stacks)
    level = as_level(level)
    count = as_count(realizations, "realizations", least=0)
    seed = as_seed(seed) if seed is not None or count else None
    window = as_area(area, stacks, background, bytes_per_sample(stacks, (BYTES[0] + 12 * count, BYTES[1])))
    stacks = despiked(stacks)
    trend, wells = as_elastic_background(background, stacks), as_elastic_wells(wells, stacks)
    found = calibrate(stacks, trend, wavelet, wells)
    plan = BayesianPlan.estimated(stacks, trends_of(trend), wells, found)
    if window:
        stacks, trend = stacks.isel(window).compute(), trend.isel(window).compute()
    inputs = [stacks, *(trend[name] for name in ELASTIC)]
    grid = {dim: size for dim, size in stacks.sizes.items() if dim != "angle"}
    variables = (_in_tiles if is_lazy(*inputs) else _in_memory)(plan, inputs, grid, level, count, seed or 0)
    band = replace(found.band, uncertainty=plan.uncertainty)
    settings = band.attrs | {"level": level, "seed": seed} | _reach(plan, list(grid))
    result = found.result("bayesian", variables, stacks, trend, **settings)
    return result.assign_coords(parameter2=list(ELASTIC))


def estimates(window: WindowPosterior, grid: dict[Any, int], level: float) -> dict[str, Any]:
    """The medians, their intervals and the covariance, as a result's variables."""
    covariance, shape = window.covariance(), tuple(grid.values())
    variables: dict[str, Any] = {}
    for k, name in enumerate(ELASTIC):
        median = np.exp(window.mean[:, k])
        factor = np.exp(deviations(level) * np.sqrt(covariance[k, k]))
        for end, values in zip(ENDS, (median, median / factor, median * factor), strict=True):
            variables[name + end] = (tuple(grid), values.reshape(shape), unit_attrs(name))
    varying = grid if covariance.shape[2] > 1 else {"twt": grid["twt"]}
    values = covariance.reshape(*covariance.shape[:2], *varying.values())
    return variables | {"covariance": (("parameter", "parameter2", *varying), values, {"units": "1"})}


def _in_memory(
    plan: BayesianPlan, inputs: list[xr.DataArray], grid: dict[Any, int], level: float, count: int, seed: int
) -> dict[str, Any]:
    stacks, *trends = (volume.to_numpy() for volume in inputs)
    window = plan.window(stacks, trends)
    residual = {"residual": (inputs[0].dims, window.residual)}
    return estimates(window, grid, level) | _draws(window, grid, count, seed) | residual


def _in_tiles(
    plan: BayesianPlan, inputs: list[xr.DataArray], grid: dict[Any, int], level: float, count: int, seed: int
) -> dict[str, Any]:
    """The covariance is given at every trace, since only reading them all would show that they are muted alike."""
    stacks, axes = inputs[0], len(grid) - 1
    outputs = {name + end: Output(grid, unit_attrs(name)) for name in ELASTIC for end in ENDS}
    outputs["covariance"] = Output({"parameter": 3, "parameter2": 3} | grid, {"units": "1"})
    outputs["residual"] = Output(stacks.sizes)
    halo, reach = HALOS[axes], DRAW_REACH[axes]
    tiling = tiling_of(*inputs, halo=halo, cost=bytes_per_sample(stacks, TILE_BYTES) / BLOCKY_BYTES)
    shape = tuple(min(n, WIDEST[axes]) for n in stacks.shape[:axes])
    variables = tiled(partial(_tile, plan, shape, level), inputs, outputs, tiling, halo=halo, name="bayesian")
    ratios = dict.fromkeys(ELASTIC, Output(grid))
    drawn = [
        tiled(partial(factors, plan, (seed, n), reach), [stacks], ratios, tiling, halo=halo, name="draw")
        for n in range(count)
    ]
    for name in ELASTIC if count else ():
        draws = xr.Variable.concat([one[name] for one in drawn], "realization") * variables[name]
        variables[f"{name}_draws"] = xr.Variable(draws.dims, draws.data, unit_attrs(name))
    return variables


def _tile(
    plan: BayesianPlan, survey: tuple[int, ...], level: float, _: Any, stacks: NDArray, *trends: NDArray
) -> list[NDArray]:
    require_covered(stacks, trends)
    window, shape = plan.window(stacks, list(trends)), trends[0].shape
    window = replace(window, posterior=Posterior(plan.model, survey, shape[-1]))
    found = estimates(window, dict(zip((*range(len(survey)), "twt"), shape, strict=True)), level)
    *volumes, covariance = (values for _, values, _ in found.values())
    covariance = covariance.reshape(3, 3, *[1] * (len(shape) + 2 - covariance.ndim), *covariance.shape[2:])
    return [*volumes, np.broadcast_to(covariance, (3, 3, *shape)), window.residual]


def _draws(window: WindowPosterior, grid: dict[Any, int], count: int, seed: int) -> dict[str, Any]:
    if not count:
        return {}
    draws = np.empty((len(ELASTIC), count, *window.mean.shape[::2]), np.float32)
    # Each has a stream of its own, so that asking for more leaves the first ones as they were.
    streams = np.random.default_rng(seed).spawn(count)
    for number in progress(range(count), "Drawing"):
        np.exp(window.draw(streams[number]).swapaxes(0, 1), out=draws[:, number])
    return {
        f"{name}_draws": (("realization", *grid), values.reshape(count, *grid.values()), unit_attrs(name))
        for name, values in zip(ELASTIC, draws, strict=True)
    }


def _reach(plan: BayesianPlan, dims: list[Any]) -> dict[str, float]:
    """How many traces the layers stay correlated for along each lateral axis, at the stacks' mean frequency."""
    model = plan.model
    cycles = float(
        np.average(np.fft.rfftfreq(model.size), weights=np.square(np.abs(plan.forward.to_steps[:, 0, 0])))
    )
    return {f"reach_{dim}": axis.reach(cycles) for dim, axis in zip(dims, model.continuity, strict=False)}
