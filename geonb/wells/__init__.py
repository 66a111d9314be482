"""Logs from depth to time: conditioning, the well's path, and the tie."""

from geonb.wells.conditioning import condition
from geonb.wells.path import minimum_curvature
from geonb.wells.tied import combine, summary, tops_in_time
from geonb.wells.tying import tie

__all__ = ["combine", "condition", "minimum_curvature", "summary", "tie", "tops_in_time"]
