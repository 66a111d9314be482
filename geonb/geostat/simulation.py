"""Realisations of impedance between wells, by sequential simulation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_count, as_number, require_choice, warn
from geonb._core.memory import require_memory
from geonb._core.typing import Singles
from geonb.chunked.tiles import is_lazy
from geonb.geostat.batches import TOGETHER, Graph, batches, require_worker_memory
from geonb.geostat.fitting import fit_variograms
from geonb.geostat.samples import cells_and_zones
from geonb.geostat.simulator import MOST_CELLS, Simulator
from geonb.geostat.variogram import Variogram, by_zone, zones_to_json
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, require_same_grid
from geonb.model.units import unit_attrs

MOST_NEIGHBOURS = 256
# Bytes that a cell takes beside its realisations: zones, a secondary variable and their temporaries.
OVERHEAD = 48
# Logs this many times rougher than a Gaussian variogram make its kriging overshoot.
ROUGHER = 5

FEWER = (
    "Ask for fewer realizations, or crop the grid to the reservoir's interval and area. On a grid that is read in "
    "`chunks` they are made a few at a time, as they are saved."
)


def simulate(
    wells: xr.Dataset,
    like: xr.DataArray,
    variogram: Variogram | Mapping[int, Variogram] | None = None,
    *,
    zones: xr.DataArray | NDArray | None = None,
    horizons: xr.Dataset | None = None,
    realizations: int = 1,
    seed: int | None = None,
    method: str = "dss",
    secondary: xr.DataArray | None = None,
    correlation: xr.DataArray | float | None = None,
    neighbours: int = 16,
) -> xr.DataArray:
    """Equally likely realisations of impedance, each exact at the wells.

    Each zone keeps the histogram of its own logs, and its own variogram.

    Parameters
    ----------
    wells
        Tied wells, with `impedance` in Pa·s/m on (well, twt).
    like
        A line or cube in two-way time, which gives the grid.
    variogram
        That of impedance: one, or a dict by zone. By default it is fitted to the wells.
    zones
        Whole numbers on the grid, such as `from_horizons` gives. None is one zone.
    horizons
        Times in s on the grid's traces. With them, or with zones made from them, correlation follows the layers.
    realizations
        How many to make.
    seed
        Makes the result repeatable, whatever the number of threads. Without one, a new one is recorded.
    method
        "dss", direct sequential simulation, keeps a zone's mean and variance. "sgs", sequential Gaussian
        simulation, keeps the whole shape of its histogram.
    secondary
        A variable on the same grid, in any unit, which steers the result by collocated cokriging wherever it is not
        NaN.
    correlation
        That of `secondary` with impedance within a zone, as a number or a grid. By default, that at the wells.
    neighbours
        How many cells each node is kriged from, up to 256.

    Returns
    -------
    Impedance in Pa·s/m, on `realization` and the dimensions of `like`. If any grid is Dask-backed so is the result,
    with a chunk for each few realisations and the same values.

    References
    ----------
    Soares (2001); Oz et al. (2003).

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from geonb import geostat
    >>> twt = 0.004 * np.arange(40)
    >>> like = xr.DataArray(np.zeros((20, 40)), {"cdp": np.arange(20), "twt": twt})
    >>> log = 6e6 + 5e5 * np.sin(60 * twt)
    >>> wells = xr.Dataset({"impedance": (("well", "twt"), [log])}, {"cdp": ("well", [5]), "twt": twt})
    >>> variogram = geostat.Variogram("spherical", {"cdp": 15, "twt": 6})
    >>> lines = geostat.simulate(wells, like, variogram, realizations=3, seed=0)
    >>> dict(lines.sizes)
    {'realization': 3, 'cdp': 20, 'twt': 40}
    >>> np.allclose(lines.sel(cdp=5), log)
    True
    """
    like = as_stack(like, "like")
    require_choice(method, ("dss", "sgs"), "method")
    realizations = as_count(realizations, "realizations")
    neighbours = as_count(neighbours, "neighbours", most=MOST_NEIGHBOURS)
    seed = as_seed(seed)
    lazy = is_lazy(
        *(grid for grid in (like, zones, secondary, correlation) if isinstance(grid, xr.DataArray))
    )
    if lazy:
        require_worker_memory(like.size, OVERHEAD, 8 * TOGETHER)
    else:
        what = f"{realizations:,} realisations of {like.size:,} cells"
        require_memory(like.size * (4 * realizations + OVERHEAD), what, FEWER)
    if like.size > MOST_CELLS:
        raise InputError(f"like has {like.size:,} cells, and {MOST_CELLS:,} is the most. Crop it.")
    (cells, values, _), numbers, labels, shifts = cells_and_zones(wells, like, zones, horizons)
    if secondary is None and correlation is not None:
        raise InputError(
            "correlation is that of a secondary variable, but none is given. Give `secondary` too."
        )
    guide = None if secondary is None else _on_grid(secondary, like, "secondary")
    strength = _as_correlation(correlation, like)
    if variogram is None:
        variogram = fit_variograms(wells, like=like, zones=zones, horizons=horizons)
    variograms = by_zone(variogram, labels, like.dims)

    inputs = (like.dims, cells, values, numbers, shifts, variograms), method == "dss", neighbours
    simulator = _simulator(*inputs)
    _warn_if_too_smooth(simulator, variograms, labels)
    if lazy:
        graph, groups = Graph(), batches(realizations)
        shared = graph.task(_simulator, *inputs)
        steer = graph.task(_collocated, shared, guide, strength, labels)
        parts = [graph.task(_realisations, shared, steer, seed, some) for some in groups]
        ensemble: Any = graph.array(parts, [len(some) for some in groups], like.shape)
    else:
        ensemble = _realisations(
            simulator, _collocated(simulator, guide, strength, labels), seed, range(realizations)
        )
    models = zones_to_json(labels, variograms)
    name = method if guide is None else f"co-{method}"
    return xr.DataArray(
        ensemble,
        {**like.coords, "realization": np.arange(realizations)},
        ("realization", *like.dims),
        "impedance",
        unit_attrs("impedance")
        | provenance(name, seed=seed, neighbours=neighbours, variograms=models, crs=like.attrs.get("crs")),
    )


def as_seed(seed: int | None) -> int:
    """The user's seed, or a new one that a result can record."""
    return int(np.random.default_rng().integers(2**31)) if seed is None else as_count(seed, "seed", least=0)


