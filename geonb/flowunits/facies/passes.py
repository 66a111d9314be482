"""Unite MRGC's attraction sets over the passes between them, highest first."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geonb._core.typing import Floats
from geonb.flowunits.facies.attraction import Integers

# The height of a pass between sets that touch only far down the neighbour lists, below any point's.
CHASM = -1e6


class United(NamedTuple):
    """By set: the highest set of its group; and, from when the group that it led joined a higher one, its height
    above that pass and the points on the smaller side. A set that never joins is infinitely prominent."""

    leader: Integers
    prominence: Floats
    smaller_side: Integers


class Passes:
    """Where sets touch: pairs of points within `near` neighbours, and further apart between separate islands."""

    def __init__(self, sets: Integers, lists: Integers, near: int) -> None:
        self.sets, self.count = sets, int(sets.max()) + 1
        rows, ranks = np.nonzero(sets[lists[:, :near]] != sets[:, None])
        touching = self._graph(sets[rows], sets[lists[rows, ranks]], np.ones(len(rows)))
        islands, island = csgraph.connected_components(touching, directed=False)
        if islands > 1:
            further = np.nonzero(island[sets][lists] != island[sets][:, None])
            rows, ranks = np.r_[rows, further[0]], np.r_[ranks, further[1]]
        self.ends = rows, lists[rows, ranks]
        self.ceiling = np.where(ranks < near, np.inf, CHASM * (1 + ranks))
        first, second = np.sort([sets[end] for end in self.ends], axis=0)
        pairs, self.pair = np.unique(first * self.count + second, return_inverse=True)
        self.pairs = np.divmod(pairs, self.count)

    def ridge(self, heights: Floats, groups: Integers | None = None) -> list[tuple[int, int, float]]:
        """The passes that matter, as (set, set, height), highest first: none leads out of a set's group."""
        level = np.full(len(self.pairs[0]), -np.inf)
        lower = np.minimum(heights[self.ends[0]], heights[self.ends[1]])
        np.maximum.at(level, self.pair, np.minimum(lower, self.ceiling))
        order = np.argsort(-level, kind="stable")
        if groups is not None:
            order = order[groups[self.pairs[0][order]] == groups[self.pairs[1][order]]]
        places = self._graph(self.pairs[0][order], self.pairs[1][order], np.arange(1.0, len(order) + 1))
        kept = order[np.sort(csgraph.minimum_spanning_tree(places).data).astype(int) - 1]
        return list(zip(*(each[kept].tolist() for each in (*self.pairs, level)), strict=True))

    def unite(
        self, heights: Floats, ridge: list[tuple[int, int, float]], kernels: Integers | None = None
    ) -> United:
        """Unite sets over each pass of the `ridge` in turn, unless both sides hold one of the `kernels`."""
        summits = np.full(self.count, -np.inf)
        np.maximum.at(summits, self.sets, heights)
        tops, sizes = summits.tolist(), np.bincount(self.sets).tolist()
        leaders, prominence = list(range(self.count)), [np.inf] * self.count
        has_kernel = np.isin(leaders, [] if kernels is None else kernels).tolist()

        def leader(member: int) -> int:
            while leaders[member] != member:
                leaders[member] = leaders[leaders[member]]
                member = leaders[member]
            return member

        for first, second, level in ridge:
            low, high = sorted((leader(first), leader(second)), key=tops.__getitem__)
            if not (has_kernel[high] and has_kernel[low]):
                leaders[low], prominence[low] = high, tops[low] - level
                has_kernel[high] |= has_kernel[low]
                sizes[high], sizes[low] = sizes[high] + sizes[low], min(sizes[high], sizes[low])
        return United(np.array(list(map(leader, range(self.count)))), np.array(prominence), np.array(sizes))

    def _graph(self, first: Integers, second: Integers, weights: Floats) -> sparse.csr_array:
        ends = first.astype(np.int32), second.astype(np.int32)
        return sparse.csr_array((weights, ends), (self.count, self.count))
