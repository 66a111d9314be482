"""Sums of prism faces over a map: exact within `reach` of a station and by the far field beyond.

Lengths are in cells, and cell (0, 0) is centred on the origin. `q` is empty for gravity.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats, Singles
from geonb.kernels.potential_fields.faces import (
    exact,
    far_gravity_face,
    far_magnetic_face,
    gravity_face,
    inlined,
    magnetic_face,
)

# Terms summed in float32 before the sum is added to a float64.
RUN = 1024

fast = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)


@inlined
def _far_sum(
    x: Singles, y: Singles, z: Singles, weight: Singles, c: Singles, q: Singles, row: Singles
) -> float:
    """`c` holds the station and the cell's two moments. An empty `row` asks for no derivatives."""
    total = np.float32(0)
    sx, sy, sz, mx, my = c[0], c[1], c[2], c[3], c[4]
    if q.size:
        factors = (q[0], q[1], q[2], q[3], q[4])
        if row.size:
            for k in range(x.size):
                value, row[k] = far_magnetic_face(x[k] - sx, y[k] - sy, z[k] - sz, mx, my, factors)
                total += weight[k] * value
        else:
            for k in range(x.size):
                total += weight[k] * far_magnetic_face(x[k] - sx, y[k] - sy, z[k] - sz, mx, my, factors)[0]
    elif row.size:
        for k in range(x.size):
            value, row[k] = far_gravity_face(x[k] - sx, y[k] - sy, z[k] - sz, mx, my)
            total += weight[k] * value
    else:
        for k in range(x.size):
            total += weight[k] * far_gravity_face(x[k] - sx, y[k] - sy, z[k] - sz, mx, my)[0]
    return float(total)


@exact
def near_faces(
    z: Floats, weight: Floats, nx: int, dx: float, dy: float, station: Floats, q: Floats, reach: float,
    cells: NDArray[np.int64], slopes: Floats,
) -> tuple[float, int]:  # fmt: skip
    """The exact sum over the faces within reach, and their count; `cells` and `slopes` get the details."""
    sx, sy, sz = station[0], station[1], station[2]
    factors = (q[0], q[1], q[2], q[3], q[4]) if q.size else (0.0, 0.0, 0.0, 0.0, 0.0)
    total, count = 0.0, 0
    for j in range(int(max((sy - reach) / dy, 0)), int(min((sy + reach) / dy + 1, z.size // nx))):
        for i in range(int(max((sx - reach) / dx, 0)), int(min((sx + reach) / dx + 1, nx))):
            k = j * nx + i
            x, y, below = i * dx - sx, j * dy - sy, z[k] - sz
            if x * x + y * y + max(below, 0) ** 2 < reach * reach:
                if q.size:
                    value, slopes[count] = magnetic_face(x, y, below, dx / 2, dy / 2, factors)
                else:
                    value, slopes[count] = gravity_face(x, y, below, dx / 2, dy / 2)
                total += weight[k] * value
                cells[count] = k
                count += 1
    return total, count


@exact
def sum_faces(
    z: Floats, weight: Floats, nx: int, dx: float, dy: float, stations: Floats, q: Floats, reach: float,
    out: Floats, rows: Singles,
) -> None:  # fmt: skip
    """Add the weighted faces at depths `z` to `out`. Unless empty, `rows` gets each ∂face/∂z over the area."""
    size = z.size
    x, y = np.empty(size, np.float32), np.empty(size, np.float32)
    far_z, far_weight = np.empty(size, np.float32), np.empty(size, np.float32)
    for k in range(size):
        x[k], y[k], far_z[k], far_weight[k] = k % nx * dx, k // nx * dy, z[k], weight[k]
    cells, slopes = np.empty(size, np.int64), np.empty(size)
    c, far_q = np.empty(5, np.float32), q.astype(np.float32)
    c[3], c[4] = dx * dx / 24, dy * dy / 24
    for s in range(len(stations)):
        total, count = near_faces(z, weight, nx, dx, dy, stations[s], q, reach, cells, slopes)
        row = rows[s]
        if count < size:
            c[0], c[1], c[2] = stations[s, 0], stations[s, 1], stations[s, 2]
            # The near faces are moved out of the way, so that the far loop needs no branch.
            for n in range(count):
                far_z[cells[n]], far_weight[cells[n]] = c[2] + reach, 0
            for start in range(0, size, RUN):
                run = slice(start, start + RUN)
                total += dx * dy * _far_sum(x[run], y[run], far_z[run], far_weight[run], c, far_q, row[run])
            for n in range(count):
                far_z[cells[n]], far_weight[cells[n]] = z[cells[n]], weight[cells[n]]
        if row.size:
            for n in range(count):
                row[cells[n]] = slopes[n] / (dx * dy)
        out[s] += total


@fast
def face_table(x: Floats, y: Floats, z: Floats, dx: float, dy: float, q: Floats, reach: float) -> Floats:
    """One face's field on (z, y, x), for faces below the station."""
    table = np.empty((z.size, y.size, x.size))
    f = (q[0], q[1], q[2], q[3], q[4]) if q.size else (0.0, 0.0, 0.0, 0.0, 0.0)
    mx, my = dx * dx / 24, dy * dy / 24
    for k in range(z.size):
        for j in range(y.size):
            row, v, w = table[k, j], y[j], z[k]
            if q.size:
                for i in range(x.size):
                    row[i] = dx * dy * far_magnetic_face(x[i], v, max(w, 1e-9), mx, my, f)[0]
            else:
                for i in range(x.size):
                    row[i] = dx * dy * far_gravity_face(x[i], v, max(w, 1e-9), mx, my)[0]
            for i in range(x.size if abs(v) < reach else 0):
                if x[i] * x[i] + v * v < reach * reach:
                    if q.size:
                        row[i] = magnetic_face(x[i], v, w, dx / 2, dy / 2, f)[0]
                    else:
                        row[i] = gravity_face(x[i], v, w, dx / 2, dy / 2)[0]
    return table


@fast
def look_up(table: Singles, position: Floats) -> Singles:
    """Each row of the table, interpolated at fractional columns."""
    out = np.empty((len(table), position.size), np.float32)
    for n in range(position.size):
        column = min(int(position[n]), table.shape[1] - 2)
        part = np.float32(position[n] - column)
        for k in range(len(table)):
            out[k, n] = table[k, column] + part * (table[k, column + 1] - table[k, column])
    return out
