"""From rock to seismic: reflectivity, wavelets and convolution."""

from geonb.forward.convolution import reflectivity, synthetic
from geonb.forward.matching import well_wavelet
from geonb.forward.spectra import statistical_wavelet
from geonb.forward.wavelets import ormsby, ricker, spectrum
from geonb.forward.zoeppritz import zoeppritz

__all__ = [
    "ormsby",
    "reflectivity",
    "ricker",
    "spectrum",
    "statistical_wavelet",
    "synthetic",
    "well_wavelet",
    "zoeppritz",
]
