"""Two-way time along a well: the integrated sonic, hung from checkshots or from the sea surface."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import make_smoothing_spline

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.model.seismic import LONGEST_RECORD
from geonb.model.tables import numeric_columns
from geonb.model.well import well_name
from geonb.wells.path import minimum_curvature

# In m/s: sea water, and the sediment just below the sea floor or the ground.
WATER_VELOCITY = 1480.0
SEDIMENT_VELOCITY = 1600.0

# The standard error of the starting times: in s, and as a share of the time spent in unlogged rock.
SHIFT_ERROR = 0.015
UNLOGGED_ERROR = 0.05

# The standard error of the sonic's velocity as seismic sees it, with and without checkshots to correct it.
CALIBRATED_STRETCH = 0.007
UNCALIBRATED_STRETCH = 0.02

# In m. Levels closer than this are repeats, and a denser time-depth curve holds only the sonic's own detail.
LEVEL_SPACING = 10.0


@dataclass(frozen=True)
class TimeDepth:
    """Two-way times in s at a well's samples, with how far they may be wrong as a whole and in slope."""

    twt: Floats
    shift_error: float
    stretch_error: float


def elevation_of_md0(well: xr.Dataset, datum: float | None) -> float:
    """The height in m of md 0 above the seismic datum: the user's, or the header's above sea level."""
    datum = well.attrs.get("kb_elevation") if datum is None else datum
    if datum is None:
        warn(
            f"{well_name(well)} does not give the height of its depth reference, so md 0 is taken to be at "
            "the seismic datum. Set `datum` (m above the seismic datum)."
        )
        return 0.0
    return as_number(datum, "datum (m)", above=-9000, below=9000)


def from_surface(
    well: xr.Dataset, tvd: Floats, datum: float | None = None, water_depth: float | None = None
) -> TimeDepth:
    """Times without checkshots: through water, then rock that speeds up to the sonic's first value."""
    vp = well["vp"].to_numpy()
    top = tvd[0] - elevation_of_md0(well, datum)
    if water_depth is None:
        water_depth = max(-well.attrs.get("ground_elevation", 0.0), 0.0)
    water = min(as_number(water_depth, "water_depth (m)", above=-1e-9, below=11000), max(top, 0.0))
    first = 1 / np.mean(1 / vp[tvd < tvd[0] + 50])
    unlogged = 2 * (top - water) * np.mean(1 / np.linspace(SEDIMENT_VELOCITY, first, 100))
    twt = 2 * water / WATER_VELOCITY + unlogged + _sonic_time(tvd, vp)
    return TimeDepth(twt, SHIFT_ERROR + UNLOGGED_ERROR * abs(unlogged), UNCALIBRATED_STRETCH)


def from_checkshots(
    well: xr.Dataset,
    tvd: Floats,
    checkshots: pd.DataFrame,
    deviation: pd.DataFrame | None = None,
    datum: float | None = None,
) -> TimeDepth:
    """Times from the sonic, less its drift against checkshots that have `twt` and `md`, `tvd` or `tvdss`."""
    depths, times = _levels(well, checkshots, deviation, datum)
    sonic = _sonic_time(tvd, well["vp"].to_numpy())
    # Short of two levels within the log, its ends serve as levels where the survey passes them.
    ends = [depth for depth in (tvd[0], tvd[-1]) if depths[0] <= depth <= depths[-1]]
    knots = depths[(depths >= tvd[0]) & (depths <= tvd[-1])]
    knots = np.union1d(knots, ends) if knots.size < 2 else knots
    if not knots.size:
        return _beyond_checkshots(tvd, sonic, depths, times)
    drift = np.interp(knots, depths, times) - np.interp(knots, tvd, sonic)
    if knots.size >= 8:
        # Picking errors between close levels would otherwise become false changes of velocity.
        position = (knots - knots[0]) / np.ptp(knots) * knots.size
        drift = make_smoothing_spline(position, drift)(position)
    twt = sonic + np.interp(tvd, knots, drift)
    covered = np.ptp(knots) > 0.5 * np.ptp(tvd)
    if covered:
        # Beyond the outer levels the sonic goes on drifting at its mean rate.
        first, last = np.interp(knots[[0, -1]], tvd, sonic)
        twt += (sonic - sonic.clip(first, last)) * (drift[-1] - drift[0]) / (last - first)
    slope = (twt[-1] - twt[0]) / sonic[-1]
    if not 0.7 < slope < 1.4:
        raise InputError(
            f"checkshots: across the sonic log of {well_name(well)} they take {slope:.2f} times as long as "
            "the sonic does. Check that twt is two-way time in s, and that depths are in m."
        )
    twt = twt[0] + np.append(0, np.cumsum(np.maximum(np.diff(twt), 0.2 * np.diff(sonic))))
    return TimeDepth(twt, SHIFT_ERROR, CALIBRATED_STRETCH if covered else UNCALIBRATED_STRETCH)


def _sonic_time(tvd: Floats, vp: Floats) -> Floats:
    return cumulative_trapezoid(2 / vp, tvd, initial=0)


def _beyond_checkshots(tvd: Floats, sonic: Floats, depths: Floats, times: Floats) -> TimeDepth:
    """Reach a log that no level touches, from the nearest level at the velocity of the log's nearer end."""
    level, end = (-1, 0) if depths[-1] < tvd[0] else (0, -1)
    near = np.abs(tvd - tvd[end]) < 100
    gap = (tvd[end] - depths[level]) * np.ptp(sonic[near]) / np.ptp(tvd[near])
    warn(f"checkshots: the nearest level is {abs(tvd[end] - depths[level]):.0f} m from the sonic log.")
    twt = times[level] + gap + sonic - sonic[end]
    return TimeDepth(twt, SHIFT_ERROR + 2 * UNLOGGED_ERROR * abs(gap), UNCALIBRATED_STRETCH)


def _levels(
    well: xr.Dataset, checkshots: pd.DataFrame, deviation: pd.DataFrame | None, datum: float | None
) -> tuple[Floats, Floats]:
    """True vertical depths below md 0, increasing, and their times, with repeats averaged."""
    column = next(
        (name for name in ("md", "tvd", "tvdss") if name in getattr(checkshots, "columns", ())), "md"
    )
    depths, times = numeric_columns(checkshots, [column, "twt"], "checkshots").to_numpy().T
    if column == "md":
        depths = minimum_curvature(deviation, depths)["tvd"].to_numpy()
    elif column == "tvdss":
        depths = depths * (-1 if np.median(depths) < 0 else 1) + elevation_of_md0(well, datum)
    if np.abs(times).max() > LONGEST_RECORD:
        raise InputError(
            f"checkshots: twt reaches {np.abs(times).max():g}, which looks like ms. Divide by 1000."
        )
    levels = pd.DataFrame({"depth": depths, "time": times}).groupby(depths // LEVEL_SPACING).mean()
    if levels["time"].iloc[-1] < levels["time"].iloc[0]:
        raise InputError("checkshots: twt falls with depth. Make both positive downwards.")
    return levels["depth"].to_numpy(), levels["time"].to_numpy()
