"""Density contrasts that change with depth: sediment minus basement in kg/m³, at metres below the ground."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from geonb._core.errors import InputError, as_number
from geonb._core.typing import Floats

Contrast = float | Callable[[Floats], ArrayLike] | xr.DataArray | pd.Series


@dataclass(frozen=True)
class DensityLaw:
    """A function of depth, with the words that describe it in a result."""

    function: Callable[[Floats], ArrayLike]
    description: str
    is_constant: bool = False

    def __call__(self, depth: ArrayLike) -> Floats:
        depth = np.asarray(depth, dtype=float)
        values = np.zeros_like(depth) + np.asarray(self.function(depth))
        if not np.isfinite(values).all():
            raise InputError(f"density_contrast is not finite at {depth[~np.isfinite(values)].min():g} m.")
        return values


def constant(contrast: float) -> DensityLaw:
    return DensityLaw(lambda _: contrast, f"{contrast:g}", is_constant=True)


def exponential(contrast: float, length: float, *, deep: float = 0) -> DensityLaw:
    """A density contrast that decays exponentially with depth z: ``deep + contrast · exp(−z / length)``.

    Parameters
    ----------
    contrast
        The part that decays, at the surface, in kg/m³.
    length
        The depth in m over which that part falls by a factor of e.
    deep
        The contrast at great depth, in kg/m³.

    Returns
    -------
    A function from depth in m to the contrast in kg/m³, to pass as `density_contrast`.

    References
    ----------
    Cordell (1973).
    """
    length = _length(length)
    return DensityLaw(
        lambda z: deep + contrast * np.exp(-z / length), f"{deep:g} {contrast:+g} exp(-z/{length:g})"
    )


def hyperbolic(contrast: float, length: float) -> DensityLaw:
    """A density contrast that decays with depth z as ``Δρ₀ L² / (L + z)²``.

    Parameters
    ----------
    contrast
        Δρ₀, sediment minus basement at the surface, in kg/m³.
    length
        L, the depth in m at which a quarter of it is left.

    Returns
    -------
    A function from depth in m to the contrast in kg/m³, to pass as `density_contrast`.

    References
    ----------
    Litinsky (1989).
    """
    length = _length(length)
    return DensityLaw(lambda z: contrast / (1 + z / length) ** 2, f"{contrast:g}/(1 + z/{length:g})^2")


def parabolic(contrast: float, gradient: float) -> DensityLaw:
    """A density contrast that decays with depth z as ``Δρ₀³ / (Δρ₀ − αz)²``.

    Parameters
    ----------
    contrast
        Δρ₀, sediment minus basement at the surface, in kg/m³.
    gradient
        α, in kg/m³ a metre, and of the other sign than `contrast`.

    Returns
    -------
    A function from depth in m to the contrast in kg/m³, to pass as `density_contrast`.
    """
    if contrast * gradient > 0:
        raise InputError(
            "A parabolic law's contrast and gradient need opposite signs, or it grows without limit."
        )
    return hyperbolic(contrast, -contrast / gradient) if gradient else constant(contrast)


def polynomial(*coefficients: float) -> DensityLaw:
    """A density contrast that is a polynomial in depth z: ``c₀ + c₁z + c₂z² + …``.

    Parameters
    ----------
    *coefficients
        c₀, c₁ and so on, for kg/m³ with z in m.

    Returns
    -------
    A function from depth in m to the contrast in kg/m³, to pass as `density_contrast`.
    """
    terms = " ".join(f"{c:+g} z^{power}" for power, c in enumerate(coefficients))
    return DensityLaw(np.polynomial.Polynomial(coefficients), terms)


def tabulated(depth: ArrayLike, contrast: ArrayLike) -> DensityLaw:
    """A density contrast from a table: straight lines between its rows, and constant beyond its ends.

    Parameters
    ----------
    depth
        In m below the ground, increasing. A repeated depth is a step.
    contrast
        Sediment minus basement at each depth, in kg/m³.

    Returns
    -------
    A function from depth in m to the contrast in kg/m³, to pass as `density_contrast`.
    """
    z, values = np.asarray(depth, dtype=float), np.asarray(contrast, dtype=float)
    if z.ndim != 1 or not z.size or z.shape != values.shape or not (np.diff(z) >= 0).all():
        raise InputError("A density table needs increasing depths, and one contrast for each.")
    return DensityLaw(lambda at: np.interp(at, z, values), f"table of {z.size} rows down to {z[-1]:g} m")


def as_law(given: Contrast | None) -> DensityLaw:
    """A number, a function of depth, or a table indexed by depth."""
    if isinstance(given, DensityLaw):
        law = given
    elif isinstance(given, xr.DataArray) and given.ndim:
        if given.dims != ("depth",):
            raise InputError(f"density_contrast may vary with 'depth' alone, but is on {given.dims}.")
        law = tabulated(given["depth"], given)
    elif isinstance(given, pd.Series):
        law = tabulated(given.index, given)
    elif callable(given):
        law = DensityLaw(given, "a function of depth")
    else:
        law = constant(as_number(given, "density_contrast"))
    probe = law(np.array([0.0, 100.0, 500.0]))
    if abs(probe).max() < 5:
        raise InputError(
            f"density_contrast is {probe[0]:g}, which looks like g/cm³. Give it in kg/m³, such as -400."
        )
    if abs(probe[0]) > 3500 or abs(probe[1]) > 1e4:
        raise InputError(
            f"density_contrast reaches {max(probe, key=abs):g} kg/m³. A law takes depths in metres."
        )
    return law


def _length(length: float) -> float:
    if as_number(length, "length", above=0) < 20:
        raise InputError(
            f"The density law's length is {length:g}, which looks like kilometres. Give it in metres."
        )
    return float(length)
