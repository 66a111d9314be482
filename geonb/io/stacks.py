"""Angle stacks from the files that processing delivers: one for each stack, or one of gathers."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, as_number
from geonb._core.files.paths import PathLike
from geonb._core.memory import require_memory
from geonb.chunked.derived import stacked
from geonb.io.seismic import read_seismic
from geonb.io.stacking import stack_angles
from geonb.model.gathers import Ranges
from geonb.model.seismic import as_stack, require_same_grid
from geonb.model.stacks import as_stacks
from geonb.model.units import unit_attrs

# A file with more angles than this holds gathers, and one with fewer holds stacks already.
MOST_STACKS = 8

# In m. Headers round positions differently, but no bin is this small.
SAME_PLACE = 3.0


def read_stacks(
    files: Mapping[float, PathLike] | Sequence[PathLike] | PathLike,
    angles: Sequence[float] | None = None,
    *,
    ranges: Ranges | None = None,
    **options: Any,
) -> xr.DataArray:
    """Read partial angle stacks, or stack a file of angle gathers.

    Parameters
    ----------
    files
        Each stack's file by its mean angle in degrees, as ``{12: "near.sgy", 24: "mid.sgy"}``; a list of files,
        with `angles`; or one file of angle gathers.
    angles
        The mean angle of each file in a list, in degrees.
    ranges
        For gathers, the ranges to stack over in degrees, such as ``[(0, 15), (15, 28), (28, 40)]``. By default the
        angles up to 45° are cut into ranges of about 10°; a file of up to eight angles is taken to hold stacks.
    **options
        Those of `read_seismic`. With ``chunks`` nothing is read until it is needed.

    Returns
    -------
    The stacks on ``(..., angle, twt)``, from near to far.
    """
    if isinstance(files, str | os.PathLike):
        if angles is None:
            return _from_gathers(files, ranges, options)
        files = [files]
    if ranges is not None:
        raise InputError("ranges is for one file of gathers, but these are stacks already. Leave it out.")
    paths, degrees = _paths_and_angles(files, angles)
    if isinstance(chunks := options.get("chunks"), Mapping):
        # Each file is a chunk of its own along the angles.
        options["chunks"] = {dim: size for dim, size in chunks.items() if dim != "angle"}
    stacks = [as_stack(read_seismic(paths[0], **options), Path(paths[0]).name)]
    if stacks[0].chunks is None:
        require_memory(stacks[0].nbytes * (2 * len(paths) - 1), f"Reading {len(paths)} stacks")
    for path in paths[1:]:
        stacks.append(as_stack(read_seismic(path, **options), Path(path).name))
        _require_same_traces(stacks[-1], stacks[0], Path(path).name, Path(paths[0]).name)
    joined = xr.concat(
        stacks, "angle", coords="minimal", compat="override", join="override", combine_attrs="drop_conflicts"
    )
    joined = joined.assign_coords(angle=("angle", degrees, unit_attrs("angle")))
    joined = as_stacks(joined.assign_attrs(source=", ".join(Path(path).name for path in paths)))
    if joined.chunks is None:
        return joined
    return joined.copy(data=stacked([stack.data for stack in stacks], joined.ndim - 2))


def _from_gathers(path: PathLike, ranges: Ranges | None, options: dict[str, Any]) -> xr.DataArray:
    data = read_seismic(path, **options)
    if "angle" not in data.dims and "offset" not in data.dims:
        raise InputError(
            f"{Path(path).name} is one stack, and its angle is missing. Give each stack's file with its "
            "angle, as {12: 'near.sgy', 24: 'mid.sgy', 36: 'far.sgy'}."
        )
    if ranges is None and 0 < data.sizes.get("angle", 0) <= MOST_STACKS:
        return _near_to_far(as_stacks(data, Path(path).name))
    return _near_to_far(stack_angles(data, ranges))


def _near_to_far(stacks: xr.DataArray) -> xr.DataArray:
    """Sorting would make a lazy volume read whole chunks, even if it moved nothing."""
    return stacks if stacks.indexes["angle"].is_monotonic_increasing else stacks.sortby("angle")


def _paths_and_angles(files: object, angles: object) -> tuple[list[PathLike], list[float]]:
    if isinstance(files, Mapping) and angles is None:
        files, angles = list(files.values()), list(files)
    if (
        not isinstance(files, Sequence)
        or not files
        or not all(isinstance(f, str | os.PathLike) for f in files)
    ):
        raise InputError(
            f"The stacks must be given as {{angle: file}}, or as a list of files with angles=, not {files!r}."
        )
    given = [] if angles is None else np.ravel(np.array(angles, dtype=object)).tolist()
    if len(given) != len(files):
        raise InputError(
            f"There are {len(files)} stacks and {len(given)} angles, so some are missing. SEG-Y does not "
            "state a stack's angle: pass angles= with the mean of each in degrees."
        )
    degrees = [as_number(a, f"The angle of {Path(f).name}") for a, f in zip(given, files, strict=True)]
    for values, what in ((degrees, "angle"), ([Path(path).resolve() for path in files], "file")):
        value, count = Counter(values).most_common(1)[0]
        if count > 1:
            raise InputError(f"The {what} {value} is repeated. Give each stack its own.")
    return [files[index] for index in np.argsort(degrees)], sorted(degrees)


def _require_same_traces(stack: xr.DataArray, first: xr.DataArray, name: str, first_name: str) -> None:
    advice = "Export all the stacks over the same traces and times."
    try:
        require_same_grid(stack, first, name)
    except InputError:
        raise InputError(
            f"{name} and {first_name} are on different grids: {_grid(stack)} against {_grid(first)}. {advice}"
        ) from None
    for axis in ("easting", "northing"):
        if axis in stack.coords and axis in first.coords:
            apart = float(abs(stack[axis].variable - first[axis].variable).fillna(0).max())
            if apart > SAME_PLACE:
                raise InputError(
                    f"{name} and {first_name} are on different grids: traces of the same number lie up to "
                    f"{apart:.0f} m apart in {axis}. {advice}"
                )


def _grid(stack: xr.DataArray) -> str:
    axes = {dim: stack[dim].to_numpy() for dim in stack.dims}
    return ", ".join(f"{dim} {axis[0]:g} to {axis[-1]:g} ({axis.size})" for dim, axis in axes.items())
