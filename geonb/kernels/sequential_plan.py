"""Find each node's neighbours and simple-kriging weights, once for all realisations.

Grids are cubes; a line is a cube one trace wide. Offsets and times are those of the flattened zone.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

KINDS = ("spherical", "exponential", "gaussian")
# The turn of a cell that is never simulated and that the scan of the lattice passes over.
LOGGED = 127
# Keeps the nearly singular systems of Gaussian variograms solvable, and their weights tame in float32.
JITTER = 1e-6
# Patterns of neighbours whose weights are remembered.
REMEMBERED = 256
# An offset is packed in one integer, this many bits to an axis.
BITS = 21


class Zone(NamedTuple):
    """What the search needs to know about a zone."""

    turns: NDArray[np.int8]  # of each cell's zone: those with an earlier turn are complete
    turn: int
    shift: NDArray[np.int16]  # on (i, j)
    well_traces: Integers  # i, j, and the start and stop of its samples in `well_times`
    well_times: Integers
    kinds: Integers  # of the variogram's structures, the main one first
    shares: Floats
    metrics: Floats  # on (structure, 3, 3): distances in ranges are |M h|


class Plan(NamedTuple):
    """Nodes in the order of their visit. Spare neighbours are the node itself, with no weight."""

    cells: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    weights: NDArray[np.float32]
    variances: NDArray[np.float32]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def plan(zone: Zone, nodes: Integers, offsets: Integers, distances: Floats, most: int) -> Plan:
    """Plan the zone's cells on a lattice, given as start, stop and step on (axis, 3), in raster order.

    `offsets`, nearest first at the squared `distances`, lead to cells that are known by then. Their fourth column
    marks those on this same lattice, which count only within this piece of it. On a lattice most nodes see the
    same pattern of neighbours, so that few systems are solved.
    """
    ni, nj, nt = zone.turns.shape
    turns, shift = zone.turns.ravel(), zone.shift
    room = 1
    for axis in range(3):
        room *= len(range(nodes[axis, 0], nodes[axis, 1], nodes[axis, 2]))
    width = (most + 3) // 4 * 4
    cells, variances = np.empty(room, np.uint32), np.empty(room, np.float32)
    neighbours, weights = np.empty((room, width), np.uint32), np.empty((room, width), np.float32)
    patterns, solutions = np.full((REMEMBERED, width), -1), np.empty((REMEMBERED, width + 1), np.float32)
    found, codes, apart = np.empty(width, np.int64), np.empty(width, np.int64), np.empty(width)
    system, places = np.empty((most + 1, most + 1)), np.empty((3, most + 1))
    wells = np.empty((len(zone.well_traces), 2))
    traces = np.empty((len(offsets), 3), np.int64)
    count = 0
    for i in range(nodes[0, 0], nodes[0, 1], nodes[0, 2]):
        for j in range(nodes[1, 0], nodes[1, 1], nodes[1, 2]):
            nearest_well = _sight_wells(zone.well_traces, shift, zone.metrics, i, j, wells)
            sighted = 0
            for time in range(nodes[2, 0], nodes[2, 1], nodes[2, 2]):
                t = time + shift[i, j]
                cell = (i * nj + j) * nt + t
                if not 0 <= t < nt or turns[cell] != zone.turn:
                    continue
                size = 0
                for k in range(len(offsets)):
                    if k == sighted:
                        # Where an offset leads is worked out once a trace, and only if it is needed.
                        ii, jj = i + offsets[k, 0], j + offsets[k, 1]
                        inside = offsets[k, 3] * nodes[0, 0] <= ii < ni and 0 <= jj < nj
                        traces[k, 0] = (ii * nj + jj) * nt
                        traces[k, 1] = offsets[k, 2] + shift[ii, jj] if inside else -(1 << 40)
                        traces[k, 2] = _packed(offsets[k, 0], offsets[k, 1], offsets[k, 2])
                        sighted += 1
                    tt = np.uint64(time + traces[k, 1])
                    other = np.uint64(traces[k, 0]) + tt
                    if tt < np.uint64(nt) and turns[other] <= zone.turn:
                        at = np.uint64(size)
                        found[at], codes[at], apart[at] = other, traces[k, 2], distances[k]
                        size += 1
                        if size == most:
                            break
                if size < most or nearest_well < apart[most - 1]:
                    size = _add_wells(zone, wells, i, j, time, size, most, found, codes, apart)
                for k in range(size, width):
                    found[k], codes[k] = cell, 0
                key = 0
                for k in range(width):
                    key += codes[k] * (2 * k + 1)
                slot = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(56)
                differs = 0
                for k in range(width):
                    differs |= patterns[slot, k] ^ codes[k]
                if differs:
                    _krige(zone.kinds, zone.shares, zone.metrics, codes, size, system, places)
                    for k in range(width):
                        patterns[slot, k] = codes[k]
                        solutions[slot, k] = system[size, k] if k < size else 0
                    solutions[slot, width] = system[size, size]
                for k in range(width):
                    neighbours[count, k], weights[count, k] = found[k], solutions[slot, k]
                cells[count], variances[count] = cell, solutions[slot, width]
                count += 1
    return Plan(cells[:count], neighbours[:count], weights[:count], variances[:count])


@numba.njit(cache=True, nogil=True)
def _packed(di: int, dj: int, dt: int) -> int:
    middle = 1 << BITS - 1
    return (di + middle << 2 * BITS) + (dj + middle << BITS) + dt + middle


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "arcp"})
def _sight_wells(traces: Integers, shift: NDArray, metrics: Floats, i: int, j: int, out: Floats) -> float:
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


@numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _add_wells(
    zone: Zone,
    wells: Floats,
    i: int,
    j: int,
    time: int,
    size: int,
    most: int,
    found: Integers,
    codes: Integers,
    apart: Floats,
) -> int:
    """Merge log samples into the sorted neighbours. One trace gives only a few, lest it crowd out all others."""
    _, nj, nt = zone.turns.shape
    down = zone.metrics[0, 0, 2] ** 2 + zone.metrics[0, 1, 2] ** 2 + zone.metrics[0, 2, 2] ** 2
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
        for _ in range(min(max(3, most // 5), stop - start)):
            if above < start or (
                below < stop and zone.well_times[below] + zone.well_times[above] < 2 * level
            ):
                t, below = zone.well_times[below], below + 1
            else:
                t, above = zone.well_times[above], above - 1
            distance = wells[well, 0] + down * (t - level) ** 2
            if size == most and distance >= apart[most - 1]:
                break
            size = min(size + 1, most)
            k = size - 1
            while k and apart[k - 1] > distance:
                found[k], codes[k], apart[k] = found[k - 1], codes[k - 1], apart[k - 1]
                k -= 1
            found[k], apart[k] = (ii * nj + jj) * nt + t, distance
            codes[k] = _packed(ii - i, jj - j, t - zone.shift[ii, jj] - time)
    return size


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _krige(
    kinds: Integers,
    shares: Floats,
    metrics: Floats,
    codes: Integers,
    size: int,
    system: Floats,
    places: Floats,
) -> None:
    """Leave the weights in row `size` of `system`, and the kriging variance after them.

    The node is appended to its neighbours, so that the last pivot of L D Lᵀ is that variance.
    """
    for a in range(size + 1):
        for b in range(a + 1):
            system[a, b] = (1 + JITTER) * (a == b)
    mask, middle = (1 << BITS) - 1, 1 << BITS - 1
    for s in range(len(kinds)):
        for a in range(size + 1):
            code = codes[a] if a < size else _packed(0, 0, 0)
            di, dj, dt = (code >> 2 * BITS) - middle, (code >> BITS & mask) - middle, (code & mask) - middle
            for axis in range(3):
                places[axis, a] = (
                    metrics[s, axis, 0] * di + metrics[s, axis, 1] * dj + metrics[s, axis, 2] * dt
                )
            for b in range(a):
                x, y, z = (
                    places[0, a] - places[0, b],
                    places[1, a] - places[1, b],
                    places[2, a] - places[2, b],
                )
                u = np.sqrt(x * x + y * y + z * z)
                if kinds[s] == 0:
                    u = min(u, 1.0)
                    system[a, b] += shares[s] * (1 - u * (1.5 - 0.5 * u * u))
                else:
                    system[a, b] += shares[s] * np.exp(-3 * u * (u if kinds[s] == 2 else 1.0))
    # Column by column, with L below the diagonal and D Lᵀ above it, so that the sums do not wait for each other.
    for b in range(size + 1):
        inverse = 1.0
        for a in range(b, size + 1):
            total = system[a, b]
            for k in range(b):
                total -= system[a, k] * system[k, b]
            if a == b:
                system[b, b] = max(total, JITTER)
                inverse = 1 / system[b, b]
            else:
                system[a, b], system[b, a] = total * inverse, total
    for a in range(size - 1, 0, -1):
        weight = system[size, a]
        for b in range(a):
            system[size, b] -= weight * system[a, b]
