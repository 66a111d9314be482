"""Vp, Vs and density from angle stacks with their uncertainty, by the Bayesian route."""

from numbers import Integral
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from geonb.inversion.acoustic.poststack import Options
from geonb.inversion.avo.angles import calibrate
from geonb.inversion.avo.rock import PARAMETERS, resolution_note
from geonb.inversion.gaussian.plan import BayesianPlan, Window
from geonb.inversion.inputs import as_elastic_background, as_elastic_wells, despiked
from geonb.model.errors import InputError, as_number
from geonb.model.progress import progress
from geonb.model.provenance import provenance
from geonb.model.stacks import as_stacks
from geonb.model.units import unit_attrs


def bayesian(
    stacks: xr.DataArray,
    background: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    wells: xr.Dataset,
    level: float = 0.9,
    realizations: int = 0,
    seed: int | None = None,
) -> xr.Dataset:
    """Invert angle stacks for Vp, Vs and density with intervals, after Buland and Omre (2003).

    Parameters
    ----------
    stacks
        Aligned stacks on `angle` in degrees, each at any amplitude scale: one trace, a line or a cube. Muted
        samples and absent traces are left out of the fit, and the intervals widen to the prior's there.
    background
        The trends of `vp`, `vs` and `density`, as `background` gives them. They are the prior's median.
    wavelet
        One for each angle or one for all. By default they are fitted at the `wells`.
    wells
        Tied wells. They give the prior's covariance, the wavelets or their scales, and the noise. Their detail
        never enters the result.
    level
        The probability within the central intervals.
    realizations, seed
        How many earths to draw from the posterior, and from which seed. Without one, a new one is recorded.

    Returns
    -------
    The medians `vp`, `vs` and `density`, each with `_low` and `_high` and, if asked for, `_draws`; the
    `covariance` of their logarithms at a sample; each parameter's `resolution`; and for each angle its `wavelet`,
    `residual`, `noise` and tie. ``docs/bayesian.md`` gives the method.
    """
    stacks = despiked(as_stacks(stacks))
    Options.checked(stacks, None, "blocky", None, None)
    level, count = as_number(level, "level", above=0, below=1), _whole(realizations, "realizations")
    if seed is not None or count:
        seed = int(np.random.default_rng().integers(2**31)) if seed is None else _whole(seed, "seed")
    trend, wells = as_elastic_background(background, stacks), as_elastic_wells(wells, stacks)
    found = calibrate(stacks, trend, wavelet, wells)
    plan = BayesianPlan.estimated(stacks, trend, wells, found)
    window = plan.window(stacks.to_numpy(), [trend[name].to_numpy() for name in PARAMETERS])
    grid = {dim: size for dim, size in stacks.sizes.items() if dim != "angle"}
    resolved = found.resolution()
    variables = estimates(window, grid, level) | _draws(window, grid, count, seed) | found.variables()
    variables |= {
        "residual": (stacks.dims, window.residual),
        "resolution": ("parameter", resolved, {"units": "1"}),
    }
    notes = resolution_note(resolved, stacks.sizes["angle"]) | trend.attrs | _reach(plan, list(grid))
    return xr.Dataset(
        variables,
        {**stacks.coords, "parameter": list(PARAMETERS), "parameter2": list(PARAMETERS)},
        provenance(
            "bayesian",
            **found.attrs() | {"doubt": plan.doubt},
            level=level,
            seed=seed,
            **notes,
            crs=stacks.attrs.get("crs"),
        ),
    )


def estimates(window: Window, grid: dict[Any, int], level: float) -> dict[str, Any]:
    """The medians, their intervals and the covariance, as a result's variables."""
    covariance, shape = window.covariance(), tuple(grid.values())
    variables: dict[str, Any] = {}
    for k, name in enumerate(PARAMETERS):
        median = np.exp(window.mean[:, k])
        factor = np.exp(NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(covariance[k, k]))
        for end, values in (("", median), ("_low", median / factor), ("_high", median * factor)):
            variables[name + end] = (tuple(grid), values.reshape(shape), unit_attrs(name))
    varying = grid if covariance.shape[2] > 1 else {"twt": grid["twt"]}
    values = covariance.reshape(*covariance.shape[:2], *varying.values())
    return variables | {"covariance": (("parameter", "parameter2", *varying), values, {"units": "1"})}


def _draws(window: Window, grid: dict[Any, int], count: int, seed: int | None) -> dict[str, Any]:
    if not count:
        return {}
    draws = np.empty((len(PARAMETERS), count, *window.mean.shape[::2]), np.float32)
    # Each has a stream of its own, so that asking for more leaves the first ones as they were.
    streams = np.random.default_rng(seed).spawn(count)
    for number in progress(range(count), "Drawing"):
        np.exp(window.draw(streams[number]).swapaxes(0, 1), out=draws[:, number])
    return {
        f"{name}_draws": (("realization", *grid), values.reshape(count, *grid.values()), unit_attrs(name))
        for name, values in zip(PARAMETERS, draws, strict=True)
    }


def _reach(plan: BayesianPlan, dims: list[Any]) -> dict[str, float]:
    """How many traces the layers stay correlated for along each lateral axis, at the stacks' mean frequency."""
    model = plan.model
    cycles = float(
        np.average(np.fft.rfftfreq(model.size), weights=np.square(np.abs(plan.forward.to_steps[:, 0, 0])))
    )
    return {f"reach_{dim}": axis.reach(cycles) for dim, axis in zip(dims, model.continuity, strict=False)}


def _whole(value: object, name: str) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, but is {value!r}.")
    return int(value)
