"""The colours of each quantity and class, which are the same in every stage."""

from collections.abc import Sequence
from typing import Any

import colorcet
from bokeh import palettes

from geonb.plot._elements.quantities import QUANTITIES

INK, GREY, BLUE, RED, ORANGE = "#1d2733", "#8793a0", "#1f6fb2", "#c8372d", "#e08a00"
# For what the mouse has picked: in none of the maps of elastic ratios.
MARK = "#00c8ff"
SERIES = (BLUE, ORANGE, "#2e9468", "#8e5bb5", RED, "#5bb8d6", "#8c6239")
DIVERGING = list(palettes.interp_palette(palettes.RdBu11, 255))[::-1]
SEQUENTIAL = list(palettes.Viridis256)
GREYS = list(palettes.Greys256)[::-1]
TIMES = list(colorcet.CET_L20)[::-1]
# Gas lowers these, so their low end is the bright one.
FLUIDS = list(palettes.Inferno256)[:16:-1]
HEAT = list(palettes.interp_palette(("#ffffff", *palettes.YlOrRd9[::-1]), 256))
PALETTES = {"twt": TIMES, "probability": list(colorcet.CET_L17)}
PALETTES |= {"impedance_std": list(palettes.Magma256)[:24:-1], "net_time": PALETTES["probability"]}
PALETTES |= dict.fromkeys(("coherence", "dv", "dt", "dx"), HEAT)
PALETTES |= {"depth": list(palettes.interp_palette(palettes.YlGnBu9[::-1], 256)), "depth_range": HEAT}
PALETTES |= dict.fromkeys(("gravity", "magnetic"), TIMES[::-1])
PALETTES |= dict.fromkeys(("vp_vs", "poisson"), FLUIDS)
PALETTES |= dict.fromkeys(("log_fzi", "log_permeability", "unit"), list(palettes.Plasma256))  # noqa: RUF024
PALETTES["share"] = HEAT

LOG_COLOURS = {"gamma_ray": "#2e9468", "vp": BLUE, "density": "#8e5bb5", "impedance": INK}
# Wherever a prediction is tested: what was measured, the trivial baseline, and the prediction.
MEASURED, BASELINE, PREDICTED = INK, ORANGE, BLUE

# Interpreters expect gas red, oil green, water blue and shale drab. Each route keeps its colour too.
CUSTOMARY = {
    "gas": "#d7301f",
    "hydrocarbon": "#d7301f",
    "oil": "#2e9468",
    "brine": "#3f8fd2",
    "shale": "#6b6240",
    "sand": "#f0b400",
    "blocky": RED,
    "bayesian": BLUE,
}


def colouring(quantity: str, limits: tuple[float, float]) -> dict[str, Any]:
    """The colour map that fits a quantity, over `limits`."""
    low, high = (limit * QUANTITIES[quantity][2] for limit in limits)
    palette = DIVERGING if low == -high else PALETTES.get(quantity, SEQUENTIAL)
    return {"cmap": palette, "clim": (low, high)}


def series(count: int) -> list[str]:
    """Colours for things that have none of their own."""
    return [SERIES[number % len(SERIES)] for number in range(count)]


def unit_colours(count: int) -> list[str]:
    """From the poorest flow unit to the best: the colours that their numbers have on a section."""
    return [PALETTES["unit"][int(256 * (unit + 0.5) / count)] for unit in range(count)]


def class_colours(names: Sequence[str]) -> list[str]:
    """A different colour for each class: the customary one, if its name has one that is still free."""
    spare = iter([*SERIES[3::-1], *SERIES[4:]] * len(names))
    colours: list[str] = []
    for name in names:
        fitting = (ink for word, ink in CUSTOMARY.items() if word in str(name).lower() and ink not in colours)
        colours.append(next(fitting, None) or next(spare))
    return colours
