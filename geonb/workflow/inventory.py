"""Released names of `geonb.stages.inventory`."""

from geonb.stages.inventory import (
    KINDS,
    NONE,
    OUT,
    RESULT,
    Asking,
    Choice,
    File,
    Holding,
    Inventory,
    OneMap,
    inventory,
)
from geonb.stages.inventory import Proposal as Stage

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
