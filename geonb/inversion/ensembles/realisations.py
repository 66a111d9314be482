"""Stochastic inversion: many impedance cubes that all fit the wells and the seismic."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.geostat.simulation import as_count, as_seed
from geonb.geostat.simulator import Simulator
from geonb.geostat.variogram import Variogram
from geonb.inversion.ensembles import gsi
from geonb.inversion.ensembles.ensemble import Problem, statistics
from geonb.inversion.ensembles.linear_update import Update, detrended
from geonb.inversion.ensembles.posing import pose
from geonb.inversion.inputs import despiked
from geonb.kernels.misfit import Singles
from geonb.kernels.threads import in_parallel, one_blas_thread
from geonb.model.errors import as_number, require_choice
from geonb.model.memory import require_memory
from geonb.model.progress import progress
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack
from geonb.model.units import unit_attrs

METHODS = ("linear", "gsi")

# The linear method's spread always comes from this many cubes or more, and it reports after each batch.
FEWEST, BATCH = 12, 4

# Bytes that a cell takes beside the cubes, in the solves that run side by side.
OVERHEAD = 300

Progress = Callable[[int, int, float], object]


@one_blas_thread()
def stochastic(
    seismic: xr.DataArray,
    wells: xr.Dataset,
    wavelet: xr.DataArray | None = None,
    *,
    variogram: Variogram | Mapping[int, Variogram] | None = None,
    zones: xr.DataArray | NDArray | None = None,
    horizons: xr.Dataset | None = None,
    realizations: int = 32,
    seed: int | None = None,
    method: str = "linear",
    iterations: int = 6,
    level: float = 0.9,
    keep: bool = False,
    on_progress: Progress | None = None,
) -> xr.Dataset:
    """Impedance cubes, or lines, that are exact at the wells and explain the seismic, and their statistics.

    Parameters
    ----------
    wavelet
        By default it is fitted at the wells, which also scale a given one and give the noise.
    variogram
        One, or a dict by zone. By default each zone's is fitted to the logs and the seismic.
    zones, horizons
        Whole numbers on the seismic's grid, each with its own histogram and variogram. With `horizons`, or zones
        made from them, correlation follows the layers.
    method
        "linear" moves each simulated cube by one update of the whole volume, and its spread is an error bar. "gsi"
        is the global stochastic inversion of Soares et al. (2007), an optimiser of so many `iterations`, whose
        spread is not.
    level
        The probability within the central interval.
    keep
        Whether to return every cube, as `realizations`.
    on_progress
        Called with the work done, the total, and the best correlation with the seismic so far. An exception
        raised in it cancels the run.

    Returns
    -------
    The mean `impedance` with `impedance_std`, `impedance_low` and `impedance_high`; `best`, the cube that fits the
    seismic best; each cube's `seismic_correlation`; and `prior`, the mean without any seismic.
    ``docs/stochastic.md`` gives the rest, and the method.
    """
    stack = despiked(as_stack(seismic))
    require_choice(method, METHODS, "method")
    count, iterations = as_count(realizations, "realizations"), as_count(iterations, "iterations")
    level = as_number(level, "level", above=0, below=1)
    seed = as_seed(seed)
    held = 2 * max(count, FEWEST) if method == "linear" else count
    require_memory(
        stack.size * (4 * held + OVERHEAD), f"{count:,} realisations of {stack.size:,} cells", FEWER
    )
    posed = pose(stack, wells, wavelet, variogram, zones, horizons)
    problem, found, labels = posed.problem, posed.calibration, posed.labels
    update = Update(problem, posed.prior, posed.noise)
    prior, report = update.kriged(), on_progress or (lambda *_: None)

    extras: dict[str, Any] = {}
    if method == "linear":
        cubes, fits = _updated(update, prior, max(count, FEWEST), np.random.default_rng(seed), report)
    else:
        cubes, _, history, local = gsi.run(
            problem, realizations=count, iterations=iterations, seed=seed, on_iteration=report
        )
        fits = gsi.fits(problem, cubes)
        extras["history"] = xr.DataArray(history, {"iteration": np.arange(1, len(history) + 1)})
        extras["local_correlation"] = (stack.dims, local.reshape(stack.shape), {"units": "1"})
    if keep:
        extras["realizations"] = (("realization", *stack.dims), cubes[:count], unit_attrs("impedance"))
    variables = statistics(cubes, stack.dims, level) | {
        "best": (stack.dims, cubes[fits[:count].argmax()].copy(), unit_attrs("impedance")),
        "prior": (stack.dims, _exact(np.exp(prior), problem), unit_attrs("impedance")),
        "zone": (
            stack.dims,
            np.array(labels, np.result_type(*map(np.min_scalar_type, labels), np.int8))[problem.zones],
        ),
        "seismic_correlation": ("realization", fits[:count], {"units": "1"}),
        "wavelet": found.wavelet.assign_attrs(source=found.shape),
    }
    models = json.dumps(
        {label: each.to_dict() for label, each in zip(labels, problem.variograms, strict=True)}
    )
    settings = {"seed": seed, "level": level, "noise": found.noise, "coherent_noise": update.noise.coherent}
    return xr.Dataset(
        variables | extras,
        {**stack.coords, "realization": np.arange(count)},
        provenance(
            method, **settings, variograms=models, wavelet_source=found.shape, crs=stack.attrs.get("crs")
        ),
    )


def _updated(
    update: Update, prior: Singles, count: int, rng: np.random.Generator, report: Progress
) -> tuple[Singles, NDArray]:
    """The cubes of the linear method, and their correlations with the seismic."""
    problem, about = update.problem, detrended(update.problem, update.prior)
    simulator = Simulator(
        about.like.dims, about.cells, about.values, about.zones, about.shifts, about.variograms
    )
    draws = simulator.run(count, rng)
    np.log(draws, out=draws)
    draws -= draws.mean(-1, keepdims=True)
    cubes, fits, streams = np.empty((count, *prior.shape), np.float32), np.zeros(count), rng.spawn(count)
    mean = np.empty_like(prior)

    def solve_mean() -> None:
        mean[:] = update.mean(prior)

    def solve(number: int) -> None:
        cubes[number] = update.departure(np.ascontiguousarray(draws[..., number]), streams[number])

    def fit(number: int) -> None:
        fits[number] = problem.fit(np.exp(mean + cubes[number]))

    for first in progress(range(0, count, BATCH), "Updating cubes"):
        batch = range(first, min(first + BATCH, count))
        in_parallel(
            lambda job: job(), [solve_mean] * (first == 0) + [partial(solve, number) for number in batch]
        )
        fit(first)
        report(batch.stop, count, float(fits.max()))
    # The mean was solved for to the end, and chance in the departures must not move it.
    mean -= cubes.mean(0)

    def finish(number: int) -> None:
        cubes[number] = _exact(np.exp(mean + cubes[number]), problem)
        fits[number] = problem.fit(cubes[number])

    in_parallel(finish, range(count))
    return cubes, fits


def _exact(impedance: Singles, problem: Problem) -> Singles:
    """With the logs themselves in their cells, where a solve leaves them only to rounding."""
    impedance.put(problem.cells, problem.values)
    return impedance
