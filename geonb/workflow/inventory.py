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
    Stage,
    inventory,
)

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
