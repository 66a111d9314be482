"""A column's cells as numbers or as text."""

import re
from dataclasses import replace

import numpy as np

from geonb.io.files import Reading
from geonb.io.parsing.conversion import Curve
from geonb.io.parsing.curves import TEXT_NAMES, Choices
from geonb.io.parsing.names import Names
from geonb.io.parsing.values import (
    NULL_WORD,
    UNIT_SUFFIX,
    decimal_mark,
    to_numbers,
    warn_of_text,
    without_nulls,
)
from geonb.io.tables.headings import name_and_unit
from geonb.io.tables.kinds import role

SAMPLE = 2000


def table_decimal_mark(columns: list[list[str]], reading: Reading) -> str:
    samples = [column[:: 1 + len(column) // SAMPLE] for column in columns]
    cells = [cell for sample in samples for cell in sample]
    mark = decimal_mark(cells, reading, "," if "separator: ';'" in reading.choices else None)
    if mark == "." and not any(
        re.fullmatch(r"-?(?:0?\.\d+|\d{4,}\.\d+|\d+\.(?:\d\d?|\d{4,}))", c) for c in cells
    ):
        # 500, 1.100, 1.500 is how half the world writes five hundred to fifteen hundred.
        for sample in samples:
            grouped = [cell for cell in sample if re.fullmatch(r"-?\d\d?\.\d{3}", cell)]
            whole = {len(cell.lstrip("-")) for cell in sample if cell.lstrip("-").isdigit()}
            if grouped and max(whole, default=0) == 3:
                raise reading.error(
                    f"{grouped[0]!r} could hold a decimal point or thousands. Pass decimal='.' or ','."
                )
    return mark


def column_curve(
    label: str,
    unit: str,
    cells: list[str],
    decimal: str,
    nulls: list[float],
    names: Names,
    choices: Choices,
    reading: Reading,
) -> Curve:
    stem, unit = name_and_unit(label, unit, names)
    curve = Curve(label, np.empty(0), unit, stem=stem)
    name = role(curve, names, choices.names)
    numbers, is_text = to_numbers(cells, decimal)
    mostly_numbers = is_text.sum() <= np.isfinite(numbers).sum()
    # "Top" and "Horizon" head depths and times as often as names.
    is_name = name in TEXT_NAMES and (
        not mostly_numbers
        or not any(cells)
        or name == "well"
        or "NAME" in stem.upper()
        or label in choices.names
    )
    is_code = not name and any(re.fullmatch(r"0\d+", cell) for cell in cells[:200])
    if is_name or is_code or (is_text.any() and not (mostly_numbers and (name or curve.unit))):
        # write_table guards text that a spreadsheet would take for a formula with an apostrophe.
        texts = [re.sub(r"^'(?='*[-=+@])", "", cell) for cell in cells]
        absent = (lambda text: not text) if is_name else NULL_WORD.fullmatch
        return replace(curve, values=np.array([None if absent(text) else text for text in texts], object))
    warn_of_text(label, cells, is_text, reading)
    suffixes = {found[1] for cell in cells if not cell[-1:].isdigit() and (found := UNIT_SUFFIX.search(cell))}
    if len(suffixes) > 1:
        raise reading.error(f"{label} mixes the units {' and '.join(sorted(suffixes))}. Give it one unit.")
    return replace(curve, values=without_nulls(numbers, nulls), unit=next(iter(suffixes), curve.unit))
