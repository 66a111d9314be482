"""Stochastic inversion: many impedance cubes that all fit the wells and the seismic."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import as_count, require_choice
from geonb._core.memory import require_memory
from geonb._core.progress import progress
from geonb._core.typing import Singles
from geonb.chunked.tiles import is_lazy
from geonb.geostat.batches import batches, require_worker_memory
from geonb.geostat.simulation import as_seed
from geonb.geostat.variogram import Variogram, zones_to_json
from geonb.inversion.ensembles import gsi
from geonb.inversion.ensembles.ensemble import STATISTICS, statistics
from geonb.inversion.ensembles.graphs import SHARED_BYTES, TASK_BYTES, LazyInversion
from geonb.inversion.ensembles.linear_update import BATCH, FEWEST, Update, detrended
from geonb.inversion.ensembles.problem_setup import Setup, set_up
from geonb.inversion.inputs import despiked
from geonb.kernels.threads import in_parallel, one_blas_thread
from geonb.model.intervals import as_level
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack
from geonb.model.units import unit_attrs

METHODS = ("linear", "gsi")

# Bytes that a cell takes beside the cubes, in the solves that run side by side.
OVERHEAD = 300

FEWER = (
    "Ask for fewer realizations, or crop the grid to the reservoir's interval and area. Seismic that is read in "
    "`chunks` takes the same memory for any number of them."
)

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
    seismic
        A line or cube in two-way time, at any amplitude scale.
    wells
        Tied wells, with `impedance` in Pa·s/m on (well, twt).
    wavelet
        On `lag` in s. By default it is fitted at the wells, which also scale a given one and give the noise.
    variogram
        One, or a dict by zone, with ranges in cells. By default each zone's is fitted to the logs and the seismic.
    zones
        Whole numbers on the seismic's grid, each with its own histogram and variogram.
    horizons
        Times in s on the grid's traces. With them, or with zones made from them, correlation follows the layers.
    realizations
        How many cubes to make.
    seed
        Makes the result repeatable, whatever the number of threads. Without one, a new one is recorded.
    method
        "linear" moves each simulated cube by one update of the whole volume, and the cubes' standard deviation is
        an error bar. "gsi", global stochastic inversion, is an optimiser, whose standard deviation is not.
    iterations
        Of "gsi".
    level
        The probability within the central interval.
    keep
        Whether to return every cube, as `realizations`.
    on_progress
        Called with the work done, the total, and the best correlation with the seismic so far. An exception raised
        in it cancels the run. A lazy run does not call it.

    Returns
    -------
    In Pa·s/m, the mean `impedance` with `impedance_std`, `impedance_low` and `impedance_high`; `best`, the cube
    that fits the seismic best; and `prior`, the mean without any seismic. Also each cube's `seismic_correlation`.
    ``docs/stochastic.md`` gives the rest, and the method. With Dask-backed seismic the volumes are Dask-backed, and
    the ensemble is never held whole; each worker must still hold the grid.

    References
    ----------
    Soares et al. (2007) for "gsi"; Sabeti (2016) for its zones.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from geonb import forward, geostat, inversion
    >>> beds = np.exp(0.08 * np.random.default_rng(0).standard_normal(20)).repeat(5)
    >>> truth = xr.DataArray(np.tile(6e6 * beds, (12, 1)), {"cdp": np.arange(12), "twt": 0.004 * np.arange(100)})
    >>> seismic = forward.synthetic(truth, forward.ricker(30, 0.004))
    >>> wells = truth.isel(cdp=xr.DataArray([2], dims="well")).to_dataset(name="impedance")
    >>> variogram = geostat.Variogram("spherical", {"cdp": 20, "twt": 8})
    >>> result = inversion.stochastic(seismic, wells, variogram=variogram, realizations=12, seed=0)
    >>> float(result["impedance_std"].sel(cdp=2).max())
    0.0
    >>> bool(result["seismic_correlation"].min() > 0.9)
    True
    """
    stack = despiked(as_stack(seismic))
    require_choice(method, METHODS, "method")
    count, iterations = as_count(realizations, "realizations"), as_count(iterations, "iterations")
    level = as_level(level)
    seed = as_seed(seed)
    if is_lazy(stack):
        require_worker_memory(stack.size, SHARED_BYTES, TASK_BYTES)
    else:
        held = 2 * max(count, FEWEST) if method == "linear" else count
        what = f"{count:,} realisations of {stack.size:,} cells"
        require_memory(stack.size * (4 * held + OVERHEAD), what, FEWER)
    setup = set_up(stack, wells, wavelet, variogram, zones, horizons)
    problem, found, labels = setup.problem, setup.calibration, setup.labels
    if not is_lazy(stack):
        arrays = _in_memory(setup, method, count, seed, level, iterations, on_progress or (lambda *_: None))
    elif method == "linear":
        arrays = LazyInversion.of(setup).linear(count, seed, level)
    else:
        arrays = LazyInversion.of(setup).gsi(count, seed, level, iterations)

    numbers = np.array(labels, np.result_type(*map(np.min_scalar_type, labels), np.int8))[problem.zones]
    zone = xr.Variable(stack.dims, numbers)
    units = unit_attrs("impedance")
    variables: dict[str, Any] = {
        **{name: (stack.dims, arrays[name], units) for name in (*STATISTICS, "best", "prior")},
        "zone": zone.chunk(-1) if is_lazy(stack) else zone,
        "seismic_correlation": ("realization", arrays["seismic_correlation"], {"units": "1"}),
        "wavelet": found.wavelet.assign_attrs(source=found.shape),
    }
    if method == "gsi":
        variables["history"] = xr.DataArray(arrays["history"], {"iteration": np.arange(1, iterations + 1)})
        variables["local_correlation"] = (stack.dims, arrays["local_correlation"], {"units": "1"})
    if keep:
        variables["realizations"] = (("realization", *stack.dims), arrays["realizations"], units)
    models = zones_to_json(labels, problem.variograms)
    settings = {"seed": seed, "level": level, "noise": found.noise, "coherent_noise": setup.noise.coherent}
    return xr.Dataset(
        variables,
        {**stack.coords, "realization": np.arange(count)},
        provenance(
            method, **settings, variograms=models, wavelet_source=found.shape, crs=stack.attrs.get("crs")
        ),
    )


