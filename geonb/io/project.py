"""A chapter's file parameters, read into seismic, wells with their tables, and horizons.

Wherever a file is named, a mapping may stand instead: its ``path`` and any of its reader's options.
"""

import glob
import inspect
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from geonb import io
from geonb._core.errors import InputError, as_number
from geonb._core.files.confinement import is_allowed
from geonb._core.spelling import suggest
from geonb.io.files import first_bytes, start_reading
from geonb.model.horizons import as_horizons
from geonb.model.seismic import as_stack, lateral_dims, sample_interval
from geonb.model.well import as_well, well_name

TABLES = ("checkshots", "deviation", "tops")
TIE_SETTINGS = ("datum", "water_depth", "at", "window", "shift", "phase", "stretch")
WELL_KEYS = ("logs", "name", "blind", "core", *TABLES, *TIE_SETTINGS)


@dataclass(frozen=True)
class Well:
    """A well in depth. `tie_options` are keyword arguments of `geonb.wells.tie`; a blind well only scores."""

    name: str
    logs: xr.Dataset
    tops: pd.DataFrame | None = None
    blind: bool = False
    tie_options: dict[str, Any] = field(default_factory=dict)
    core: pd.DataFrame | None = None


@dataclass(frozen=True)
class Project:
    """A stack with its wells, by name, and its horizons."""

    seismic: xr.DataArray
    wells: dict[str, Well]
    horizons: xr.Dataset | None = None

    def __repr__(self) -> str:
        stack = self.seismic
        extent = [f"{dim} {stack[dim].min():g} to {stack[dim].max():g}" for dim in lateral_dims(stack)]
        extent.append(
            f"{stack['twt'][0]:g} to {stack['twt'][-1]:g} s every {1e3 * sample_interval(stack):g} ms"
        )
        lines = [f"Seismic   {stack.attrs.get('source', 'an array')}: {', '.join(extent)}"]
        for well in self.wells.values():
            tables = [
                kind
                for kind in TABLES
                if kind in well.tie_options or (kind == "tops" and well.tops is not None)
            ]
            depths = f"logs from {well.logs['md'].min():.0f} to {well.logs['md'].max():.0f} m"
            lines.append(f"Well      {well.name}{' (blind)' * well.blind}: {', '.join([depths, *tables])}")
        lines.append(f"Horizons  {'none' if self.horizons is None else ', '.join(map(str, self.horizons))}")
        return "\n".join(lines)


def read_project(
    seismic: Any, wells: Any, horizons: Any = None, *, time_range: Any = None, **shared: Any
) -> Project:
    """Read a stack, cropped to `time_range` in s, with its wells and horizons.

    `wells` is a file of logs, a mapping with the keys `WELL_KEYS`, or a list of either. `shared` holds the
    tables and tie settings of every well that does not give its own. Objects may stand for files.
    """
    found = read_wells(wells, **shared)
    stack = cropped_in_time(as_stack(read_parameter(seismic, io.read_seismic, "seismic")), time_range)
    return Project(stack, found, _read_horizons(horizons, stack))


def read_wells(wells: Any, **shared: Any) -> dict[str, Well]:
    """The wells of `read_project`, by name."""
    entries = [_well_entry(entry) for entry in _listed(wells)]
    if not entries:
        raise InputError(
            "The wells parameter names no well, but the background and the wavelet come from wells. "
            "Give a LAS file with a sonic log: -p wells A-1.las"
        )
    shared = {key: value for key, value in shared.items() if value is not None}
    _require_known(shared, ("core", *TABLES, *TIE_SETTINGS), "parameter")
    found: dict[str, Well] = {}
    for entry in entries:
        well = _read_well(entry, shared, alone=len(entries) == 1)
        if found.setdefault(well.name, well) is not well:
            raise InputError(
                f"Two wells are called {well.name}. Name one yourself: {{logs: FILE, name: NAME}}."
            )
    if all(well.blind for well in found.values()):
        raise InputError("Every well is blind, so none is left to build the result from. Unmark one.")
    return found


def _listed(files: Any) -> list[Any]:
    """A list, whether of none, one or many, with each pattern such as ``logs/*.las`` expanded."""
    listed = []
    for item in files if isinstance(files, list | tuple) else [] if files is None else [files]:
        is_pattern = isinstance(item, str) and not os.path.lexists(item)
        listed += (is_pattern and _matches(item)) or [item]
    return listed


def _matches(pattern: str) -> list[str]:
    # Path.glob takes no absolute pattern.
    found = sorted(glob.glob(str(Path(pattern).expanduser())))  # noqa: PTH207
    if not all(is_allowed(Path(path)) for path in found):
        raise InputError(f"{pattern} leads outside the served folder. Copy the files themselves into it.")
    return found


def _well_entry(entry: Any) -> dict[str, Any]:
    if not isinstance(entry, Mapping) or isinstance(entry, xr.Dataset) or "path" in entry:
        return {"logs": entry}
    _require_known(entry, WELL_KEYS, "setting of a well")
    if "logs" not in entry:
        raise InputError(f"The well {dict(entry)} names no logs. Add logs: FILE to it.")
    for flag in "blind", "stretch":
        if not isinstance(entry.get(flag, False), bool):
            raise InputError(f"A well's {flag} must be true or false, but is {entry[flag]!r}.")
    return dict(entry)


