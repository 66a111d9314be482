"""Find each node's neighbours and simple-kriging weights, once for all realisations.

Grids are cubes; a line is a cube one trace wide. Offsets and times are those of the flattened zone.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from geonb.kernels.sequential_kriging import Floats, Integers, Structures, krige, most_telling

# The turn of a cell that is never simulated and that the scan of the lattice passes over.
LOGGED = 127
# Patterns of neighbours whose weights are remembered.
REMEMBERED = 256
# An offset is packed in one integer, this many bits to an axis.
BITS = 21
MIDDLE = 1 << (BITS - 1)


class Zone(NamedTuple):
    """What the search needs to know about a zone."""

    turns: NDArray[np.int8]  # of each cell's zone: those with an earlier turn are complete
    turn: int
    shift: NDArray[np.int16]  # on (i, j)
    well_traces: Integers  # i, j, and the start and stop of its samples in `well_times`
    well_times: Integers
    model: Structures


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
    turns, shift, metrics = zone.turns.ravel(), zone.shift, zone.model.metrics
    # The distances keep their order: a log sample takes its place by them, and pushes out the least telling cell.
    order = most_telling(zone.model, offsets, most)
    room = 1
    for axis in range(3):
        room *= len(range(nodes[axis, 0], nodes[axis, 1], nodes[axis, 2]))
    width = (most + 3) // 4 * 4
    cells, variances = np.empty(room, np.uint32), np.empty(room, np.float32)
    neighbours, weights = np.empty((room, width), np.uint32), np.empty((room, width), np.float32)
    patterns, solutions = np.full((REMEMBERED, width), -1), np.empty((REMEMBERED, width + 1), np.float32)
    found, codes, apart = np.empty(width, np.int64), np.empty(width, np.int64), np.empty(width)
    system, places = np.empty((most + 1, most + 1)), np.empty((len(metrics), most + 1, 3))
    pattern = np.empty((most, 3), np.int64)
    wells = np.empty((len(zone.well_traces), 2))
    traces = np.empty((len(offsets), 3), np.int64)
    count, down = 0, metrics[0, 0, 2] ** 2 + metrics[0, 1, 2] ** 2 + metrics[0, 2, 2] ** 2
    for i in range(nodes[0, 0], nodes[0, 1], nodes[0, 2]):
        for j in range(nodes[1, 0], nodes[1, 1], nodes[1, 2]):
            nearest_well = _sight_wells(zone.well_traces, shift, metrics, i, j, wells)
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
                        di, dj, dt = offsets[order[k], 0], offsets[order[k], 1], offsets[order[k], 2]
                        ii, jj = i + di, j + dj
                        inside = offsets[order[k], 3] * nodes[0, 0] <= ii < ni and 0 <= jj < nj
                        traces[k, 0] = (ii * nj + jj) * nt
                        traces[k, 1] = dt + shift[ii, jj] if inside else -(1 << 40)
                        traces[k, 2] = _packed(di, dj, dt)
                        sighted += 1
                    tt = np.uint64(time + traces[k, 1])
                    other = np.uint64(traces[k, 0]) + tt
                    if tt < np.uint64(nt) and turns[other] <= zone.turn:
                        at = np.uint64(size)
                        found[at], codes[at], apart[at] = other, traces[k, 2], distances[k]
                        size += 1
                        if size == most:
                            break
                # The lattice may step over the border of a finished zone, which finer nodes will meet.
                for way in range(-1, 2 if zone.turn else -1, 2):
                    for dt in range(way, way * nodes[2, 2], way):
                        if 0 <= t + dt < nt and turns[cell + dt] < zone.turn:
                            code = _packed(0, 0, dt)
                            size = _insert(cell + dt, code, down * dt * dt, size, most, found, codes, apart)
                            break
                if size < most or nearest_well < apart[most - 1]:
                    size = _add_wells(zone, wells, down, i, j, time, size, most, found, codes, apart)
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
                    for k in range(size):
                        pattern[k, 0], pattern[k, 1], pattern[k, 2] = _unpacked(codes[k])
                    krige(zone.model, pattern, size, places, system)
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
    return ((di + MIDDLE) << (2 * BITS)) + ((dj + MIDDLE) << BITS) + dt + MIDDLE


@numba.njit(cache=True, nogil=True)
def _unpacked(code: int) -> tuple[int, int, int]:
    mask = 2 * MIDDLE - 1
    return (code >> (2 * BITS)) - MIDDLE, ((code >> BITS) & mask) - MIDDLE, (code & mask) - MIDDLE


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
    down: float,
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
            code = _packed(ii - i, jj - j, t - zone.shift[ii, jj] - time)
            size = _insert((ii * nj + jj) * nt + t, code, distance, size, most, found, codes, apart)
    return size


@numba.njit(cache=True, nogil=True)
def _insert(
    cell: int,
    code: int,
    distance: float,
    size: int,
    most: int,
    found: Integers,
    codes: Integers,
    apart: Floats,
) -> int:
    """Put a cell among the sorted neighbours, unless it is there or too far. Returns their number."""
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
