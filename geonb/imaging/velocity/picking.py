"""Automatic velocity picks, with their error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb._core.arrays import interpolated
from geonb._core.errors import as_number, warn
from geonb._core.memory import require_memory
from geonb.chunked.tiles import Output, is_lazy, tiled
from geonb.chunked.windows import Window
from geonb.imaging.velocity.constraints import CERTAIN, Corridor, HandPicks, as_corridor, as_hand_picks
from geonb.imaging.velocity.events import NOISE_PEAK, STRONG, Axes, Events, as_spectrum
from geonb.imaging.velocity.field import Field, age, along_the_line, down_the_trace, likeliest_roughness
from geonb.imaging.velocity.peaks import events_of
from geonb.kernels.imaging.peaks import best_chain
from geonb.kernels.threads import in_parallel, one_blas_thread
from geonb.model.provenance import provenance

# The usual relative rise and fall of RMS velocity over one unit of age. It seldom falls, and multiples are slow.
RISE, FALL = 0.25, 0.05
# A peak is judged by the median of the gathers within this many, and may differ from it by this share.
MEDIAN_REACH, MEDIAN_TOLERANCE = 10, 0.02
# The relative error of a gather without picks that takes its neighbour's.
UNPICKED = 0.1
# The bytes that smoothing takes for each sample of the picks.
BYTES = 200


def pick(
    spectrum: xr.DataArray,
    *,
    corridor: Corridor | None = None,
    picks: pd.DataFrame | None = None,
    smoothing: float | None = None,
) -> xr.Dataset:
    """Pick RMS velocities from a spectrum, finer than its step and smooth along the line.

    Peaks that beat noise are chained into the likeliest velocity function of each gather, kriged in time and
    averaged along the line.

    Parameters
    ----------
    spectrum
        The result of `velocity_spectrum` or `migration_spectrum`, or any array on (cdp, velocity, twt).
    corridor
        ``(lowest, highest)``, each a number in m/s, v(t), v(t, x) or None. A lower bound keeps off multiples.
    picks
        The user's own, with the columns ``cdp``, ``twt`` in s and ``velocity`` in m/s. The result passes through
        them, and nearby gathers follow.
    smoothing
        The Gaussian width along the line, in gathers; 0 for none. By default, what best predicts each gather's
        picks from its neighbours'.

    Returns
    -------
    On (cdp, twt): ``velocity`` and ``velocity_std`` in m/s, and ``event``, true at the picked reflections.
        The standard deviation grows away from those. It covers noise, not multiples, anisotropy or dip. The picks
        of a lazy spectrum are lazy, and so cannot state a ``smoothing`` that is yet to be chosen.

    Examples
    --------
    A reflection at 0.6 s and 2000 m/s, which lies between two trial velocities.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import imaging
    >>> twt = xr.DataArray(np.arange(250) * 0.004, dims="twt")
    >>> offset = xr.DataArray(np.arange(0, 1000, 50.0), dims="offset")
    >>> lag = np.pi * 25 * (twt - np.hypot(0.6, offset / 2000))
    >>> gather = ((1 - 2 * lag**2) * np.exp(-(lag**2))).assign_coords(offset=offset, twt=twt)
    >>> gather += np.random.default_rng(0).normal(0, 0.05, gather.shape)
    >>> picks = imaging.pick(imaging.velocity_spectrum(gather, np.arange(1525, 2500, 50)))
    >>> round(picks["velocity"].sel(twt=0.6, method="nearest").item(), -2)
    2000.0
    """
    spectrum = as_spectrum(spectrum)
    width = None if smoothing is None else as_number(smoothing, "smoothing", above=-1e-9, below=1e4)
    (low, high), hand = as_corridor(corridor, spectrum), as_hand_picks(picks, spectrum)
    picker = _Picker(Axes.of(spectrum), low, high, hand, width)
    dims, speed = ("cdp", "twt"), {"units": "m/s"}
    sizes = {dim: spectrum.sizes[dim] for dim in dims}
    if is_lazy(spectrum):
        outputs = {"velocity": Output(sizes), "std": Output(sizes), "event": Output(sizes, dtype=bool)}
        found = xr.DataArray(events_of(spectrum), dims="cdp")
        made = tiled(partial(_in_task, picker), [found], outputs, {}, name="pick")
        velocity, deviation, picked = (variable.data for variable in made.values())
    else:
        advice = "Pick at fewer midpoints, such as every tenth."
        require_memory(BYTES * sizes["cdp"] * sizes["twt"], f"Picks at {sizes['cdp']:,} midpoints", advice)
        (velocity, deviation, picked), width = picker.fields(events_of(spectrum))
    kept = {key: spectrum.attrs[key] for key in ("crs", "spacing", "window") if key in spectrum.attrs}
    variables = {
        "velocity": (dims, velocity, speed | {"long_name": "RMS velocity"}),
        "velocity_std": (dims, deviation, speed),
        "event": (dims, picked),
    }
    coords = {
        name: coord for name, coord in spectrum.coords.variables.items() if "velocity" not in coord.dims
    }
    settings = {"spectrum": spectrum.attrs.get("method"), "smoothing": width, "hand_picks": hand.twt.size}
    result = xr.Dataset(variables, coords, provenance("pick", **settings, **kept))
    return result.drop_vars(["fold", "independent_samples"], errors="ignore")


@dataclass(frozen=True)
class _Picker:
    """From every gather's peaks to the picks. It needs the whole line at once, but none of the spectrum."""

    axes: Axes
    low: NDArray
    high: NDArray
    hand: HandPicks
    width: float | None

    def fields(self, found: NDArray) -> tuple[list[NDArray], float | None]:
        """The velocity, its deviation and the events; and the smoothing that was used."""
        cube, hand, width = self.axes, self.hand, self.width
        low, high = (np.broadcast_to(edge, (len(found), cube.twt.size)) for edge in (self.low, self.high))
        chains = _chains(found, cube, low, high, hand)
        picked = np.zeros(low.shape, bool)
        for row, events in zip(picked, chains, strict=True):
            row[_samples(events, cube)] = True

        if picked.any():
            with one_blas_thread():
                field, width = along_the_line(_kriged(chains, cube.twt), picked, cube.overlap, width)
            level, variance = field.level, field.noise + field.shared
        else:
            warn(
                "No peak of the spectrum stands above its noise, so the velocity is only the middle of the scan. "
                "Check the scan's range and the corridor, or try gain, a band-pass and supergathers."
            )
            ends = np.log(cube.velocities[[0, -1]])
            level, variance = np.full(low.shape, ends.mean()), np.full(low.shape, np.ptp(ends) ** 2 / 12)
        level = level.clip(*np.log(cube.velocities[[0, -1]])).clip(low, high)
        if hand.twt.size:
            level = level + hand.correction(level, cube.twt)
        velocity = np.exp(level)
        return [velocity.astype(np.float32), (velocity * np.sqrt(variance)).astype(np.float32), picked], width


