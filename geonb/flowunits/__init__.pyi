from .grnn import GRNN as GRNN
from .seismic_attributes import seismic_attributes as seismic_attributes
from .volume import from_seismic as from_seismic
