from . import flowunits as flowunits
from . import forward as forward
from . import geostat as geostat
from . import imaging as imaging
from . import inversion as inversion
from . import io as io
from . import model as model
from . import plot as plot
from . import synthetic as synthetic
from . import wells as wells
from . import workflow as workflow
from .io import load as load
from .io import read_las as read_las
from .io import read_segy as read_segy
from .io import read_stacks as read_stacks
from .io import read_table as read_table
from .io import save as save
from .io import write_las as write_las
from .io import write_segy as write_segy
from .model.errors import DataWarning as DataWarning
from .model.errors import InputError as InputError
from .model.gathers import stack_angles as stack_angles
from .model.horizons import along_horizon as along_horizon
from .model.horizons import between_horizons as between_horizons
from .model.tied import at_wells as at_wells
from .wells import align_stacks as align_stacks

__version__: str
