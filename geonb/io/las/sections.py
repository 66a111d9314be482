"""The header items and the data columns of a LAS file, as written. lasio parses each header line."""

import re
from dataclasses import dataclass, replace

from lasio.reader import read_header_line

from geonb.io.files import Reading
from geonb.io.las.rows import Column, Lines, read_columns
from geonb.io.parsing.units import parse_unit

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
    columns: list[Column]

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
        found = _items(parts.get(letter, []), title, reading)
        if letter == "W" and "VERS" in items and items["VERS"].value.startswith("1"):
            found = _values_first(found)
        for item in found:
            key = item.mnemonic.upper()
            if key not in items or not items[key].value:
                items[key] = item
    curves = [_with_unit(curve) for curve in _items(parts["C"], "Curves", reading)]
    if not curves or not parts.get("A"):
        raise reading.error(
            f"it has no {'data under ~A' if curves else 'curves under ~Curve'}. Export the logs again."
        )
    header = Sections(items, curves, [])
    mnemonics = [curve.mnemonic.upper() for curve in curves]
    _check_order(lines, parts["A"][0][0], mnemonics, reading)
    delimiter, wrap = header.value("DLM").upper(), header.value("WRAP").upper()
    return Sections(items, curves, read_columns(parts["A"], mnemonics, delimiter, wrap, reading))


def _values_first(well: list[Item]) -> list[Item]:
    """LAS 1.2 puts a well item's value after the colon, though many files labelled so do not."""
    if any(
        item.mnemonic.upper() == "WELL" and re.fullmatch(r"WELL( NAME)?", item.description.upper())
        for item in well
    ):
        return well
    return [
        replace(item, value=item.description, description=item.value)
        if item.mnemonic.upper() not in VALUE_FIRST
        and item.description
        and not re.match(r"[-+]?\.?\d", item.value)
        else item
        for item in well
    ]


def _check_order(lines: list[str], first_data: int, mnemonics: list[str], reading: Reading) -> None:
    title = next(line for line in reversed(lines[: first_data - 1]) if line.lstrip().startswith("~"))
    listed = title.upper().split()[1:]
    if listed != mnemonics and sorted(listed) == sorted(mnemonics):
        reading.warn(
            "curves",
            f"~A lists the curves as {' '.join(listed)}, but they were read in the order of ~Curve, as the "
            "standard says. If ~A is right, reorder ~Curve.",
        )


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
                    reading.warn(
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
                reading.warn(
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


def _with_unit(curve: Item) -> Item:
    """For lines that stray from the standard: ``DT. US/M``, ``DT.us / ft``, ``DT.1.US/F``."""
    run, _, rest = curve.unit.partition(".")
    if run.isdigit() and run != "0" and parse_unit(rest):
        return replace(curve, mnemonic=f"{curve.mnemonic}.{run}", unit=rest)
    spellings = [curve.unit + curve.value] if re.match(r"[^\d\s]", curve.value) else []
    if not curve.unit:
        spellings += re.findall(r"[(\[]([^)\]]{2,})[)\]]", curve.description)
    return replace(curve, unit=next((text for text in spellings if parse_unit(text)), curve.unit))
