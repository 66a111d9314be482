"""The vertical axis: time or depth, its interval and its start."""

import re
from dataclasses import dataclass

import numpy as np
from segyio import BinField, TraceField

from geonb._core.typing import Floats
from geonb.io.segy.headers import Headers, Numbers, scaled, varies
from geonb.io.segy.layout import is_revision_2
from geonb.io.segy.positions import in_metres
from geonb.io.segy.text import HINTS_DEPTH, SAYS_DEPTH, SAYS_TIME

# Trace identification codes for depth data: revision 2's and Seismic Unix's.
DEPTH_CODE, UNIX_DEPTH_CODE = 25, 130
EXACT_INTERVAL = 3273
SHORTEST = {"twt": 8, "depth": 50}
TIME_SCALARS = (10, 100, 1000, 10_000)
# Traces that start at different times are padded to a common axis, of at most this many times their length.
LONGEST_PADDING = 10


@dataclass(frozen=True)
class Vertical:
    dim: str
    values: Floats
    attrs: dict[str, str]
    shifts: Numbers | None  # the sample at which each trace of the file starts, if they differ


def find_vertical(
    headers: Headers, domain: str | None, interval: float | None, start: float | None, length_unit: str
) -> Vertical:
    """`interval` and `start` are in s or m; the headers count ms, or the length unit, and thousandths."""
    dim = domain or _domain(headers)
    factor, attrs = (1e-3, {"units": "s"}) if dim == "twt" else in_metres(length_unit)
    if interval is None:
        interval = _plausible(_interval(headers, dim), headers, dim, length_unit) / 1000 * factor
    else:
        headers.reading.note("interval", f"{interval:g} {attrs['units']}, as given")
    shifts, origin = None, "as given"
    if start is None:
        starts, origin = _delays(headers) * factor, "from byte 109"
        live = starts[~headers.dead] if not headers.dead.all() else starts
        start = float(live.min())
        if varies(live):
            shifts = _shifts(headers, np.where(headers.dead, 0, starts - start) / interval)
            origin += "; traces start at different times, and are NaN where not recorded"
    headers.reading.note("start", f"{start:g} {attrs['units']}, {origin}")
    count = headers.layout.samples + (0 if shifts is None else int(shifts.max()))
    # Rounded, so that .sel(twt=1.404) finds its sample.
    return Vertical(dim, np.round(start + interval * np.arange(count), 12).astype(np.float64), attrs, shifts)


def _domain(headers: Headers) -> str:
    text, reading = headers.text.upper(), headers.reading
    code = DEPTH_CODE if headers.layout.file_header else UNIX_DEPTH_CODE
    if (headers.field(TraceField.TraceIdentificationCode, 2) == code).any():
        reading.note("domain", "depth, as the trace identification code says")
        return "depth"
    if headers.export:
        reading.note("domain", "as exported")
        return "depth" if "depth" in headers.export.axes else "twt"
    says_depth, says_time = re.search(SAYS_DEPTH, text), re.search(SAYS_TIME, text)
    if says_depth and not says_time:
        reading.note("domain", f"depth, as the text header says {says_depth[0]!r}")
        return "depth"
    if hint := says_depth or (not says_time and re.search(HINTS_DEPTH, text)):
        reading.warn(
            "domain",
            f"it was read as two-way time, though the text header says {hint[0]!r}. "
            "Pass domain='depth' or domain='twt' to settle it.",
        )
    else:
        reading.note("domain", "two-way time, as nothing says depth")
    return "twt"


def _interval(headers: Headers, dim: str) -> float:
    layout, reading = headers.layout, headers.reading
    unit, argument = ("us", "s") if dim == "twt" else ("thousandths of the length unit", "m")
    exact = layout.binary(EXACT_INTERVAL, "d") if is_revision_2(layout.file_header) else 0
    binary = layout.binary(BinField.Interval)
    # Junk in these bytes is no round number.
    if 1e-6 < exact < 1e7 and (abs(exact - binary) < 1 or float(f"{exact:.6g}") == exact):
        reading.note("interval", f"{exact:g} {unit}, from the binary header's extended field")
        return exact
    in_traces = headers.field(TraceField.TRACE_SAMPLE_INTERVAL, 2)
    if binary < 0 and binary % 2**16 % 1000 == 0:  # unsigned, as revision 2 allows
        binary, in_traces = binary % 2**16, in_traces % 2**16
    stated = np.unique(in_traces[in_traces > 0]).tolist()
    if binary > 0 and stated in ([], [binary]):
        reading.note("interval", f"{binary} {unit}, from the binary header")
        return binary
    if binary <= 0 and len(stated) == 1:
        reading.note("interval", f"{stated[0]} {unit}, from the trace headers")
        return stated[0]
    if not stated:
        raise reading.error(f"no header gives the sample interval. Pass interval= in {argument}.")
    raise reading.error(
        f"the headers disagree on the sample interval: binary header {binary} {unit}, trace headers "
        f"{' or '.join(map(str, stated[:3]))} {unit}. Pass the right one as interval= in {argument}."
    )


def _plausible(stated: float, headers: Headers, dim: str, length_unit: str) -> float:
    """Some writers put whole metres or ms where the standard wants thousandths of them."""
    if headers.export or stated > SHORTEST[dim]:
        return stated
    if dim == "depth":
        headers.reading.warn(
            "interval",
            f"the headers give a depth interval of {stated:g}, which was read as {stated:g} {length_unit} "
            "rather than thousandths. Pass interval= in m to settle it.",
        )
        return stated * 1000
    headers.reading.warn(
        "interval",
        f"the headers give {stated:g} us between samples, very short for seismic data. If they mean ms, "
        f"pass interval={stated / 1000:g}.",
    )
    return stated


def _delays(headers: Headers) -> Floats:
    scalar = headers.field(TraceField.ScalarTraceHeader, 2)
    # Before revision 1, and in Seismic Unix, these bytes were free for other uses.
    valid = np.isin(abs(scalar), TIME_SCALARS) & bool(headers.layout.file_header)
    return scaled(headers.field(TraceField.DelayRecordingTime, 2), np.where(valid, scalar, 1))


def _shifts(headers: Headers, samples: Floats) -> Numbers:
    whole = np.rint(samples)
    if abs(samples - whole).max() > 1e-3 or whole.max() > LONGEST_PADDING * headers.layout.samples:
        raise headers.reading.error(
            f"byte 109 starts its traces up to {samples.max():g} samples apart, which fits no common axis. "
            "Pass start= to give them all one start."
        )
    return whole.astype(np.int64)
