"""Logs from depth to time: conditioning, the well's path, and the tie."""

from geonb.wells.avo import compare_impedances
from geonb.wells.classes import rock_classes
from geonb.wells.conditioning import condition
from geonb.wells.flattening import align_stacks, stack_shifts
from geonb.wells.path import minimum_curvature
from geonb.wells.stacks import tie_stacks
from geonb.wells.tied import combine, summary, tops_in_time
from geonb.wells.tying import tie

__all__ = [
    "align_stacks",
    "combine",
    "compare_impedances",
    "condition",
    "minimum_curvature",
    "rock_classes",
    "stack_shifts",
    "summary",
    "tie",
    "tie_stacks",
    "tops_in_time",
]
