from . import atomic as atomic
from .las.read import read_las as read_las
from .las.write import write_las as write_las
from .segy.read import read_segy as read_segy
from .segy.write import write_segy as write_segy
from .tables.read import read_table as read_table
from .tables.write import write_table as write_table
from .well import well_from_table as well_from_table
