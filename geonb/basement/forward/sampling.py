"""From maps on the cells' lattice, at one or a few heights, to the stations and back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from geonb._core.typing import Floats, Singles
from geonb.basement.forward.geometry import Cells


@dataclass(frozen=True)
class Sampling:
    """`nodes` picks each station's node, or `matrix` interpolates. The lattice is `shift` cells off centre."""

    shape: tuple[int, int]
    heights: Floats
    shift: tuple[float, float] = (0.0, 0.0)
    nodes: NDArray[np.intp] | None = None
    matrix: sparse.csr_array | None = None

    def read(self, maps: Singles) -> Floats:
        flat = maps.ravel()
        return np.asarray(flat[self.nodes] if self.matrix is None else self.matrix @ flat, dtype=float)

    def adjoint(self, values: Floats) -> Singles:
        if self.nodes is not None:
            flat = np.bincount(self.nodes, values, self.shape[0] * self.shape[1])
        else:
            flat = values @ self.matrix  # type: ignore[operator]
        return np.asarray(flat, np.float32).reshape(-1, *self.shape)


def on_lattice(cells: Cells, points: Floats) -> Sampling | None:
    """The sampling of stations for which the FFT is exact, or None. Nodes may be missing, and in any order."""
    height = points[:, 2] - cells.top[0, 0]
    if cells.is_profile or max(np.ptp(cells.top), np.ptp(height), -height[0]) > 1e-7 * cells.side:
        return None
    shifts, indices = [], []
    for index, count in zip(cells.index(points), cells.shape, strict=True):
        shift = float(index.min() - max(np.rint(index.min()), 0))
        whole = np.rint(index - shift)
        if abs(index - shift - whole).max() > 1e-6 or whole.max() >= count:
            return None
        shifts.append(shift)
        indices.append(whole.astype(np.intp))
    nodes = indices[0] * cells.x.size + indices[1]
    return Sampling(cells.shape, np.maximum(height[:1], 0), (shifts[0], shifts[1]), nodes)


def draped(cells: Cells, points: Floats) -> Sampling:
    """Stations interpolated between the nodes, and between heights above the ground beneath them."""
    near = cells.side / 2
    level = np.log(np.maximum(cells.clearance(points), 0) + near)
    low, high = np.quantile(level, [0.02, 0.98])
    levels = np.linspace(low, high, min(int(np.ceil((high - low) / 0.7)) + 1, 4))
    if high - low < 0.25:
        levels = np.median(level, keepdims=True)
    flat = bilinear(cells, points)
    shares = [np.interp(level, levels, unit) for unit in np.eye(levels.size)]
    matrix = sparse.hstack([sparse.diags_array(share) @ flat for share in shares], format="csr")
    return Sampling(cells.shape, np.maximum(np.exp(levels) - near, 0), matrix=matrix)


def bilinear(cells: Cells, points: Floats) -> sparse.csr_array:
    """The matrix that reads a flattened map at the points."""
    sides = []
    for index, count in zip(cells.index(points), cells.shape, strict=True):
        index = index.clip(0, count - 1)
        first = index.astype(np.intp)
        sides.append(((first, 1 - (index - first)), (np.minimum(first + 1, count - 1), index - first)))
    corners = [(row * cells.x.size + column, a * b) for row, a in sides[0] for column, b in sides[1]]
    columns, weights = (np.concatenate(part) for part in zip(*corners, strict=True))
    rows = np.tile(np.arange(len(points)), 4)
    return sparse.csr_array((weights, (rows, columns)), (len(points), cells.size))
