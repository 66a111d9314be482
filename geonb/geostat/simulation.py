"""Realisations of impedance between wells, by sequential simulation."""

import json
from collections.abc import Mapping
from numbers import Integral

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.geostat.fitting import fit_variograms
from geonb.geostat.layers import layer_shifts
from geonb.geostat.samples import well_cells
from geonb.geostat.simulator import MOST_CELLS, Simulator
from geonb.geostat.variogram import Variogram, by_zone
from geonb.geostat.zones import as_zones, require_samples
from geonb.kernels.sequential import Singles
from geonb.model.errors import InputError, as_number, require_choice, warn
from geonb.model.memory import require_memory
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, require_same_grid
from geonb.model.units import unit_attrs

MOST_NEIGHBOURS = 256
# Bytes that a cell takes beside its realisations: zones, a secondary variable and their temporaries.
OVERHEAD = 48
# Logs this many times rougher than a Gaussian variogram make its kriging overshoot.
ROUGHER = 5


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
    """Equally likely impedance on `realization` and the dimensions of `like`, each exact at the wells.

    Each of the `zones` keeps the histogram of its own logs and its own `variogram`, which is that of impedance
    and is fitted to the wells if not given. With `horizons`, or zones made from them, correlation follows the
    layers. ``method="dss"``, direct sequential simulation (Soares, 2001), keeps a zone's mean and variance;
    ``"sgs"``, sequential Gaussian simulation, keeps the whole shape of its histogram.

    A `secondary` variable on the same grid, in any unit, steers the result by collocated cokriging wherever it is
    not NaN. Its `correlation` with impedance within a zone is a number or a grid; by default, that at the wells.
    """
    like = as_stack(like, "like")
    require_choice(method, ("dss", "sgs"), "method")
    realizations = as_count(realizations, "realizations")
    neighbours = as_count(neighbours, "neighbours", most=MOST_NEIGHBOURS)
    seed = as_seed(seed)
    require_memory(
        like.size * (4 * realizations + OVERHEAD),
        f"{realizations:,} realisations of {like.size:,} cells",
        FEWER,
    )
    if like.size > MOST_CELLS:
        raise InputError(
            f"like has {like.size:,} cells, and {MOST_CELLS:,} is the most. Crop it with .sel(...)."
        )
    cells, values, _ = well_cells(wells, like)
    numbers, labels = as_zones(zones, like)
    require_samples(numbers.ravel()[cells], labels)
    shifts = layer_shifts(zones, like, horizons)
    if secondary is None and correlation is not None:
        raise InputError(
            "correlation is that of a secondary variable, but none is given. Pass secondary= too."
        )
    guide = None if secondary is None else _on_grid(secondary, like, "secondary")
    strength = _as_correlation(correlation, like)
    if variogram is None:
        variogram = fit_variograms(wells, like=like, zones=zones, horizons=horizons)
    variograms = by_zone(variogram, labels, like.dims)

    simulator = Simulator(
        like.dims, cells, values, numbers, shifts, variograms, direct=method == "dss", neighbours=neighbours
    )
    _warn_if_too_smooth(simulator, variograms, labels)
    collocated = None if guide is None else _collocated(simulator, guide, strength, labels)
    ensemble = simulator.run(realizations, np.random.default_rng(seed), collocated)
    models = json.dumps({label: each.to_dict() for label, each in zip(labels, variograms, strict=True)})
    name = method if guide is None else f"co-{method}"
    return xr.DataArray(
        np.moveaxis(ensemble, -1, 0),
        {**like.coords, "realization": np.arange(realizations)},
        ("realization", *like.dims),
        "impedance",
        unit_attrs("impedance")
        | provenance(name, seed=seed, neighbours=neighbours, variograms=models, crs=like.attrs.get("crs")),
    )


def as_seed(seed: int | None) -> int:
    """The user's seed, or a new one that a result can record."""
    return int(np.random.default_rng().integers(2**31)) if seed is None else as_count(seed, "seed", least=0)


def as_count(value: object, name: str, *, least: int = 1, most: int = 2**63 - 1) -> int:
    """A whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, but is {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, but is {value}.")
    return int(value)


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


def _on_grid(data: object, like: xr.DataArray, name: str) -> NDArray:
    grid = as_stack(data, name)
    require_same_grid(grid, like, name)
    return grid.to_numpy().ravel()


def _as_correlation(correlation: object, like: xr.DataArray) -> NDArray | None:
    """Flat, with 0 for a grid's NaN."""
    if correlation is None:
        return None
    if isinstance(correlation, xr.DataArray) and correlation.ndim:
        values = np.nan_to_num(_on_grid(correlation, like, "correlation"))
    else:
        values = np.array([as_number(correlation, "correlation")])
    if (largest := np.abs(values).max()) > 1:
        raise InputError(f"correlation must lie from -1 to 1, but its size reaches {largest:g}.")
    return np.broadcast_to(values, like.size)


def _collocated(simulator: Simulator, guide: NDArray, strength: NDArray | None, labels: list[int]) -> Singles:
    """The secondary variable in each zone's standard units, beside its correlation."""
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
                "Pass correlation=."
            )
        pairs[inside, 1] = np.corrcoef(both)[0, 1]
    return pairs
