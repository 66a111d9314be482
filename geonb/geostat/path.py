"""A random coarse-to-fine path through a zone, as a list of regular lattices.

Each level halves the spacing along the axis where it is longest in ranges. Its new nodes are dealt into
interleaved lattices, the stages, which are visited in random order. The origin is random too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import isqrt, prod

import numpy as np

from geonb._core.typing import Floats
from geonb.kernels.simulation.kriging import Integers
from geonb.kernels.simulation.search import PERIOD

_PHASES = np.indices(PERIOD).reshape(3, -1).T
# The phase that an offset of each phase leads to, from each phase.
_LEADS = np.ravel_multi_index((_PHASES[:, None] + _PHASES).T, PERIOD, mode="wrap")


@dataclass(frozen=True)
class Stage:
    """A lattice as start, stop and step on (axis, 3), with the offsets that lead from it to known cells."""

    nodes: Integers
    offsets: Integers
    distances: Floats

    @property
    def shape(self) -> list[int]:
        return [len(range(*axis)) for axis in self.nodes.tolist()]

    @property
    def size(self) -> int:
        return prod(self.shape)

    def rows(self, piece: slice) -> "Stage":
        """The part that holds these rows of the first axis."""
        nodes = self.nodes.copy()
        nodes[0, :2] = nodes[0, 0] + nodes[0, 2] * np.array([piece.start, piece.stop])
        return Stage(nodes, self.offsets, self.distances)


@dataclass(frozen=True)
class Level:
    """A lattice through `origin` in `box`, and the phases of its new nodes in the order of their visit."""

    box: Integers
    origin: Integers
    step: Integers
    phases: Integers

    def stages(self, metric: Floats, neighbours: int) -> Iterator[Stage]:
        # Far enough to find all neighbours in one plane, which is where a flat variogram has them.
        around = _around(min(isqrt(neighbours) + 1, 12))
        stretched = around[:, :3] @ (metric * self.step).T
        distances = np.einsum("ij,ij->i", stretched, stretched)
        order = np.argsort(distances, kind="stable")
        offsets, distances, phases = around[order] * [*self.step, 1], distances[order], around[order, 3]
        offsets[:, 3] = phases == 0
        earlier_in_stage = (phases == 0) & (order < len(order) // 2)
        turns = np.full(len(_PHASES), -1)
        turns[self.phases] = np.arange(self.phases.size)
        (low, high), stride = self.box.T, self.step * PERIOD
        starts = low + (self.origin - low + _PHASES[self.phases] * self.step) % stride
        for turn in np.flatnonzero((starts < high).all(1)):
            known = np.flatnonzero((turns[_LEADS[self.phases[turn]]] < turn)[phases] | earlier_in_stage)
            yield Stage(
                np.array([starts[turn], high, stride]).T.copy(), offsets.take(known, 0), distances[known]
            )


def levels(box: Integers, metric: Floats, rng: np.random.Generator) -> list[Level]:
    """The path through `box`, which holds start and stop on (axis, 2), from its coarsest level."""
    extent, origin = box[:, 1] - box[:, 0], rng.integers(box[:, 0], box[:, 1])
    step, lengths, found = np.ones(3, np.int64), np.linalg.norm(metric, axis=0), []
    while (step < extent).any():
        axis = np.argmin(np.where(step < extent, step * lengths, np.inf))
        found.append(Level(box, origin, step.copy(), rng.permutation(np.flatnonzero(_PHASES[:, axis] % 2))))
        step[axis] *= 2
    return [Level(box, origin, step, np.zeros(1, np.int64)), *reversed(found)]


@cache
def _around(reach: int) -> Integers:
    """A block of offsets in raster order, each beside its phase."""
    offsets = np.indices([2 * reach + 1] * 3).reshape(3, -1) - reach
    return np.column_stack([*offsets, np.ravel_multi_index(tuple(offsets), PERIOD, mode="wrap")])
