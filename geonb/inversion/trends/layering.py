"""Where each trace lies, and how its layers are shifted and squeezed against every other's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from geonb._core.errors import warn
from geonb._core.typing import Floats
from geonb.inversion.trends.lattice import Lattice
from geonb.inversion.trends.tracking import tracked_horizons
from geonb.model.gaps import filled
from geonb.model.horizons import as_horizons
from geonb.model.seismic import map_positions, sample_interval

# In samples: where horizons meet or cross, the layer between them keeps this thickness.
THINNEST = 0.05

# A lazy cube of up to this many samples is loaded to be tracked. A larger one is tracked on a lattice of lines.
LOADED = 30_000_000


@dataclass(frozen=True)
class Layering:
    """For each trace its `places` on a map and its horizons' `picks`, in samples from the first.

    Flattening moves every trace's picks to the common `levels`, with the layers between them in proportion,
    and those above the first and below the last in parallel.
    """

    places: Floats
    picks: Floats | Lattice
    levels: Floats
    picked: bool = False

    @classmethod
    def of(cls, like: xr.DataArray, horizons: xr.Dataset | None, slopes: bool = True) -> "Layering":
        """The layering of a line or cube. Without horizons it follows the seismic's `slopes`, or is flat."""
        places = trace_places(like)
        if horizons is None or not len(horizons := as_horizons(horizons, like)):
            picks = None
            if slopes and like.chunks and like.ndim == 3 and like.size > LOADED:
                if (lattice := Lattice.tracked(like)) is not None:
                    return cls(places, lattice, lattice.flat)
            elif slopes:
                picks = tracked_horizons(like.to_numpy(), sample_interval(like))
            picks = np.zeros((*places.shape[:-1], 1)) if picks is None else picks
            return cls(places, picks, picks.reshape(-1, picks.shape[-1]).mean(0))
        times = _completed(horizons)
        picks = (times - float(like["twt"][0])) / sample_interval(like)
        picks = np.maximum.accumulate(picks, axis=-1) + THINNEST * np.arange(len(horizons))
        return cls(places, picks, picks.reshape(-1, len(horizons)).mean(0), picked=True)

    @property
    def kind(self) -> str:
        """What the layers follow: "horizons", "slopes" or "constant time"."""
        return "horizons" if self.picked else "slopes" if self.levels.size > 1 else "constant time"

    @property
    def shifts(self) -> tuple[float, float]:
        """The least and the greatest move that flattening makes, in samples."""
        if isinstance(self.picks, Lattice):
            return -self.picks.reach[1], -self.picks.reach[0]
        moves = self.levels - self.picks
        return float(moves.min()), float(moves.max())

    @property
    def rows(self) -> Floats:
        """Every trace's picks, on (trace, horizon)."""
        return self.picks[()].reshape(-1, self.levels.size)

    def crop(self, window: tuple[slice, ...]) -> "Layering":
        """That of some of the traces, on the same levels."""
        return Layering(self.places[window], self.picks[window], self.levels, self.picked)

    def flattened(self, indices: tuple[np.ndarray, ...], count: int) -> Floats:
        """The level of each of the `count` samples of a well, which lie in the traces `indices`."""
        picks = np.broadcast_to(self.picks[indices], (count, self.levels.size))
        shifts = [np.interp(sample, row, self.levels - row) for sample, row in enumerate(picks)]
        return np.arange(count) + np.array(shifts)


def trace_places(like: xr.DataArray) -> Floats:
    """Map positions on (lateral dimensions, 2): in m if every trace has its own, else in traces."""
    if (places := map_positions(like)) is not None and np.isfinite(places).all():
        return places
    places = np.zeros((*like.shape[:-1], 2))
    for axis, index in enumerate(np.indices(like.shape[:-1])):
        places[..., axis] = index
    return places


def _completed(horizons: xr.Dataset) -> Floats:
    """Times on (lateral dimensions, horizon), from the top down, with a value at every trace.

    Where a horizon is not picked it follows the nearest one that is more complete, at the nearest known
    thickness.
    """
    raw = {name: times.to_numpy().astype(np.float64) for name, times in horizons.items()}
    done: dict[object, Floats] = {}
    for name in sorted(raw, key=lambda name: np.isnan(raw[name]).sum()):
        times = raw[name]
        guide = min(
            done.values(), key=lambda other: np.nanmean(abs(other - times)), default=0 * np.nan_to_num(times)
        )
        if np.isnan(times).any():
            times = guide + filled(times - guide)
        done[name] = times
    order = sorted(done, key=lambda name: done[name].mean())
    for upper, lower in pairwise(order):
        if (crossed := (raw[upper] > raw[lower] + 0.004).sum()) > 0:
            warn(
                f"Horizon {lower} rises above {upper} at {crossed} traces, where it is taken to end against it."
            )
    return np.stack([done[name] for name in order], axis=-1)
