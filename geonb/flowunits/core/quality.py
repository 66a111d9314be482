"""Reservoir quality from porosity (a fraction) and permeability (mD). NaN in gives NaN out."""

import numpy as np
from numpy.typing import ArrayLike

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats

# RQI in µm for permeability in mD (Amaefule et al., 1993).
RQI_MICRONS = 0.0314


def reservoir_quality_index(porosity: ArrayLike, permeability: ArrayLike) -> Floats:
    """RQI in µm: ``0.0314 √(k/φ)``."""
    return RQI_MICRONS * np.sqrt(positive(permeability) / positive(as_fraction(porosity)))


def flow_zone_indicator(porosity: ArrayLike, permeability: ArrayLike) -> Floats:
    """FZI in µm. Rocks with equal FZI share a pore geometry (Amaefule et al., 1993)."""
    phi = as_fraction(porosity)
    return reservoir_quality_index(phi, permeability) * (1 - phi) / positive(phi)


def permeability_from_fzi(porosity: ArrayLike, fzi: ArrayLike) -> Floats:
    """Permeability in mD: ``1014 FZI² φ³ / (1 − φ)²``."""
    phi = as_fraction(porosity)
    return np.square(np.asarray(fzi, dtype=np.float64) / RQI_MICRONS) * phi**3 / (1 - phi) ** 2


def winland_r35(porosity: ArrayLike, permeability: ArrayLike) -> Floats:
    """Pore-throat radius in µm at 35% mercury saturation, by Winland's regression."""
    return 10**0.732 * positive(permeability) ** 0.588 * (100 * positive(as_fraction(porosity))) ** -0.864


def as_fraction(values: ArrayLike, name: str = "porosity") -> Floats:
    """Fractions from 0 to 1. Percent is converted and impossible values become NaN, each with a warning."""
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers. Correct or blank the cells that hold text.") from None
    numbers = from_percent(numbers, name)
    # A log in tight rock scatters a little below zero.
    impossible = (numbers >= 1) | (numbers < -0.1)
    if impossible.any():
        warn(
            f"{name}: {impossible.sum()} values are no fractions (first: {numbers[impossible][0]:g}), and give NaN."
        )
    return np.where(impossible, np.nan, np.maximum(numbers, 0))


def from_percent(numbers: Floats, name: str) -> Floats:
    """Divide by 100, with a warning, if more than a quarter of the values exceed 1."""
    given = numbers[numbers > 0]
    if 4 * (given > 1).sum() <= given.size:
        return numbers
    small = f" Check the {(given < 0.5).sum()} values under 0.5, which may have been fractions."
    warn(
        f"{name} is typically {np.median(given):g}, so it was taken as percent and divided by 100."
        + small * bool((given < 0.5).mean() > 0.1)
    )
    return numbers / 100


def positive(values: ArrayLike) -> Floats:
    """The values, with NaN for any that has no logarithm."""
    numbers = np.asarray(values, dtype=np.float64)
    return np.where((numbers > 0) & np.isfinite(numbers), numbers, np.nan)
