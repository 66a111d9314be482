"""Permeability and flow units throughout a volume, from predicted FZI and porosity."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import special

from geonb._core.arrays import rms
from geonb._core.errors import InputError
from geonb.chunked.derived import by_trace
from geonb.chunked.tiles import Output
from geonb.flowunits.core.quality import permeability_from_fzi
from geonb.flowunits.core.units import as_bounds
from geonb.flowunits.scores import central_interval
from geonb.model.intervals import deviations
from geonb.model.provenance import provenance
from geonb.model.seismic import require_same_grid
from geonb.model.units import unit_attrs

POROSITIES = (1e-3, 0.6)

# Bytes that a sample takes, with the temporaries.
SIZE = 56


def permeability_volumes(
    fzi: xr.Dataset, porosity: xr.Dataset, bounds: ArrayLike | None = None
) -> xr.Dataset:
    """Permeability and flow units throughout a volume, from predicted FZI and porosity.

    The interval comes from the two errors together at the held-out wells, so it allows for their correlation.

    Parameters
    ----------
    fzi, porosity
        The results of `from_seismic` for ``"fzi"`` and ``"porosity"``. Lazy volumes give lazy ones.
    bounds
        The FZI between neighbouring flow units, in µm.

    Returns
    -------
    ``permeability`` in mD, with ``_low`` and ``_high``.
        With `bounds` it also has each sample's ``unit``, numbered from 1 for the lowest FZI, and
        ``unit_probability``, the chance that the true FZI lies within that unit.

    References
    ----------
    Amaefule et al. (1993), SPE 26436.
    """
    for name, result in ("fzi", fzi), ("porosity", porosity):
        if not isinstance(result, xr.Dataset) or not {name, "held_out", "measured"} <= set(result):
            raise InputError(f"{name} must be the result of from_seismic(seismic, wells, {name!r}).")
    indicator = fzi["fzi"]
    require_same_grid(porosity["porosity"], indicator, "porosity")
    logs = xr.align(fzi[["measured", "held_out"]], porosity[["measured", "held_out"]])
    true, found = (
        np.log(_permeability(*(each[key].to_numpy() for each in logs))) for key in ("measured", "held_out")
    )
    misses = (true - found)[np.isfinite(true - found)]
    if misses.size < 10:
        raise InputError(
            "FZI and porosity were logged together at too few samples to give permeability an interval."
        )
    level = float(fzi.attrs["level"])
    low, high = central_interval(misses, level)
    factors = [np.float32(np.exp(shift)) for shift in (0, min(low, 0), max(high, 0))]
    sizes = indicator.sizes
    outputs = {
        f"permeability{end}": Output(sizes, unit_attrs("permeability")) for end in ("", "_low", "_high")
    }
    if bounds is not None:
        outputs |= {"unit": Output(sizes), "unit_probability": Output(sizes, {"units": "1"})}
    miss = np.nanquantile(np.abs(np.log(fzi["measured"] / fzi["held_out"])), 0.9)
    std = float(miss / deviations(0.9))
    work = partial(_volumes, factors, None if bounds is None else as_bounds(bounds), std)
    inputs = [indicator, porosity["porosity"].transpose(*indicator.dims)]
    variables = by_trace(work, inputs, outputs, SIZE, "The permeability")
    error = float(rms(misses) / np.log(10))
    return xr.Dataset(
        variables, indicator.coords, provenance("kozeny", level=level, error=error, crs=fzi.attrs.get("crs"))
    )


def _volumes(
    factors: list[np.float32], bounds: NDArray | None, std: float, fzi: NDArray, porosity: NDArray
) -> list[NDArray]:
    values = _permeability(fzi, porosity).astype(np.float32)
    units = () if bounds is None else _units(fzi, bounds, std)
    return [*(values * factor for factor in factors), *units]


def _permeability(fzi: NDArray, porosity: NDArray) -> NDArray:
    return permeability_from_fzi(porosity.clip(*POROSITIES), fzi)


def _units(fzi: NDArray, inner: NDArray, std: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    edges = np.r_[-np.inf, np.log(inner), np.inf].astype(np.float32)
    unit = np.searchsorted(inner, fzi, side="right")
    below, above = (
        special.ndtr((edges[unit + side] - np.log(fzi)) / np.float32(std + 1e-9)) for side in (0, 1)
    )
    return np.where(np.isnan(fzi), np.nan, unit + 1).astype(np.float32), (above - below).astype(np.float32)