def _in_task(picker: _Picker, _: Window, found: NDArray) -> list[NDArray]:
    return picker.fields(found)[0]


def _samples(events: Events, cube: Axes) -> NDArray[np.intp]:
    return np.rint((events.twt - cube.twt[0]) / cube.interval).astype(np.intp).clip(0, cube.twt.size - 1)


def _chains(found: NDArray, cube: Axes, low: NDArray, high: NDArray, hand: HandPicks) -> list[Events]:
    """Each gather's reflections: chosen alone, then again in the light of what its neighbours chose."""
    gathers = range(len(low))
    strong = sum(np.count_nonzero(events.significance > STRONG) for events, _ in found)
    if sum(cut_off for _, cut_off in found) > 0.25 * strong + 0.1 * len(found):
        warn(
            f"Many strong peaks lie at the ends of the scan, {cube.velocities[0]:g} and {cube.velocities[-1]:g} "
            "m/s, where they cannot be picked well. Scan a wider range."
        )

    def allowed(at: int) -> Events:
        events, own = found[at][0], hand.at(at)
        samples = _samples(events, cube)
        return events[(events.level >= low[at, samples]) & (events.level <= high[at, samples])].joined(own)

    peaks = [allowed(at) for at in gathers]

    def chain(at: int, penalty: NDArray | float = 0.0) -> Events:
        events = peaks[at]
        by_hand = events.significance == CERTAIN
        reward = events.significance - NOISE_PEAK - hand.penalty(events, at) - penalty
        blur = np.hypot(events.error, 0.005)
        gap = 0.8 * cube.length * cube.interval
        best = best_chain(events.twt, age(events.twt), events.level, blur, reward, gap, RISE, FALL)
        return events[by_hand | best]

    first = [chain(at) for at in gathers]
    picked = np.array([at for at in gathers if first[at].twt.size])
    if picked.size < 5:
        return first

    functions = np.array([np.interp(cube.twt, first[at].twt, first[at].level) for at in picked])

    def again(at: int) -> Events:
        nearby = functions[
            np.argsort(abs(picked - at))[: 2 * MEDIAN_REACH + 1, None], _samples(peaks[at], cube)
        ]
        median = np.median(nearby, axis=0)
        scatter = 1.5 * np.median(abs(nearby - median), axis=0)
        variance = MEDIAN_TOLERANCE**2 + scatter**2 + peaks[at].error ** 2
        return chain(at, np.maximum((peaks[at].level - median) ** 2 / variance - 1, 0) / 2)

    return [again(at) for at in gathers]


def _kriged(chains: Sequence[Events], twt: NDArray) -> Field:
    """Every gather's velocity function. One without picks takes its neighbours', with little weight."""
    roughness = likeliest_roughness(chains)
    known = np.array([at for at, events in enumerate(chains) if events.twt.size])
    traces = np.array(in_parallel(lambda at: down_the_trace(chains[at], twt, roughness), known))
    place = np.interp(np.arange(len(chains)), known, np.arange(known.size))
    filled = interpolated(traces, place, 0)
    away = abs(np.arange(len(chains)) - known[np.rint(place).astype(int)])
    return Field(filled[:, 0], filled[:, 1], filled[:, 2] + UNPICKED**2 * away[:, None])