def _in_memory(
    setup: Setup, method: str, count: int, seed: int, level: float, iterations: int, report: Progress
) -> dict[str, Any]:
    """The result's arrays by name, from the whole ensemble."""
    problem, update = setup.problem, Update(setup.problem, setup.prior, setup.noise)
    prior, extras = update.kriged(), {}
    if method == "linear":
        cubes, fits = _updated(update, prior, max(count, FEWEST), np.random.default_rng(seed), report)
    else:
        cubes, _, history, local = gsi.run(
            problem, realizations=count, iterations=iterations, seed=seed, on_iteration=report
        )
        fits, extras = gsi.fits(problem, cubes), {"history": history, "local_correlation": local}
    arrays = {"best": cubes[fits[:count].argmax()].copy(), "prior": problem.exact(np.exp(prior))}
    arrays |= {"seismic_correlation": fits[:count], "realizations": cubes[:count]}
    return statistics(cubes, level) | extras | arrays


def _updated(
    update: Update, prior: Singles, count: int, rng: np.random.Generator, report: Progress
) -> tuple[Singles, NDArray]:
    """The cubes of the linear method, and their correlations with the seismic."""
    problem = update.problem
    draws = detrended(problem, update.prior).simulator().run(count, rng)
    np.log(draws, out=draws)
    draws -= draws.mean(-1, keepdims=True)
    cubes, fits, streams = np.empty((count, *prior.shape), np.float32), np.zeros(count), rng.spawn(count)
    mean = np.empty_like(prior)

    def solve_mean() -> None:
        mean[:] = update.mean(prior)

    def solve(number: int) -> None:
        cubes[number] = update.departure(np.ascontiguousarray(draws[..., number]), streams[number])

    for batch in progress(batches(count, BATCH), "Updating cubes"):
        jobs = [solve_mean] * (batch.start == 0) + [partial(solve, number) for number in batch]
        in_parallel(lambda job: job(), jobs)
        fits[batch.start] = problem.fit(np.exp(mean + cubes[batch.start]))
        report(batch.stop, count, float(fits.max()))
    # The mean was solved for to the end, and chance in the departures must not move it.
    mean -= cubes.mean(0)

    def finish(number: int) -> None:
        cubes[number] = problem.exact(np.exp(mean + cubes[number]))
        fits[number] = problem.fit(cubes[number])

    in_parallel(finish, range(count))
    return cubes, fits
