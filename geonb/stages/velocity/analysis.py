"""A line's spectra and picks, and how well such picks do on traces that they never saw."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb import imaging
from geonb._core.errors import quietly
from geonb.imaging.migration.focusing import along_picks
from geonb.model.intervals import WIDTH_95
from geonb.stages.velocity.line import Line
from geonb.stages.velocity.picks import read_picks
from geonb.stages.velocity.stage import METHODS, STAGE


@dataclass(frozen=True)
class Analysis:
    """The `picks` on a `spectrum`, within a `corridor` and through the user's `own`."""

    line: Line
    spectrum: xr.DataArray
    corridor: Any
    own: pd.DataFrame
    picks: xr.Dataset

    @property
    def velocities(self) -> np.ndarray:
        return self.spectrum["velocity"].to_numpy()

    @property
    def middle(self) -> int:
        """The analysed midpoint nearest the middle of the line."""
        return int(self.spectrum["cdp"][self.spectrum.sizes["cdp"] // 2])

    def with_picks(self, own: pd.DataFrame) -> "Analysis":
        """The same spectrum, picked again through other picks of the user's."""
        own = self.placed(own)
        return replace(self, own=own, picks=imaging.pick(self.spectrum, corridor=self.corridor, picks=own))

    def placed(self, own: pd.DataFrame) -> pd.DataFrame:
        """Picks at the analysed midpoints at which they count."""
        return _at_nearest(own, self.spectrum)

    def spectra(self, cdp: int) -> dict[str, xr.DataArray]:
        """One midpoint's spectrum by each method, under its name."""
        gather = self.line.analysed.sel(cdp=cdp).compute()
        return {
            name: imaging.velocity_spectrum(gather, self.velocities, method=method).isel(cdp=0)
            for method, name in METHODS.items()
        }

    def corrected(self, cdp: int) -> xr.DataArray:
        """One gather after NMO with the picks."""
        gather = self.line.gathers.sel(cdp=cdp).compute()
        return imaging.nmo(gather, self.picks.sel(cdp=[cdp], method="nearest"))

    def held_out(self) -> dict[str, float]:
        """Pick every other trace of each gather, and score those picks on the rest.

        `correlation` is the mean between two corrected traces; `constant_correlation` is the same for
        `constant_velocity`, the best on those very traces. `disagreement` is the median relative difference
        between the two halves' picks at events, and `coverage` the share within their joint 95% interval.
        """
        method = self.spectrum.attrs["method"]
        halves = [self.line.analysed.isel(offset=slice(first, None, 2)) for first in (0, 1)]
        with quietly():
            spectra = [spectrum_of(half, self.velocities, method) for half in halves]
            ours, theirs = (imaging.pick(one, corridor=self.corridor, picks=self.own) for one in spectra)
            plain = spectra[1] if method == "semblance" else spectrum_of(halves[1], self.velocities)
        # Unlike semblance, this ratio is 0 for noise at any fold, so muting more traces gains nothing.
        fold = plain["fold"].to_numpy().astype(np.float32)
        alike, pairs = np.where(fold > 1, fold * plain.to_numpy() - 1, 0), (fold - 1).clip(0)
        constants = alike.sum((0, 2)) / np.maximum(pairs.sum((0, 2)), 1)
        along = [
            along_picks(cube, self.velocities, ours["velocity"].to_numpy()).sum() for cube in (alike, pairs)
        ]
        events = self.picks["event"].to_numpy()
        gap = abs(ours["velocity"] - theirs["velocity"]).to_numpy()[events]
        allowed = (
            WIDTH_95 * np.hypot(ours["velocity_std"].to_numpy(), theirs["velocity_std"].to_numpy())[events]
        )
        return {
            "correlation": float(along[0] / max(along[1], 1)),
            "constant_correlation": float(constants.max()),
            "constant_velocity": float(self.velocities[constants.argmax()]),
            "disagreement": float(np.median(gap / ours["velocity"].to_numpy()[events]))
            if gap.size
            else np.nan,
            "coverage": float(np.mean(gap <= allowed)) if gap.size else np.nan,
        }


def analyse(
    line: Line, velocities: Any = None, *, method: str = "semblance", corridor: Any = None, picks: Any = None
) -> Analysis:
    """Scan `velocities`, as `Line.scan` takes them, and pick.

    `corridor` is ``[lowest, highest]``, each None, m/s, or m/s by time in s. `picks` is a file, a table or rows.
    """
    own = read_picks(picks, line.gathers)
    return picked(line, spectrum_of(line.analysed, line.scan(velocities), method), corridor, own)


def picked(line: Line, spectrum: xr.DataArray, corridor: Any, own: pd.DataFrame) -> Analysis:
    """Pick a line's `spectrum` within the `corridor` parameter, through the user's `own` picks."""
    edges = STAGE["corridor"].check(corridor)
    corridor = edges and tuple(_by_time(edge) if isinstance(edge, Mapping) else edge for edge in edges)
    own = _at_nearest(own, spectrum)
    return Analysis(line, spectrum, corridor, own, imaging.pick(spectrum, corridor=corridor, picks=own))


def spectrum_of(gathers: xr.DataArray, velocities: np.ndarray, method: str = "semblance") -> xr.DataArray:
    """In memory, since however long a line is, only so many of its midpoints are analysed."""
    return imaging.velocity_spectrum(gathers, velocities, method=method).compute()


def _at_nearest(own: pd.DataFrame, spectrum: xr.DataArray) -> pd.DataFrame:
    """Picks moved to the analysed midpoints at which they count, so that they can be seen and edited there."""
    places = spectrum["cdp"].to_numpy()
    return own.assign(cdp=places[abs(own["cdp"].to_numpy()[:, None] - places).argmin(axis=1)])


def _by_time(edge: Mapping) -> xr.DataArray:
    return xr.DataArray(list(map(float, edge.values())), {"twt": list(map(float, edge))})
