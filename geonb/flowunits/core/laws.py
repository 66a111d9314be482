"""Fit a law of permeability to core, and score it on depth blocks that the fit did not see."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.flowunits.core.plugs import usable_plugs
from geonb.flowunits.petrophysics import on_depths, sampled
from geonb.flowunits.scores import BLOCKS, depth_blocks, held_out_line, r_squared
from geonb.model.intervals import as_level
from geonb.model.well import well_name

FEWEST_PLUGS = 10
# A smaller gain in R² over porosity alone is within the scatter of such scores.
LEAST_GAIN = 0.01


@dataclass(frozen=True)
class HeldOut:
    """A law's errors in log10 k on held-out blocks, and its R² beside that of a line on porosity alone."""

    misses: Floats
    r2: float
    r2_porosity: float

    def scores(self, prefix: str = "") -> dict[str, float]:
        return {f"{prefix}r2": self.r2, "r2_porosity": self.r2_porosity, "plugs": len(self.misses)}

    def warn_if_weak(self, well: xr.Dataset, name: str, advice: str) -> None:
        """Warn of a law that adds nothing to porosity."""
        if not self.r2 > max(self.r2_porosity, 0) + LEAST_GAIN:
            warn(
                f"{well_name(well)}: {name} has R² {self.r2:.2f} on held-out plugs, no better than porosity "
                f"alone ({self.r2_porosity:.2f}) or the mean. {advice}"
            )

    def logs(self, well: xr.Dataset, name: str, values: Floats, level: float) -> dict[str, xr.DataArray]:
        """The permeability log with `_low` and `_high`, from the held-out errors."""
        level = as_level(level)
        # The rank that covers a new plug with this probability, however few there are.
        rank = min(int(np.ceil(level * (len(self.misses) + 1))), len(self.misses))
        factor = 10 ** np.sort(np.abs(self.misses))[rank - 1]
        ends = {name: values, f"{name}_low": values / factor, f"{name}_high": values * factor}
        return {key: on_depths(well, log, key, {"units": "mD"}) for key, log in ends.items()}


def at_plugs(
    core: pd.DataFrame, well: xr.Dataset, columns: list[str], logs: Floats, purpose: str
) -> tuple[pd.DataFrame, Floats]:
    """The plugs that have all these logs, from the top down, and the logs' values at them."""
    plugs = usable_plugs(core, ["md", *columns], FEWEST_PLUGS, purpose).sort_values("md")
    values = np.column_stack([sampled(well["md"].to_numpy(), log, plugs["md"].to_numpy()) for log in logs.T])
    logged = np.isfinite(values).all(1)
    if logged.sum() < FEWEST_PLUGS:
        raise InputError(
            f"{well_name(well)}: only {logged.sum()} of {len(plugs)} plugs lie where the logs for {purpose} have "
            f"values, and {FEWEST_PLUGS} are needed. Check the well, and that both depths are in metres."
        )
    if not logged.all():
        warn(
            f"{well_name(well)}: {(~logged).sum()} of {len(plugs)} plugs lack a log, and take no part in {purpose}."
        )
    return plugs.iloc[np.flatnonzero(logged)], values[logged]


def hold_out(law: Callable[[NDArray[np.bool_]], Floats], log_k: Floats, porosity: Floats) -> HeldOut:
    """`law` is given the plugs to learn from, and returns log10 k at all. Plugs are in depth order."""
    blocks, found = depth_blocks(len(log_k)), np.empty(len(log_k))
    for block in range(BLOCKS):
        train = blocks != block
        found[~train] = law(train)[~train]
    baseline = held_out_line(porosity, log_k, blocks)
    return HeldOut(log_k - found, r_squared(log_k, found), r_squared(log_k, baseline))
