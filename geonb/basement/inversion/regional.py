"""The field that is not the basin's: a constant or a plane solved with the depth, or a surface through outcrop."""

import numpy as np
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.basement.forward.geometry import Cells

KINDS = ("constant", "plane", "outcrop")
# Gaussian bumps along the map's longer side, in a regional through outcrop.
BUMPS = 5


class Trend:
    def __init__(
        self, kind: str | None, cells: Cells, points: Floats, weight: Floats, outcrop: NDArray[np.bool_]
    ) -> None:
        self.kind, self.weight = kind, weight
        across = points[:, : len(cells.dims)]
        scaled = (across - across.mean(axis=0)) / max(np.ptp(across, axis=0).max(), cells.side)
        plane = np.column_stack([np.ones(len(points)), scaled])
        # An outcrop regional has its level solved with the depth too, which saves most of its iterations.
        columns = plane[:, : {None: 0, "constant": 1, "plane": 3, "outcrop": 1}[kind]]
        axes, sizes, _ = np.linalg.svd(columns * weight[:, None], full_matrices=False)
        self.basis = np.ascontiguousarray(axes[:, sizes > 1e-6 * sizes.max(initial=0)])
        self.terms = self.basis.shape[1]
        if kind == "outcrop":
            self._bare = outcrop[cells.holding(points)]
            if self._bare.sum() < 3:
                raise InputError(
                    "regional='outcrop' needs outcrop=, with three stations or more standing on it."
                )
            axis = np.linspace(-0.5, 0.5, BUMPS)
            knots = np.stack(np.meshgrid(*[axis] * scaled.shape[1]), -1).reshape(-1, scaled.shape[1])
            bumps = np.exp(-(((scaled[:, None] - knots) * (BUMPS - 1) / 1.5) ** 2).sum(axis=-1))
            self._surfaces = np.hstack([100 * plane[:, :1], 10 * scaled, bumps])
            on = self._surfaces[self._bare]
            # The ridge keeps the surface flat where no outcrop holds it.
            self._fit = np.linalg.solve(on.T @ on + 0.003 * len(on) * np.eye(on.shape[1]), on.T)

    def without(self, weighted: Floats) -> Floats:
        """A weighted residual, less what the regional can take up."""
        return weighted - self.basis @ (weighted @ self.basis) if self.terms else weighted

    def fitted(self, remainder: Floats) -> Floats:
        """The regional that best explains what the basin leaves."""
        if self.kind == "outcrop":
            return np.asarray(self._surfaces @ (self._fit @ remainder[self._bare]))
        return self.basis @ (remainder * self.weight @ self.basis) / self.weight
