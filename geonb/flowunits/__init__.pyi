from .grnn import GRNN as GRNN
from .seismic_attributes import seismic_attributes as seismic_attributes
from .unit_volumes import permeability_volumes as permeability_volumes
from .volume import from_seismic as from_seismic
