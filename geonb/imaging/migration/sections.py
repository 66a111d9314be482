"""A line or its gathers as the common-offset sections that migration works on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from geonb._core.errors import InputError
from geonb._core.typing import Floats, Singles
from geonb.chunked.sampling import loaded, sample_indices
from geonb.imaging.inputs import as_gathers, as_line, midpoint_spacing, offsets_of
from geonb.imaging.midpoints import live_traces
from geonb.kernels.traces.resampling import read_later
from geonb.model.seismic import as_seismic, as_stack, sample_interval

# Shared offsets are kept as they are if this share of their traces is live. Others are binned.
FILLED = 0.7

# So many lazy gathers are looked at. If this share of their traces is live, the rest need not be.
LOOKED_AT, SURELY_FILLED = 16, 0.9

# Bins are as many as the fold, and up to this many if that is low, so that they stay narrow.
FEWEST_BINS = 24

# Holes of up to this many traces in a section are interpolated, since each would migrate into a smile.
WIDEST_HOLE = 3

# The stretch mute tapers off over this share of the stretch that it allows.
TAPER = 0.2

# Migration smears a trace over its neighbours, so the fold is averaged over this many. Energy also moves to
# where there is no fold, so a stack is never divided by less than this share of its sections.
FOLD_TRACES, LEAST_FOLD = 9, 0.25


@dataclass(frozen=True)
class Grid:
    """A section's times and their step in s, and its trace spacing in m."""

    times: Floats
    step: float
    spacing: float


@dataclass(frozen=True)
class Sections:
    """Traces on (cdp, trace, time), each with its offset and the section that it belongs to, or −1 if dead.

    Lazy traces that have a section may yet prove dead, when `Parts` reads them.
    """

    like: xr.DataArray
    grid: Grid
    traces: Any
    trace_offsets: Floats
    membership: NDArray[np.intp]
    offsets: Floats
    coverage: Singles

    @classmethod
    def of(cls, data: object, spacing: float | None, name: str = "data") -> "Sections":
        """Sort a line or gathers. `like` is their stack's frame, and `coverage` is on (section, cdp)."""
        data = as_seismic(data, name)
        prestack = "offset" in data.dims or "angle" in data.dims
        data = as_gathers(data, name) if prestack else as_line(as_stack(data, name), name)
        count = data.sizes["cdp"]
        if count < 2:
            raise InputError(f"{name} has one midpoint, but migration moves energy between many. Use a line.")
        step, start = sample_interval(data, name), float(data["twt"][0])
        grid = Grid(start + step * np.arange(data.sizes["twt"]), step, midpoint_spacing(data, spacing))
        if grid.times[-1] <= step:
            raise InputError(
                f"{name}: twt ends at {grid.times[-1]:g} s. Migration needs times after the shot."
            )
        traces = data.data if data.chunks else data.to_numpy()
        traces = traces if prestack else traces[:, None]
        trace_offsets = offsets_of(data) if prestack else np.zeros((count, 1))
        live = _live(traces, trace_offsets) & np.isfinite(trace_offsets)
        membership, offsets = _sorted(trace_offsets, live)
        coverage = coverage_of(membership, offsets.size)
        by_offset = [key for key, coordinate in data.coords.items() if "offset" in coordinate.dims]
        like = data.drop_vars(by_offset).isel(offset=0) if prestack else data
        return cls(like, grid, traces, trace_offsets, membership, offsets, coverage)

    def section(self, index: int, velocity: ArrayLike) -> Singles:
        """One section on (cdp, time), free of NaN. `velocity` moves binned traces to its own offset."""
        cdps, columns = np.nonzero(self.membership == index)
        traces = self.traces[cdps, columns].astype(np.float32, copy=False)
        traces[~np.isfinite(traces)] = 0
        extra = self.trace_offsets[cdps, columns, None] ** 2 - self.offsets[index] ** 2
        if abs(extra).max(initial=0) > 1e-3:
            times, speeds = self.grid.times, np.broadcast_to(velocity, self.like.shape)[cdps]
            arrivals = np.sqrt((times**2 + extra / speeds**2).clip(0))
            shifts = ((arrivals - abs(times)) / self.grid.step).astype(np.float32)
            read_later(traces.copy(), shifts, traces)
        present, firsts, counts = np.unique(cdps, return_index=True, return_counts=True)
        if present.size < cdps.size:
            traces = (np.add.reduceat(traces, firsts) / counts[:, None]).astype(np.float32)
        if present.size == len(self.traces):
            return traces
        section = np.zeros(self.like.shape, np.float32)
        section[present] = traces
        known = np.isin(np.arange(len(section)), present)
        holes = np.flatnonzero(_bridged(known) & ~known)
        after = np.searchsorted(present, holes)
        share = ((holes - present[after - 1]) / (present[after] - present[after - 1]))[:, None]
        section[holes] = (1 - share) * traces[after - 1] + share * traces[after]
        return section


