from .inputs import as_gathers as as_gathers
from .inputs import as_velocity as as_velocity
from .inputs import midpoint_spacing as midpoint_spacing
from .inputs import offsets_of as offsets_of
from .plane_waves import slopes as slopes
