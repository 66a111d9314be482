from . import atomic as atomic
from .segy.read import read_segy as read_segy
from .segy.write import write_segy as write_segy
