"""Whether a velocity result can guide the background of a stack."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb.model.seismic import lateral_dims
from geonb.stages.shared.earlier_results import median_distance, result_and_stack, trace_places

# In m: a trace this near to another lies on the same ground.
NEARBY = 250.0


def misfit(parameters: Mapping[str, Any], result: Path) -> str:
    """As `geonb.stages.Stage.misfit` describes."""
    return _velocity_misfit(*result_and_stack(parameters, result))


def _velocity_misfit(result: xr.Dataset, stack: xr.DataArray) -> str:
    if "velocity" not in result or set(result["velocity"].dims) != {"cdp", "twt"}:
        return "it holds no velocity along a line"
    if _overlap(result["twt"], stack["twt"]) < 0.5:
        return "it covers less than half of the seismic's times"
    if lateral_dims(stack) == ("cdp",) and _overlap(result["cdp"], stack["cdp"]) < 0.5:
        return "it covers less than half of the seismic's CDPs"
    ours, theirs = trace_places(result), trace_places(stack)
    if ours is None or theirs is None:
        same_line = ours is None and theirs is None and lateral_dims(stack) == ("cdp",)
        return "" if same_line else "without coordinates for both, nothing shows that they share their ground"
    if lateral_dims(stack) == ("cdp",):
        # It will be matched by CDP number, so the numbers must mean the same places.
        apart = median_distance(ours.interp(cdp=theirs["cdp"]) if ours.sizes["cdp"] > 1 else ours, theirs)
        return "" if apart <= NEARBY else "its CDPs lie elsewhere than the seismic's"
    distances, _ = KDTree(_points(theirs)).query(_points(ours))
    return "" if np.mean(distances <= NEARBY) >= 0.25 else "its line does not cross the seismic"


def _overlap(known: xr.DataArray, wanted: xr.DataArray) -> float:
    """The share of the `wanted` values that lie within the span of the `known`."""
    return float(((wanted >= float(known.min())) & (wanted <= float(known.max()))).mean())


def _points(places: xr.Dataset) -> np.ndarray:
    points = np.column_stack([axis.to_numpy().ravel() for axis in xr.broadcast(*places.data_vars.values())])
    return points[np.isfinite(points).all(axis=1)]
