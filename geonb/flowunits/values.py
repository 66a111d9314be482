"""What a user gives, as plain values: fractions, logarithms, a table's numbers and lists of names."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats

# These span decades, so they are fitted and scored as logarithms.
LOGARITHMIC = ("fzi", "permeability", "rqi", "r35", "resistivity")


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


def logarithm(values: ArrayLike) -> Floats:
    """log₁₀, and NaN where there is none."""
    return np.log10(positive(values))


def numbers_in(column: pd.Series) -> Floats:
    """A copy of the column, with NaN for each cell that is no number."""
    return pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)


def listed(names: str | Iterable[str]) -> list[str]:
    """One name or several."""
    return [names] if isinstance(names, str) else list(names)
