"""What another fluid in one sand would do to a well's gather."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from geonb import forward, wells
from geonb._core.errors import InputError, quietly, require_choice, warn
from geonb.forward.substitution import clay_volume
from geonb.stages.shared.ties import USED, Ties

FLUIDS = ("brine", "oil", "gas")
SETTINGS = ("well", *list(inspect.signature(forward.substitute_fluid).parameters)[2:])

# In s, shown above and below the sand.
MARGIN = 0.08

# In s. A sand this near in time to hydrocarbons is likely the same rock.
NEAR_PAY = 0.12

# A sand with more clay than this would show little of its fluid.
CLEAN = 0.35


@dataclass(frozen=True)
class FluidCases:
    """A well's `logs` and `gathers` by fluid, around the sand whose top is at `top` s."""

    title: str
    top: float
    logs: dict[str, xr.Dataset]
    gathers: dict[str, xr.DataArray]

    def at_the_top(self) -> dict[str, xr.DataArray]:
        """Each fluid's amplitude against angle at the sand's top."""
        return {name: gather.interp(twt=self.top) for name, gather in self.gathers.items()}


def fluid_cases(ties: Ties, settings: Mapping[str, Any] | None = None) -> FluidCases:
    """Fill a sand with brine, oil and gas: by default a thick brine sand of the wells that are used.

    `settings` may name the `well`, and any option of `geonb.forward.substitute_fluid`.
    """
    options = dict(settings or {})
    for key in options:
        require_choice(key, SETTINGS, "A setting of substitution")
    names = [name for name, role in ties.roles.items() if role == USED]
    if "well" in options:
        names = [str(options.pop("well"))]
        require_choice(names[0], list(ties.each), "substitution's well")
    name = names[0]
    if "between" not in options:
        name, options["between"] = _best_brine_sand(ties, names)
    well = ties.each[name].isel(well=0, drop=True)
    logs = {fluid.capitalize(): forward.substitute_fluid(well, fluid, **options) for fluid in FLUIDS}
    upper, lower = options["between"]
    times = well["twt"][(well["md"] >= upper) & (well["md"] <= lower)].to_numpy()
    if not times.size:
        raise InputError(
            f"substitution: {name} is tied from {well['md'].min():.0f} to {well['md'].max():.0f} m, and has "
            f"no sample between {upper:g} and {lower:g} m. Give depths within it."
        )
    # One zero-phase wavelet for all angles leaves the rock as the only cause of a change with angle.
    trace, angles = well["trace"].fillna(0), well["angle"].to_numpy()
    wavelet = forward.statistical_wavelet(trace.reset_coords(drop=True))
    near = {"twt": slice(times[0] - MARGIN, times[-1] + MARGIN)}
    gathers = {
        key: forward.gather(log, angles, wavelet / wavelet.max()).sel(near) for key, log in logs.items()
    }
    logged = options.get("initial", "brine")
    title = f"{name} from {upper:.0f} to {lower:.0f} m, taken as logged in {logged}"
    changed = well["twt"][logs["Gas"]["substituted"]].to_numpy()
    top = (changed if changed.size else times)[0] - float(np.diff(well["twt"][:2])[0]) / 2
    return FluidCases(title, top, {key: log.sel(near) for key, log in logs.items()}, gathers)


def _best_brine_sand(ties: Ties, names: list[str]) -> tuple[str, tuple[float, float]]:
    """The thickest within a tie's window; but first one with measured shear, and then one near hydrocarbons."""
    tied = ties.all
    try:
        with quietly():
            classes = wells.rock_classes(tied).where(clay_volume(tied) < CLEAN)
    except InputError:
        classes = xr.full_like(tied["vp"], np.nan).assign_attrs(names=[])
    numbers = {label: number for number, label in enumerate(classes.attrs["names"])}
    sand = (classes == numbers.get("brine sand", numbers.get("sand", -1))) & tied["trace"].notnull()
    pay = tied["twt"].where(classes == numbers.get("hydrocarbon sand", -1)).to_numpy()
    near = abs(tied["twt"] - (np.nanmedian(pay) if np.isfinite(pay).any() else np.inf)) < NEAR_PAY
    sheared = tied["vs_estimated"] < 0.5
    runs = [
        (bool(sheared.sel(well=name)[rows].all()), bool(near[rows].any()), rows.stop - rows.start, name, rows)
        for name in names
        for (rows,) in ndimage.find_objects(ndimage.label(sand.sel(well=name))[0])
        if rows.stop - rows.start > 2
    ]
    if runs:
        *_, name, rows = max(runs, key=lambda run: run[:3])
        depths = tied["md"].sel(well=name)[rows]
    else:
        name = names[0]
        depths = tied["md"].where(tied["trace"].notnull()).sel(well=name)
        warn(
            f"No brine sand was recognised, so all reservoir rock in {name} is taken to hold brine when its "
            "fluid is changed. Name a sand: substitution: {between: [top, base], initial: oil}."
        )
    return name, (float(np.floor(depths.min())), float(np.ceil(depths.max())))
