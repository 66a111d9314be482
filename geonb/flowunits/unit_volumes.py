"""Permeability and flow units throughout a volume, from predicted FZI and porosity."""

from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import special

from geonb.model.errors import InputError
from geonb.model.provenance import provenance
from geonb.model.seismic import require_same_grid
from geonb.model.units import unit_attrs

# In mD for FZI in µm (Amaefule et al., 1993).
KOZENY = 1014.0

POROSITIES = (1e-3, 0.6)


def permeability_volumes(
    fzi: xr.Dataset, porosity: xr.Dataset, bounds: ArrayLike | None = None
) -> xr.Dataset:
    """`permeability` with `_low` and `_high`, from the results of `from_seismic` for "fzi" and "porosity".

    The interval comes from the two errors together at the held-out wells, so it allows for their correlation. With
    the FZI `bounds` between flow units, in µm, it also gives each sample's `unit`, numbered from 1 for the lowest FZI,
    and `unit_probability`, the chance that the true FZI lies within that unit.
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
    low, high = np.quantile(misses, [0.5 - level / 2, 0.5 + level / 2]).tolist()
    values = _permeability(indicator.to_numpy(), porosity["porosity"].transpose(*indicator.dims).to_numpy())
    variables: dict[str, Any] = {
        f"permeability{end}": (indicator.dims, values * np.float32(np.exp(shift)), unit_attrs("permeability"))
        for end, shift in (("", 0), ("_low", min(low, 0)), ("_high", max(high, 0)))
    }
    if bounds is not None:
        spread = np.nanquantile(
            np.abs(np.log(fzi["measured"] / fzi["held_out"])), 0.9
        ) / NormalDist().inv_cdf(0.95)
        unit, chance = _units(indicator.to_numpy(), bounds, float(spread))
        variables |= {
            "unit": (indicator.dims, unit),
            "unit_probability": (indicator.dims, chance, {"units": "1"}),
        }
    error = float(np.sqrt(np.square(misses).mean()) / np.log(10))
    return xr.Dataset(
        variables, indicator.coords, provenance("kozeny", level=level, error=error, crs=fzi.attrs.get("crs"))
    )


def _permeability(fzi: NDArray, porosity: NDArray) -> NDArray:
    phi = porosity.clip(*POROSITIES)
    return KOZENY * fzi**2 * phi**3 / (1 - phi) ** 2


def _units(fzi: NDArray, bounds: ArrayLike, spread: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    inner = np.atleast_1d(np.asarray(bounds, dtype=np.float64))
    if inner.ndim != 1 or not (np.diff(inner, prepend=0) > 0).all():
        raise InputError(f"bounds must be positive FZI values in increasing order, but are {inner.tolist()}.")
    edges, unit = (
        np.r_[-np.inf, np.log(inner), np.inf].astype(np.float32),
        np.searchsorted(inner, fzi, side="right"),
    )
    below, above = (
        special.ndtr((edges[unit + side] - np.log(fzi)) / np.float32(spread + 1e-9)) for side in (0, 1)
    )
    return np.where(np.isnan(fzi), np.nan, unit + 1).astype(np.float32), (above - below).astype(np.float32)
