"""The field of one horizontal face of a prism, and its derivative with depth. A prism is two faces' difference.

Positions are the face's centre minus the station, with z down; `a` and `b` are the half sides. Gravity's
face is Φ of Plouff (1976), whose derivative is the solid angle. The magnetic face is fᵀΨm, where `q` holds
the factors of Ψ's xx, yy, xy, xz and yz; zz has been folded into the first two by Laplace's equation.
"""

import math

import numba
import numpy as np

Pair = tuple[float, float]
Factors = tuple[float, float, float, float, float]

# A station in a face's plane is taken as this far above it, which keeps those on an edge finite.
LIFT = 1e-9
# Plain literals would turn the float32 loops into float64 ones.
ONE, TWO, THREE, FOUR, FIVE, SIX, SEVEN, TWELVE, FIFTEEN = map(np.float32, (1, 2, 3, 4, 5, 6, 7, 12, 15))

exact = numba.njit(cache=True, nogil=True, error_model="numpy")
# Without forceinline, a helper with fastmath rounds one way when just compiled and another when loaded from the cache.
inlined = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True, forceinline=True)


@exact
def _plus(r: float, along: float, across: float) -> float:
    """r + along without cancellation, where `across` is r² − along²."""
    return r + along if along >= 0 else across / (r - along)


@exact
def gravity_face(x: float, y: float, z: float, a: float, b: float) -> Pair:
    x1, x2, y1, y2 = abs(x) - a, abs(x) + a, abs(y) - b, abs(y) + b
    h = max(abs(z), LIFT)
    u1, u2, v1, v2 = x1 * x1 + h * h, x2 * x2 + h * h, y1 * y1, y2 * y2
    r11, r12, r21, r22 = math.sqrt(u1 + v1), math.sqrt(u1 + v2), math.sqrt(u2 + v1), math.sqrt(u2 + v2)
    # Angles add when complex numbers multiply, so one arctangent serves the four corners.
    turn = complex(h * r11, x1 * y1) * complex(h * r12, -x1 * y2)
    turn *= complex(h * r22, x2 * y2) * complex(h * r21, -x2 * y1)
    angle = math.atan(turn.imag / turn.real) if turn.real > 0 else math.atan2(turn.imag, turn.real)
    if angle < -1 or (angle < 0 and x1 < 0 and y1 < 0):
        angle += 2 * math.pi
    logs = x1 * math.log(_plus(r11, y1, u1) / (r12 + y2)) - x2 * math.log(_plus(r21, y1, u2) / (r22 + y2))
    logs += y1 * math.log(_plus(r11, x1, v1 + h * h) / (r21 + x2))
    logs -= y2 * math.log(_plus(r12, x1, v2 + h * h) / (r22 + x2))
    return h * angle - logs, angle if z >= 0 else -angle


@exact
def magnetic_face(x: float, y: float, z: float, a: float, b: float, q: Factors) -> Pair:
    z = LIFT if abs(z) < LIFT else z
    xx = yy = slope = 0.0
    xy = xz = yz = 1.0
    turn_x = turn_y = complex(1.0)
    for corner in range(4):
        u, v = x + (a if corner & 1 else -a), y + (b if corner & 2 else -b)
        sign = 1.0 if corner == 0 or corner == 3 else -1.0
        uz, vz = u * u + z * z, v * v + z * z
        r = math.sqrt(uz + v * v)
        rz, rv, ru = _plus(r, z, u * u + v * v + LIFT**2), _plus(r, v, uz), _plus(r, u, vz)
        xy, xz, yz = (xy * rz, xz * rv, yz * ru) if sign > 0 else (xy / rz, xz / rv, yz / ru)
        # These arctangents (Bhattacharyya, 1964) vanish at great depth, as the far field's terms do.
        if z < 0 or (abs(x) <= a and abs(y) <= b):
            xx += sign * math.atan2(u * v, u * u + z * rz)
            yy += sign * math.atan2(u * v, v * v + z * rz)
        else:
            turn_x *= complex(u * u + z * rz, sign * u * v)
            turn_y *= complex(v * v + z * rz, sign * u * v)
        slope += sign * (q[2] - v * (q[0] * u + q[3] * z) / uz - u * (q[1] * v + q[4] * z) / vz) / r
    xx += math.atan2(turn_x.imag, turn_x.real)
    yy += math.atan2(turn_y.imag, turn_y.real)
    return q[0] * xx + q[1] * yy + q[2] * math.log(xy) + q[3] * math.log(xz) + q[4] * math.log(yz), slope


@inlined
def far_gravity_face(x: float, y: float, z: float, mx: float, my: float) -> Pair:
    """Per unit area, to second order in the cell's size: `mx` and `my` are its sides squared over 24."""
    u = ONE / np.sqrt(x * x + y * y + z * z)
    uu = u * u
    moment, size = (mx * x * x + my * y * y) * uu, mx + my
    value = -u * (ONE + (THREE * moment - size) * uu)
    return value, z * u * uu * (ONE + (FIFTEEN * moment - THREE * size) * uu)


@inlined
def far_magnetic_face(x: float, y: float, z: float, mx: float, my: float, q: Factors) -> Pair:
    """Likewise. Ψ is the second derivative of ln(r + z); pn and wn are (d/r dr)ⁿ of that and of 1/r."""
    r = np.sqrt(x * x + y * y + z * z)
    p1 = ONE / (r * (r + z))
    u = p1 * (r + z)
    uu = u * u
    p2 = -p1 * (uu + p1)
    p3 = p1 * (THREE * uu * (uu + p1) + TWO * p1 * p1)
    p4 = -p1 * (FIFTEEN * uu * uu * (uu + p1) + p1 * p1 * (TWELVE * uu + SIX * p1))
    w1 = -u * uu
    w2 = -THREE * w1 * uu
    w3 = -FIVE * w2 * uu
    w4 = -SEVEN * w3 * uu
    size, moment = mx + my, mx * x * x + my * y * y
    trace, form = q[0] + q[1], q[0] * x * x + q[1] * y * y + q[2] * x * y
    c2 = trace * size + form + TWO * (q[0] * mx + q[1] * my)
    c3 = trace * moment + size * (form + TWO * q[2] * x * y) + FOUR * (q[0] * mx * x * x + q[1] * my * y * y)
    c4 = form * moment
    t1 = q[3] * x + q[4] * y
    t2, t3 = t1 * size + TWO * (q[3] * mx * x + q[4] * my * y), t1 * moment
    value = trace * p1 + c2 * p2 + c3 * p3 + c4 * p4 + t1 * w1 + t2 * w2 + t3 * w3
    return value, trace * w1 + c2 * w2 + c3 * w3 + c4 * w4 + z * (t1 * w2 + t2 * w3 + t3 * w4)
