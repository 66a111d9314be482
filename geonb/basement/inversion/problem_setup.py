"""From the user's surveys to plain arrays, refusing what no basin could explain."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, require_choice, warn
from geonb._core.typing import Floats
from geonb.basement.forward.geometry import Cells, as_points, require_above_ground
from geonb.basement.forward.sources import G_MILLIGAL, Source
from geonb.basement.inversion.problem import Survey
from geonb.basement.inversion.regional import KINDS
from geonb.model.gaps import filled

# No basin is sought below this, in m.
DEEPEST = 20_000.0
SPELLINGS = {"mGal": ("mgal", "mgals", "milligal", "milligals"), "nT": ("nt", "nanotesla", "gamma", "gammas")}


@dataclass(frozen=True)
class Observed:
    """A field as given: all its stations, those `used`, and any regional that the user knows."""

    array: xr.DataArray
    points: Floats
    used: NDArray[np.bool_]
    known: Floats
    survey: Survey


def _for_field(option: Any, name: str, argument: str) -> Any:
    """An option is the same for both fields, or a dict by field."""
    if not isinstance(option, Mapping):
        return option
    for key in option:
        require_choice(key, ("gravity", "magnetic"), f"a key of {argument}")
    return option.get(name)


def observe(
    array: xr.DataArray, source: Source, cells: Cells, regional: Any, noise: Any, outcrop: NDArray[np.bool_]
) -> Observed:
    name = source.name
    regional, noise = _for_field(regional, name, "regional"), _for_field(noise, name, "noise")
    points = as_points(array, cells, name)
    if str(array.attrs.get("units") or source.units).lower() not in SPELLINGS[source.units]:
        raise InputError(f"{name} is in {array.attrs['units']!r}. Convert it to {source.units}.")
    kind = regional if isinstance(regional, str) else None
    if kind is not None:
        require_choice(kind, KINDS, "regional")
    known = _at_stations(0 if kind or regional is None else regional, array, "regional")
    data, inside = array.values.astype(float).ravel() - known, cells.covers(points)
    used = inside & np.isfinite(data)
    if used.sum() < 5:
        raise InputError(
            f"Only {used.sum()} of the {used.size} {name} stations have a value and lie on the map, which runs from "
            f"{cells.x[0]:,.0f} to {cells.x[-1]:,.0f} m in {cells.dims[-1]}; theirs run from {points[:, 0].min():,.0f} "
            f"to {points[:, 0].max():,.0f}. Check that both are in metres, in the same projection."
        )
    if off := int((~inside & np.isfinite(data)).sum()):
        warn(
            f"{off} of the {used.size} {name} stations lie off the map and are left out. Widen it to use them."
        )
    require_above_ground(points[used], cells, f"the {name} stations", inverting=True)
    weight, level = np.ones(used.sum()), None
    if noise is not None:
        each = _at_stations(noise, array, "noise")[used]
        if not (np.isfinite(each) & (each > 0)).all():
            raise InputError(f"noise must be a standard deviation above zero, in {source.units}.")
        level = float(np.mean(each**-2) ** -0.5)
        weight = level / each
    survey = Survey.over(cells, source, points[used], data[used], weight, level, kind, outcrop)
    return Observed(array, points, used, known, survey)


def slab(source: Source) -> tuple[Floats, Floats]:
    """Depths, and the gravity of an endless layer that thick, down to where the contrast changes sign."""
    depth = np.linspace(0, 1, 401) ** 2 * DEEPEST
    contrast = source.law((depth[1:] + depth[:-1]) / 2)
    alive = np.cumprod(contrast * np.sign(contrast[np.flatnonzero(contrast)[0]]) >= 0).sum()
    field = 2 * np.pi * G_MILLIGAL * np.cumsum(contrast * np.diff(depth))
    return depth[: alive + 1], np.append(0, field[:alive])


def slab_depth(survey: Survey, cells: Cells) -> Floats:
    """Each cell's depth by the Bouguer slab, from its own stations or the nearest cell that has some."""
    depth, field = slab(survey.source)
    anomaly = (survey.data - survey.trend.fitted(survey.data)) * np.sign(field[-1])
    if survey.trend.kind:
        anomaly -= np.quantile(anomaly, 0.05)
    at = cells.holding(survey.points)
    count = np.bincount(at, minlength=cells.size)
    mean = (np.bincount(at, anomaly, cells.size) / np.where(count, count, np.nan)).reshape(cells.shape)
    return np.asarray(np.interp(filled(mean).ravel(), abs(field), depth))


def require_explicable(survey: Survey) -> None:
    """Refuse gravity of the wrong sign for the contrast, or larger than any thickness of it gives."""
    _, field = slab(survey.source)
    anomaly = survey.data * np.sign(field[-1])
    low, high = np.quantile(anomaly, [0.02, 0.98])
    if survey.trend.kind is None and -low > 2 * max(high, 0):
        raise InputError(
            f"density_contrast is {float(survey.source.law(0)):g} kg/m³, but the anomaly has the other sign (to "
            f"{low * np.sign(field[-1]):.3g} mGal). The contrast is sediment minus basement, so negative for a "
            "gravity low. If the data's zero is arbitrary, set regional to 'constant'."
        )
    if survey.trend.kind:
        low, high = np.quantile(anomaly - survey.trend.fitted(anomaly), [0.02, 0.98])
        if field[-1] > 0 and -low > 1.5 * high:
            warn(
                "density_contrast is positive, but the anomaly looks like a low. It is sediment minus basement."
            )
        high -= low
    if high > abs(field[-1]):
        raise InputError(
            f"The anomaly reaches {high:.3g} mGal, but this density_contrast cannot produce more than "
            f"{abs(field[-1]):.3g} at any depth. Check the contrast and the units, or remove a regional."
        )


def _at_stations(given: Any, array: xr.DataArray, name: str) -> Floats:
    try:
        if isinstance(given, xr.DataArray):
            given = given.reindex_like(array).variable.set_dims(dict(array.sizes)).values
        return np.broadcast_to(np.asarray(given, dtype=float), array.shape).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or hold one value for each station.") from None
