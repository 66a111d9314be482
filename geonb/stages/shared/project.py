"""The user's files, or else the demo field's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import xarray as xr

from geonb import io, synthetic
from geonb._core.errors import InputError, quietly
from geonb.io.project import TABLES, Project, cropped_in_time, read_parameter, read_project
from geonb.io.stacking import stack_angles
from geonb.model.seismic import as_stack
from geonb.model.stacks import as_stacks
from geonb.stages.shared.lazy import read_survey
from geonb.stages.shared.origin import remembering
from geonb.stages.shared.parameters import ALIGN, stack_angle
from geonb.stages.shared.ties import with_tie_settings
from geonb.wells import align_stacks

# The elastic chapter holds about this many copies of three stacks at its peak, and fewer of more.
STACK_COPIES = 32


@remembering()
def open_project(
    seismic: Any = None,
    wells: Any = None,
    horizons: Any = None,
    *,
    tie_settings: Any = None,
    chunks: Any = None,
    **settings: Any,
) -> Project:
    """Read a stack with its wells and horizons; with no files, the demo field's. Never a mix.

    Parameters
    ----------
    seismic
        A stack in two-way time: a file, ``{path: FILE}`` with its reader's options, or an array.
    wells
        Files of logs, or mappings with each well's own files and settings.
    horizons
        Files of picks.
    tie_settings
        Settings of single wells by name, over their own: ``{WELL: {shift: 0.004, phase: 0}}``, in s and
        degrees.
    chunks
        "auto", a tile's side in traces, sizes by dimension, or None to choose. The seismic is lazy if they
        are given, if it is too large for memory, or if there is a cluster.
    **settings
        `time_range` in s, and the tables and tie settings of every well that gives none of its own.

    Returns
    -------
    The seismic, the wells by name and the horizons.
    """
    if seismic is None:
        wells, horizons = _demo_files(wells, horizons, settings, "seismic", "line.sgy")
        seismic = synthetic.demo_field().stack
    stack = _read_stack(seismic, chunks, settings.pop("time_range", None))
    return with_tie_settings(read_project(stack, wells, horizons, **settings), tie_settings)


def _read_stack(seismic: Any, chunks: Any, time_range: Any) -> xr.DataArray:
    def read(chunks: Any) -> xr.DataArray:
        stack = as_stack(read_parameter(seismic, io.read_seismic, "seismic", chunks=chunks))
        return cropped_in_time(stack, time_range)

    return read_survey(seismic, read, chunks)


@remembering()
def open_stacks(
    stacks: Any = None,
    wells: Any = None,
    horizons: Any = None,
    *,
    ranges: Any = None,
    align: bool = True,
    tie_settings: Any = None,
    chunks: Any = None,
    **settings: Any,
) -> Project:
    """Read angle stacks with their wells and horizons; with no files, the demo field's.

    Parameters
    ----------
    stacks
        ``{angle: file}`` in degrees, or one file of angle gathers. Either may stand as the ``path`` of a
        mapping with the reader's options.
    wells
        Files of logs, or mappings with each well's own files and settings.
    horizons
        Files of picks.
    ranges
        Pairs of degrees to stack gathers over.
    align
        Whether to take out residual moveout between the stacks.
    tie_settings
        Settings of single wells by name, over their own: ``{WELL: {shift: 0.004, phase: 0}}``, in s and
        degrees.
    chunks
        "auto", a tile's side in traces, sizes by dimension, or None to choose. The seismic is lazy if they
        are given, if it is too large for memory, or if there is a cluster.
    **settings
        `time_range` in s, and the tables and tie settings of every well that gives none of its own.

    Returns
    -------
    A project whose seismic is the stacks.
    """
    align = ALIGN.check(align)
    if stacks is None:
        wells, horizons = _demo_files(wells, horizons, settings, "stacks", '"{10: near.sgy, 30: far.sgy}"')
        stacks = synthetic.demo_field().angle_stacks
    data = _stacks_in_chunks(stacks, ranges, chunks, settings.pop("time_range", None))
    project = read_project(data.isel(angle=0, drop=True), wells, horizons, **settings)
    project = with_tie_settings(project, tie_settings)
    return replace(project, seismic=align_stacks(data) if align else data)


def _stacks_in_chunks(stacks: Any, ranges: Any, chunks: Any, time_range: Any) -> xr.DataArray:
    def read(chunks: Any) -> xr.DataArray:
        return cropped_in_time(_read_stacks(stacks, ranges, chunks), time_range)

    data = read_survey(stacks, read, chunks, STACK_COPIES)
    if data.chunks is None and not isinstance(stacks, xr.DataArray) and "angle_from" in data.coords:
        # Gathers that fit in memory too give their stacks' angles exactly, rather than by a sample.
        with quietly(), suppress(InputError):
            return read(None)
    return data


def _read_stacks(stacks: Any, ranges: Any, chunks: Any) -> xr.DataArray:
    if isinstance(stacks, xr.DataArray):
        return as_stacks(stacks) if ranges is None else stack_angles(stacks, ranges)
    options = dict(stacks) if isinstance(stacks, Mapping) and "path" in stacks else {"path": stacks}
    files = options.pop("path")
    if isinstance(files, Mapping):
        files, options["angles"] = list(files.values()), [stack_angle(angle) for angle in files]
    return io.read_stacks(files, **{"ranges": ranges} | options | {"chunks": chunks})


def _demo_files(wells: Any, horizons: Any, settings: dict[str, Any], name: str, example: str) -> tuple:
    """The demo field's wells and horizons, when the parameter `name` gives no seismic."""
    files = {"wells": wells, "horizons": horizons} | {kind: settings.get(kind) for kind in TABLES}
    if given := [kind for kind, file in files.items() if file is not None]:
        raise InputError(
            f"The {given[0]} parameter is set but {name} is not, and your files are never mixed with "
            f"the demo field's. Add your own: -p {name} {example}"
        )
    field = synthetic.demo_field()
    entries = [
        {"logs": well.las, "name": well.name, "blind": well.blind}
        | {kind: getattr(well, kind) for kind in TABLES}
        for well in field.wells
    ]
    return entries, field.horizons
