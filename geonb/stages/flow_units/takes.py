"""Whether an impedance or elastic result can serve as the attributes of a stack."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from geonb import synthetic
from geonb.io.project import read_wells
from geonb.stages.shared.earlier_results import median_distance, result_and_stack, trace_places

# In m: a trace this near to another is the same one.
SAME_TRACE = 2.0


def misfit(parameters: Mapping[str, Any], result: Path) -> str:
    """As `geonb.stages.Stage.misfit` describes."""
    return _rock_misfit(*result_and_stack(parameters, result)) or _seen_blind(result, parameters)


def _rock_misfit(result: xr.Dataset, stack: xr.DataArray) -> str:
    if "impedance" not in result or set(result["impedance"].dims) != set(stack.dims):
        return "it holds no impedance on the seismic's grid"
    for dim in stack.dims:
        known = result[dim].to_index().sort_values()
        if (known.get_indexer(stack[dim].to_index(), method="nearest", tolerance=1e-4) < 0).any():
            return f"it lacks some of the seismic's {'times' if dim == 'twt' else 'traces'}"
    ours, theirs = trace_places(result), trace_places(stack)
    if ours is None and theirs is None:
        return ""
    if ours is None or theirs is None or median_distance(ours, theirs) > SAME_TRACE:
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
