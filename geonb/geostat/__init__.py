"""Variograms, zones and sequential simulation."""

from geonb.geostat.curves import fit
from geonb.geostat.experimental import experimental
from geonb.geostat.fitting import fit_variograms
from geonb.geostat.simulation import simulate
from geonb.geostat.variogram import Variogram
from geonb.geostat.zones import from_horizons, from_slabs

__all__ = ["Variogram", "experimental", "fit", "fit_variograms", "from_horizons", "from_slabs", "simulate"]
