"""A floor that slopes within each cell, for magnetic stations close to it.

Midway between two steps lower than a cell is wide, a staircase has none of the field that the slope of a real
floor gives under an inclined main field. An inversion would make up for that with a false depth.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geonb._core.typing import Floats
from geonb.basement.forward.convolution import Convolution, SeriesJacobian
from geonb.basement.forward.geometry import Cells
from geonb.basement.forward.pairs import DenseJacobian, Pairs
from geonb.kernels.potential_fields.subcells import restrict_subcells

# The means over a cell's three subcells, of the parabola that has the means of that cell and its two neighbours.
SUBCELL_WEIGHTS = np.array([[5, 26, -4], [-1, 29, -1], [-4, 26, 5]]) / 27


def split(cells: Cells) -> tuple[Cells, sparse.csr_array]:
    """Cells a third as wide, and the matrix that carries depths to them."""
    x, across = _subdivided(cells.x, cells.dx)
    y, down = (cells.y, sparse.eye_array(1)) if cells.is_profile else _subdivided(cells.y, cells.dy)
    rows = y.size // cells.y.size
    top = cells.top.repeat(rows, axis=0).repeat(3, axis=1)
    fine = replace(cells, x=x, y=y, dx=cells.dx / 3, dy=cells.dy / rows, top=top)
    return fine, sparse.kron(down, across, "csr")


def _subdivided(centres: Floats, step: float) -> tuple[Floats, sparse.csr_array]:
    count = centres.size
    neighbours = (np.arange(3 * count)[:, None] // 3 + [-1, 0, 1]).clip(0, count - 1)
    rows = np.arange(3 * count).repeat(3)
    matrix = sparse.csr_array((np.tile(SUBCELL_WEIGHTS.ravel(), count), (rows, neighbours.ravel())))
    return (centres[:, None] + np.array([-1, 0, 1]) * step / 3).ravel(), matrix


@dataclass(frozen=True)
class SlopedJacobian:
    fine: SeriesJacobian
    matrix: sparse.csr_array

    def times(self, change: Floats) -> Floats:
        return self.fine.times(self.matrix @ change)

    def transposed(self, values: Floats) -> Floats:
        return np.asarray(self.fine.transposed(values) @ self.matrix)

    def rough(self) -> "SlopedJacobian":
        return SlopedJacobian(self.fine.rough(), self.matrix)


@dataclass(frozen=True)
class RestrictedJacobian:
    """A stored Jacobian of fine cells of this `shape`. Restricted to the whole cells, a product costs a ninth."""

    fine: DenseJacobian
    shape: tuple[int, ...]

    def times(self, change: Floats) -> Floats:
        return self._whole.times(change)

    def transposed(self, values: Floats) -> Floats:
        return self._whole.transposed(values)

    def rough(self) -> DenseJacobian:
        return self._whole

    @cached_property
    def _whole(self) -> DenseJacobian:
        """Made when first needed, since a solve's last Jacobian never is."""
        count, (rows, columns) = len(self.fine.rows), self.shape
        whole = np.empty((count, max(rows // 3, 1), columns // 3), np.float32)
        fine, factor = self.fine.rows.reshape(count, *self.shape), self.fine.factor.reshape(self.shape)
        restrict_subcells(fine, factor, SUBCELL_WEIGHTS.astype(np.float32), whole)
        return DenseJacobian(whole.reshape(count, -1), np.ones(whole[0].size, np.float32))


@dataclass(frozen=True)
class Sloped:
    fine: Pairs | Convolution
    matrix: sparse.csr_array

    @property
    def method(self) -> str:
        return f"{self.fine.method}, sloping floor"

    @property
    def cells(self) -> Cells:
        return self.fine.cells

    def predict(self, depth: Floats) -> Floats:
        return self.fine.predict(np.maximum(self.matrix @ depth, 0))

    def linearise(self, depth: Floats) -> tuple[Floats, SlopedJacobian | RestrictedJacobian]:
        field, jacobian = self.fine.linearise(np.maximum(self.matrix @ depth, 0))
        if isinstance(jacobian, DenseJacobian):
            return field, RestrictedJacobian(jacobian, self.cells.shape)
        return field, SlopedJacobian(jacobian, self.matrix)
