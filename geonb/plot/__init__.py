"""HoloViews figures: result in, figure out. In a notebook, call `setup` first."""

from geonb.plot._logs import tie, validation
from geonb.plot._maps import map_view, maps
from geonb.plot._notebook import setup
from geonb.plot._sections import section, sections, through_wells
from geonb.plot._style import colour_limits, grid
from geonb.plot._wavelets import wavelets

__all__ = [
    "colour_limits",
    "grid",
    "map_view",
    "maps",
    "section",
    "sections",
    "setup",
    "through_wells",
    "tie",
    "validation",
    "wavelets",
]
