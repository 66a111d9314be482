"""HoloViews figures: result in, figure out. In a notebook, call `setup` first."""

from geonb.plot._basement.basins import basin_map, basin_maps, basin_section, field_fit, survey_maps
from geonb.plot._basement.surface import basin_surface
from geonb.plot._elements.images import colour_limits, thinned
from geonb.plot._elements.marks import drawn_dims, unit_factor, with_highlight, with_lasso, with_marker
from geonb.plot._elements.style import grid
from geonb.plot._elements.tracks import side_by_side
from geonb.plot._flow_units.logs import attribute_errors, core_tracks, seismic_predictions
from geonb.plot._flow_units.plugs import against_core, flow_units, lorenz, with_unit_colours
from geonb.plot._flow_units.views import flow_section, flow_tracks
from geonb.plot._geostat.ensembles import convergence, exceedance
from geonb.plot._geostat.variograms import histograms, variograms, with_zone_colours, zone_numbers
from geonb.plot._rendering.html import as_html
from geonb.plot._rendering.notebook import setup
from geonb.plot._rendering.render import Drawing, render
from geonb.plot._seismic.angles import angle_impedances, avo, fluid_logs, gathers, tied_gather
from geonb.plot._seismic.logs import predictions, tie, validation
from geonb.plot._seismic.maps import map_view, maps
from geonb.plot._seismic.rocks import crossplot
from geonb.plot._seismic.sections import section, section_of, sections, through_wells
from geonb.plot._seismic.velocities import (
    cmp_gather,
    error_bars,
    error_maps,
    velocity_profiles,
    velocity_spectrum,
)
from geonb.plot._seismic.wavelets import wavelets

__all__ = [
    "Drawing",
    "against_core",
    "angle_impedances",
    "as_html",
    "attribute_errors",
    "avo",
    "basin_map",
    "basin_maps",
    "basin_section",
    "basin_surface",
    "cmp_gather",
    "colour_limits",
    "convergence",
    "core_tracks",
    "crossplot",
    "drawn_dims",
    "error_bars",
    "error_maps",
    "exceedance",
    "field_fit",
    "flow_section",
    "flow_tracks",
    "flow_units",
    "fluid_logs",
    "gathers",
    "grid",
    "histograms",
    "lorenz",
    "map_view",
    "maps",
    "predictions",
    "render",
    "section",
    "section_of",
    "sections",
    "seismic_predictions",
    "setup",
    "side_by_side",
    "survey_maps",
    "thinned",
    "through_wells",
    "tie",
    "tied_gather",
    "unit_factor",
    "validation",
    "variograms",
    "velocity_profiles",
    "velocity_spectrum",
    "wavelets",
    "with_highlight",
    "with_lasso",
    "with_marker",
    "with_unit_colours",
    "with_zone_colours",
    "zone_numbers",
]
