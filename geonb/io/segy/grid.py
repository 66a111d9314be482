"""Placing each trace of a file in a line, a cube or gathers."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geonb._core.typing import Floats
from geonb.io.segy.headers import Headers, Numbers, varies
from geonb.io.segy.midpoints import bin_midpoints, needs_binning
from geonb.io.segy.numbering import EMPTIEST_GRID, Lines, count_distinct, find_lines, pair_keys
from geonb.io.segy.offsets import find_offsets, gather_dim
from geonb.io.segy.positions import in_metres, map_coordinates, trace_positions

# Grids up to this many traces are never refused as too empty.
SMALL_GRID = 10_000
IN_FILE_ORDER = "header_bytes={'iline': None, 'cdp': None} reads the traces in the file's order"


@dataclass
class Grid:
    dims: tuple[str, ...]
    coords: dict[str, Any]
    index: Numbers  # the trace of the file at each place, or -1


@dataclass
class Lateral:
    axes: dict[str, Numbers]
    cell: Numbers  # each trace's place among the flattened axes
    labels: dict[str, Numbers] = field(default_factory=dict)  # other numbers that each trace has

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes.values())


def find_grid(headers: Headers, coordinate_scalar: float | None, length_unit: str) -> Grid:
    offsets = find_offsets(headers)
    lines = find_lines(headers, offsets)
    lateral = _cube(headers, lines) if lines and _is_cube(headers, lines) else _line(headers, lines, offsets)
    dims, places = tuple(lateral.axes), count_distinct(lateral.cell)
    coords: dict[str, Any] = dict(lateral.axes)
    for name, numbers in lateral.labels.items():
        coords[name] = (dims, np.rint(_on_grid(numbers.astype(float), lateral)).astype(np.int64))
    positions = trace_positions(headers, lines.fields if lines else (), several=places > 1)
    for name, (values, attrs) in map_coordinates(headers, positions, coordinate_scalar, length_unit).items():
        coords[name] = (dims, _on_grid(values, lateral), attrs)
    if not lines and "easting" in coords and not (headers.export or headers.given or varies(offsets)):
        _check_path(headers, coords)

    cell, shape = lateral.cell, lateral.shape
    declared = {"angle", "offset"} & {*(headers.export.axes if headers.export else ())}
    if places < cell.size or declared:
        if not varies(offsets) and places < cell.size:
            raise _repeated(headers, lateral)
        dim = gather_dim(headers, offsets)
        slot, values = _slots(headers, lateral, offsets, dim)
        factor, attrs = (1.0, {"units": "degrees"}) if dim == "angle" else in_metres(length_unit)
        coords[dim] = ((dim,) if values.ndim == 1 else (*dims, dim), values * factor, attrs)
        dims, shape, cell = (*dims, dim), (*shape, values.shape[-1]), cell * values.shape[-1] + slot
    _require_filled(headers, shape)
    index = np.full(shape, -1)
    index.flat[cell] = headers.kept
    sizes = " × ".join(f"{size} {dim}" for dim, size in zip(dims, shape, strict=True))
    headers.reading.note("grid", f"{sizes}, from {cell.size} traces; {index.size - cell.size} absent")
    return Grid(dims, coords, index)


def _is_cube(headers: Headers, lines: Lines) -> bool:
    if "cdp" in headers.given:
        return False
    return (
        "xline" in headers.export.axes and "iline" in headers.export.axes if headers.export else lines.is_area
    )


def _axis(headers: Headers, dim: str, numbers: Numbers) -> Numbers:
    """The numbers in order, with those that are absent from an otherwise even run."""
    present = np.unique(numbers)
    step = int(np.gcd.reduce(np.diff(present))) or 1
    run, emptiest = range(present[0], present[-1] + 1, step), 2
    if headers.export and dim in headers.export.axes:
        run, emptiest = headers.export.axes[dim] or range(0), EMPTIEST_GRID
    elif present.size > 1 and np.median(np.diff(present)) != step:
        return present
    if len(run) > emptiest * present.size:
        return present
    even = np.arange(run.start, run.stop, run.step)
    return even if np.isin(present, even).all() else present


def _cube(headers: Headers, lines: Lines) -> Lateral:
    iline, xline = _axis(headers, "iline", lines.iline), _axis(headers, "xline", lines.xline)
    _require_filled(headers, (iline.size, xline.size))
    cell = np.searchsorted(iline, lines.iline) * xline.size + np.searchsorted(xline, lines.xline)
    return Lateral({"iline": iline, "xline": xline}, cell)


def _line(headers: Headers, lines: Lines | None, offsets: Numbers) -> Lateral:
    place = headers.place("cdp")
    cdp, prestack = headers.values(place), varies(offsets)
    labels = {"iline": lines.iline, "xline": lines.xline} if lines else {}
    distinct = count_distinct(cdp)
    if lines:
        keys = pair_keys(lines.iline, lines.xline)
        in_order = (np.diff(cdp) >= 0).all() or (np.diff(cdp) <= 0).all()
        same_places = distinct == (lines.positions if prestack else cdp.size)
        usable = bool(headers.export) or (cdp.any() and same_places and (lines.is_straight or in_order))
    else:
        one_gather = count_distinct(offsets) == cdp.size
        usable = distinct == cdp.size or (prestack and (cdp.any() or one_gather))
    if headers.export and "cdp_number" in headers.export.coords:
        labels["cdp_number"], numbers, origin = cdp, headers.values((5, 4)), "from byte 5, as exported"
    elif prestack and not lines and needs_binning(headers):
        numbers, origin = bin_midpoints(headers)
    elif usable and place and (cdp.any() or headers.export):
        numbers, origin = cdp, f"from byte {place[0]}"
    elif lines and lines.is_straight and (prestack or lines.positions == cdp.size):
        along = "iline" if lines.shape[0] > 1 else "xline"
        numbers, origin = labels[along], f"the {along} numbers, as the line runs along them"
    elif lines and prestack:
        _, first, gather = np.unique(keys, return_index=True, return_inverse=True)
        numbers, origin = np.argsort(np.argsort(first))[gather] + 1, "counted from 1 along the line"
    elif usable:
        numbers, origin = np.ones_like(cdp), "1, as the file holds one position and no number for it"
    else:
        numbers, origin = (
            np.arange(1, cdp.size + 1),
            "counted from 1, as the headers do not tell traces apart",
        )
        if cdp.any():
            labels["cdp_number"], origin = cdp, f"{origin}; the file's own are kept as cdp_number"
    headers.reading.note("cdp", origin)
    crooked = lines and not lines.is_straight and not headers.export
    axis = np.unique(numbers) if crooked else _axis(headers, "cdp", numbers)
    return Lateral({"cdp": axis}, np.searchsorted(axis, numbers), labels)


def _on_grid(values: Floats, lateral: Lateral) -> Floats:
    """A value for each place: its traces' mean, or where it has none, what the survey's layout implies."""
    known, size = np.isfinite(values), math.prod(lateral.shape)
    cell, base = lateral.cell[known], np.full(size, np.nan)
    base[cell] = values[known]
    # Summing differences leaves the value exact where a gather's traces agree.
    fold = np.bincount(cell, minlength=size)
    grid = base + np.bincount(cell, values[known] - base[cell], size) / np.maximum(fold, 1)
    held = fold > 0
    if held.any() and not held.all():
        numbers = np.stack(np.meshgrid(*lateral.axes.values(), indexing="ij"), axis=-1).reshape(size, -1)
        design = np.column_stack([np.ones(size), numbers - numbers[held].mean(axis=0)])
        trend = design @ np.linalg.lstsq(design[held], grid[held])[0]
        if len(lateral.axes) == 1:  # a line may bend
            trend += np.interp(numbers[:, 0], numbers[held, 0], (grid - trend)[held])
        grid = np.where(held, grid, trend)
    return grid.reshape(lateral.shape)


def _check_path(headers: Headers, coords: dict[str, Any]) -> None:
    """A line that keeps jumping back is a cube whose line numbers were not found."""
    steps = np.diff(coords["easting"][1] + 1j * coords["northing"][1])
    lengths = abs(steps[np.isfinite(steps)])
    if lengths.size > 8:
        back = (steps[1:] * steps[:-1].conj()).real < 0
        if np.count_nonzero(back & (abs(steps[1:]) > 2.5 * np.median(lengths))) > 1:
            headers.reading.warn(
                "line numbers",
                "it was read as one line, but its positions jump back and forth. If it is a cube, pass "
                "header_bytes={'iline': ..., 'xline': ...}.",
            )


def _slots(headers: Headers, lateral: Lateral, offsets: Numbers, dim: str) -> tuple[Numbers, Floats]:
    """Each trace's place in its gather, and the offsets: one axis if gathers share them, else a row each."""
    shared, slot = np.unique(offsets, return_inverse=True)
    fold = int(np.bincount(lateral.cell).max())
    distinct = count_distinct(pair_keys(lateral.cell, offsets)) == offsets.size
    per_gather = headers.export and dim in headers.export.coords
    if distinct and not per_gather and (shared.size <= 1.5 * fold or dim == "angle" or headers.export):
        return slot, shared.astype(float)
    _require_filled(headers, (*lateral.shape, fold))
    order = np.lexsort((offsets, lateral.cell))
    slot[order] = np.arange(order.size) - np.searchsorted(lateral.cell[order], lateral.cell[order])
    values = np.full((*lateral.shape, fold), np.nan)
    values.flat[lateral.cell * fold + slot] = offsets
    return slot, values


def _require_filled(headers: Headers, shape: tuple[int, ...]) -> None:
    places, traces = math.prod(shape), headers.kept.size
    tiny = places <= SMALL_GRID and places * headers.layout.samples <= 1e7
    if places > EMPTIEST_GRID * traces and not tiny:
        raise headers.reading.error(
            f"its headers scatter {traces} traces over a grid of {' × '.join(map(str, shape))}, nearly all of "
            f"it empty. Name the right bytes with header_bytes={{'iline': ..., 'xline': ...}}; "
            f"{IN_FILE_ORDER}."
        )


def _repeated(headers: Headers, lateral: Lateral) -> Exception:
    cell = int(np.bincount(lateral.cell).argmax())
    first, second = headers.kept[lateral.cell == cell][:2] + 1
    at = zip(lateral.axes.items(), np.unravel_index(cell, lateral.shape), strict=True)
    return headers.reading.error(
        f"traces {first} and {second} are both at {', '.join(f'{dim} {axis[i]}' for (dim, axis), i in at)}, "
        f"with no offset to tell them apart. For gathers, pass header_bytes={{'offset': ...}}; "
        f"{IN_FILE_ORDER}."
    )