def coverage_of(membership: NDArray, count: int) -> Singles:
    """How far each of `count` sections holds data around each midpoint, from 0 to 1."""
    filled = np.array([_bridged((membership == index).any(1)) for index in range(count)])
    return ndimage.uniform_filter1d(filled.astype(np.float32), FOLD_TRACES, mode="reflect")


def mute_weight(times: NDArray, moveout: ArrayLike, stretch: float) -> Singles:
    """The stretch mute's weight at zero-offset `times`, where `moveout` is offset / velocity in s."""
    moveout, times = np.asarray(moveout, np.float32), np.maximum(times, 1e-6).astype(np.float32)
    ratio = np.sqrt(1 + (moveout / times) ** 2)
    return ((1 - (ratio - 1) / (stretch - 1)) / TAPER).clip(0, 1)


def stack_divisor(fold: Singles, sections: Singles) -> Singles:
    """What a sum of unmuted `sections` is divided by, where `fold` of them hold data."""
    return np.maximum(np.maximum(fold, LEAST_FOLD * sections), 1)


def _live(traces: Any, offsets: NDArray) -> NDArray[np.bool_]:
    """The live traces; or all of them, if they are lazy and their sections do not hang on it."""
    gathers = xr.DataArray(traces, dims=("cdp", "offset", "twt"))
    if gathers.chunks and (offsets == offsets[0]).all():
        some = (loaded(traces[at]) for at in sample_indices(len(traces), LOOKED_AT).tolist())
        if offsets.shape[1] == 1 or np.mean([(abs(one) > 0).any(-1) for one in some]) >= SURELY_FILLED:
            return np.ones(offsets.shape, bool)
    return np.asarray(live_traces(gathers))


def _sorted(offsets: NDArray, live: NDArray[np.bool_]) -> tuple[NDArray[np.intp], Floats]:
    """Each trace's section, and each section's offset."""
    membership = np.full(live.shape, -1)
    if (offsets == offsets[0]).all() and (live.mean() >= FILLED or live.shape[1] == 1 or not live.any()):
        return np.where(live, np.arange(live.shape[1]), membership), offsets[0]
    if not live.any():
        return membership, np.zeros(1)
    distances = abs(offsets[live])
    distinct, bins = np.unique(distances, return_inverse=True)
    count = max(live.sum(1).max(), FEWEST_BINS)
    if distinct.size > count:
        edges = np.linspace(distinct[0], distinct[-1], count + 1)[1:-1]
        bins = np.unique(np.searchsorted(edges, distances), return_inverse=True)[1]
    membership[live] = bins
    return membership, np.sqrt(np.bincount(bins, distances**2) / np.bincount(bins))


def _bridged(present: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """`present` with its narrow holes closed."""
    places = np.flatnonzero(present)
    closed = present.copy()
    for step in range(1, WIDEST_HOLE + 1):
        gaps = np.diff(places)
        closed[places[:-1][(gaps > step) & (gaps <= WIDEST_HOLE + 1)] + step] = True
    return closed
