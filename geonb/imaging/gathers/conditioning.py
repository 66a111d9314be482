"""Preparing gathers for velocity analysis: supergathers, mute, gain and band-pass.

Mutes and dead traces come out as 0, which later steps do not count as live.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from geonb._core.errors import InputError, as_number
from geonb._core.memory import require_memory
from geonb.chunked.sizes import TILE
from geonb.chunked.windows import elementwise
from geonb.imaging.gathers.sorting import taken
from geonb.imaging.inputs import as_gathers, in_metres_per_second, offsets_of, without_offsets
from geonb.imaging.midpoints import by_trace, live_traces
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.gathers import unmuted
from geonb.model.seismic import LONGEST_RECORD, as_seismic, sample_interval

# In s: the window of automatic gain control when no gain is named.
AGC_WINDOW = 0.5


def supergathers(gathers: xr.DataArray, size: int = 3, *, step: int = 1) -> xr.DataArray:
    """Join the traces of neighbouring gathers, each at its own offset.

    More fold steadies a spectrum, but dipping reflectors smear. Lazy gathers are read through once, since their
    live traces set the result's offsets.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    size
        The odd number of gathers that are joined. The line's ends get fewer.
    step
        A supergather is made at every so many midpoints.

    Returns
    -------
    Gathers on (cdp, offset, twt), whose ``offset`` is a 2D coordinate.
    """
    gathers = as_gathers(gathers)
    if as_number(size, "size", above=0) % 2 != 1 or as_number(step, "step", above=0) % 1:
        raise InputError(f"size must be odd and step whole, such as 5 and 1, but they are {size} and {step}.")
    offsets, reach, step = offsets_of(gathers), int(size) // 2, int(step)
    live = np.isfinite(offsets) & np.asarray(live_traces(gathers))
    centres = np.arange(min(step // 2, len(live) - 1), len(live), step)
    near = [slice(max(centre - reach, 0), centre + reach + 1) for centre in centres]
    fold = max(1, *(int(live[span].sum()) for span in near))
    rows, columns = np.zeros((centres.size, fold), np.intp), np.full((centres.size, fold), -1)
    for at, span in enumerate(near):
        order = np.argsort(offsets[span][live[span]], kind="stable")
        rows[at, : order.size], columns[at, : order.size] = (i[order] for i in np.nonzero(live[span]))
        rows[at] += span.start
    distances, samples = np.where(columns >= 0, offsets[rows, columns], np.nan), gathers.sizes["twt"]
    if gathers.chunks:
        run = min(-(-gathers.data.chunksize[0] // step), max(TILE // (fold * samples), 1))
        joined: Any = elementwise(_finite, taken(gathers.data, rows, columns, run))
    else:
        require_memory(4 * rows.size * samples, f"Supergathers of {rows.size:,} traces")
        data, joined = gathers.to_numpy(), np.zeros((*rows.shape, samples), np.float32)
        for at, used in enumerate(columns >= 0):
            joined[at, used] = _finite(data[rows[at, used], columns[at, used]])
    coords = without_offsets(gathers.isel(cdp=centres))
    coords["offset"] = xr.Variable(("cdp", "offset"), distances, gathers["offset"].attrs)
    # How many neighbours share a trace, and so their noise.
    attrs = gathers.attrs | {"supergather": -(-int(size) // step)}
    if "spacing" in attrs:
        attrs["spacing"] = attrs["spacing"] * step
    return xr.DataArray(joined, coords, gathers.dims, attrs=attrs).rename(gathers.name)


def mute(
    gathers: xr.DataArray,
    line: float | Mapping[float, float],
    *,
    delay: float = 0.0,
    taper: float = 0.02,
    below: bool = False,
) -> xr.DataArray:
    """Zero what comes before a line, such as first breaks, or what comes after it, such as ground roll.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    line
        A velocity in m/s, for the times ``|offset| / velocity``; or times in s by offset in m, such as ``{0: 0.1,
        3000: 1.6}``, held beyond their ends.
    delay
        In s, added to the line's times.
    taper
        The time in s over which the live side rises.
    below
        Whether to zero what comes after the line.

    Returns
    -------
    The muted gathers.
    """
    checked = as_gathers(gathers)
    distance = np.nan_to_num(abs(offsets_of(checked)))
    if isinstance(line, Mapping) and line:
        offsets = [abs(as_number(offset, "An offset of the mute")) for offset in line]
        ends = [as_number(time, "A mute time in s", below=LONGEST_RECORD) for time in line.values()]
        table = sorted(zip(offsets, ends, strict=True))
        times = np.interp(distance, *np.transpose(table))
    else:
        times = distance / in_metres_per_second(as_number(line, "line"), "line")
    twt = checked["twt"].to_numpy()
    times += as_number(delay, "delay, in s,", below=twt[-1])
    rise = max(as_number(taper, "taper, in s,", above=-1e-9, below=twt[-1] - twt[0]), 1e-9)
    muted = by_trace(partial(_muted, twt, rise, below), checked, "A mute", times)
    return muted.isel(cdp=0) if gathers.ndim == 2 else muted


def gain(data: xr.DataArray, *, power: float | None = None, agc: float | None = None) -> xr.DataArray:
    """Multiply by a power of time, then apply automatic gain control (AGC).

    With neither given, it is AGC over 0.5 s. That suits velocity analysis, but destroys the amplitudes that AVO and
    inversion need.

    Parameters
    ----------
    data
        Any seismic in two-way time. Lazy data give a lazy result.
    power
        The exponent of time in s; 2 undoes geometrical divergence and absorption.
    agc
        The window in s by whose RMS each sample is divided.

    Returns
    -------
    The gained data, with mutes and dead traces at 0.
    """
    data = as_seismic(data, "data")
    interval, twt = sample_interval(data, "data"), data["twt"].to_numpy()
    exponent = 0 if power is None else as_number(power, "power", above=-10, below=10)
    growth = np.maximum(twt, interval) ** exponent
    if agc is not None:
        agc = as_number(agc, "agc, in s,", above=2 * interval, below=20)
    elif power is None:
        agc = AGC_WINDOW
    return by_trace(partial(_in_runs, partial(_gained, growth, agc, interval)), data, "Gain")


def band_pass(data: xr.DataArray, low: float | None = None, high: float | None = None) -> xr.DataArray:
    """Keep a band of frequencies, with zero phase.

    Parameters
    ----------
    data
        Any seismic in two-way time. Lazy data give a lazy result.
    low, high
        The corners in Hz, of which one may be left out. Amplitude is halved at each, and falls 48 dB an octave
        beyond.

    Returns
    -------
    The filtered data, with mutes and dead traces at 0.
    """
    data = as_seismic(data, "data")
    interval, count = sample_interval(data, "data"), data.shape[-1]
    if not low and high is None:
        raise InputError("band_pass needs low, high or both, in Hz, such as 8 and 60.")
    size = fft.next_fast_len(count + count // 2, real=True)
    frequency = np.maximum(fft.rfftfreq(size, interval), 1e-9)
    response = np.ones_like(frequency)
    if low:
        response /= 1 + (as_number(low, "low, in Hz,", above=0, below=0.5 / interval) / frequency) ** 8
    if high is not None:
        response /= 1 + (frequency / as_number(high, "high, in Hz,", above=low or 0)) ** 8
    change = partial(_filtered, response.astype(np.float32), size)
    return by_trace(partial(_in_runs, change), data, "A band-pass")


def _finite(traces: NDArray) -> NDArray:
    return np.nan_to_num(traces, posinf=0, neginf=0)


def _muted(twt: NDArray, rise: float, below: bool, gathers: NDArray, times: NDArray) -> list[NDArray]:
    out = np.empty(gathers.shape, np.float32)
    for at, edge in enumerate(times):
        inside = ((twt - edge[:, None]) * (-1 if below else 1) / rise).clip(0, 1).astype(np.float32)
        out[at] = _finite(gathers[at].astype(np.float32)) * np.sin(np.pi / 2 * inside) ** 2
    return [out]


def _gained(growth: NDArray, agc: float | None, interval: float, traces: NDArray, live: NDArray) -> NDArray:
    traces = traces * growth
    if agc is None:
        return traces
    length = 2 * round(agc / interval / 2) + 1
    energy, share = (uniform_filter1d(x, length, mode="constant") for x in (traces**2, live.astype(float)))
    # The floor keeps the rounding of a running sum from being raised to full scale.
    floor = 1e-12 * energy.max(axis=1, keepdims=True) + 1e-300
    return traces * np.sqrt(np.maximum(share, 0) / np.maximum(energy, floor))


def _filtered(response: NDArray, size: int, traces: NDArray, _: NDArray) -> NDArray:
    return fft.irfft(fft.rfft(traces, size) * response, size)[:, : traces.shape[1]]


def _in_runs(change: Callable[[NDArray, NDArray], NDArray], block: NDArray) -> list[NDArray]:
    """Apply ``change(traces, live)`` to runs of traces, and keep mutes at 0."""
    traces = block.reshape(-1, block.shape[-1])
    out = np.empty(traces.shape, np.float32)

    def run(rows: slice) -> None:
        live = unmuted(traces[rows])
        out[rows] = change(np.where(live, traces[rows], 0).astype(np.float32, copy=False), live) * live

    in_parallel(run, pieces(*traces.shape))
    return [out.reshape(block.shape)]