def _simulator(grid: tuple, direct: bool, neighbours: int) -> Simulator:
    return Simulator(*grid, direct=direct, neighbours=neighbours)


def _realisations(simulator: Simulator, secondary: Singles | None, seed: int, numbers: range) -> Singles:
    rng = np.random.default_rng(seed)
    return np.moveaxis(simulator.run(len(numbers), rng, secondary, first=numbers.start), -1, 0)


def _warn_if_too_smooth(simulator: Simulator, variograms: list[Variogram], labels: list[int]) -> None:
    cells, zones = simulator.cells, simulator.zones[simulator.cells]
    pairs = (np.diff(cells) == 1) & (cells[1:] % simulator.shape[-1] > 0) & (np.diff(zones) == 0)
    for zone, (label, variogram) in enumerate(zip(labels, variograms, strict=True)):
        steps = np.diff(simulator.standard)[pairs & (zones[1:] == zone)]
        if variogram.model == "gaussian" and steps.size:
            found, modelled = np.mean(steps**2) / 2, variogram.along("twt", 1)
            if found > ROUGHER * modelled:
                warn(
                    f"Zone {label}: at one sample the logs' variogram is {found:.2g} of the sill, but the Gaussian "
                    f"model's is {modelled:.2g}, so the realisations will vary too much. Add a nugget, or use a "
                    "spherical model."
                )


def _on_grid(data: object, like: xr.DataArray, name: str) -> Any:
    grid = as_stack(data, name)
    require_same_grid(grid, like, name)
    return grid.data


def _as_correlation(correlation: object, like: xr.DataArray) -> Any:
    """A number, or a grid. That of a lazy one is checked when it is read."""
    if correlation is None:
        return None
    if isinstance(correlation, xr.DataArray) and correlation.ndim:
        values = _on_grid(correlation, like, "correlation")
        return values if is_lazy(correlation) else _within_one(values)
    return _within_one(np.array([as_number(correlation, "correlation")]))


def _within_one(correlation: NDArray) -> NDArray:
    """Flat, with 0 for NaN."""
    values = np.nan_to_num(correlation).ravel()
    if (largest := np.abs(values).max()) > 1:
        raise InputError(f"correlation must lie from -1 to 1, but its size reaches {largest:g}.")
    return values


def _collocated(
    simulator: Simulator, guide: NDArray | None, strength: NDArray | None, labels: list[int]
) -> Singles | None:
    """The secondary variable in each zone's standard units, beside its correlation."""
    if guide is None:
        return None
    guide = guide.ravel()
    strength = None if strength is None else np.broadcast_to(_within_one(strength), guide.size)
    pairs = np.zeros((guide.size, 2), np.float32)
    for zone, label in enumerate(labels):
        inside = (simulator.zones == zone) & np.isfinite(guide)
        if not inside.any() or guide[inside].min() == guide[inside].max():
            continue
        pairs[inside, 0] = simulator.standardise(guide[inside])
        if strength is not None:
            pairs[inside, 1] = strength[inside]
            continue
        logged = inside[simulator.cells]
        both = np.array([simulator.standard[logged], pairs[simulator.cells[logged], 0]])
        if logged.sum() < 3 or not np.ptp(both, axis=1).all():
            raise InputError(
                f"In zone {label} too few log samples meet the secondary variable to correlate them. "
                "Set `correlation`."
            )
        pairs[inside, 1] = np.corrcoef(both)[0, 1]
    return pairs
