"""From offset gathers to angle stacks."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb.chunked.tiles import Output
from geonb.imaging.gathers.moveout import live_mean, nmo
from geonb.imaging.inputs import Velocity, as_gathers, as_velocity, in_memory, without_offsets
from geonb.imaging.midpoints import by_midpoint, offsets_on
from geonb.imaging.velocity.dix import interval_velocity
from geonb.kernels.threads import in_parallel
from geonb.model.gathers import Ranges, as_ranges, unmuted
from geonb.model.stacks import as_stacks
from geonb.model.units import unit_attrs

NEAR_MID_FAR = ((0, 15), (15, 28), (28, 40))
# The angles of lazy stacks are those of at most this many of their gathers.
LOOKED_AT = 64


def angle_stacks(
    gathers: xr.DataArray,
    velocity: Velocity,
    ranges: Ranges | None = None,
    *,
    corrected: bool = False,
    stretch: float | None = 1.5,
) -> xr.DataArray:
    """Stack offset gathers over ranges of the angle of incidence.

    A sample's angle follows from the RMS velocity and its Dix velocity: ``sin θ = offset · v_interval / (t ·
    v_rms²)``.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    velocity
        The RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`.
    ranges
        Pairs of degrees; by default 0-15, 15-28 and 28-40.
    corrected
        Whether the gathers are flat already. If not, NMO is applied.
    stretch
        Samples are muted where moveout stretches them more, as t/t₀. None mutes nothing.

    Returns
    -------
    The stacks on (cdp, angle, twt), 0 at the times that a range misses.
        A stack's ``angle`` is that of the mean sin² of what went into it; ``angle_from`` and ``angle_to`` are its
        range.

    References
    ----------
    Walden (1991).
    """
    gathers, limits = as_gathers(gathers), as_ranges(NEAR_MID_FAR if ranges is None else ranges)
    velocity = in_memory(velocity)
    flat = gathers if corrected else nmo(gathers, velocity, stretch=stretch)
    twt, rms = gathers["twt"].to_numpy(), as_velocity(velocity, gathers)
    known = xr.Dataset({"velocity": (("cdp", "twt"), rms)}, {"twt": twt})
    picks = velocity if isinstance(velocity, xr.Dataset) else xr.Dataset()
    if "velocity_std" in picks and picks["velocity"].shape == rms.shape:
        known["velocity_std"] = ("cdp", "twt"), picks["velocity_std"].transpose("cdp", "twt").to_numpy()

    work = partial(_stacked, twt, np.sin(np.radians(limits.clip(0, 90))))
    inputs = [flat, abs(offsets_on(gathers)), known["velocity"], interval_velocity(known)]
    sizes = {"cdp": len(flat), "angle": len(limits)}
    outputs = {"stacks": Output(sizes | {"twt": twt.size}), "sums": Output(sizes | {"sum": 2}, dtype=float)}
    stacks, sums = by_midpoint(work, inputs, outputs, "Angle stacks")
    if flat.chunks:
        some = [one.thin(cdp=-(-len(flat) // LOOKED_AT)) for one in (gathers, *inputs[1:])]
        some[0] = (some[0] if corrected else nmo(some[0], some[2].to_numpy(), stretch=stretch)).compute()
        sums = work(*(one.to_numpy() for one in some))[1]
    counts, squares = sums.sum(axis=0).T
    if not counts.all():
        low, high = limits[counts.argmin()]
        raise InputError(f"ranges: no live sample lies from {low:g} to {high:g}°. Leave that range out.")
    angles = np.degrees(np.arcsin(np.sqrt(squares / counts))).round(2)
    labels = {"angle": angles, "angle_from": limits[:, 0], "angle_to": limits[:, 1]}
    coords = {name: ("angle", degrees, unit_attrs("angle")) for name, degrees in labels.items()}
    result = xr.DataArray(stacks, without_offsets(gathers), ("cdp", "angle", "twt"), attrs=gathers.attrs)
    return as_stacks(result.assign_coords(coords).rename(gathers.name))


def _stacked(
    twt: NDArray, edges: NDArray, flat: NDArray, offsets: NDArray, rms: NDArray, layers: NDArray
) -> list[NDArray]:
    """The stacks between `edges` of the sine, and for each its count of samples and their sum of sin²."""
    stacks = np.empty((len(flat), len(edges), twt.size), np.float32)

    def stack_one(at: int) -> NDArray:
        distance = offsets[at, :, None]
        sine = distance * layers[at] / (np.maximum(np.hypot(twt, distance / rms[at]), 1e-9) * rms[at] ** 2)
        live, sums = unmuted(flat[at]), []
        for which, (low, high) in enumerate(edges):
            inside = live & (sine >= low) & (sine < high)
            stacks[at, which] = live_mean(flat[at], inside)
            sums.append((inside.sum(), (sine[inside] ** 2).sum()))
        return np.array(sums)

    return [stacks, np.array(in_parallel(stack_one, range(len(flat))))]
