"""Numbers as people and programs write them, and their ways of saying that there is none."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.io.files import Reading

NULL_WORD = re.compile(
    r"|[-–—*?._]+|\(?(?:null|none|nil)\)?|[-+]?nan|[-+]?inf(?:inity)?|n[/.]?[ad]\.?|<na>|err(?:or)?|missing"
    r"|undef(?:ined)?|no ?data|#n/a|#\w+(?:/0)?[!?]|-?1\.#\w+",
    re.IGNORECASE,
)
# Markers that no measurement hits by chance, and those that a depth or a time can equal.
SURE_NULLS = (-999.25, -9999.25, -999.99, -9999.99, -999.2501, -99999.25)
WHOLE_NULLS = (-999.0, -9999.0, -99999.0, -999999.0, -32767.0, -32768.0, 999.25, 9999.25, 9999.0, 99999.0)
HUGE = 1e29

GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{mark}\d{{3}})+"
WITH_COMMAS, WITH_POINTS = (re.compile(GROUPED.format(mark=mark)) for mark in (",", r"\."))
GROUPS = {
    ".": re.compile(GROUPED.format(mark="[, '’]") + r"(?:\.\d*)?"),
    ",": re.compile(GROUPED.format(mark="[. '’]") + r"(?:,\d*)?"),
}
PLAIN = re.compile(r"[-+]?(?:\d++\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
UNIT_SUFFIX = re.compile(r"(?<=\d)\s?(%|°|m|ft|ms)$")


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The number in a cell, NaN if it says that there is none, or None if it is text."""
    if NULL_WORD.fullmatch(cell):
        return np.nan
    if not cell.isascii():  # full-width digits and no-break spaces
        cell = unicodedata.normalize("NFKC", cell)
    cell = UNIT_SUFFIX.sub("", cell).replace("−", "-")
    if GROUPS[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    cell = re.sub(r"(?<=[\d.])[dD](?=[-+]\d)", "e", cell.replace(decimal, "."))  # Fortran's exponent
    return float(cell) if PLAIN.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number under either decimal mark."""
    numbers = (to_number(cell, decimal) for decimal in ".,")
    return bool(PLAIN.fullmatch(cell)) or any(number is not None and number == number for number in numbers)


def to_numbers(cells: Sequence[str], decimal: str) -> tuple[Floats, NDArray[np.bool_]]:
    """A column's numbers, and which of its cells are text instead."""
    joined = "\n".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):
        try:
            values = np.array(joined.replace(decimal, ".").split("\n"), float)
            if values.size == len(cells):
                return np.where(np.isfinite(values), values, np.nan), np.zeros(len(cells), bool)
        except ValueError:
            pass
    known = {cell: to_number(cell, decimal) for cell in set(cells)}
    numbers = [known[cell] for cell in cells]
    return np.array(numbers, float), np.array([number is None for number in numbers], bool)


def warn_of_text(label: str, cells: Sequence[str], is_text: NDArray[np.bool_], reading: Reading) -> None:
    """For a column of numbers, in which the cells that are text count as absent."""
    if is_text.any():
        row = int(is_text.argmax())
        first = f"first: {cells[row]!r} in data row {row + 1}"
        reading.warn(label, f"{label} has text in {is_text.sum()} rows, read as absent ({first}).")


def decimal_mark(cells: Iterable[str], reading: Reading, likely: str | None = None) -> str:
    """The mark that the numbers show. 1,234 alone shows neither; `likely` then decides, if there is one."""
    votes, ambiguous = {".": 0, ",": 0}, None
    cells = list(cells)
    if "," not in "".join(cells):
        return "."
    for cell in cells:
        bare = UNIT_SUFFIX.sub("", cell)
        if ("," in bare or "." in bare) and is_number(bare):
            if WITH_COMMAS.fullmatch(bare) and bare.count(",") == 1:
                ambiguous = ambiguous or cell
            elif not (WITH_POINTS.fullmatch(bare) and bare.count(".") == 1):
                last = bare[max(bare.rfind("."), bare.rfind(","))]
                votes[last if bare.count(last) == 1 else ".,".replace(last, "")] += 1
    mark = "," if votes[","] > votes["."] else "." if votes["."] or not ambiguous else likely
    if mark is None:
        raise reading.error(
            f"{ambiguous!r} could hold a decimal comma or thousands. Pass decimal=',' or '.'."
        )
    if mark == ",":
        reading.note("decimal mark", "a comma, as the numbers show")
    return mark


def without_nulls(values: Floats, declared: Sequence[float] = ()) -> Floats:
    """NaN in place of the declared markers, and of customary ones that stand apart from the measurements."""
    null = abs(values) > HUGE
    for marker in (*declared, *SURE_NULLS):  # also as it prints after a spell in single precision
        null |= abs(values - marker) <= 6e-8 * abs(marker)
    suspect = np.isin(values, WHOLE_NULLS)
    others = values[~null & ~suspect & np.isfinite(values)]
    for marker in np.unique(values[suspect]):
        hits = values == marker
        if marker > 0:
            apart = others.size > 0 and marker > 3 * others.max()
        else:
            near = others[abs(others - marker) < abs(marker) / 4]
            between = others.size > 0 and others.min() < marker < others.max() and hits.sum() == 1
            # Measurements with decimals do not land on one whole number again and again.
            repeats = hits.sum() > 2 and near.size > 0 and np.mean(near % 1 == 0) < 0.2
            apart = (hits.sum() > near.size and not between) or repeats
        null |= hits & apart
    return np.where(null, np.nan, values)
