"""Zones as a chapter's parameter gives them, with names to show."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from geonb import geostat, io
from geonb._core.errors import InputError, warn
from geonb._core.spelling import suggest
from geonb.geostat.zones import FEW_SAMPLES, as_zones
from geonb.model.seismic import as_stack
from geonb.model.tied import at_wells
from geonb.stages.framework.parameters import number_in
from geonb.stages.shared.surfaces import top_down
from geonb.stages.shared.ties import Ties


@dataclass(frozen=True)
class Zoning:
    """A label for every cell, each label's name, and the horizons or times between the zones if there are any."""

    labels: xr.DataArray
    names: dict[int, str]
    borders: tuple[Any, ...] = ()


def zoning(ties: Ties, zones: Any = None) -> Zoning:
    """Zones from horizons' names, from times in s, or from a label cube. An empty list is one zone.

    None takes every horizon that leaves enough log samples on both of its sides.
    """
    stack, horizons = ties.project.seismic, ties.project.horizons
    known = top_down(horizons)
    if zones is None:
        zones = _well_logged(ties, known)
    elif isinstance(zones, int | float) or (isinstance(zones, str) and (zones in known or _is_number(zones))):
        zones = [zones]
    if not isinstance(zones, list | tuple):
        return _from_cube(zones, stack)
    if not zones:
        return Zoning(geostat.from_slabs([], stack), {0: "One zone"})
    if horizons is not None and all(str(one) in known for one in zones):
        borders: list[Any] = [name for name in known if name in map(str, zones)]
        labels, words = geostat.from_horizons(horizons[borders], stack), borders
    elif all(map(_is_number, zones)):
        borders = sorted({float(time) for time in zones})
        labels, words = geostat.from_slabs(borders, stack), [f"{time:g} s" for time in borders]
    else:
        odd = next((one for one in zones if str(one) not in known and not _is_number(one)), None)
        if odd is None:
            raise InputError("zones mixes horizons with times. Give one kind, or a cube of labels.")
        hint = suggest(odd, known) if known else "No horizons were given."
        raise InputError(f"zones: {odd!r} is neither a horizon nor a time in s. {hint}")
    names = [f"Above {words[0]}", *(f"{a} to {b}" for a, b in pairwise(words)), f"Below {words[-1]}"]
    return Zoning(labels, {n: f"{n}: {names[n]}" for n in as_zones(labels, stack)[1]}, tuple(borders))


def _well_logged(ties: Ties, names: list[str]) -> list[str]:
    stack, horizons, used = ties.project.seismic, ties.project.horizons, ties.used
    logged = used["impedance"].notnull()
    kept: list[str] = []
    above = 0
    for name in names:
        assert horizons is not None
        sides = geostat.from_horizons(horizons[[name]], stack)
        count = int(((at_wells(sides, used) == 0) & logged).sum())
        if min(count - above, int(logged.sum()) - count) >= FEW_SAMPLES:
            kept, above = [*kept, name], count
        elif 0 < count < logged.sum():
            warn(
                f"{name} is no border of a zone, as it would leave one with under {FEW_SAMPLES} log samples."
            )
    return kept


def _from_cube(cube: Any, stack: xr.DataArray) -> Zoning:
    if not isinstance(cube, xr.DataArray):
        options = dict(cube) if isinstance(cube, Mapping) else {"path": cube}
        if not isinstance(path := options.pop("path", None), str | os.PathLike):
            raise InputError(f"zones must list horizons or times, or name a cube of labels, but is {cube!r}.")
        cube = io.read_seismic(path, **({"chunks": "auto"} if stack.chunks else {}) | options)
    cube = as_stack(cube, "zones")
    if cube.dims == stack.dims:
        cube = cube.reindex(
            {dim: stack[dim].to_numpy() for dim in stack.dims}, method="nearest", tolerance=1e-5
        ).compute()
    if cube.dims != stack.dims or cube.isnull().any():
        raise InputError(
            "The cube of zones does not label every cell of the interval and the area. "
            "Export it on the seismic's traces and samples, or narrow those two."
        )
    labels = as_zones(cube, stack)[1]
    whole = xr.DataArray(cube.to_numpy().astype(np.int32), stack.coords, stack.dims, "zone")
    return Zoning(whole, {label: f"Zone {label}" for label in labels})


def _is_number(value: Any) -> bool:
    return number_in(value) is not None
