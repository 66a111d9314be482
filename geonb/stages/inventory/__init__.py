"""What a folder's files hold, which stages they allow, and each stage's parameters."""

from geonb.stages.inventory.choices import NONE, Asking, Choice
from geonb.stages.inventory.folder import OUT, RESULT, File, Inventory, inventory
from geonb.stages.inventory.holding import KINDS, Holding
from geonb.stages.inventory.one_map import OneMap
from geonb.stages.inventory.proposal import Proposal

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
    "Proposal",
    "inventory",
]
