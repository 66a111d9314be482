"""A random coarse-to-fine path through a zone, as a list of regular lattices.

Each level halves the spacing along the axis where it is longest in ranges. Its new nodes are dealt into
interleaved lattices, the stages, which are visited in random order. The origin is random too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isqrt, prod

import numpy as np

from geonb.kernels.sequential_kriging import Floats, Integers
from geonb.kernels.sequential_search import PERIOD

_PHASES = np.indices(PERIOD).reshape(3, -1).T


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


def stages(box: Integers, metric: Floats, neighbours: int, rng: np.random.Generator) -> Iterator[Stage]:
    """The path through `box`, which holds start and stop on (axis, 2)."""
    extent, origin = box[:, 1] - box[:, 0], rng.integers(box[:, 0], box[:, 1])
    # Far enough to find all neighbours in one plane, which is where a flat variogram has them.
    reach = min(isqrt(neighbours) + 1, 12)
    around = np.indices([2 * reach + 1] * 3).reshape(3, -1).T - reach
    around_phase = np.ravel_multi_index(around.T, PERIOD, mode="wrap")
    earlier = np.arange(len(around)) < len(around) // 2
    # The phase that an offset of each phase leads to, from each phase.
    leads = np.ravel_multi_index((_PHASES[:, None] + _PHASES).T, PERIOD, mode="wrap")
    for step, axis in _levels(extent, np.linalg.norm(metric, axis=0)):
        new = np.flatnonzero(_PHASES[:, axis] % 2) if axis is not None else np.zeros(1, int)
        rng.shuffle(new)
        turns = np.full(len(_PHASES), -1)
        turns[new] = np.arange(new.size)
        stretched = around @ (metric * step).T
        distances = np.einsum("ij,ij->i", stretched, stretched)
        order = np.argsort(distances, kind="stable")
        offsets, distances, phases = (
            np.zeros((len(order), 4), np.int64),
            distances[order],
            around_phase[order],
        )
        offsets[:, :3], offsets[:, 3] = around[order] * step, phases == 0
        itself = (phases == 0) & earlier[order]
        stride = step * PERIOD
        starts = box[:, 0] + (origin - box[:, 0] + _PHASES[new] * step) % stride
        for turn, phase in enumerate(new):
            if (starts[turn] < box[:, 1]).all():
                known = np.flatnonzero((turns[leads[phase]] < turn)[phases] | itself)
                nodes = np.array([starts[turn], box[:, 1], stride]).T.copy()
                yield Stage(nodes, offsets.take(known, 0), distances[known])


def _levels(extent: Integers, lengths: Floats) -> list[tuple[Integers, int | None]]:
    """From the coarsest, each level's spacing and the axis that it has halved. `lengths` are a cell's, in ranges."""
    step, levels = np.ones(3, np.int64), []
    while (step < extent).any():
        axis = int(np.argmin(np.where(step < extent, step * lengths, np.inf)))
        levels.append((step.copy(), axis))
        step[axis] *= 2
    return [(step, None), *reversed(levels)]
