"""Horizons tracked through a cube that is too large to load.

Some inlines and crosslines are each tracked alone, at full resolution. Each says which time at one crossing is which
at the next, and the tracker's own Poisson solve finds the surfaces that best agree with them all.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from geonb._core.typing import Floats
from geonb.chunked.sizes import TILE, even_sizes
from geonb.chunked.tiles import Output, tiled
from geonb.chunked.windows import Window
from geonb.inversion.trends.tracking import ROUNDS, flat_picks, integrated, kept_apart, tracked_horizons
from geonb.model.seismic import sample_interval

# The most lines in each direction.
LINES = 48


@dataclass(frozen=True)
class Lattice:
    """Picks that are known on (inline, crossline, horizon) at the `nodes`, and splined to any trace of `shape`."""

    shape: tuple[int, ...]
    nodes: tuple[NDArray[np.intp], ...]
    picks: Floats
    flat: Floats
    # The least and greatest departure from `flat`.
    reach: tuple[float, float] = (-np.inf, np.inf)

    @classmethod
    def tracked(cls, cube: xr.DataArray) -> "Lattice | None":
        """That of a lazy cube; None unless it looks like seismic."""
        shape, flat = cube.shape[:2], flat_picks(cube.shape[-1], sample_interval(cube))
        steps = [max(-(-(size - 1) // (LINES - 1)), 1) for size in shape]
        runs = [slice((size - 1) % step // 2, None, step) for size, step in zip(shape, steps, strict=True)]
        inlines, crosslines = dask.compute(*(_lines(cube, runs, axis, flat.size) for axis in (0, 1)))
        if np.isnan(inlines).all() and np.isnan(crosslines).all():
            return None
        picks = np.broadcast_to(flat, inlines.shape)
        for _ in range(2 * ROUNDS):
            down = _misfits(crosslines, picks.swapaxes(0, 1)).swapaxes(0, 1)
            picks = kept_apart(picks + integrated([down, _misfits(inlines, picks)]), flat)
        nodes = tuple(np.arange(size)[run] for size, run in zip(shape, runs, strict=True))
        probes = [np.linspace(0, size - 1, 3 * LINES) for size in shape]
        departures = cls(shape, nodes, picks, flat)._on_grid(probes) - flat
        return cls(shape, nodes, picks, flat, (float(departures.min()), float(departures.max())))

    def __getitem__(self, key: tuple[Any, ...]) -> Floats:
        """The picks in a window, or at the traces that an array for each axis names."""
        key = (*key, slice(None), slice(None))[:2]
        positions = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        if all(isinstance(part, slice) for part in key):
            return self._on_grid(positions)
        down, across = self._weights(positions)
        return self._bounded(np.einsum("...i,...j,ijh->...h", down, across, self.picks, optimize=True))

    def _on_grid(self, positions: list[NDArray]) -> Floats:
        down, across = self._weights(positions)
        return self._bounded(across @ np.tensordot(down, self.picks, 1))

    def _weights(self, positions: list[NDArray]) -> list[Floats]:
        return [
            CubicSpline(nodes, np.eye(nodes.size), bc_type="natural")(wanted)
            if nodes.size > 1
            else np.ones((*wanted.shape, 1))
            for nodes, wanted in zip(self.nodes, positions, strict=True)
        ]

    def _bounded(self, picks: Floats) -> Floats:
        return kept_apart(picks, self.flat).clip(self.flat + self.reach[0], self.flat + self.reach[1])


def _lines(cube: xr.DataArray, runs: list[slice], axis: int, horizons: int) -> Any:
    """Lazy picks on (line, crossing, horizon), of the lines at ``runs[axis]``."""
    dim = str(cube.dims[axis])
    lines = cube.isel({dim: runs[axis]})
    # Lines that share chunks are read together, as far as memory allows.
    most = max(TILE * lines.shape[axis] // lines.size, 1)
    tiling = {dim: tuple(size for chunk in lines.chunksizes[dim] for size in even_sizes(chunk, most))}
    crossings = np.arange(cube.shape[1 - axis])[runs[1 - axis]]
    output = Output({dim: lines.shape[axis], "crossing": crossings.size, "horizon": horizons}, dtype=float)
    work = partial(_track, axis, crossings, sample_interval(cube))
    return tiled(work, [lines], {"picks": output}, tiling, name="track")["picks"].data


def _track(axis: int, crossings: NDArray, interval: float, _: Window, lines: NDArray) -> list[Floats]:
    """NaN where a line, or its trace at a crossing, has nothing to follow."""
    found = np.full((lines.shape[axis], crossings.size, flat_picks(lines.shape[-1], interval).size), np.nan)
    for line, row in zip(np.moveaxis(lines, axis, 0), found, strict=True):
        if (picks := tracked_horizons(line, interval)) is not None:
            live = (abs(line[crossings]) > 0).any(-1)
            row[live] = picks[crossings[live]]
    return [found]


def _misfits(lines: Floats, picks: Floats) -> Floats:
    """How much later each line carries the picks of one crossing to the next than they lie there."""
    misfits = np.zeros_like(picks[:, 1:])
    for line, at in product(*map(range, misfits.shape[:2])):
        here, step = lines[line, at], lines[line, at + 1] - lines[line, at]
        if np.isfinite(step[0]):
            misfits[line, at] = picks[line, at] + np.interp(picks[line, at], here, step) - picks[line, at + 1]
    return misfits
