"""What interpreters read from Vp, Vs and density."""

from typing import Any

import numpy as np
import xarray as xr

from geonb.forward.elastic import ELASTIC, require_elastic
from geonb.model.intervals import as_level, deviations
from geonb.model.provenance import provenance

UNITS = {
    "impedance": "kg/m2/s",
    "shear_impedance": "kg/m2/s",
    "vp_vs": "1",
    "poisson": "1",
    "lambda_rho": "Pa kg/m3",
    "mu_rho": "Pa kg/m3",
}

# The powers of Vp, Vs and density in those that are their products.
POWERS = {"impedance": (1, 0, 1), "shear_impedance": (0, 1, 1), "vp_vs": (1, -1, 0), "mu_rho": (0, 2, 2)}

# At this Vp/Vs the bulk modulus is 0 and Poisson's ratio −1.
LEAST_VP_VS = (4 / 3) ** 0.5


def properties(result: xr.Dataset, *, level: float | None = None) -> xr.Dataset:
    """What interpreters read from Vp, Vs and density.

    Parameters
    ----------
    result
        An elastic result or logs, with `vp` and `vs` in m/s and `density` in kg/m³.
    level
        The probability within the central interval. By default the result's own.

    Returns
    -------
    `impedance` and `shear_impedance` in Pa·s/m, `vp_vs`, `poisson`, and `lambda_rho` and `mu_rho` in Pa·kg/m³. With
    a posterior `covariance`, each has its `_low` and `_high`. They allow for the correlation of the three errors,
    which is why impedance is known better than Vp or density.
    """
    vp, vs, density = (require_elastic(result, "result")[name] for name in ELASTIC)
    values = {"impedance": vp * density, "shear_impedance": vs * density, "vp_vs": vp / vs}
    values["poisson"], values["mu_rho"] = _poisson(values["vp_vs"]), values["shear_impedance"] ** 2
    values["lambda_rho"] = values["impedance"] ** 2 - 2 * values["mu_rho"]
    if "covariance" in result:
        level = as_level(result.attrs.get("level", 0.9) if level is None else level)
        z, covariance = deviations(level), posterior_covariance(result)
        for side, reach in (("low", -z), ("high", z)):
            for name, powers in POWERS.items():
                values[f"{name}_{side}"] = values[name] * np.exp(
                    reach * _product(covariance, powers, powers) ** 0.5
                )
            values[f"poisson_{side}"] = _poisson(values[f"vp_vs_{side}"])
            values[f"lambda_rho_{side}"] = _lambda_rho(
                values["impedance"] ** 2, values["mu_rho"], covariance, reach
            )
    variables = {
        key: values[key]
        .astype(np.result_type(vp, np.float32))
        .drop_attrs(deep=False)
        .assign_attrs(units=unit)
        for name, unit in UNITS.items()
        for key in (name, f"{name}_low", f"{name}_high")
        if key in values
    }
    settings = {"level": level if "covariance" in result else None, "crs": result.attrs.get("crs")}
    return xr.Dataset(variables, attrs=provenance("properties", **settings))


def posterior_covariance(result: xr.Dataset) -> xr.DataArray:
    """The covariance of ln Vp, ln Vs and ln density, on its last two dimensions."""
    return result["covariance"].transpose(..., "parameter", "parameter2")


def _poisson(vp_vs: xr.DataArray) -> xr.DataArray:
    square = vp_vs.clip(LEAST_VP_VS) ** 2
    return (square - 2) / (2 * square - 2)


def _product(covariance: xr.DataArray, first: tuple[int, ...], second: tuple[int, ...]) -> xr.DataArray:
    """The covariance of the logarithms of two products of powers."""
    weights = xr.DataArray(np.outer(first, second).astype(np.float32), dims=covariance.dims[-2:])
    return (covariance * weights).sum(weights.dims, skipna=False)


def _lambda_rho(p: Any, s: Any, covariance: xr.DataArray, reach: float) -> Any:
    """A quantile of p − 2s, both log-normal: its extreme on the ellipse `reach` deviations out (Hasofer-Lind)."""
    first, second = (2, 0, 2), POWERS["mu_rho"]
    pp, ps, ss = (_product(covariance, *pair) for pair in ((first, first), (first, second), (second, second)))
    at_p, at_s = p, s
    for _ in range(3):
        ratio = 2 * at_s / at_p
        step = reach / np.sqrt((pp - 2 * ratio * ps + ratio**2 * ss).clip(1e-20))
        at_p, at_s = p * np.exp(step * (pp - ratio * ps)), s * np.exp(step * (ps - ratio * ss))
    return at_p - 2 * at_s
