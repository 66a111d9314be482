"""The header items and the data columns of a LAS file, as written.

lasio parses each header line. The data are split here, row by row, because lasio pours all values into one
array, so that a date or a short row moves later values under the wrong curves.
"""

import csv
import re
from dataclasses import dataclass

from lasio.reader import read_header_line

from geonb.io.files import Reading

Lines = list[tuple[int, str]]  # with their numbers in the file

TOKEN = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
# Fixed-width numbers that outgrow their field run into the one before.
RUN_ON = re.compile(r"(?<=\.\d)(\d*)-(?=\d+\.\d)")
DATE_AND_TIME = re.compile(r"(\d+[-/.]\w+[-/.]\d+\s+\d+:\d\d(?::[\d.]+)?(?:\s[AP]M)?)")
DELIMITERS = {"COMMA": ",", "TAB": "\t", "SEMICOLON": ";"}
# In LAS 1.2 only these items of the ~Well section have their value before the colon.
VALUE_FIRST = ("STRT", "STOP", "STEP", "NULL")


@dataclass(frozen=True)
class Item:
    mnemonic: str
    unit: str
    value: str
    description: str


@dataclass(frozen=True)
class Sections:
    items: dict[str, Item]  # of the version, well and parameter sections, by upper-case mnemonic
    curves: list[Item]
    columns: list[tuple[str, ...]]

    def value(self, *mnemonics: str) -> str:
        return next(
            (self.items[key].value for key in mnemonics if key in self.items and self.items[key].value), ""
        )


def looks_like_las(lines: list[str]) -> bool:
    return any(re.match(r"\s*~[VWC]", line, re.IGNORECASE) for line in lines[:200])


def read_sections(lines: list[str], reading: Reading) -> Sections:
    parts = _split(lines, reading)
    if "C" not in parts:
        raise reading.error(
            "it is not a LAS file, or has no ~Curve section. For a table, use geonb.read_table."
        )
    items: dict[str, Item] = {}
    for letter, title in (("V", "Version"), ("W", "Well"), ("P", "Parameter")):
        for item in _items(parts.get(letter, []), title, reading):
            key = item.mnemonic.upper()
            old = letter == "W" and "VERS" in items and items["VERS"].value.startswith("1")
            if (
                old
                and key not in VALUE_FIRST
                and item.description
                and not re.match(r"[-+]?\.?\d", item.value)
            ):
                item = Item(item.mnemonic, item.unit, item.description, item.value)
            if key not in items or not items[key].value:
                items[key] = item
    curves = _items(parts["C"], "Curves", reading)
    if not curves or not parts.get("A"):
        raise reading.error(
            f"it has no {'data under ~A' if curves else 'curves under ~Curve'}. Export the logs again."
        )
    header = Sections(items, curves, [])
    rows = _rows(parts["A"], len(curves), header.value("DLM").upper(), header.value("WRAP").upper(), reading)
    return Sections(items, curves, list(zip(*rows, strict=True)))


def _split(lines: list[str], reading: Reading) -> dict[str, Lines]:
    """The lines of each section that describes the logs, by the section's letter."""
    parts: dict[str, Lines] = {}
    current: Lines = []
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text.startswith("~"):
            title = re.match(r"~\s*(\w*)", text.upper())[1]  # type: ignore[index]
            # LAS 3.0 keeps core, tops and the like in sections such as ~Core_Definition.
            other = re.search(r"_(DATA|DEFINITION|PARAMETER)", title) and not title.startswith(
                ("CURVE", "ASCII")
            )
            letter = {"LOG_DEFINITION": "C", "LOG_DATA": "A", "LOG_PARAMETER": "P"}.get(
                title, "" if other else title[:1]
            )
            current = []
            if letter in ("C", "A") and parts.get(letter):
                if letter == "A":
                    reading.doubt(
                        "data", f"line {number} starts a second set of logs; only the first was read."
                    )
            else:
                current = parts.setdefault(letter, [])
        elif text and (not text.startswith("#") or text.startswith("#N/A")):
            current.append((number, line))
    return parts


def _items(lines: Lines, section: str, reading: Reading) -> list[Item]:
    items = []
    for number, line in lines:
        try:
            # A leading period is a slip if another follows where the mnemonic ends.
            text = re.sub(r"^\.(?=[A-Za-z]\w*\s*\.(?![A-Za-z]\s+:))", "", line.strip()[:1000])
            fields = read_header_line(text, section_name=section)
        except AttributeError:  # lasio's way of finding no match
            if section == "Curves":
                reading.doubt(
                    "curves", f"line {number} is not a curve and was skipped: {line.strip()[:60]!r}."
                )
            continue
        unit, value = fields["unit"], fields["value"]
        if (
            section != "Curves"
            and not value
            and fields["name"].upper() in ("VERS", "WRAP", "NULL", "WELL", "DLM")
        ):
            unit, value = "", unit  # written with no space after the period
        items.append(Item(fields["name"], unit, value, fields["descr"]))
    return items


def _tokens(line: str, delimiter: str | None, width: int) -> list[str]:
    if delimiter:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
        return cells[:width] if not any(cells[width:]) else cells
    cells = line.split()
    if len(cells) > width:
        line = DATE_AND_TIME.sub(r'"\1"', line)
    elif len(cells) < width:
        line = RUN_ON.sub(r"\1 -", line)
    elif '"' not in line and "'" not in line:
        return cells
    cells = ["".join(groups) for groups in TOKEN.findall(line)]
    # Two positive numbers run together cannot be told apart.
    joined = [bool(re.fullmatch(r"-?\d+\.\d{4,}\.\d+", cell)) for cell in cells]
    if len(cells) + sum(joined) == width:
        return [
            part for cell, two in zip(cells, joined, strict=True) for part in (["", ""] if two else [cell])
        ]
    return cells


def _delimiter(lines: Lines, width: int, stated: str, wrapped: bool) -> str | None:
    """White space, unless the file says otherwise or only a delimiter gives a value for every curve."""
    sample = [line for _, line in lines[:50]]
    options = [DELIMITERS[stated]] if stated in DELIMITERS else []
    if wrapped and options and any(options[0] in line for line in sample):
        return options[0]
    return max(
        [*options, None, "\t", ";", ","],
        key=lambda delimiter: sum(len(_tokens(line, delimiter, width)) == width for line in sample),
    )


def _rows(lines: Lines, width: int, stated: str, wrap: str, reading: Reading) -> list[list[str]]:
    try:
        delimiter = _delimiter(lines, width, stated, wrap.startswith("Y"))
        split = [(number, _tokens(line, delimiter, width)) for number, line in lines]
    except csv.Error as error:
        raise reading.error(
            f"its data cannot be split into values ({error}). Export the logs again."
        ) from None
    # A wrapped row starts with its depth alone, which also gives away a file that does not say it is wrapped.
    wrapped = wrap.startswith("Y") or (not wrap and len(split[0][1]) == 1)
    rows: list[list[str]] = []
    start = 0
    for number, cells in split:
        if wrapped and rows and len(rows[-1]) < width:
            rows[-1] += cells
        else:
            if rows and len(rows[-1]) != width:
                break
            rows.append(cells)
            start = number
    else:
        if len(rows) > 1 and len(rows[-1]) < width:
            reading.doubt("data", f"the last row, at line {start}, is cut short and was left out.")
            return rows[:-1]
    if len(rows[-1]) != width:
        raise reading.error(
            f"the row at line {start} has {len(rows[-1])} values, but ~Curve lists {width} curves, so they "
            "cannot be matched. Correct that row or the list of curves."
        )
    return rows
