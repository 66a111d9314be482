"""Tell what one file holds from its content. Seismic is known by its headers alone."""

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml

from geonb import io
from geonb._core.errors import InputError, quietly
from geonb._core.progress import reporting_to
from geonb._core.wording import some
from geonb.io.files import existing, first_bytes, start_reading
from geonb.io.grids.netcdf import maps_in
from geonb.io.grids.read import is_grid
from geonb.io.results.store import is_stored
from geonb.io.seismic import is_text
from geonb.io.tables.sheets import is_spreadsheet
from geonb.model.seismic import lateral_dims
from geonb.stages.inventory.examining_tables import TABLE_ROLES, examine_table, field_named, logs_holding
from geonb.stages.inventory.holding import Footprint, Holding, counted, extent_of

MAP = ("easting", "northing")
STACK_ROLES, GRID_ROLES = ("stack", "angle stack"), ("gravity", "magnetic", "surface")
DOCUMENTS = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!": "a compressed file: unpack it first",
    rb"(?i)\s*<(!doctype|html|\?xml|svg|script)": "a web page or XML",
    rb'\s*\{\s*"': "JSON, or a notebook",
}
# In bytes. Logs and grids are read whole, so larger ones are passed over.
LARGEST_WHOLE, LARGEST_PARAMETERS = 200 * 2**20, 2**20

NUMBER = r"(\d{1,2}(?:\.\d+)?)(?!\d)"
SPAN = rf"{NUMBER}(?:\s*(?:_?to_?|-|–|_)\s*{NUMBER})?"
ANGLE = re.compile(
    rf"(?<![\d.]){SPAN}[\s_]*(?:°|deg)|(?:angles?|(?<![a-z])ang)(?:[\s_-]*(?:stack|range))?[\s_:=-]*{SPAN}"
    rf"|(?<![a-z])(?:near|mid|far)(?:[\s_-]*stack)?[\s_:=-]*{SPAN}"
)
PARTIAL = re.compile(r"(?<![a-z])(near|mid|middle|far|ultra|ufar)(?![a-z])|^[nmf]s(?![a-z])")
WIDEST_ANGLE = 65


def examine(path: Path, role: str | None = None) -> Holding:
    """What a file holds, or holds if it is read in a `role`. Any failure is a holding of the kind "unreadable"."""
    with quietly() as warnings, reporting_to(None):
        try:
            found = _examine(path, role)
        except InputError as error:
            option = re.search(r"\b[Pp]ass (?:the right )?(\w+)=", str(error))
            hint = f" In a study file, that is {{path: {path.name}, {option[1]}: ...}}." if option else ""
            return Holding("unreadable", _without_name(str(error), path) + hint)
        except Exception as error:  # No file, however odd, may keep the others from being listed.
            logging.getLogger("geonb").debug("%s could not be examined", path, exc_info=True)
            return Holding("unreadable", f"Reading it failed with {type(error).__name__}: {error!s:.200}")
    plain = (_without_name(text, path) for text in (*found.doubts, *warnings))
    return replace(found, doubts=tuple(dict.fromkeys(plain)))


def _without_name(message: str, path: Path) -> str:
    text = message.removeprefix(f"{path.name}: ").replace(str(path), "it")
    return text[:1].upper() + text[1:] if text.startswith(("it ", "the ", "line ", "byte ")) else text


def _examine(path: Path, role: str | None) -> Holding:
    if existing(path).is_dir() or is_stored(start_reading(path).path):
        return _stored(path, role)
    head, size = first_bytes(path, 2**16), path.stat().st_size
    if document := next((what for mark, what in DOCUMENTS.items() if re.match(mark, head)), None):
        return Holding("other", f"It is {document}.")
    if path.suffix.lower() in (".yaml", ".yml") and size < LARGEST_PARAMETERS:
        return _parameters(path)
    is_las = is_text(path) and re.search(rb"(?im)^\s*~[VW]", head.replace(b"\0", b""))
    is_sheet = is_spreadsheet(start_reading(path))
    if (is_las or is_sheet or is_grid(path)) and size > LARGEST_WHOLE:
        return Holding("other", f"Over {LARGEST_WHOLE >> 20} MB, so not examined. A study file can name it.")
    if is_grid(path):
        return _grid(path, role)
    if is_las and role in (None, "logs"):
        return replace(logs_holding(io.read_las(path)), roles=("logs", "checkshots", "core"))
    if is_las or is_sheet or is_text(path):
        return replace(examine_table(path, role, whole=bool(is_las or is_sheet)), roles=TABLE_ROLES)
    return _seismic(io.read_segy(path, chunks="auto"), path, role)


def _parameters(path: Path) -> Holding:
    try:
        values = yaml.load(path.read_bytes(), yaml.BaseLoader)
    except yaml.YAMLError as error:
        return Holding("parameters", f"It is not valid YAML: {getattr(error, 'problem', error)}.")
    if not isinstance(values, dict):
        return Holding("other", "It is YAML, but has no names and values.")
    return Holding("parameters", f"Sets {some(values)}")


def _stored(path: Path, role: str | None) -> Holding:
    stored = io.load(path, chunks="auto")
    dataset = stored if isinstance(stored, xr.Dataset) else stored.to_dataset(name=stored.name or "values")
    if len(dataset) == 1 and {"twt", "depth"} & set(dataset.dims) and "well" not in dataset.dims:
        return _seismic(io.read_seismic(path, chunks="auto"), path, role)
    if len(maps_in(dataset)) == 1 and dataset.nbytes <= LARGEST_WHOLE:
        return _grid(path, role)
    return Holding("result", f"Holds {some(dataset.data_vars)}")


