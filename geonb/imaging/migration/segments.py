"""A scan of velocities, cut into stages that are each continued from a migration of their own.

Continuation ignores residual dip moveout, which pulls a shallow diffractor's velocity towards the start by 3% of
the way, and it cannot restore dips or offsets that the start's migration lost.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb._core.errors import as_number
from geonb._core.memory import require_memory
from geonb._core.progress import progress
from geonb.imaging.inputs import as_stretch, in_metres_per_second
from geonb.imaging.migration.continuation import Continuation
from geonb.imaging.migration.sections import Sections, Singles

# A stage spans at most this ratio of velocities, and fades into the next over this share of velocity.
SPAN, OVERLAP = 1.18, 0.04

# The bytes for each sample of a section: of the spectra that are held for it, and of the work on one at a time.
HELD, WORKING = 20, 450


@dataclass(frozen=True)
class Stages:
    """The `shares` pair each stage's starting velocity with its share in every velocity of the `scan`."""

    scan: NDArray
    shares: list[tuple[float, NDArray]]
    stretch: float
    earliest: float | None

    @classmethod
    def of(
        cls,
        sections: Sections,
        scan: NDArray,
        start: float | None,
        stretch: float | None,
        earliest: float | None,
    ) -> "Stages":
        limit, grid = as_stretch(stretch), sections.grid
        if earliest is not None:
            earliest = as_number(earliest, "earliest", above=grid.step, below=grid.times[-1])
        if start is not None:
            shares = [(float(in_metres_per_second(as_number(start, "start"), "start")), np.ones(scan.size))]
        else:
            shares = list(_stages(scan)) if sections.offsets.any() else [(0.0, np.ones(scan.size))]
        return cls(scan, shares, limit, earliest)

    @property
    def starts(self) -> list[float]:
        return [velocity for velocity, _ in self.shares]

    def require_room(self, sections: Sections, bytes_each: int) -> None:
        """Refuse to `run` into a result that has `bytes_each` at every velocity, unless it fits in memory."""
        size = sections.like.size * (bytes_each * self.scan.size + HELD * sections.offsets.size + WORKING)
        require_memory(size, f"Continuing {sections.traces.size:,} samples to {self.scan.size} velocities")

    def run(
        self, sections: Sections, groups: Sequence[slice], add: Callable[[int, float, Singles], None]
    ) -> None:
        """Call ``add(index, share, images)`` until each velocity's shares sum to 1.

        `images` holds each group of sections, in order of offset, stacked on (time, cdp).
        """

        def stage(velocity: float, shares: NDArray) -> None:
            at = np.flatnonzero(shares)
            plan = Continuation.of(sections, self.scan[at], velocity, self.stretch, self.earliest)
            plan.scan(
                self.scan[at], groups, lambda index, images: add(at[index], float(shares[at[index]]), images)
            )

        for velocity, shares in progress(self.shares, "Continuing"):
            stage(velocity, shares)


def _stages(scan: NDArray) -> Iterator[tuple[float, NDArray]]:
    """Each stage's middle velocity, and its share in every velocity of the scan."""
    logs = np.log(scan)
    edges = np.linspace(logs[0], logs[-1], max(int(np.ceil(np.ptp(logs) / np.log(SPAN))), 1) + 1)
    seams = np.array([-np.inf, *edges[1:-1], np.inf])
    past = np.sin(np.pi / 2 * ((logs - seams[:, None]) / OVERLAP + 0.5).clip(0, 1)) ** 2
    for middle, shares in zip((edges[:-1] + edges[1:]) / 2, -np.diff(past, axis=0), strict=True):
        if shares.any():
            yield float(np.exp(middle)), shares
