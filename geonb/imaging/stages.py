"""A scan of velocities, cut into stages that are each continued from a migration of their own.

Continuation ignores residual dip moveout, which pulls a shallow diffractor's velocity towards the start by 3% of
the way, and it cannot restore dips or offsets that the start's migration lost.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from geonb.imaging.continuation import Continuation
from geonb.imaging.inputs import as_stretch, in_metres_per_second
from geonb.imaging.sections import Sections, Singles
from geonb.model.errors import as_number
from geonb.model.progress import progress

# A stage spans at most this ratio of velocities, and fades into the next over this share of velocity.
SPAN, OVERLAP = 1.18, 0.04


def continue_through(
    sections: Sections,
    scan: NDArray,
    groups: Sequence[slice],
    add: Callable[[int, float, Singles], None],
    start: float | None,
    stretch: float | None,
    earliest: float | None,
) -> list[float]:
    """Call ``add(index, share, images)`` until each velocity's shares sum to 1, and return the starts.

    `images` holds each group of sections, in order of offset, stacked on (time, cdp).
    """
    limit, grid = as_stretch(stretch), sections.grid
    if earliest is not None:
        earliest = as_number(earliest, "earliest", above=grid.step, below=grid.times[-1])
    if start is not None:
        stages = [(float(in_metres_per_second(as_number(start, "start"), "start")), np.ones(scan.size))]
    else:
        stages = list(_stages(scan)) if sections.offsets.any() else [(0.0, np.ones(scan.size))]

    def run(velocity: float, shares: NDArray) -> None:
        at = np.flatnonzero(shares)
        plan = Continuation.of(sections, scan[at], velocity, limit, earliest)
        plan.scan(scan[at], groups, lambda index, images: add(at[index], float(shares[at[index]]), images))

    for stage in progress(stages, "Continuing"):
        run(*stage)
    return [velocity for velocity, _ in stages]


def _stages(scan: NDArray) -> Iterator[tuple[float, NDArray]]:
    """Each stage's middle velocity, and its share in every velocity of the scan."""
    logs = np.log(scan)
    edges = np.linspace(logs[0], logs[-1], max(int(np.ceil(np.ptp(logs) / np.log(SPAN))), 1) + 1)
    seams = np.array([-np.inf, *edges[1:-1], np.inf])
    past = np.sin(np.pi / 2 * ((logs - seams[:, None]) / OVERLAP + 0.5).clip(0, 1)) ** 2
    for middle, shares in zip((edges[:-1] + edges[1:]) / 2, -np.diff(past, axis=0), strict=True):
        if shares.any():
            yield float(np.exp(middle)), shares
