"""Brine, oil and gas at reservoir conditions, by the fits of Batzle and Wang (1992).

Temperatures are in °C and pressures in Pa. The fits themselves are written in MPa and g/cm³.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval2d

MEGA = 1e6
GAS_CONSTANT = 8.31446

# The speed of sound in water, by powers of temperature (rows) and of pressure (columns).
WATER_SPEED = np.array(
    [
        [1402.85, 1.524, 3.437e-3, -1.197e-5],
        [4.871, -0.0111, 1.739e-4, -1.628e-6],
        [-0.04783, 2.747e-4, -2.135e-6, 1.237e-8],
        [1.487e-4, -6.503e-7, -1.455e-8, 1.327e-10],
        [-2.197e-7, 7.987e-10, 5.230e-11, -4.614e-13],
    ]
)


class Fluid(NamedTuple):
    """A pore fluid, as numbers or as arrays.

    Parameters
    ----------
    modulus
        The bulk modulus, in Pa.
    density
        In kg/m³.
    """

    modulus: Any
    density: Any


def brine(temperature: Any, pressure: Any, salinity: float = 0.05) -> Fluid:
    """Salt water at reservoir conditions.

    Parameters
    ----------
    temperature
        In °C: a number or an array.
    pressure
        The pore pressure in Pa: a number or an array.
    salinity
        The mass fraction of sodium chloride.

    Returns
    -------
    Its bulk modulus in Pa and density in kg/m³.

    References
    ----------
    Batzle and Wang (1992).
    """
    t, p, s = temperature, pressure / MEGA, salinity
    heating = -80 * t - 3.3 * t**2 + 0.00175 * t**3
    squeezing = p * (489 - 2 * t + 0.016 * t**2 - 1.3e-5 * t**3 - 0.333 * p - 0.002 * t * p)
    salt = 300 * p - 2400 * p * s + t * (80 + 3 * t - 3300 * s - 13 * p + 47 * p * s)
    density = 1000 * (1 + 1e-6 * (heating + squeezing) + s * (0.668 + 0.44 * s + 1e-6 * salt))
    speed = (
        polyval2d(t + 0 * p, p + 0 * t, WATER_SPEED)
        + s * (1170 - 9.6 * t + 0.055 * t**2 - 8.5e-5 * t**3 + 2.6 * p - 0.0029 * t * p - 0.0476 * p**2)
        + s**1.5 * (780 - 10 * p + 0.16 * p**2)
        - 1820 * s**2
    )
    return Fluid(density * speed**2, density)


def gas(temperature: Any, pressure: Any, gravity: float = 0.6) -> Fluid:
    """Natural gas at reservoir conditions.

    Parameters
    ----------
    temperature
        In °C: a number or an array.
    pressure
        The pore pressure in Pa: a number or an array.
    gravity
        How many times as dense as air it is.

    Returns
    -------
    Its bulk modulus in Pa and density in kg/m³.

    References
    ----------
    Batzle and Wang (1992).
    """
    kelvin = temperature + 273.15
    t, p = kelvin / (94.72 + 170.75 * gravity), pressure / MEGA / (4.892 - 0.4048 * gravity)
    decay = (0.45 + 8 * (0.56 - 1 / t) ** 2) / t
    excess = 0.109 * (3.85 - t) ** 2 * np.exp(-decay * p**1.2)
    rise = 0.03 + 0.00527 * (3.5 - t) ** 3
    z = rise * p + 0.642 * t - 0.007 * t**4 - 0.52 + excess
    slope = rise - 1.2 * decay * p**0.2 * excess
    heat_ratio = 0.85 + 5.6 / (p + 2) + 27.1 / (p + 3.5) ** 2 - 8.7 * np.exp(-0.65 * (p + 1))
    density = 0.0288 * gravity * pressure / (z * GAS_CONSTANT * kelvin)
    return Fluid(pressure * heat_ratio / (1 - p / z * slope), density)


def oil(
    temperature: Any, pressure: Any, api: float = 32, gas_ratio: float = 64, gravity: float = 0.6
) -> Fluid:
    """Oil with its dissolved gas, at reservoir conditions.

    Parameters
    ----------
    temperature
        In °C: a number or an array.
    pressure
        The pore pressure in Pa: a number or an array.
    api
        The oil's gravity, in degrees API.
    gas_ratio
        m³ of gas in each m³ of oil. As much of it is taken as will dissolve; 0 is dead oil.
    gravity
        How many times as dense as air the gas is.

    Returns
    -------
    Its bulk modulus in Pa and density in kg/m³.

    References
    ----------
    Batzle and Wang (1992).
    """
    t, p, surface = temperature, pressure / MEGA, 141.5 / (api + 131.5)
    dissolved = np.minimum(
        gas_ratio, 0.02123 * gravity * (p * np.exp(4.072 / surface - 0.00377 * t)) ** 1.205
    )
    swelling = 0.972 + 0.00038 * (2.4 * dissolved * np.sqrt(gravity / surface) + t + 17.8) ** 1.175
    apparent = surface / swelling / (1 + 0.001 * dissolved) if gas_ratio else surface
    speed = 2096 * np.sqrt(apparent / (2.6 - apparent)) - 3.7 * t + 4.64 * p
    speed = speed + 0.0115 * (4.12 * np.sqrt(1.08 / apparent - 1) - 1) * t * p
    live = (surface + 0.0012 * gravity * dissolved) / swelling
    density = 1000 * (live + (0.00277 * p - 1.71e-7 * p**3) * (live - 1.15) ** 2 + 3.49e-4 * p)
    return Fluid(density * speed**2, density)


def mixture(water: Fluid, other: Fluid, saturation: Any) -> Fluid:
    """Pores with a share `saturation` of `other`, finely mixed (Wood, 1955)."""
    compliance = (1 - saturation) / water.modulus + saturation / other.modulus
    return Fluid(1 / compliance, (1 - saturation) * water.density + saturation * other.density)
