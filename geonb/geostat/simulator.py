"""Sequential simulation on plain arrays: what `simulate` and the stochastic inversions share."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles
from geonb.geostat import path
from geonb.geostat.histogram import Histogram, normal_scores, standardised
from geonb.geostat.variogram import Variogram
from geonb.kernels.simulation import sequential
from geonb.kernels.simulation.kriging import KINDS, Integers, Structures
from geonb.kernels.simulation.plan import Plan, plan
from geonb.kernels.simulation.search import LOGGED, Zone
from geonb.kernels.threads import in_parallel, pieces

# Nodes in a piece of a stage. Their plan stays in cache until it is swept.
PIECE = 4096
# Stages with fewer nodes are not worth cutting up. They are planned side by side instead.
COARSE = 1024
# Stages with this many cells to a node, a thirty-second of the path in all, take twice the neighbours. Log samples
# would otherwise crowd out the other nodes there, and the ensemble would lose variance.
SPARSE = 512
# DSS loses 1-7% of a zone's variance and never gains any: to the few neighbours, to zone borders, and to draws
# that the histogram cannot give near its ends. The kriging variance is raised to centre that error.
VARIANCE_CORRECTION = 1.035
# The kernel numbers cells in 32 bits.
MOST_CELLS = 2**32 - 1

_NO_SECONDARY = np.empty((0, 2), np.float32)


class Simulator:
    """Realisations of the log `values` in the flat `cells`, on the grid of `zones`, whose dimensions are `dims`.

    `shifts` and `variograms` go by zone number. It is DSS if `direct`, and else SGS.
    """

    def __init__(
        self,
        dims: Sequence[Hashable],
        cells: NDArray[np.intp],
        values: Floats,
        zones: NDArray[np.int8],
        shifts: NDArray[np.int16],
        variograms: Sequence[Variogram],
        *,
        direct: bool = True,
        neighbours: int = 16,
    ) -> None:
        self.shape, self.zones = zones.shape, np.ascontiguousarray(zones, np.int8).ravel()
        self.cells, self.values, self.direct, self.neighbours = cells, values, direct, neighbours
        logged = [self.zones[cells] == zone for zone in range(len(variograms))]
        histograms = [Histogram.of(values[inside]) for inside in logged]
        self.moments = np.array([(each.mean, each.deviation) for each in histograms], np.float32)
        self.standard = np.empty(len(cells), np.float32)
        for inside in logged:
            self.standard[inside] = self.standardise(values[inside])
        self._draws = in_parallel(lambda histogram: histogram.draw(direct, histograms), histograms)
        self._back = np.array([each.from_scores() for each in histograms])[: 0 if direct else None]
        if not direct:
            variograms = [each.of_scores(model) for each, model in zip(histograms, variograms, strict=True)]
        self._zones = _searches(dims, cells, self.zones.reshape(self.shape), shifts, variograms)

    def standardise(self, values: NDArray) -> Floats:
        """One zone's values of any variable, in the units in which the kernel works."""
        return standardised(values) if self.direct else normal_scores(values)

    def run(
        self,
        realizations: int,
        rng: np.random.Generator,
        secondary: Singles | None = None,
        out: Singles | None = None,
        first: int = 0,
    ) -> Singles:
        """An ensemble on (*grid, realization), along one new path; in `out` if that is given.

        `secondary` holds a value in standard units and its correlation for each cell, on (cell, 2). With `rng` in
        the same state, a run from number `first` on gives that part of a larger ensemble.
        """
        out = np.empty((*self.shape, realizations), np.float32) if out is None else out
        state = out.reshape(-1, realizations)
        parts = pieces(len(state), realizations, 1 << 21)
        in_parallel(lambda part: state[part].fill(0), parts)
        state[self.cells] = self.standard[:, None]
        secondary = _NO_SECONDARY if secondary is None else secondary
        for number, zone, box in self._zones:
            self._fill(state, zone, box, self._draws[number], secondary, rng, first)
        in_parallel(
            lambda part: sequential.restore(state[part], self.zones[part], self.moments, self._back), parts
        )
        state[self.cells] = self.values[:, None]
        return out

    def _fill(
        self,
        state: Singles,
        zone: Zone,
        box: Integers,
        draw: sequential.Draw,
        secondary: Singles,
        rng: np.random.Generator,
        first: int,
    ) -> None:
        sweep = partial(
            sequential.sweep,
            state,
            self.zones,
            draw=draw,
            secondary=secondary,
            seed=int(rng.integers(2**63)),
            first=first,
        )

        def planned(stage: path.Stage) -> Plan:
            most = self.neighbours * (2 if stage.nodes[:, 2].prod() >= SPARSE else 1)
            found = plan(zone, stage.nodes, stage.offsets, stage.distances, most)
            if self.direct:
                np.multiply(found.variances, VARIANCE_CORRECTION, out=found.variances)
            return found

        def prepared(level: path.Level) -> list[Plan | path.Stage]:
            stages = level.stages(metric, self.neighbours)
            return [planned(stage) if stage.size < COARSE else stage for stage in stages]

        metric = zone.model.metrics[0]
        # Finest first, so that the threads end on short tasks.
        for level in in_parallel(prepared, path.levels(box, metric, rng)[::-1])[::-1]:
            for stage in level:
                if isinstance(stage, Plan):
                    sweep(stage)
                    continue
                rows = stage.shape[0]
                cuts = pieces(rows, stage.size // rows, min(PIECE, stage.size // 2 + 1))
                in_parallel(lambda piece: sweep(planned(piece)), map(stage.rows, cuts))


def _searches(
    dims: Sequence[Hashable],
    cells: NDArray[np.intp],
    zones: NDArray[np.int8],
    shifts: NDArray[np.int16],
    variograms: Sequence[Variogram],
) -> list[tuple[int, Zone, Integers]]:
    """Each zone's number, search and flattened bounding box, in the order of their turns.

    A zone is conditioned on those before it. The smoothest goes first, since a rough neighbour would roughen it.
    """
    zones = zones.reshape(zones.shape[0] if zones.ndim > 1 else 1, -1, zones.shape[-1])
    shifts = np.ascontiguousarray(shifts, np.int16).reshape(-1, *zones.shape[:2])
    roughness = [-variogram.correlation(dims, np.eye(len(dims))).sum() for variogram in variograms]
    order = np.argsort(roughness, kind="stable").tolist()
    traces, times = np.divmod(np.sort(cells).astype(np.int64), zones.shape[2])
    logged, starts, counts = np.unique(traces, return_index=True, return_counts=True)
    wells = np.column_stack([*np.divmod(logged, zones.shape[1]), starts, starts + counts]).astype(np.int64)
    turns, searches = np.zeros(zones.shape, np.int8), []
    for turn, number in enumerate(order):
        inside = zones == number
        turns += inside.view(np.int8) * np.int8(turn)
        zone = Zone(turns, turn, shifts[number], wells, times, _structures(variograms[number], dims))
        searches.append((number, zone, _box(inside, shifts[number])))
    turns.ravel()[cells] = LOGGED
    return searches


def _structures(variogram: Variogram, dims: Sequence[Hashable]) -> Structures:
    """The kinds, shares and 3 × 3 metrics of a variogram's structures. Axes that the grid lacks are never used."""
    shares, parts = zip((variogram.share, variogram), *variogram.nested, strict=True)
    axes = [*range(len(dims) - 1), 2]
    metrics = np.tile(np.eye(3), (len(parts), 1, 1))
    for metric, part in zip(metrics, parts, strict=True):
        metric[np.ix_(axes, axes)] = part.metric(dims)
    return Structures(
        np.array([KINDS.index(part.model) for part in parts], np.int64), np.array(shares, float), metrics
    )


def _box(inside: NDArray[np.bool_], shift: NDArray[np.int16]) -> Integers:
    present = inside.any(-1)
    if shift.any():
        tops, bases = inside.argmax(-1) - shift, inside.shape[-1] - 1 - inside[..., ::-1].argmax(-1) - shift
        times = np.r_[tops[present], bases[present]]
    else:
        times = np.flatnonzero(inside.any(0).any(0))
    return np.array([(axis.min(), axis.max() + 1) for axis in (*np.nonzero(present), times)], np.int64)
