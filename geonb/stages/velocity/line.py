"""A line of CMP gathers, from the user's file or the demo field's, made ready for velocity analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from geonb import imaging, io, synthetic
from geonb._core.caching import cached_property
from geonb._core.errors import InputError, quietly, warn
from geonb.imaging.gathers.conditioning import AGC_WINDOW
from geonb.imaging.midpoints import live_traces
from geonb.io.project import cropped_in_time, read_parameter
from geonb.model.seismic import sample_interval
from geonb.stages.shared.cropping import as_slice
from geonb.stages.shared.lazy import read_survey
from geonb.stages.shared.origin import remembering
from geonb.stages.velocity.stage import STAGE

# Spectra are taken at about this many midpoints at most, from supergathers of this fold if this size reaches it.
LOCATIONS, FOLD, LARGEST = 96, 24, 9
# Amplitudes need gain if the louder tenth of their windows exceeds the quieter tenth by this factor.
UNEVEN = 8.0
# In m/s: the scan that finds the range worth scanning, which is then this much wider than its picks.
FIRST_SCAN, MARGIN, TRIALS = np.geomspace(1000, 7500, 120), 1.2, 100
# Lazy gathers show their fold in so many.
LOOKED_AT = 256


@dataclass(frozen=True)
class Line:
    """Gathers as they were `recorded`, and after the conditioning that `steps` describes."""

    recorded: xr.DataArray
    gathers: xr.DataArray
    steps: list[str]
    supergather: int
    spacing: float | None = None

    def __repr__(self) -> str:
        data, offsets = self.recorded, abs(imaging.offsets_of(self.recorded))
        cdp, twt, places = data["cdp"].to_numpy(), data["twt"].to_numpy(), self.analysed.sizes["cdp"]
        joined = "one gather" if self.supergather == 1 else f"{self.supergather} gathers joined"
        return (
            f"Gathers       {data.attrs.get('source', 'an array')}: CDP {cdp[0]:g} to {cdp[-1]:g}, "
            f"{twt[0]:g} to {twt[-1]:g} s every {1e3 * sample_interval(data):g} ms\n"
            f"Offsets       {np.nanmin(offsets):.0f} to {np.nanmax(offsets):.0f} m, median fold {_fold(data, 50)}\n"
            f"Conditioning  {'; '.join(self.steps) or 'none'}\n"
            f"Analysis      at {places} of the {cdp.size} midpoints, each from {joined}"
        )

    @cached_property
    def analysed(self) -> xr.DataArray:
        """The supergathers whose spectra are picked."""
        return imaging.supergathers(self.gathers, self.supergather, step=_step(self.gathers))

    def scan(self, velocities: Any = None) -> np.ndarray:
        """Trial velocities from ``[lowest, highest]``, with a step or not, or else around a first look's picks."""
        if velocities is None:
            some = self.analysed.thin(cdp=-(-self.analysed.sizes["cdp"] // 16))
            with quietly():
                first = imaging.pick(imaging.velocity_spectrum(some.compute(), FIRST_SCAN))
            found = first["velocity"].to_numpy()[first["event"].to_numpy()]
            low, high = np.percentile(found, [0.5, 99.5]) if found.size else (1500, 5000)
            velocities = [np.floor(low / MARGIN / 100) * 100, np.ceil(high * MARGIN / 100) * 100]
        low, high, *step = STAGE["velocities"].check(velocities)
        return np.linspace(low, high, round((high - low) / step[0] if step else TRIALS) + 1)


@remembering()
def open_line(
    gathers: Any = None,
    *,
    cdp_range: Any = None,
    time_range: Any = None,
    spacing: float | None = None,
    band: Any = None,
    mute: Any = None,
    agc: Any = "auto",
    supergather: int | None = None,
    chunks: Any = None,
) -> Line:
    """Read and condition `gathers`: a file, ``{path: FILE}`` with the reader's options, or None for the demo's.

    `band` is two frequencies in Hz, `mute` a line as `imaging.mute` takes, and `agc` a window in s, None, or
    ``"auto"`` for one only where amplitudes are very uneven. The gathers are lazy if `chunks` are given, if they
    are too large for memory, or if there is a cluster.
    """
    source = synthetic.demo_field().gathers if gathers is None else gathers

    def read(chunks: Any) -> xr.DataArray:
        whole = imaging.as_gathers(read_parameter(source, io.read_seismic, "gathers", chunks=chunks))
        return _cropped_along(cropped_in_time(whole, time_range), cdp_range)

    recorded = read_survey(source, read, chunks)
    data = recorded
    steps = []
    if band is not None:
        low, high = STAGE["band"].check(band)
        data = imaging.band_pass(data, low, high)
        steps.append(f"band-pass {low:g} to {high:g} Hz")
    if mute is not None:
        data = imaging.mute(data, mute)
        steps.append("top mute" if isinstance(mute, Mapping) else f"top mute at {float(mute):g} m/s")
    if agc == "auto" and (agc := AGC_WINDOW if (ratio := _unevenness(data)) > UNEVEN else None):
        warn(
            f"Amplitudes vary {ratio:.0f}-fold, so they were evened by AGC over {agc:g} s. The stack and image "
            "then do not suit AVO or inversion; set agc to null to keep them as recorded."
        )
    if agc is not None:
        data = imaging.gain(data, agc=agc)
        steps.append(f"AGC over {float(agc):g} s")
    if supergather is None:
        wanted = max(-(-FOLD // _fold(data, 25)), min(_step(data), 3))
        supergather = min(wanted | 1, LARGEST) if data.sizes["cdp"] > 1 else 1
    return Line(
        recorded, data, steps, STAGE["supergather"].check(supergather), STAGE["spacing"].check(spacing)
    )


def _cropped_along(gathers: xr.DataArray, cdp_range: Any) -> xr.DataArray:
    if cdp_range is None:
        return gathers
    first, last = sorted(STAGE["cdp_range"].check(cdp_range))
    cdp = gathers["cdp"].to_numpy()
    if not (inside := (cdp >= first) & (cdp <= last)).any():
        raise InputError(
            f"cdp_range is {first:g} to {last:g}, but the line covers {cdp.min():g} to {cdp.max():g}. "
            "Give two CDP numbers within it."
        )
    return gathers.isel(cdp=as_slice(inside) if gathers.chunks else inside)


def _step(gathers: xr.DataArray) -> int:
    return -(-gathers.sizes["cdp"] // LOCATIONS)


def _fold(gathers: xr.DataArray, percentile: float) -> int:
    """A percentile of the number of live traces in the gathers that have any."""
    some = gathers.thin(cdp=-(-len(gathers) // LOOKED_AT)) if gathers.chunks else gathers
    folds = np.asarray(live_traces(some)).sum(axis=1)
    if not folds.any():
        raise InputError(
            "Every trace of the gathers is dead or muted. Check the file, the ranges and the mute."
        )
    return int(np.percentile(folds[folds > 0], percentile))


def _unevenness(gathers: xr.DataArray) -> float:
    """How much louder the loud windows of the traces are than the quiet ones, mutes left out."""
    traces = np.nan_to_num(gathers.thin(cdp=-(-gathers.sizes["cdp"] // 32)).to_numpy())
    length = min(round(AGC_WINDOW / 2 / sample_interval(gathers)), traces.shape[-1])
    windows = traces[..., : traces.shape[-1] // length * length].reshape(-1, length).astype(np.float64)
    levels = windows[(windows != 0).mean(axis=1) > 0.5].std(axis=1)
    quiet, loud = np.percentile(levels, [10, 90]) if levels.size else (1, 1)
    return float(loud / quiet) if quiet else np.inf