def _grid(path: Path, role: str | None) -> Holding:
    grid = io.read_grid(path)
    geographic = "longitude" in grid.coords
    x, y = xr.broadcast(*(grid[name] for name in (("longitude", "latitude") if geographic else MAP)))
    rim = (side[[0, -1]] for side in (x, y))
    footprint = Footprint.of("area", *rim, crs=grid.attrs.get("crs"), geographic=geographic)
    unit = str(grid.attrs.get("units", ""))
    by_content, by_name = field_named([unit, str(grid.name)]), field_named([path.stem])
    if re.search(r"(?i)topo|elev|bathy|(?<![a-z])d[et]m(?![a-z])", path.stem):
        by_name = by_name or "surface"
    kind = role or by_content or by_name or "other"
    warnings = ("Its kind is taken from its name.",) if by_name and not (role or by_content) else ()
    detail = (
        f"A grid of {' × '.join(map(str, grid.shape))} nodes, {grid.min():.5g} to {grid.max():.5g} {unit}"
    )
    return Holding(kind, detail.strip(), warnings, GRID_ROLES, footprint)


def _seismic(data: xr.DataArray, path: Path, role: str | None) -> Holding:
    lateral, vertical = lateral_dims(data), str(data.dims[-1])
    extent = extent_of(data.coords, ("iline", "xline", "cdp", "offset", "angle", vertical))
    sizes = {str(dim): size for dim, size in data.sizes.items()}
    wide = sum(sizes[dim] > 1 for dim in lateral)
    text = data.attrs.get("text_header", "")
    footprint, traces = None, {}
    if set(MAP) <= set(data.coords):
        x, y = (axis.isel(offset=0, angle=0, missing_dims="ignore") for axis in (data[name] for name in MAP))
        stated = re.search(r"(?i)EPSG\W{0,8}(\d{4,5})\b", text)
        crs = data.attrs.get("crs") or (f"EPSG:{stated[1]}" if stated else None)
        footprint = Footprint.of("area" if wide > 1 else "line", *xr.broadcast(x, y), crs=crs)
        extent |= extent_of({"easting": x, "northing": y}, MAP)
        traces = _some_traces(data, x, y, 30 if wide > 1 else 1000)
    facts: dict[str, Any] = {"footprint": footprint, "extent": extent, "sizes": sizes, "traces": traces}
    detail = _seismic_in_words(sizes, extent, lateral, wide)
    if vertical != "twt":
        return Holding("other", f"{detail}. The stages need two-way time.", **facts)
    if "angle" in sizes or "offset" in sizes:
        kind = "angle gathers" if "angle" in sizes else "gathers"
        return Holding(kind, detail, roles=(kind,), **facts)
    angle, origin = _angle(text, path)
    is_partial = angle is not None or PARTIAL.search(path.stem.lower())
    kind = role or ("angle stack" if is_partial else "stack")
    warnings = (origin or "Its name suggests an angle stack, but nothing gives its angle.",)
    return Holding(
        kind, detail, warnings * (kind != "stack" and bool(is_partial)), STACK_ROLES, angle=angle, **facts
    )


def _some_traces(data: xr.DataArray, x: xr.DataArray, y: xr.DataArray, most: int) -> dict[str, np.ndarray]:
    """The numbers and positions of about `most` traces along each dimension."""
    numbers = {key: data[key] for key in ("iline", "xline", "cdp") if key in data.coords}
    columns = {"easting": x, "northing": y} | numbers
    grids = xr.broadcast(*columns.values())
    steps = {dim: 1 + size // most for dim, size in grids[0].sizes.items()}
    return {key: grid.thin(steps).to_numpy().ravel() for key, grid in zip(columns, grids, strict=True)}


def _seismic_in_words(sizes: dict[str, int], extent: dict, lateral: tuple[str, ...], wide: int) -> str:
    across = next((dim for dim in ("offset", "angle") if dim in sizes), "")
    noun = "gather" if across else "trace"
    count = " × ".join(f"{sizes[dim]:,}" for dim in lateral if sizes[dim] > 1)
    parts = [(f"One {noun}", f"A line of {count} {noun}s", f"A cube of {count} {noun}s")[wide]]
    if across in extent:
        unit = "°" if across == "angle" else " m"
        parts.append(
            f"{counted(sizes[across], across)} of {extent[across][0]:g} to {extent[across][1]:g}{unit}"
        )
    for dim, unit in ("twt", "s"), ("depth", "m deep"):
        if dim in extent:
            parts.append(f"{extent[dim][0]:g} to {extent[dim][1]:g} {unit}")
    return ", ".join(parts)


def _angle(text: str, path: Path) -> tuple[float | None, str]:
    """A partial stack's mean angle, and where it is stated. A header also gives dips and azimuths in degrees."""
    cards = [card for card in text.lower().splitlines() if re.search(r"angle.*stack|stack.*angle", card)]
    for origin, texts in ("name", [path.stem.lower()]), ("text header", cards):
        spans = {
            tuple(float(number) for number in match.groups() if number)
            for text in texts
            if not re.search(r"full|mute", text)
            for match in ANGLE.finditer(text)
        }
        # A header that lists several describes the whole delivery, not this file.
        if len(spans) == 1 and max(span := spans.pop()) <= WIDEST_ANGLE:
            angle = sum(span) / len(span)
            return angle, f"Its angle, {angle:g}°, is taken from its {origin}."
    return None, ""
