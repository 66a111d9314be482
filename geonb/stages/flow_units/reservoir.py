"""Where the reservoir lies: between two depths in each well, and between two surfaces in the seismic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb._core.spelling import suggest
from geonb.io.project import Well
from geonb.model.gaps import filled
from geonb.model.seismic import LONGEST_RECORD
from geonb.model.tied import trace_indices
from geonb.stages.flow_units.cores import Cores, Field
from geonb.stages.flow_units.stage import STAGE
from geonb.stages.shared.surfaces import flat_like
from geonb.stages.shared.ties import USED, Ties, tie_wells


@dataclass(frozen=True)
class Reservoir:
    """Its top and base as `depths` in each well that meets it and, with seismic, as two `surfaces` in s."""

    depths: dict[str, tuple[float, float]]
    ties: Ties | None = None
    surfaces: xr.Dataset | None = None

    @property
    def times(self) -> tuple[float, float]:
        """From the highest top to the lowest base, in s."""
        assert self.surfaces is not None
        top, base = self.surfaces.values()
        return float(top.min()), float(base.max())

    def table(self) -> pd.DataFrame:
        """A row for each well, rounded for reading."""
        rows = pd.DataFrame.from_dict(self.depths, orient="index", columns=["top (m)", "base (m)"]).round(1)
        if self.ties is None:
            return rows
        return self.ties.table()[["role", "ties", "correlation", "chance"]].join(rows)


def find_reservoir(field: Field, cores: Cores) -> Reservoir:
    """Tie the wells, if there is seismic, and place the field's `reservoir`.

    Each end is the name of a top or a horizon, a time in s, or a depth in m. With none, it is the times that the core
    spans or, without seismic, all of the logs.
    """
    ties = None if field.project is None else tie_wells(field.project)
    if field.reservoir is not None:
        ends = _as_ends(field)
    elif ties is not None:
        ends = _cored_times(ties, cores)
    else:
        return Reservoir({name: _logged(well) for name, well in field.wells.items()})
    surfaces = None if ties is None else [_surface(end, ties) for end in ends]
    depths = {}
    for name, well in field.wells.items():
        found = [_depth(end, well) for end in ends]
        if ties is not None and surfaces is not None:
            found = [
                _depth_at(surface, ties, name) if np.isnan(md) else md
                for md, surface in zip(found, surfaces, strict=True)
            ]
        first, last = _logged(well)
        if np.isnan(found[1]) and found[0] < last:
            warn(f"{name} has no top {ends[1]!r}, so its reservoir runs to the end of its logs.")
            found[1] = last
        if found[0] < found[1] and found[0] < last and found[1] > first:
            depths[name] = found[0], found[1]
    if not depths:
        raise InputError(f"reservoir={ends} holds no logs of any well. Give its top first, then its base.")
    if missed := [name for name in field.wells if name not in depths]:
        warn(f"The reservoir was not found in the logs of {', '.join(missed)}. Check their tops.")
    if surfaces is None:
        return Reservoir(depths)
    names = [end if isinstance(end, str) else f"{end:g} {'s' if _is_time(end) else 'm'}" for end in ends]
    return Reservoir(depths, ties, xr.Dataset(dict(zip(names, surfaces, strict=True))))


def time_at(md: Any, tie: xr.Dataset) -> np.ndarray:
    """The times at which a tie puts these depths; NaN beyond its logs."""
    depths = tie["md"].to_numpy().ravel()
    logged = np.isfinite(depths)
    return np.interp(md, depths[logged], tie["twt"].to_numpy()[logged], left=np.nan, right=np.nan)


def _as_ends(field: Field) -> list[Any]:
    ends = STAGE["reservoir"].check(field.reservoir)
    horizons = None if field.project is None else field.project.horizons
    tops = [name for well in field.wells.values() if well.tops is not None for name in well.tops["name"]]
    known = list(dict.fromkeys(map(str, [*(horizons or []), *tops])))
    for end in ends:
        if isinstance(end, str):
            if end not in known:
                hint = suggest(end, known) if known else "Give tops or horizons, or use numbers."
                raise InputError(f"reservoir: {end!r} is no top or horizon. {hint}")
        elif _is_time(end) and field.project is None:
            raise InputError(
                f"reservoir: {end:g} is taken as a time, but there is no seismic. Give depths in m."
            )
    return list(ends)


def _is_time(end: Any) -> bool:
    return not isinstance(end, str) and end <= LONGEST_RECORD


def _logged(well: Well) -> tuple[float, float]:
    return float(well.logs["md"][0]), float(well.logs["md"][-1])


def _cored_times(ties: Ties, cores: Cores) -> list[float]:
    each = [time_at(plugs["md"], ties.each[str(name)]) for name, plugs in cores.used.groupby("well")]
    times = np.concatenate(each)
    if np.isnan(times).all():
        raise InputError("No core lies within the seismic's times. Give reservoir, or leave the seismic out.")
    return [round(float(np.nanmin(times)) - 0.002, 3), round(float(np.nanmax(times)) + 0.002, 3)]


def _depth(end: Any, well: Well) -> float:
    """What the well itself says, or NaN."""
    if not isinstance(end, str):
        return np.nan if _is_time(end) else float(end)
    if well.tops is None or "md" not in well.tops:
        return np.nan
    return float(well.tops["md"][well.tops["name"].astype(str) == end].min())


def _along(surface: xr.DataArray, ties: Ties, name: str) -> np.ndarray:
    """A surface's time at the trace that a well is in at each of its samples."""
    return surface.to_numpy()[trace_indices(ties.each[name], ties.project.seismic)].ravel()


def _depth_at(surface: xr.DataArray, ties: Ties, name: str) -> float:
    """Where a well crosses a surface, or else the nearer end of its logs."""
    md = ties.each[name]["md"].to_numpy().ravel()
    below = (ties.each[name]["twt"].to_numpy() - _along(surface, ties, name))[np.isfinite(md)]
    return float(np.interp(0, np.maximum.accumulate(below), md[np.isfinite(md)]))


def _surface(end: Any, ties: Ties) -> xr.DataArray:
    """A top that has no horizon hangs from the nearest one, at the median distance in the wells that are used."""
    project = ties.project
    flat = flat_like(project.seismic)
    if _is_time(end):
        return flat + end
    picked = {name: times.transpose(*flat.dims) for name, times in (project.horizons or {}).items()}
    guides = {name: times.copy(data=filled(times.to_numpy())) for name, times in picked.items()}
    if end in guides:
        return guides[end]
    used = [name for name, role in ties.roles.items() if role == USED]
    times = {name: float(time_at(_depth(end, project.wells[name]), ties.each[name])) for name in used}
    times = {name: time for name, time in times.items() if np.isfinite(time)}
    if not times:
        raise InputError(
            f"reservoir: no tied well meets {end!r} within the seismic. Give a horizon or a time."
        )
    twt, choices = project.seismic["twt"].to_numpy(), list(guides.values()) or [flat]
    gaps = [
        np.median([time - np.interp(time, twt, _along(guide, ties, name)) for name, time in times.items()])
        for guide in choices
    ]
    nearest = int(np.abs(gaps).argmin())
    return choices[nearest] + gaps[nearest]
