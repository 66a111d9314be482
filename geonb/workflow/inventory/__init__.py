"""What a folder's files hold, which stages they allow, and each stage's parameters.

>>> found = inventory("my_study")
>>> found.stages["impedance"].lacks
>>> inventory("my_study", {"iline:L-30.las": "1177"}).stages["impedance"].parameters
"""

from geonb.workflow.inventory._choices import NONE, Asking, Choice
from geonb.workflow.inventory._folder import OUT, RESULT, File, Inventory, inventory
from geonb.workflow.inventory._holding import KINDS, Holding
from geonb.workflow.inventory._one_map import OneMap
from geonb.workflow.inventory._stage import Stage

__all__ = [
    "KINDS",
    "NONE",
    "OUT",
    "RESULT",
    "Asking",
    "Choice",
    "File",
    "Holding",
    "Inventory",
    "OneMap",
    "Stage",
    "inventory",
]
