"""The blocky solve, on plain arrays: any number of stacks, for any number of channels of rock.

It minimises, over the channels x,

    ½ Σ (data − G x)² / noise²  +  ½ (x − b)ᵀ Q (x − b)  +  weight × Σ (|∂x/∂t| + lateral × |∂x along layers|)

by a preconditioned primal-dual method (Chambolle and Pock, 2011; Condat, 2013). Each step takes the exact
gradient, mutes and ends included, and divides it by the Hessian of an endless, fully recorded survey. That
Hessian is diagonal in cosines of time and crossline, and tridiagonal across inlines, so there is no inner
solver and nothing grows faster than the data.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb._core.arrays import laplacian_eigenvalues
from geonb._core.typing import Floats, Singles
from geonb.inversion.acoustic.objective import Operator, Penalty
from geonb.inversion.acoustic.slopes import layer_slopes
from geonb.kernels.inversion import misfit, variation
from geonb.kernels.inversion.tridiagonal import solve_screened
from geonb.kernels.threads import in_parallel, pieces

STEPS = 36
# A step of the typical size moves its dual across this much of its range. It sets the speed, not the answer.
DUAL_RATE = 2.0
# Slopes are measured on the model at this step, and edges from this step on, at this spacing.
SLOPE_STEP, FIRST_EDGES, EDGE_SPACING = 3, 12, 4

# The share of a wavelet's energy that may be cut from its ends, and that may come from beyond the padding.
NEGLIGIBLE, UNPADDED = 1e-5, 1e-2


class Solver:
    """The state of one solve. It starts from `background`, which it takes over and pads at both ends.

    `data` and `live` are on (inline, crossline, stack, time) and `background` on (inline, crossline, channel,
    time). A line has one crossline.
    """

    def __init__(
        self,
        data: Singles,
        live: NDArray[np.bool_],
        background: Singles,
        operator: Operator,
        penalty: Penalty,
    ) -> None:
        self._data, self._live, self.steps = data, live, 0
        # Reflectors just outside the record still sound in it, so the model reaches beyond both ends.
        count = data.shape[-1]
        samples = fft.next_fast_len(count + 2 * operator.reach(UNPADDED) + 4, real=True)
        self._above = (samples - count) // 2
        self.padded = np.pad(
            background, [(0, 0)] * 3 + [(self._above, samples - count - self._above)], "edge"
        )
        self._present = np.isfinite(self.padded[..., 0, 0])
        self.padded[~self._present] = 0
        inlines, crosslines = self._present.shape
        links = 2 if crosslines > 1 else 1
        self._change, self._departure = np.zeros_like(self.padded), np.zeros_like(self.padded)
        self._duals = np.zeros((1 + links, *self.padded.shape), np.int16)
        self._edges = np.full((inlines, crosslines, samples), variation.FULL_WEIGHT, np.uint8)
        cells = (-(-inlines // variation.CELL), -(-crosslines // variation.CELL))
        self._slopes = np.zeros((links, *cells, samples), np.float32)
        self._pieces = pieces(inlines, self.padded[0].size)
        self.configure(operator, penalty)

    @property
    def model(self) -> Singles:
        """The channels on the data's samples: a view, which the next step changes."""
        return self.padded[..., self._above : self._above + self._data.shape[-1]]

    def configure(self, operator: Operator, penalty: Penalty) -> None:
        """Go on from the present model with another wavelet or weight."""
        half = -(-operator.reach(NEGLIGIBLE) // (misfit.UNROLL // 2)) * (misfit.UNROLL // 2)
        taps = np.pad(operator.taps, [(0, 0), (half, half)])
        middle = taps.shape[1] // 2
        self._taps = _singles(taps[:, middle - half : middle + half])
        times = (np.arange(self.padded.shape[-1]) - self._above).clip(0, operator.mixing.shape[-1] - 1)
        self._mixing, self._precision = _singles(operator.mixing[..., times]), _singles(operator.noise**-2.0)
        lateral = penalty.lateral / np.sqrt(len(self._slopes))
        self._penalty, self._weights = penalty, _singles(penalty.weight)
        rate = DUAL_RATE * penalty.weight / penalty.contrast
        self._rates, self._lateral = _singles(rate / penalty.weight), np.float32(lateral)

        crosslines, samples = self.padded.shape[1], self.padded.shape[-1]
        anchor = penalty.anchor(samples)
        coupling = (rate * lateral**2)[:, None]
        screen = anchor + laplacian_eigenvalues(samples) * (
            _diagonal_bound(operator.information(samples)).max(0).T + len(self._duals) * rate[:, None]
        )
        screen = screen + coupling * laplacian_eigenvalues(crosslines)[:, None, None]
        self._anchor, self._screen = _singles(anchor), _singles(screen).ravel()
        self._coupling = _singles(np.broadcast_to(coupling, screen.shape)).ravel()

    def step(self) -> None:
        """One step, after a new look at slopes or edges if one is due."""
        if self.steps == SLOPE_STEP:
            self._slopes = layer_slopes(self.padded, self._present)
        if self.steps >= FIRST_EDGES and self.steps % EDGE_SPACING == 0:
            in_parallel(self._find_edges, self._pieces)
        if self.steps:
            in_parallel(self._raise_duals, self._pieces)
        in_parallel(self._gather_forces, self._pieces)
        columns = self._change.reshape(len(self._change), -1)
        in_parallel(
            lambda at: solve_screened(columns, self._screen, self._coupling, at.start, at.stop),
            pieces(columns.shape[1], len(columns), max(columns.size // 16, 1 << 17)),
        )
        in_parallel(self._move, self._pieces)
        self.steps += 1

    def run(self, steps: int = STEPS) -> "Solver":
        """Take some steps."""
        for _ in range(steps):
            self.step()
        return self

    def residual(self) -> Singles:
        """What the model leaves of the data; 0 where nothing was recorded."""
        residual = np.empty(self._data.shape, np.float32)

        def subtract(at: slice) -> None:
            misfit.predict(self.padded[at], self._taps, self._mixing, self._above, residual[at])
            residual[at] = np.where(self._live[at], self._data[at] - residual[at], 0)

        in_parallel(subtract, self._pieces)
        return residual

    def release(self) -> None:
        """Free all but the model, after the last step."""
        del self._change, self._departure, self._duals, self._edges, self._slopes

    def _find_edges(self, at: slice) -> None:
        scales, flat = _singles(self._penalty.edge_scale), np.float32(1 + self._penalty.blockiness)
        variation.find_edges(self.padded[at], scales, flat, self._edges[at])

    def _raise_duals(self, at: slice) -> None:
        state = self.padded, self._change, self._duals, self._edges, self._slopes, self._present
        variation.raise_duals(*state, self._rates, self._lateral, at.start, at.stop)

    def _gather_forces(self, at: slice) -> None:
        forces = self._change[at]
        variation.dual_forces(self._duals, self._slopes, self._weights, self._lateral, at.start, forces)
        operator = self._taps, self._mixing, self._precision, self._above
        misfit.add_data_forces(self.padded[at], self._data[at], self._live[at], *operator, forces)
        spectrum = fft.dctn(forces, axes=self._axes, norm="ortho", overwrite_x=True)
        np.subtract(spectrum, self._anchor * self._departure[at], out=forces)

    def _move(self, at: slice) -> None:
        self._departure[at] += self._change[at]
        self._change[at] = fft.idctn(self._change[at], axes=self._axes, norm="ortho", overwrite_x=True)
        self.padded[at] += self._change[at]

    @property
    def _axes(self) -> tuple[int, ...]:
        return (1, 3) if self.padded.shape[1] > 1 else (3,)


def _diagonal_bound(matrices: Floats) -> Floats:
    """Diagonals that are no smaller than these positive semi-definite matrices, by Gershgorin's theorem."""
    roots = np.sqrt(np.einsum("...kk->...k", matrices)) + 1e-30
    return roots * (np.abs(matrices) / roots[..., None, :]).sum(-1)


def _singles(values: NDArray) -> Singles:
    return np.ascontiguousarray(values, np.float32)
