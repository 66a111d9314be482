"""Find each node's neighbours and simple-kriging weights, once for all realisations."""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles
from geonb.kernels.simulation.kriging import Integers, krige, most_informative
from geonb.kernels.simulation.search import (
    Chosen,
    Zone,
    add_borders,
    add_wells,
    packed,
    unpacked,
    well_distances,
)

# The weights of 2 ** this many patterns of neighbours are remembered.
SLOT_BITS = 8


class Plan(NamedTuple):
    """Nodes in the order of their visit. Unused neighbours are the node itself, with no weight."""

    cells: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    weights: Singles
    variances: Singles


@numba.njit(cache=True, nogil=True, error_model="numpy")
def plan(zone: Zone, nodes: Integers, offsets: Integers, distances: Floats, most: int) -> Plan:
    """Plan the zone's cells on a lattice, given as start, stop and step on (axis, 3), in raster order.

    `offsets`, nearest first at the squared `distances`, lead to cells that are known by then. Their fourth column
    marks those on this same lattice, which count only within this piece of it. On a lattice most nodes see the
    same pattern of neighbours, so that few systems are solved.
    """
    ni, nj, nt = zone.turns.shape
    turns, shift, metrics = zone.turns.ravel(), zone.shift, zone.model.metrics
    # The distances keep their order: a log sample takes its place by them, and pushes out the least informative cell.
    order = most_informative(zone.model, offsets, most)
    capacity = 1
    for axis in range(3):
        capacity *= len(range(nodes[axis, 0], nodes[axis, 1], nodes[axis, 2]))
    width = (most + 3) // 4 * 4
    cells, variances = np.empty(capacity, np.uint32), np.empty(capacity, np.float32)
    neighbours, weights = np.empty((capacity, width), np.uint32), np.empty((capacity, width), np.float32)
    patterns, solutions = (
        np.full((1 << SLOT_BITS, width), -1),
        np.empty((1 << SLOT_BITS, width + 1), np.float32),
    )
    found, codes, apart = np.empty(width, np.int64), np.empty(width, np.int64), np.empty(most)
    chosen = Chosen(found, codes, apart)
    system, places = np.empty((most + 1, most + 1)), np.empty((len(metrics), most + 1, 3))
    pattern = np.empty((most, 3), np.int64)
    wells = np.empty((len(zone.well_traces), 2))
    traces = np.empty((len(offsets), 3), np.int64)
    lengths = np.zeros(3)
    for axis in range(3):
        lengths[axis] = metrics[0, 0, axis] ** 2 + metrics[0, 1, axis] ** 2 + metrics[0, 2, axis] ** 2
    count = 0
    for i in range(nodes[0, 0], nodes[0, 1], nodes[0, 2]):
        for j in range(nodes[1, 0], nodes[1, 1], nodes[1, 2]):
            nearest_well = well_distances(zone.well_traces, shift, metrics, i, j, wells)
            resolved = 0
            for time in range(nodes[2, 0], nodes[2, 1], nodes[2, 2]):
                t = time + shift[i, j]
                cell = (i * nj + j) * nt + t
                if not 0 <= t < nt or turns[cell] != zone.turn:
                    continue
                size = 0
                for k in range(len(offsets)):
                    if k == resolved:
                        # Where an offset leads is worked out once a trace, and only if it is needed.
                        di, dj, dt = offsets[order[k], 0], offsets[order[k], 1], offsets[order[k], 2]
                        ii, jj = i + di, j + dj
                        inside = offsets[order[k], 3] * nodes[0, 0] <= ii < ni and 0 <= jj < nj
                        traces[k, 0] = (ii * nj + jj) * nt
                        traces[k, 1] = dt + shift[ii, jj] if inside else -(1 << 40)
                        traces[k, 2] = packed(di, dj, dt)
                        resolved += 1
                    tt = np.uint64(time + traces[k, 1])
                    other = np.uint64(traces[k, 0]) + tt
                    if tt < np.uint64(nt) and turns[other] <= zone.turn:
                        at = np.uint64(size)
                        found[at], codes[at], apart[at] = other, traces[k, 2], distances[k]
                        size += 1
                        if size == most:
                            break
                if zone.turn:
                    size = add_borders(zone, nodes, lengths, (i, j, time), size, chosen)
                if size < most or nearest_well < apart[most - 1]:
                    size = add_wells(zone, wells, lengths[2], (i, j, time), size, chosen)
                for k in range(size, width):
                    found[k], codes[k] = cell, 0
                key = 0
                for k in range(width):
                    key += codes[k] * (2 * k + 1)
                slot = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - SLOT_BITS)
                differs = 0
                for k in range(width):
                    differs |= patterns[slot, k] ^ codes[k]
                if differs:
                    for k in range(size):
                        pattern[k, 0], pattern[k, 1], pattern[k, 2] = unpacked(codes[k])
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
