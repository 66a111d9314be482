"""Which chapter takes which earlier one's ``result.nc``, and whether a result at hand fits its data."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geonb import io, synthetic
from geonb._core.errors import InputError, quietly
from geonb.io.project import cropped_in_time, read_parameter, read_wells
from geonb.model.seismic import as_stack, lateral_dims

# By chapter and parameter, the chapters whose result it takes, the best first. Impedance comes before elastic,
# whose density is mostly the wells' own and so flatters porosity at a well that is left out.
TAKES: dict[str, dict[str, tuple[str, ...]]] = {
    "impedance": {"velocity": ("velocity",)},
    "flow-units": {"attributes": ("impedance", "elastic")},
}

MAP = ("easting", "northing")

# In m: a trace this near to another is the same one, and one this near lies on the same ground.
SAME_TRACE, NEARBY = 2.0, 250.0


def offered(chapter: str, parameters: Mapping[str, Any], results: Mapping[str, Path]) -> dict[str, str]:
    """The parameters to add to a chapter's own, given the ``result.nc`` of each chapter that has one.

    A parameter that is set, even to None, is left alone, and a result that does not fit is passed over.
    """
    found = {}
    for name, sources in TAKES.get(chapter, {}).items():
        at_hand = [] if name in parameters else [Path(results[one]) for one in sources if one in results]
        if fitting := next((one for one in at_hand if not misfit(chapter, parameters, one)), None):
            found[name] = str(fitting)
    return found


def misfit(chapter: str, parameters: Mapping[str, Any], result: Path) -> str:
    """Why a chapter with these parameters cannot take `result`, as a clause; empty if it can."""
    if parameters.get("seismic") is None and parameters.get("wells") is not None:
        return "there is no seismic to use it on"
    try:
        with quietly():
            found, stack = io.load(result, chunks="auto"), _stack(parameters)
            if chapter == "impedance":
                return _velocity_misfit(found, stack)
            return _rock_misfit(found, stack) or _seen_blind(result, parameters)
    except InputError as error:
        return f"it could not be compared with the seismic ({error})"


def _stack(parameters: Mapping[str, Any]) -> xr.DataArray:
    """The seismic that the chapter will read, with no sample loaded."""
    seismic = parameters.get("seismic")
    file = synthetic.demo_field().stack if seismic is None else seismic
    stack = as_stack(read_parameter(file, io.read_seismic, "seismic", chunks="auto"))
    return cropped_in_time(stack, parameters.get("time_range"))


def _velocity_misfit(result: xr.Dataset, stack: xr.DataArray) -> str:
    if "velocity" not in result or set(result["velocity"].dims) != {"cdp", "twt"}:
        return "it holds no velocity along a line"
    if _overlap(result["twt"], stack["twt"]) < 0.5:
        return "it covers less than half of the seismic's times"
    if lateral_dims(stack) == ("cdp",) and _overlap(result["cdp"], stack["cdp"]) < 0.5:
        return "it covers less than half of the seismic's CDPs"
    ours, theirs = _places(result), _places(stack)
    if ours is None or theirs is None:
        same_line = ours is None and theirs is None and lateral_dims(stack) == ("cdp",)
        return "" if same_line else "without coordinates for both, nothing shows that they share their ground"
    if lateral_dims(stack) == ("cdp",):
        # It will be matched by CDP number, so the numbers must mean the same places.
        apart = _apart(ours.interp(cdp=theirs["cdp"]) if ours.sizes["cdp"] > 1 else ours, theirs)
        return "" if apart <= NEARBY else "its CDPs lie elsewhere than the seismic's"
    from scipy.spatial import KDTree

    distances, _ = KDTree(_points(theirs)).query(_points(ours))
    return "" if np.mean(distances <= NEARBY) >= 0.25 else "its line does not cross the seismic"


def _rock_misfit(result: xr.Dataset, stack: xr.DataArray) -> str:
    if "impedance" not in result or set(result["impedance"].dims) != set(stack.dims):
        return "it holds no impedance on the seismic's grid"
    for dim in stack.dims:
        known = result[dim].to_index().sort_values()
        if (known.get_indexer(stack[dim].to_index(), method="nearest", tolerance=1e-4) < 0).any():
            return f"it lacks some of the seismic's {'times' if dim == 'twt' else 'traces'}"
    ours, theirs = _places(result), _places(stack)
    if ours is None and theirs is None:
        return ""
    if ours is None or theirs is None or _apart(ours, theirs) > SAME_TRACE:
        return "its traces do not have the seismic's coordinates"
    return ""


def _seen_blind(result: Path, parameters: Mapping[str, Any]) -> str:
    """A well that built the result is no blind test of what is made from it."""
    if not (blind := _blind_wells(parameters.get("wells"))):
        return ""
    try:
        ties = json.loads(result.with_name("metrics.json").read_text(encoding="utf-8"))["ties"]
        used = {name for name, tie in ties.items() if tie["role"] == "used"}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return "no metrics.json beside it tells whether a blind well built it"
    seen = ", ".join(sorted(blind & used))
    return seen and f"it was built from {seen}, which must stay blind"


def _blind_wells(wells: Any) -> set[str]:
    if wells is None:
        return {well.name for well in synthetic.demo_field().wells if well.blind}
    entries = wells if isinstance(wells, list | tuple) else [wells]
    blind = [entry for entry in entries if isinstance(entry, dict) and entry.get("blind") is True]
    return {name for one in blind for name in read_wells({key: one.get(key) for key in ("logs", "name")})}


def _overlap(known: xr.DataArray, wanted: xr.DataArray) -> float:
    """The share of the `wanted` values that lie within the span of the `known`."""
    return float(((wanted >= float(known.min())) & (wanted <= float(known.max()))).mean())


def _places(data: xr.Dataset | xr.DataArray) -> xr.Dataset | None:
    if not all(name in data.coords and data[name].notnull().any() for name in MAP):
        return None
    return xr.Dataset({name: data[name].reset_coords(drop=True) for name in MAP}).compute()


def _apart(first: xr.Dataset, second: xr.Dataset) -> float:
    """The usual distance in m between traces of the same number."""
    gaps = first - second
    return float(((gaps["easting"] ** 2 + gaps["northing"] ** 2) ** 0.5).median())


def _points(places: xr.Dataset) -> np.ndarray:
    points = np.column_stack([axis.to_numpy().ravel() for axis in xr.broadcast(*places.data_vars.values())])
    return points[np.isfinite(points).all(axis=1)]
