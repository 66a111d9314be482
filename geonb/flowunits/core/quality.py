"""Reservoir quality from porosity (a fraction) and permeability (mD). NaN in gives NaN out."""

import numpy as np
from numpy.typing import ArrayLike

from geonb._core.typing import Floats
from geonb.flowunits.values import as_fraction, positive

# RQI in µm for permeability in mD (Amaefule et al., 1993).
RQI_MICRONS = 0.0314


def reservoir_quality_index(porosity: ArrayLike, permeability: ArrayLike) -> Floats:
    """Reservoir quality index (RQI): ``0.0314 √(k/φ)``.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    permeability
        In mD.

    Returns
    -------
    RQI in µm, NaN where either input is NaN or not positive.

    References
    ----------
    Amaefule et al. (1993), SPE 26436.
    """
    return RQI_MICRONS * np.sqrt(positive(permeability) / positive(as_fraction(porosity)))


def flow_zone_indicator(porosity: ArrayLike, permeability: ArrayLike) -> Floats:
    """Flow zone indicator (FZI), which is equal for rocks that share a pore geometry.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    permeability
        In mD.

    Returns
    -------
    FZI in µm, NaN where either input is NaN or not positive.

    References
    ----------
    Amaefule et al. (1993), SPE 26436.

    Examples
    --------
    >>> from geonb import flowunits
    >>> float(flowunits.flow_zone_indicator(0.2, 100).round(2))
    2.81
    """
    phi = as_fraction(porosity)
    return reservoir_quality_index(phi, permeability) * (1 - phi) / positive(phi)


def permeability_from_fzi(porosity: ArrayLike, fzi: ArrayLike) -> Floats:
    """Permeability from porosity and the flow zone indicator: ``1014 FZI² φ³ / (1 − φ)²``.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    fzi
        In µm.

    Returns
    -------
    Permeability in mD, NaN where either input is.

    References
    ----------
    Amaefule et al. (1993), SPE 26436.
    """
    phi = as_fraction(porosity)
    return np.square(np.asarray(fzi, dtype=np.float64) / RQI_MICRONS) * phi**3 / (1 - phi) ** 2


def winland_r35(porosity: ArrayLike, permeability: ArrayLike) -> Floats:
    """Pore-throat radius at 35% mercury saturation, by Winland's regression.

    Parameters
    ----------
    porosity
        Fraction of the bulk volume. Percent is converted, with a warning.
    permeability
        In mD.

    Returns
    -------
    R35 in µm, NaN where either input is NaN or not positive.
    """
    return 10**0.732 * positive(permeability) ** 0.588 * (100 * positive(as_fraction(porosity))) ** -0.864
