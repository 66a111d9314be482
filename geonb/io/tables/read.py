"""A text file or spreadsheet as a table with standard column names and units."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.files.paths import PathLike
from geonb.io.files import Reading, start_reading
from geonb.io.las.sections import looks_like_las
from geonb.io.parsing.conversion import Curve
from geonb.io.parsing.curves import Choices, as_choices, find_label, standardize, unique_labels
from geonb.io.parsing.names import Names, plain_name
from geonb.io.parsing.text import read_lines
from geonb.io.parsing.values import to_numbers, without_nulls
from geonb.io.tables.block import Block, find_block
from geonb.io.tables.cells import split_lines
from geonb.io.tables.columns import column_curve, table_decimal_mark
from geonb.io.tables.from_las import curves_of_las
from geonb.io.tables.headings import find_headings, split_unit
from geonb.io.tables.kinds import (
    NEEDED,
    apply_conventions,
    customary_names,
    implied_names,
    require_columns,
)
from geonb.io.tables.remarks import Row
from geonb.io.tables.sheets import is_spreadsheet, sheet_rows
from geonb.io.tables.titles import apply_titles

LINE_NUMBERS = ("iline", "xline", "cdp")
PETREL_NULL = -999.0


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Rows hold no cycles, yet the collector would scan them again and again as they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_table(
    path: PathLike,
    *,
    kind: str | None = None,
    columns: Sequence[str] | Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    null: float | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table from delimited or fixed-width text, XLSX, XLS or LAS.

    A recognised column takes its standard name and SI unit; any other keeps its own.

    Parameters
    ----------
    path
        The file, with any extension.
    kind
        ``"checkshots"``, ``"deviation"``, ``"tops"``, ``"core"``, ``"horizon"`` or ``"stations"``: check
        that the needed columns are there, and read a file with no header in that kind's customary order.
    columns
        Every column's name in order, such as ``["md (ft)", "owt (ms)"]``, or standard names by the file's
        own, such as ``{"Time": "owt"}``.
    units
        Units by column, where the file's are missing or wrong.
    null
        A marker for absent values, besides the customary ones.
    sheet
        The name of a workbook's sheet. By default the first that holds numbers.
    separator
        One character, or a space for any white space.
    decimal
        ``"."`` or ``","``.
    encoding
        The text's encoding, such as ``"cp1251"``, in place of the detected one.

    Returns
    -------
    The table. ``attrs["units"]`` gives its units, and ``attrs["how_read"]`` lists what was chosen and why.

    Examples
    --------
    >>> import geonb, pathlib
    >>> _ = pathlib.Path("shots.csv").write_text("Depth (ft),OWT (ms)\\n1000,150\\n2000,280\\n")
    >>> geonb.read_table("shots.csv", kind="checkshots")
          md   twt
    0  304.8  0.30
    1  609.6  0.56
    """
    choices = _check(kind, columns, units, separator, decimal)
    nulls = [] if null is None else [as_number(null, "null")]
    reading, names = start_reading(path), Names("columns", "curves")
    lines = None if is_spreadsheet(reading) else read_lines(reading, encoding)
    if lines is not None and looks_like_las(lines):
        curves, choices = curves_of_las(reading, kind, choices, null, encoding)
    else:
        with _without_collecting():
            rows = sheet_rows(reading, sheet) if lines is None else split_lines(lines, separator, reading)
            block = find_block(rows, reading)
            cells = [[row.cells[at] for row in block.rows] for at in range(block.width)]
            # Only the first rows are needed from here on, to line headings up with.
            block, rows = replace(block, rows=block.rows[:200]), []
        decimal = decimal or table_decimal_mark(cells, reading)
        headings, stated = _headings(block, cells, decimal, kind, columns, names, reading)
        titles = _titles(block.above, headings)
        if "END HEADER" in titles:
            nulls.append(PETREL_NULL)
        headings, stated, cells = _unfold(headings, stated, cells, reading)
        curves = [
            column_curve(label, unit, column, decimal, nulls, names, choices, reading)
            for label, unit, column in zip(unique_labels(headings), stated, cells, strict=True)
        ]
        curves = apply_titles(curves, titles, kind, names, choices, reading)
    given = {find_label(curves, label, reading): name for label, name in choices.names.items()}
    choices = Choices(implied_names(curves, kind, names, given, reading) | given, choices.units)
    table = apply_conventions(standardize(curves, names, choices, reading), reading)
    if kind is not None:
        require_columns(table, kind, reading)
    frame = pd.DataFrame({name: _as_column(name, curve) for name, curve in table.items()})
    frame.attrs["units"] = {name: curve.unit for name, curve in table.items() if curve.unit}
    frame.attrs.update(reading.attrs().items())
    return frame


