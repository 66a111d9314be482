"""A scan of velocities, cut into segments that are each continued from a migration of their own.

Continuation ignores residual dip moveout, which pulls a shallow diffractor's velocity towards the start by 3% of
the way, and it cannot restore dips or offsets that the start's migration lost.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb._core.errors import as_number
from geonb._core.typing import Floats
from geonb.imaging.inputs import as_stretch, in_metres_per_second
from geonb.imaging.migration.sections import Sections

# A segment spans at most this ratio of velocities, and fades into the next over this share of velocity.
SPAN, OVERLAP = 1.18, 0.04


@dataclass(frozen=True)
class Segment:
    """The scan's `velocities` from its `first` on, continued from `start`. Each one's `shares` in all sum to 1."""

    start: float
    first: int
    velocities: Floats
    shares: Floats
    stretch: float
    earliest: float | None


def segments_of(
    sections: Sections, scan: Floats, start: float | None, stretch: float | None, earliest: float | None
) -> list[Segment]:
    """One segment if a `start` is given, or for a stack, which is continued from no migration at all."""
    limit, grid = as_stretch(stretch), sections.grid
    if earliest is not None:
        earliest = as_number(earliest, "earliest", above=grid.step, below=grid.times[-1])
    if start is not None:
        starts = [(float(in_metres_per_second(as_number(start, "start"), "start")), np.ones(scan.size))]
    else:
        starts = list(_overlapping(scan)) if sections.offsets.any() else [(0.0, np.ones(scan.size))]
    return [
        Segment(middle, int(shares.nonzero()[0][0]), scan[shares != 0], shares[shares != 0], limit, earliest)
        for middle, shares in starts
    ]


def _overlapping(scan: Floats) -> Iterator[tuple[float, NDArray]]:
    """Each segment's middle velocity, and its share in every velocity of the scan."""
    logs = np.log(scan)
    edges = np.linspace(logs[0], logs[-1], max(int(np.ceil(np.ptp(logs) / np.log(SPAN))), 1) + 1)
    seams = np.array([-np.inf, *edges[1:-1], np.inf])
    past = np.sin(np.pi / 2 * ((logs - seams[:, None]) / OVERLAP + 0.5).clip(0, 1)) ** 2
    for middle, shares in zip((edges[:-1] + edges[1:]) / 2, -np.diff(past, axis=0), strict=True):
        if shares.any():
            yield float(np.exp(middle)), shares
