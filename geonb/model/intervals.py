"""The central intervals that every result carries."""

from statistics import NormalDist

from geonb._core.errors import as_number

# Standard deviations to each side that hold 95%.
WIDTH_95 = 1.96


def as_level(level: object) -> float:
    """The share of outcomes that an interval should hold, such as 0.9."""
    return as_number(level, "level", above=0, below=1)


def deviations(level: float) -> float:
    """Half the width of a Gaussian's central interval, in standard deviations."""
    return NormalDist().inv_cdf((1 + level) / 2)
