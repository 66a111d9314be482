"""Neighbours that lie off the path's lattices: log samples, and the borders of other zones.

Grids are cubes; a line is a cube one trace wide. Offsets and times are those of the flattened zone.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.kernels.simulation.kriging import Integers, Structures

# A stage's spacing, in its level's. Threads cut the first axis, where nodes four apart screen each other off.
PERIOD = (4, 2, 2)
# The turn of a cell that is never simulated and that the scan of the lattice passes over.
LOGGED = 127
# An offset is packed in one integer, this many bits to an axis.
BITS = 21
MIDDLE = 1 << (BITS - 1)

# These run once a node and allocate nothing. Without numba's runtime they count no references to their arrays,
# which takes longer than their work and makes threads wait for each other.
_inner = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]


class Zone(NamedTuple):
    """What the search needs to know about a zone."""

    turns: NDArray[np.int8]  # of each cell's zone: those with an earlier turn are complete
    turn: int
    shift: NDArray[np.int16]  # on (i, j)
    well_traces: Integers  # i, j, and the start and stop of its samples in `well_times`
    well_times: Integers
    model: Structures


class Chosen(NamedTuple):
    """A node's neighbours so far: flat cells, packed offsets, and squared distances, one for each place."""

    cells: Integers
    codes: Integers
    apart: Floats


@_inner
def packed(di: int, dj: int, dt: int) -> int:
    return ((di + MIDDLE) << (2 * BITS)) + ((dj + MIDDLE) << BITS) + dt + MIDDLE


@_inner
def unpacked(code: int) -> tuple[int, int, int]:
    mask = 2 * MIDDLE - 1
    return (code >> (2 * BITS)) - MIDDLE, ((code >> BITS) & mask) - MIDDLE, (code & mask) - MIDDLE


@_inner
def well_distances(traces: Integers, shift: NDArray, metrics: Floats, i: int, j: int, out: Floats) -> float:
    """Each logged trace's least squared distance from trace (i, j), and the delay at which it lies; the least."""
    nearest = np.inf
    for well in range(len(traces)):
        di, dj = traces[well, 0] - i, traces[well, 1] - j
        across, mixed, down = 0.0, 0.0, 0.0
        for axis in range(3):
            u, v = metrics[0, axis, 0] * di + metrics[0, axis, 1] * dj, metrics[0, axis, 2]
            across, mixed, down = across + u * u, mixed + u * v, down + v * v
        out[well, 0] = across - mixed * mixed / down
        out[well, 1] = shift[traces[well, 0], traces[well, 1]] - mixed / down
        nearest = min(nearest, out[well, 0])
    return nearest


@_inner
def add_wells(
    zone: Zone, wells: Floats, down: float, node: tuple[int, int, int], size: int, chosen: Chosen
) -> int:
    """Merge log samples into the sorted neighbours. One trace gives only a few, lest it crowd out all others."""
    (i, j, time), (_, nj, nt) = node, zone.turns.shape
    most, apart = len(chosen.apart), chosen.apart
    for well in range(len(wells)):
        if size == most and wells[well, 0] >= apart[most - 1]:
            continue
        ii, jj = zone.well_traces[well, 0], zone.well_traces[well, 1]
        start, stop, level = zone.well_traces[well, 2], zone.well_traces[well, 3], time + wells[well, 1]
        # Exact for a log without gaps; the two loops mend it for others.
        below = min(max(start + int(level) - zone.well_times[start], start), stop)
        while below > start and zone.well_times[below - 1] >= level:
            below -= 1
        while below < stop and zone.well_times[below] < level:
            below += 1
        above = below - 1
        for _ in range(min(max(3, most // 10), stop - start)):
            if above < start or (
                below < stop and zone.well_times[below] + zone.well_times[above] < 2 * level
            ):
                t, below = zone.well_times[below], below + 1
            else:
                t, above = zone.well_times[above], above - 1
            distance = wells[well, 0] + down * (t - level) ** 2
            if size == most and distance >= apart[most - 1]:
                break
            code = packed(ii - i, jj - j, t - zone.shift[ii, jj] - time)
            size = _insert((ii * nj + jj) * nt + t, code, distance, size, chosen)
    return size


@_inner
def add_borders(
    zone: Zone, nodes: Integers, lengths: Floats, node: tuple[int, int, int], size: int, chosen: Chosen
) -> int:
    """Merge in the nearest cells of finished zones along each axis, lest the lattice step over them."""
    (i, j, time), (ni, nj, nt) = node, zone.turns.shape
    for axis in range(3):
        for way in range(-1, 2, 2):
            for lag in range(way, way * (nodes[axis, 2] // PERIOD[axis]), way):
                di, dj, dt = lag * (axis == 0), lag * (axis == 1), lag * (axis == 2)
                if not (0 <= i + di < ni and 0 <= j + dj < nj):
                    break
                t = time + dt + zone.shift[i + di, j + dj]
                if 0 <= t < nt and zone.turns[i + di, j + dj, t] < zone.turn:
                    cell, distance = ((i + di) * nj + j + dj) * nt + t, lengths[axis] * lag * lag
                    size = _insert(cell, packed(di, dj, dt), distance, size, chosen)
                    break
    return size


@_inner
def _insert(cell: int, code: int, distance: float, size: int, chosen: Chosen) -> int:
    """Put a cell among the sorted neighbours, unless it is there or too far. Returns their number."""
    found, codes, apart = chosen
    most = len(apart)
    wanted = size < most or distance < apart[most - 1]
    for k in range(size):
        wanted &= found[k] != cell
    if wanted:
        size = min(size + 1, most)
        k = size - 1
        while k and apart[k - 1] > distance:
            found[k], codes[k], apart[k] = found[k - 1], codes[k - 1], apart[k - 1]
            k -= 1
        found[k], codes[k], apart[k] = cell, code, distance
    return size
