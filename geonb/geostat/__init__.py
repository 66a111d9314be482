"""Variograms, zones and sequential simulation."""

from geonb.geostat.variogram import Variogram
from geonb.geostat.zones import from_horizons, from_slabs

__all__ = ["Variogram", "from_horizons", "from_slabs"]
