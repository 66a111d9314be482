"""The colours of each quantity and class, which are the same in every stage."""

from collections.abc import Sequence
from typing import Any

from bokeh import palettes

from geonb._display.colour_maps import COLOUR_MAPS, colour_map
from geonb._display.quantities import QUANTITIES

INK, GREY, BLUE, RED, ORANGE = "#1d2733", "#8793a0", "#1f6fb2", "#c8372d", "#e08a00"
# For what the mouse has picked: in none of the maps of elastic ratios.
MARK = "#00c8ff"
SERIES = (BLUE, ORANGE, "#2e9468", "#8e5bb5", RED, "#5bb8d6", "#8c6239")
GREYS = list(palettes.Greys256)[::-1]

LOG_COLOURS = {"gamma_ray": "#2e9468", "vp": BLUE, "density": "#8e5bb5", "impedance": INK}
# Wherever a prediction is tested: what was measured, the trivial baseline, and the prediction.
MEASURED, BASELINE, PREDICTED = INK, ORANGE, BLUE

# Interpreters expect gas red, oil green, water blue and shale drab. Each inversion method keeps its colour too.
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
    low, high = (limit * QUANTITIES[quantity].factor for limit in limits)
    return {"cmap": colour_map(quantity, limits), "clim": (low, high)}


def series(count: int) -> list[str]:
    """Colours for things that have none of their own."""
    return [SERIES[number % len(SERIES)] for number in range(count)]


def unit_colours(count: int) -> list[str]:
    """From the poorest flow unit to the best: the colours that their numbers have on a section."""
    return [COLOUR_MAPS["unit"][int(256 * (unit + 0.5) / count)] for unit in range(count)]


def class_colours(names: Sequence[str]) -> list[str]:
    """A different colour for each class: the customary one, if its name has one that is still free."""
    unused = iter([*SERIES[3::-1], *SERIES[4:]] * len(names))
    colours: list[str] = []
    for name in names:
        customary = (
            colour
            for word, colour in CUSTOMARY.items()
            if word in str(name).lower() and colour not in colours
        )
        colours.append(next(customary, None) or next(unused))
    return colours
