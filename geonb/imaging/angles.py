"""From offset gathers to angle stacks."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.imaging.dix import interval_velocity
from geonb.imaging.inputs import Velocity, as_gathers, as_velocity, offsets_of, without_offsets
from geonb.imaging.moveout import live_mean, nmo
from geonb.kernels.threads import in_parallel
from geonb.model.errors import InputError
from geonb.model.gathers import Ranges, as_ranges, unmuted
from geonb.model.stacks import as_stacks
from geonb.model.units import unit_attrs

NEAR_MID_FAR = ((0, 15), (15, 28), (28, 40))


def angle_stacks(
    gathers: xr.DataArray,
    velocity: Velocity,
    ranges: Ranges | None = None,
    *,
    corrected: bool = False,
    stretch: float | None = 1.5,
) -> xr.DataArray:
    """Stack offset gathers over `ranges` of the angle of incidence, in degrees, on ``(cdp, angle, twt)``.

    A sample's angle follows from the RMS `velocity` and its Dix velocity, by Walden's (1991)
    ``sin θ = offset · v_interval / (t · v_rms²)``. NMO is applied unless the gathers are `corrected` already.
    A stack's ``angle`` is that of the mean sin² of what went into it; it is 0 at times that its range misses.
    """
    gathers, limits = as_gathers(gathers), as_ranges(NEAR_MID_FAR if ranges is None else ranges)
    flat = (gathers if corrected else nmo(gathers, velocity, stretch=stretch)).to_numpy()
    twt, offsets, rms = gathers["twt"].to_numpy(), abs(offsets_of(gathers)), as_velocity(velocity, gathers)
    grid = {"twt": twt}, ("cdp", "twt")
    known = xr.Dataset({"velocity": xr.DataArray(rms, *grid)})
    if (
        isinstance(velocity, xr.Dataset)
        and "velocity_std" in velocity
        and velocity["velocity"].shape == rms.shape
    ):
        known["velocity_std"] = ("cdp", "twt"), velocity["velocity_std"].transpose("cdp", "twt").to_numpy()
    layers, edges = interval_velocity(known).to_numpy(), np.sin(np.radians(limits.clip(0, 90)))
    stacks = np.empty((len(flat), len(limits), twt.size), np.float32)

    def stack_one(at: int) -> NDArray:
        distance = offsets[at, :, None]
        sine = distance * layers[at] / (np.maximum(np.hypot(twt, distance / rms[at]), 1e-9) * rms[at] ** 2)
        live, sums = unmuted(flat[at]), []
        for which, (low, high) in enumerate(edges):
            inside = live & (sine >= low) & (sine < high)
            stacks[at, which] = live_mean(flat[at], inside)
            sums.append((inside.sum(), (sine[inside] ** 2).sum()))
        return np.array(sums)

    counts, squares = np.sum(in_parallel(stack_one, range(len(flat))), axis=0).T
    if not counts.all():
        low, high = limits[counts.argmin()]
        raise InputError(f"ranges: no live sample lies from {low:g} to {high:g}°. Leave that range out.")
    angles = np.degrees(np.arcsin(np.sqrt(squares / counts))).round(2)
    labels = {"angle": angles, "angle_from": limits[:, 0], "angle_to": limits[:, 1]}
    coords = without_offsets(gathers) | {
        k: xr.Variable("angle", v, unit_attrs("angle")) for k, v in labels.items()
    }
    return as_stacks(xr.DataArray(stacks, coords, ("cdp", "angle", "twt"), gathers.name, gathers.attrs))