def _check(kind: object, columns: object, units: object, separator: object, decimal: object) -> Choices:
    if kind is not None:
        require_choice(kind, NEEDED, "kind")
    if decimal is not None:
        require_choice(decimal, (".", ","), "decimal")
    if separator is not None and not (isinstance(separator, str) and len(separator) == 1):
        raise InputError(f"separator must be one character, but is {separator!r}.")
    is_list = isinstance(columns, list | tuple) and all(isinstance(name, str) for name in columns)
    return as_choices(None if is_list else columns, units, "columns, if not a list of names,")


def _headings(
    block: Block,
    cells: list[list[str]],
    decimal: str,
    kind: str | None,
    columns: Sequence[str] | Mapping[str, str] | None,
    names: Names,
    reading: Reading,
) -> tuple[list[str], list[str]]:
    used = [at for at, column in enumerate(cells) if any(column)]
    found = find_headings(block, names)
    headings, stated = found or ([""] * block.width, [""] * block.width)
    listed = None if isinstance(columns, Mapping) else columns
    if listed is None and found is None:
        parsed = [to_numbers(cells[at], decimal) for at in used]
        listed = customary_names(
            kind, [np.array(["text"]) if text.mean() > 0.4 else without_nulls(x) for x, text in parsed]
        )
        advice = "Pass columns=[...] with every column's name, in order."
        if listed:
            reading.warn(
                "columns", f"it has no header, so its columns were read as {', '.join(listed)}. {advice}"
            )
        elif kind and not columns:
            raise reading.error(
                f"it has no header, and {len(used)} such columns of {kind} have no usual order. {advice}"
            )
        elif not columns:
            reading.warn("columns", f"it has no header, so its columns are only numbered. {advice}")
    if listed is not None:
        places = used if len(listed) == len(used) else range(block.width)
        if len(listed) != len(places):
            raise reading.error(
                f"it has {len(used)} columns, but columns= lists {len(listed)}. Name them all."
            )
        for at, name in zip(places, listed, strict=True):
            # A new name does not do away with the unit that the file states.
            stated[at] = (
                "" if split_unit(name, names)[1] else stated[at] or split_unit(headings[at], names)[1]
            )
            headings[at] = name
    return headings, stated


def _unfold(
    headings: list[str], stated: list[str], cells: list[list[str]], reading: Reading
) -> tuple[list[str], list[str], list[list[str]]]:
    """Drop empty margins, and put records that a report prints side by side one under another."""
    kept = [at for at, column in enumerate(cells) if headings[at] or any(column)]
    headings, stated = ([texts[at] for at in kept] for texts in (headings, stated))
    cells = [cells[at] for at in kept]
    for size in range(2, len(headings) // 2 + 1):
        if (
            all(headings)
            and headings == headings[:size] * (len(headings) // size)
            and len(set(headings)) == size
        ):
            reading.note("rows", f"{len(headings) // size} records on each line")
            lines = zip(*cells, strict=True)
            records = [line[at : at + size] for line in lines for at in range(0, len(line), size)]
            return headings[:size], stated[:size], list(map(list, zip(*filter(any, records), strict=True)))
    return headings, stated, cells


def _titles(above: list[Row], headings: list[str]) -> str:
    """The text above the line of headings, or all that is above the data if there is no such line."""
    lines = [row.line or " ".join(row.cells) for row in above]
    for at in reversed(range(len(lines))):
        if any(headings) and all(plain_name(heading) in plain_name(lines[at]) for heading in headings):
            return "\n".join(lines[:at])
    return "\n".join(lines)


def _as_column(name: str, curve: Curve) -> np.ndarray:
    whole = name in LINE_NUMBERS and not curve.is_text and (curve.values % 1 == 0).all()
    return curve.values.astype(np.int64) if whole and abs(curve.values).max() < 2**53 else curve.values