def _read_well(entry: dict[str, Any], shared: dict[str, Any], *, alone: bool) -> Well:
    logs = _read_logs(entry)
    name = str(entry.get("name") or well_name(logs))
    if "at" in shared and not alone:
        raise InputError(
            "at places one well, but there are several. Give each its own: {logs: FILE, at: {...}}."
        )
    options = {key: value for key, value in (shared | entry).items() if value is not None}
    for kind in set(TABLES) & set(options):
        table = read_parameter(options[kind], io.read_table, kind, kind=kind)
        options[kind] = _own_rows(table, name, kind, is_own=alone or kind in entry)
    if "window" in options:
        options["window"] = _times(options["window"], "window")
    tie_options = {key: options[key] for key in ("checkshots", "deviation", *TIE_SETTINGS) if key in options}
    core = _read_core(options["core"], name, is_own=alone or "core" in entry) if "core" in options else None
    return Well(
        name, logs.assign_attrs(name=name), options.get("tops"), entry.get("blind", False), tie_options, core
    )


def _read_core(file: Any, name: str, *, is_own: bool) -> pd.DataFrame | None:
    """Few wells are cored, so one that a shared table does not name has none."""
    table = read_parameter(file, io.read_table, "core", kind="core")
    if not is_own and "well" in table and _bare(name) not in map(_bare, table["well"].astype(str).unique()):
        return None
    return _own_rows(table, name, "core", is_own=is_own)


def _read_logs(entry: dict[str, Any]) -> xr.Dataset:
    """A well from a LAS file, or from a table with a column for each curve."""
    file = entry["logs"]
    path = file.get("path") if isinstance(file, Mapping) else file
    is_table = isinstance(path, str | os.PathLike) and _is_table(Path(path))
    logs = read_parameter(file, io.read_table if is_table else io.read_las, "wells")
    name = str(entry["name"]) if entry.get("name") else None
    return io.well_from_table(logs, name=name) if isinstance(logs, pd.DataFrame) else as_well(logs)


def _is_table(path: Path) -> bool:
    if path.suffix.lower() == ".las":
        return False
    return not re.search(rb"(?m)^\s*~[A-Za-z]", first_bytes(start_reading(path).path, 4096))


def _own_rows(table: pd.DataFrame, name: str, kind: str, *, is_own: bool) -> pd.DataFrame:
    """A well's part of a table that may serve many."""
    names = [str(one) for one in table["well"].dropna().unique()] if "well" in table else []
    if is_own and len(names) < 2:
        return table
    if not names:
        raise InputError(
            f"{kind} is given once for several wells, but has no well column. "
            f"Add one, or give each well its own: {{logs: FILE, {kind}: FILE}}."
        )
    matches = [one for one in names if one == name] or [one for one in names if _bare(one) == _bare(name)]
    if len(matches) != 1:
        raise InputError(
            f"The {kind} table has no rows for the well {name}. Name the well as the table does: "
            f"{{logs: FILE, name: NAME}}. {suggest(name, names)}"
        )
    return table[table["well"].astype(str) == matches[0]].reset_index(drop=True)


def _bare(name: str) -> list[str]:
    """A well's name without the case and punctuation that differ from file to file."""
    return re.findall(r"\d+|[^\W\d_]+", name.casefold())


def read_parameter(file: Any, reader: Callable[..., Any], parameter: str, **fixed: Any) -> Any:
    """What a chapter's `parameter` names: a file, ``{path: FILE}`` with the reader's options, or an object."""
    if isinstance(file, xr.DataArray | xr.Dataset | pd.DataFrame):
        return file
    options = dict(file) if isinstance(file, Mapping) else {"path": file}
    if not isinstance(options.get("path"), str | os.PathLike):
        raise InputError(f"{parameter} must be one file, or {{path: FILE}} with options, but is {file!r}.")
    path = options.pop("path")
    if reader is not io.read_seismic:  # It checks its own, which depend on the format.
        _require_known(options, _options_of(reader, *fixed), f"option for reading {parameter}")
    try:
        return reader(path, **options | fixed)
    except InputError as error:
        if option := re.search(r"\b[Pp]ass (?:the right )?(\w+)=", str(error)):
            hint = f"As a parameter, give {{path: {path}, {option[1]}: ...}} in place of the file's name."
            raise InputError(f"{error} {hint}") from None
        raise


def _options_of(reader: Callable[..., Any], *fixed: str) -> tuple[str, ...]:
    return tuple(name for name in inspect.signature(reader).parameters if name not in ("path", *fixed))


def _read_horizons(horizons: Any, stack: xr.DataArray) -> xr.Dataset | None:
    if isinstance(horizons, xr.Dataset):
        return as_horizons(horizons, stack)
    options = dict(horizons) if isinstance(horizons, Mapping) else {"path": horizons}
    _require_known(options, ("path", *_options_of(io.read_table, "kind")), "option for reading horizons")
    files = _listed(options.pop("path", None))
    return io.read_horizons(files, stack, **options) if files or options else None


def cropped_in_time(stack: xr.DataArray, time_range: Any) -> xr.DataArray:
    """The part within `time_range`, a top and a base in s, or all for None."""
    if time_range is None:
        return stack
    top, base = _times(time_range, "time_range")
    slack = 1e-3 * sample_interval(stack)
    cropped = stack.sel(twt=slice(top - slack, base + slack))
    if cropped.sizes["twt"] < 2:
        raise InputError(
            f"time_range is {top:g} to {base:g} s, but the seismic covers {stack['twt'][0]:g} to "
            f"{stack['twt'][-1]:g} s. Give two times within it, in seconds."
        )
    return cropped.copy()  # A view would keep the whole survey in memory.


def _times(pair: Any, name: str) -> tuple[float, float]:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"{name} must be a top and a base in seconds, such as [1.0, 2.5], but is {pair!r}.")
    top = as_number(pair[0], f"The top of {name}")
    return top, as_number(pair[1], f"The base of {name}", above=top)


def _require_known(given: Mapping[str, Any], known: tuple[str, ...], what: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{key!r} is not a known {what}. {suggest(key, known)}")
