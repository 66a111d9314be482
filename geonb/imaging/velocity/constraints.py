"""What the user knows that a spectrum does not: a corridor, and picks of their own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.imaging.inputs import Velocity, compact_velocity, in_metres_per_second, require_seconds
from geonb.imaging.velocity.events import Events
from geonb.imaging.velocity.field import age

Corridor = tuple[Velocity | None, Velocity | None]

# The relative error taken for a pick by hand, and a significance that no peak has.
BY_HAND, CERTAIN = 0.003, 1e6


def as_corridor(corridor: Corridor | None, like: xr.DataArray) -> tuple[NDArray, NDArray]:
    """The logarithms of the lowest and highest velocity allowed, which broadcast to (cdp, twt)."""
    if corridor is not None and (not isinstance(corridor, tuple | list) or len(corridor) != 2):
        raise InputError("corridor must be (lowest, highest): each a velocity in m/s, v(t), v(t, x) or None.")
    low, high = (
        np.array(open_end) if edge is None else np.log(compact_velocity(edge, like, "corridor"))
        for edge, open_end in zip(corridor or (None, None), (-np.inf, np.inf), strict=True)
    )
    if (low > high).any():
        raise InputError("corridor: its lowest velocity exceeds its highest. Give it as (lowest, highest).")
    return low, high


@dataclass(frozen=True)
class HandPicks:
    gather: NDArray[np.int64]  # its place along the line
    twt: Floats
    level: Floats
    reach: float  # in gathers

    def at(self, gather: int) -> Events:
        """Those of one gather, as events that every chain must take."""
        here = self.gather == gather
        ones = np.ones(np.count_nonzero(here))
        return Events(self.twt[here], self.level[here], 0 * ones, BY_HAND * ones, CERTAIN * ones)

    def penalty(self, events: Events, gather: int) -> Floats:
        """What it costs each peak to disagree with the picks near it, so that neighbours follow a correction."""
        tolerance = 0.015 + 0.04 * ((self.gather - gather) / self.reach) ** 2
        tolerance = tolerance + 0.6 * abs(age(events.twt)[:, None] - age(self.twt))
        misfit = ((events.level[:, None] - self.level) / tolerance) ** 2 / 2
        return np.where(events.significance < CERTAIN, misfit.max(axis=1, initial=0), 0)

    def correction(self, level: NDArray, twt: NDArray) -> Floats:
        """The smooth change that takes a field on (cdp, twt) through every pick."""
        ours = np.array([np.interp(t, twt, level[at]) for at, t in zip(self.gather, self.twt, strict=True)])

        def near(first: NDArray, second: NDArray, scale: float) -> NDArray:
            distance = 3 * abs(first[:, None] - second) / scale
            return (1 + distance) * np.exp(-distance)

        covariance = near(self.gather, self.gather, self.reach) * near(self.twt, self.twt, 0.15)
        weights = np.linalg.solve(covariance + 1e-7 * np.eye(ours.size), self.level - ours)
        return (near(np.arange(len(level)), self.gather, self.reach) * weights) @ near(self.twt, twt, 0.15)


def as_hand_picks(picks: pd.DataFrame | None, like: xr.DataArray) -> HandPicks:
    """The user's table on the grid of `like`. Of two picks in one sample of a gather, the later row counts."""
    cdp, twt = like["cdp"].to_numpy().astype(np.float64), like["twt"].to_numpy()
    reach = max(10.0, cdp.size / 10)
    if picks is None or (isinstance(picks, pd.DataFrame) and picks.empty):
        return HandPicks(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), reach)
    if isinstance(picks, pd.DataFrame) and "cdp" not in picks and cdp.size == 1:
        picks = picks.assign(cdp=cdp[0])
    if not isinstance(picks, pd.DataFrame) or not {"cdp", "twt", "velocity"} <= set(picks.columns):
        raise InputError("picks must be a DataFrame with the columns cdp, twt (s) and velocity (m/s).")
    table = picks[["cdp", "twt", "velocity"]].apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    if not np.isfinite(table).all():
        row = picks.index[~np.isfinite(table).all(axis=1)][0]
        raise InputError(f"picks: row {row} lacks a number for cdp, twt or velocity. Fill it in, or drop it.")
    require_seconds(table[:, 1].max(), "picks: twt")
    in_metres_per_second(table[:, 2], "The picks' velocity")
    distance = abs(table[:, :1] - cdp)
    inside = distance.min(axis=1) <= abs(np.diff(cdp)).max(initial=0.5)
    inside &= (table[:, 1] >= twt[0] - 1e-6) & (table[:, 1] <= twt[-1] + 1e-6)
    if not inside.all():
        warn(
            f"{np.count_nonzero(~inside)} of the picks lie outside the spectrum's CDPs or times, and were left out."
        )
    gather, table = distance.argmin(axis=1)[inside][::-1], table[inside][::-1]
    sample = np.rint((table[:, 1] - twt[0]) / (twt[1] - twt[0]))
    kept = np.unique(gather * twt.size + sample, return_index=True)[1]
    return HandPicks(gather[kept], table[kept, 1], np.log(table[kept, 2]), reach)
