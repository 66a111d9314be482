"""Reservoir quality from porosity (a fraction) and permeability (mD). NaN in gives NaN out."""

import numpy as np
from numpy.typing import ArrayLike

from geonb._core.typing import Floats
from geonb.flowunits.values import as_fraction, positive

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
