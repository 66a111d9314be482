"""What a folder's files hold, which stages they allow, and each stage's parameters.

>>> found = inventory("my_study")
>>> found.stages["impedance"].lacks
>>> inventory("my_study", {"iline:L-30.las": "1177"}).stages["impedance"].parameters
"""

from geonb.stages.inventory.choices import NONE, Asking, Choice
from geonb.stages.inventory.folder import OUT, RESULT, File, Inventory, inventory
from geonb.stages.inventory.holding import KINDS, Holding
from geonb.stages.inventory.one_map import OneMap
from geonb.stages.inventory.proposal import Stage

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
