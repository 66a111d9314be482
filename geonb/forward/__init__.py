"""From rock to seismic: reflectivity, wavelets and convolution."""

from geonb.forward.avo import aki_richards
from geonb.forward.convolution import reflectivity, synthetic
from geonb.forward.elastic import elastic_impedance, gather, zoeppritz_impedance
from geonb.forward.fluids import Fluid, brine, gas, oil
from geonb.forward.matching import well_wavelet
from geonb.forward.spectra import statistical_wavelet
from geonb.forward.substitution import substitute_fluid
from geonb.forward.wavelets import ormsby, ricker, spectrum
from geonb.forward.zoeppritz import zoeppritz

__all__ = [
    "Fluid",
    "aki_richards",
    "brine",
    "elastic_impedance",
    "gas",
    "gather",
    "oil",
    "ormsby",
    "reflectivity",
    "ricker",
    "spectrum",
    "statistical_wavelet",
    "substitute_fluid",
    "synthetic",
    "well_wavelet",
    "zoeppritz",
    "zoeppritz_impedance",
]
