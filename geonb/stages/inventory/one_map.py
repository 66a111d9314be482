"""Bring the files' footprints into one projection, and say which could not be."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.wording import some
from geonb.model.crs import as_crs, crs_text, metres_in_unit, utm_zone
from geonb.model.outline import inside
from geonb.stages.inventory.holding import Footprint, Holding

MAPPED = (
    "stack",
    "angle stack",
    "gathers",
    "angle gathers",
    "logs",
    "gravity",
    "magnetic",
    "boreholes",
    "surface",
)
# In m. What lies further than this from all the rest is of another place or another projection.
FURTHEST = 100_000.0


@dataclass
class OneMap:
    """Footprints in the metres of `crs`, by file, with the reasons why others are `unplaced`."""

    crs: str | None
    placed: dict[str, Footprint] = field(default_factory=dict)
    unplaced: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def one_map(files: Mapping[str, Holding], crs: str | None = None) -> OneMap:
    """On `crs`, or the first projection that a file names, or the UTM zone of the first longitudes.

    Positions that name no projection are taken to be in the map's.
    """
    mapped = {name: holding.footprint for name, holding in files.items() if holding.kind in MAPPED}
    known = {name: footprint for name, footprint in mapped.items() if footprint is not None}
    found = OneMap(None, unplaced={name: "no position is stated" for name in mapped if name not in known})
    if crs is not None and not is_metric(crs):
        found.notes.append(f"{crs:.60} is not a known projection in metres, and was passed over.")
        crs = None
    stated = crs or next((one.crs for one in known.values() if one.crs and is_metric(one.crs)), None)
    zones = (_utm_zone(one) for one in known.values() if one.geographic or one.crs)
    found.crs = crs_text(stated) if stated else next(filter(None, zones), None)
    for name, footprint in known.items():
        try:
            found.placed[name] = _projected(footprint, found.crs)
        except InputError as error:
            found.unplaced[name] = str(error)
    for name in set(found.placed) - _largest_group(found.placed):
        found.unplaced[name] = f"over {FURTHEST / 1000:g} km from the rest: another place or projection"
        del found.placed[name]
    bare = [name for name in found.placed if not (known[name].crs or known[name].geographic)]
    if len(bare) == len(found.placed) and not crs:
        found.crs = None
    if bare and len(found.placed) > 1 and not crs:
        shared = "the map's" if found.crs else "one and the same"
        found.notes.append(f"No projection is named in {some(bare, 2)}: it is taken to be {shared}.")
    return found


def is_metric(crs: str) -> bool:
    try:
        return bool(as_crs(crs).is_projected) and metres_in_unit(crs) == 1
    except InputError:
        return False


def gap(first: Footprint, second: Footprint) -> float:
    """The distance between the boxes around two footprints: 0 if they overlap."""
    low = np.maximum(first.points.min(axis=0), second.points.min(axis=0))
    high = np.minimum(first.points.max(axis=0), second.points.max(axis=0))
    return float(np.hypot(*np.maximum(low - high, 0)))


def distance_to(footprint: Footprint, places: np.ndarray) -> float:
    """From the nearest of `places` to a line or an area: 0 within the area."""
    corners = footprint.points
    if footprint.shape == "area" and inside(corners, *map(xr.DataArray, places.T)).any():
        return 0.0
    ends = np.roll(corners, -1, axis=0) if footprint.shape == "area" else np.r_[corners[1:], corners[-1:]]
    sides, offsets = ends - corners, places[:, None] - corners
    along = (offsets * sides).sum(-1) / np.maximum((sides**2).sum(-1), 1e-12)
    return float(np.linalg.norm(offsets - along.clip(0, 1)[..., None] * sides, axis=-1).min())


def _projected(footprint: Footprint, crs: str | None) -> Footprint:
    if not (footprint.crs or footprint.geographic):
        return footprint
    points = _transformed(footprint, crs) if crs else np.array([np.nan])
    if not np.isfinite(points).all():
        raise InputError("its positions do not fit their projection")
    return replace(footprint, points=points, crs=crs, geographic=False)


def _transformed(footprint: Footprint, crs: str) -> np.ndarray:
    from pyproj import Transformer

    try:
        own = as_crs(footprint.crs or "EPSG:4326")
    except InputError:
        raise InputError("its projection is not known") from None
    # The readers give metres, whatever the projection's own unit.
    points = footprint.points / (metres_in_unit(own) if own.is_projected else 1)
    return np.column_stack(Transformer.from_crs(own, crs, always_xy=True).transform(*points.T.tolist()))


def _utm_zone(footprint: Footprint) -> str | None:
    try:
        longitude, latitude = np.median(_transformed(footprint, "EPSG:4326"), axis=0)
    except InputError:
        return None
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return None
    return utm_zone(longitude, latitude)


def _largest_group(placed: dict[str, Footprint]) -> set[str]:
    if not placed:
        return set()
    low, high = (np.array([end(one.points, axis=0) for one in placed.values()]) for end in (np.min, np.max))
    gaps = np.maximum(np.maximum(low[:, None], low) - np.minimum(high[:, None], high), 0)
    near = np.linalg.norm(gaps, axis=-1) <= FURTHEST
    return {name for name, is_near in zip(placed, near[near.sum(axis=1).argmax()], strict=True) if is_near}
