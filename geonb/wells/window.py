"""The samples over which a log and its trace are compared."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.forward.matching import SHORTEST_WINDOW
from geonb.model.seismic import sample_interval
from geonb.wells.time_depth import TimeDepth


def chosen_samples(window: tuple[float, float], times: Floats) -> NDArray[np.bool_]:
    """Which of the seismic's `times` lie in the user's window."""
    if np.shape(window) != (2,):
        raise InputError(f"window must be two times in s, (top, base), but is {window!r}.")
    top = as_number(window[0], "window's top (s)")
    base = as_number(window[1], "window's base (s)", above=top)
    chosen = (times >= top - 1e-6) & (times <= base + 1e-6)
    if not chosen.any():
        raise InputError(
            f"window: {top:g} to {base:g} s has no overlap with the seismic's {times[0]:g} to "
            f"{times[-1]:g} s. Give two of its times, in s."
        )
    return chosen


def log_window(
    logs: xr.Dataset, start: TimeDepth, trace: Floats, chosen: NDArray[np.bool_] | None, name: str
) -> NDArray[np.bool_]:
    """The log samples, at their starting times, that the search compares with the trace."""
    times, interval = logs["twt"].to_numpy(), sample_interval(logs)
    if not np.fmax.reduce(trace) > np.fmin.reduce(trace):
        raise InputError(f"The trace at {name} is absent or dead. Set `at` to a live one.")
    usable = logs["impedance"].notnull().to_numpy() & np.isfinite(trace)
    if chosen is not None:
        usable &= chosen
    if usable.sum() * interval < SHORTEST_WINDOW:
        live = times[np.isfinite(trace)]
        within = "" if chosen is None else f", with the window at {_span(times[chosen])}"
        raise InputError(
            f"{name} has no overlap in time to tie: its sonic spans {_span(start.twt)} and the seismic "
            f"{_span(live)}{within}. They must share {SHORTEST_WINDOW * 1e3:.0f} ms: check the checkshots, "
            "datum and time window."
        )
    both = usable & (logs["impedance_estimated"] == 0).to_numpy()
    if both.sum() * interval < SHORTEST_WINDOW:
        warn(f"{name} has no measured density to tie, so its synthetic uses Gardner's relation.")
        return usable
    return both if chosen is None else usable


def _span(times: Floats) -> str:
    return f"{times[0]:.3f} to {times[-1]:.3f} s"
