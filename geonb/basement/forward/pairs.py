"""The forward model for stations anywhere: every prism against every station, exactly or with a far field."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev, legendre

from geonb._core.typing import Floats, Singles
from geonb.basement.forward.geometry import Cells
from geonb.basement.forward.sources import Source
from geonb.kernels.potential_fields.prisms import sum_faces
from geonb.kernels.threads import in_parallel, pieces

# Cells within which a face is computed exactly.
REACH = 3.0
# Faces down a prism whose contrast changes with depth.
FAR_FACES, EXACT_FACES = 6, 13


@dataclass(frozen=True)
class DenseJacobian:
    """`rows` times a factor for each cell."""

    rows: Singles
    factor: Singles

    def times(self, change: Floats) -> Floats:
        return np.asarray(self.rows @ (self.factor * change.astype(np.float32)))

    def transposed(self, values: Floats) -> Floats:
        return np.asarray(self.factor * (values.astype(np.float32) @ self.rows))

    def rough(self) -> Self:
        return self


class Pairs:
    def __init__(self, cells: Cells, points: Floats, source: Source, *, exact: bool) -> None:
        self.cells, self.source, self.exact = cells, source, exact or cells.is_profile
        self.method = "exact" if self.exact else "far-field"
        datum = float(cells.top.mean())
        self._top = (datum - cells.top.ravel()) / cells.side
        self._stations = (points - [cells.x[0], cells.y[0], datum]) * [1, 1, -1] / cells.side

    def predict(self, depth: Floats) -> Floats:
        return self._field(depth)

    def linearise(self, depth: Floats) -> tuple[Floats, DenseJacobian]:
        cells = self.cells
        rows = np.empty((len(self._stations), cells.size), np.float32)
        factor = self.source.law(depth) * self.source.scale(cells.side) * cells.dx * cells.dy / cells.side**3
        return self._field(depth, rows), DenseJacobian(rows, factor.astype(np.float32))

    def _field(self, depth: Floats, rows: Singles | None = None) -> Floats:
        if self.source.law.is_constant:
            field = self._faces(depth, self.source.law(depth), rows) - self._tops
        else:
            *upper, bottom = self._weighted_faces(depth)
            field = self._faces(*bottom, rows) + sum(self._faces(*face) for face in upper)
        return field * self.source.scale(self.cells.side)

    @cached_property
    def _tops(self) -> Floats:
        ground = np.zeros(self.cells.size)
        return self._faces(ground, self.source.law(ground))

    def _faces(self, depth: Floats, weight: Floats, rows: Singles | None = None) -> Floats:
        cells, count = self.cells, len(self._stations)
        slopes = np.empty((count, 0), np.float32) if rows is None else rows
        z, dx, dy = self._top + depth / cells.side, cells.dx / cells.side, cells.dy / cells.side
        reach, out = 1e9 if self.exact else REACH, np.zeros(count)

        def add_up(run: slice) -> None:
            stations, factors = self._stations[run], self.source.factors
            sum_faces(z, weight, cells.x.size, dx, dy, stations, factors, reach, out[run], slopes[run])

        in_parallel(add_up, pieces(count, cells.size, max(1 << 20, 256 * cells.size)))
        return out

    def _weighted_faces(self, depth: Floats) -> Iterator[tuple[Floats, Floats]]:
        """∫Δρ dΦ down each prism, with Φ a polynomial in the logarithm of depth through a few faces."""
        count = EXACT_FACES if self.exact and not self.cells.is_profile else FAR_FACES + 2 * self.exact
        nodes, samples, weights = _rule(count)
        near = min(self.cells.dx, self.cells.dy) / 2
        span = np.log1p(depth / near)
        runs = pieces(depth.size, samples.size)
        contrast = [
            weights.T @ self.source.law(near * np.expm1(np.outer(samples, span[run]))) for run in runs
        ]
        return zip(near * np.expm1(np.outer(nodes, span)), np.hstack(contrast), strict=True)


@cache
def _rule(count: int) -> tuple[Floats, Floats, Floats]:
    """Nodes on [0, 1], and a Gauss rule's samples and weights for the derivative of each node's polynomial."""
    nodes = chebyshev.chebpts2(count)
    samples, weights = legendre.leggauss(64)
    polynomials = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    slopes = chebyshev.chebval(samples, chebyshev.chebder(polynomials))
    return (nodes + 1) / 2, (samples + 1) / 2, (slopes * weights).T
