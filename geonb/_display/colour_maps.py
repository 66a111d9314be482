"""The colour map and range of each quantity. The tables are our own copy, since ``bokeh.palettes`` loads Bokeh."""

import tomllib
from importlib import resources

import colorcet
import numpy as np
from numpy.typing import NDArray

_TABLES = tomllib.loads(resources.files(__package__).joinpath("colour_maps.toml").read_text(encoding="utf-8"))


def rgb(colours: list[str], count: int) -> NDArray[np.uint8]:
    """`count` rows of red, green and blue, interpolated between evenly spaced hexadecimal `colours`."""
    known = np.frombuffer(bytes.fromhex("".join(colours).replace("#", "")), np.uint8).reshape(-1, 3)
    positions = np.linspace(0, len(known) - 1, count)
    channels = [np.interp(positions, np.arange(len(known)), channel) for channel in known.T]
    return np.column_stack(channels).astype(np.uint8)


def _colour_map(name: str, count: int = 256) -> list[str]:
    return [f"#{colour.tobytes().hex()}" for colour in rgb(_TABLES[name].split(), count)]


# An odd count has a colour for zero.
DIVERGING = _colour_map("red_blue", 255)
SEQUENTIAL = _colour_map("viridis")
# Each colour map with the quantities that take it.
_USES = [
    (list(colorcet.CET_L20)[::-1], ["twt"]),
    (list(colorcet.CET_L20), ["gravity", "magnetic"]),
    (list(colorcet.CET_L17), ["probability", "net_time"]),
    (_colour_map("heat"), ["coherence", "dv", "dt", "dx", "depth_range", "share"]),
    (_colour_map("yellow_blue"), ["depth"]),
    (_colour_map("magma")[:24:-1], ["impedance_std"]),
    # Gas lowers these, so their low end is the bright one.
    (_colour_map("inferno")[:16:-1], ["vp_vs", "poisson"]),
    (_colour_map("plasma"), ["log_fzi", "log_permeability", "unit"]),
]
COLOUR_MAPS = {quantity: colours for colours, quantities in _USES for quantity in quantities}


def colour_map(quantity: str, limits: tuple[float, float]) -> list[str]:
    """A quantity's own colours, or diverging ones if its `limits` are symmetric about zero."""
    return DIVERGING if limits[0] == -limits[1] else COLOUR_MAPS.get(quantity, SEQUENTIAL)


def robust_limits(values: NDArray, quantity: str) -> tuple[float, float]:
    """A colour range that a few outliers do not stretch; symmetric about zero for amplitudes."""
    live = values[np.isfinite(values) & (values != 0)]
    if not live.size:
        return -1.0, 1.0
    if quantity == "amplitude" and live.min() < 0:
        clip = float(np.percentile(np.abs(live), 99))
        return -clip, clip
    low, high = map(float, np.percentile(live, [0.5, 99.5]))
    margin = 0.0 if high > low else 0.01 * abs(low)
    return low - margin, high + margin
