"""The names and units of a block's columns, from the lines above it."""

import re

from geonb.io.parsing.names import Names, plain_name
from geonb.io.parsing.units import parse_unit, plain_unit
from geonb.io.parsing.values import is_number
from geonb.io.tables.block import Block
from geonb.io.tables.cells import words
from geonb.io.tables.remarks import Row

BRACKETED = re.compile(r"(.*?\S)[\s_]*[(\[{（](.*)[)\]}）]")
LISTED = re.compile(r"\s*(?:field|column|col)?\s*(\d+)\s*[:=.]\s*(.+?)\s*", re.IGNORECASE)
RULE = re.compile(r"[-=_*+|#\s]*")
LOOKBACK = 6
# A unit can also say what a depth or time is measured from, as in "mSS" or "ms OWT".
QUALIFIED = re.compile(
    r"(M|FT|FEET|MS|MSEC|S|SEC)??"
    r"(?:(?P<TVDSS>(?:TVD)?B?(?:SS|MSL|SUBSEA)|SSTVD)|(?P<TVD>TVD(?:R?KB|B?RT)?)|(?P<OWT>OWT|ONEWAY)|(?P<TWT>TWT|TWOWAY))"
    r"(M|FT|FEET|MS|MSEC|S|SEC)?"
)
QUALIFIES = {
    "TVDSS": ("DEPTH", "TVD", "Z"),
    "TVD": ("DEPTH", "Z"),
    "OWT": ("TIME", "Z"),
    "TWT": ("TIME", "Z"),
}


def find_headings(block: Block, names: Names) -> tuple[list[str], list[str]] | None:
    """The heading and the unit of each column, or nothing if the table has no header."""
    blank = [""] * block.width
    if listed := _listed(block):
        return listed, blank
    lines = [row for row in block.above if not RULE.fullmatch("".join(row.cells))][-LOOKBACK:]
    units, unit_row = None, None
    found: list[tuple[int, int, list[str], list[str]]] = []
    for at, row in reversed(list(enumerate(lines))):
        if units is None and not found and _is_units(row.cells, names):
            units, unit_row = _fit_units(row, block), row
        elif cells := _fit(row, block, names):
            known = sum(bool(names.match(split_unit(cell, names)[0])) for cell in cells)
            # Words that merely number as many as the columns make no heading if they are a remark.
            if known or not re.search(r"[:=]", "".join(cells)):
                found.append((known, at, cells, units or blank))
            if known:
                break
    if not found:  # "md (m) Foo (s)" can pass for a row of units
        cells = _fit(unit_row, block, names) if unit_row else None
        return (list(map(_tidy, cells)), blank) if cells else None
    _, at, cells, stated = max(found, key=lambda candidate: candidate[0])
    upper = (at > 0 and _fit(lines[at - 1], block, names)) or blank
    return [_whole(first, _tidy(cell), names) for first, cell in zip(upper, cells, strict=True)], stated


def _whole(upper: str, heading: str, names: Names) -> str:
    """A heading over two lines, such as One-way above Time, if the first changes its meaning."""
    joined = _tidy(f"{upper} {heading}")
    both, alone = (names.match(split_unit(text, names)[0]) for text in (joined, heading))
    return joined if both and not (alone and alone[0] == both[0]) else heading


def name_and_unit(heading: str, stated: str, names: Names) -> tuple[str, str]:
    """What a column holds and its unit, from its heading and its cell in the row of units."""
    stem, own = split_unit(heading, names)
    unit = stated or own
    if found := QUALIFIED.fullmatch(plain_name(unit)):
        meaning = next(name for name, text in found.groupdict().items() if text)
        return meaning if plain_name(stem) in QUALIFIES[meaning] else stem, (
            found[1] or found[6] or ""
        ).lower()
    return stem, unit


def split_unit(heading: str, names: Names) -> tuple[str, str]:
    """``Depth (ft)``, ``depth_ft`` and ``Depth, ft`` are all ("Depth", "ft")."""
    if names.match(heading) and not re.search(r"[%°]", heading):
        return heading, ""
    if parts := BRACKETED.fullmatch(heading):
        stem, inside = parts.groups()
        if parse_unit(inside) or QUALIFIED.fullmatch(plain_name(inside)):
            return stem, inside
        # As in "Time (ms TWT)" or "Depth (m MD)".
        pieces = re.split(r"[\s,]+", inside.strip())
        unit = next((piece for piece in pieces if parse_unit(piece)), "")
        rest = " ".join(piece for piece in pieces if piece != unit)
        if unit and names.match(f"{stem} {rest}"):
            return f"{stem} {rest}", unit
        return (
            (stem, unit)
            if unit and re.fullmatch(r"(?i)(?:below )?(?:md|b?r?kb|b?rt|df)", rest)
            else (stem, inside)
        )
    for cut in re.finditer(r"\s+in\s+|[\s_,/:-]+|(?=[%°])", heading):
        stem, unit = heading[: cut.start()], heading[cut.end() :]
        spelling = next((text for text in (unit, re.sub(r"_(?:per_)?", "/", unit)) if parse_unit(text)), None)
        if (
            spelling
            and not spelling.isdigit()
            and (names.match(stem) or stem.upper() in ("TIME", "Z", "ELEVATION", "ELEV"))
        ):
            return stem, spelling
    return heading, ""


def _tidy(cell: str) -> str:
    return " ".join(cell.strip("'\"# ").split())


def _listed(block: Block) -> list[str] | None:
    """Names given one a line: between BEGIN HEADER and END HEADER by Petrel, or numbered by OpendTect."""
    lines = [(row.line or " ".join(row.cells)).strip() for row in block.above]
    marks = [line.upper() for line in lines]
    if "BEGIN HEADER" in marks and "END HEADER" in marks:
        names = lines[marks.index("BEGIN HEADER") + 1 : marks.index("END HEADER")]
        names = [re.sub(r"^(?:FLOAT|STRING|INT|DOUBLE|BOOL),", "", name) for name in names]
    else:
        numbered = {int(found[1]): found[2] for line in lines if (found := LISTED.fullmatch(line[:200]))}
        names = [numbered[number] for number in range(1, len(numbered) + 1) if number in numbered]
    return names if len(names) == block.width else None


def _is_units(cells: list[str], names: Names) -> bool:
    stated = [
        cell for cell in cells if plain_unit(cell) and not re.fullmatch(r"\W*units?\W*", cell, re.IGNORECASE)
    ]
    known = sum(bool(parse_unit(cell) or QUALIFIED.fullmatch(plain_name(cell))) for cell in stated)
    if any(
        len(cell) > 1 and not parse_unit(cell) and names.match(split_unit(cell, names)[0]) for cell in stated
    ):
        return False
    # MD is both a heading and a unit.
    headings = sum(bool(names.match(cell)) and not cell.endswith("mD") and cell != "md" for cell in stated)
    return known > 0 and known >= len(stated) / 2 and known > headings


def _fit_units(row: Row, block: Block) -> list[str]:
    cells = row.cells
    if len(cells) != block.width and row.is_spaced:
        cells = _by_position(row, block) or cells
    if len(cells) < block.width and row.is_spaced:
        # Columns of text have no unit.
        rest = iter(cells)
        cells = [next(rest, "") if is_number(cell) else "" for cell in block.rows[0].cells]
    return [cell.strip("()[] ") for cell in [*cells, *[""] * block.width][: block.width]]


def _fit(row: Row, block: Block, names: Names) -> list[str] | None:
    """The row as one heading a column, if some way of splitting it gives that."""
    ways = [row.cells]
    if row.line:
        line = row.line.strip()
        quoted = re.findall(r"'([^']*)'", line)
        attached = re.findall(r"\S+(?:\s*[(\[][^)\]]*[)\]]\S*)?", line)
        ways = [quoted, attached if "\t" not in line and '"' not in line else [], row.cells]
        ways += [
            re.split(r"\s{2,}|\t", line),
            line.split(","),
            _by_name(attached, block.width, names),
            words(line),
        ]
    for cells in ways:
        # A comment mark may have had a column to itself, and a heading may end early or run on.
        for trial in (cells, cells[1:] if row.commented and cells and not cells[0] else []):
            if (
                len(trial) >= block.width
                and not any(trial[block.width :])
                and _is_heading(trial[: block.width], block)
            ):
                return trial[: block.width]
    if row.is_spaced:
        cells = _by_position(row, block) or []
        return cells if cells and all(cells) and _is_heading(cells, block) else None
    cells = [*row.cells, *[""] * block.width][: block.width]
    return cells if _is_heading(cells, block) and any(map(names.match, cells)) else None


def _is_heading(cells: list[str], block: Block) -> bool:
    used = [at for at in range(block.width) if any(row.cells[at] for row in block.rows[:50])]
    named = sum(bool(cells[at]) for at in used)
    return named > len(used) / 2 and not all(is_number(cell) for cell in cells if cell)


def _by_name(parts: list[str], width: int, names: Names) -> list[str]:
    """Join the words that together make a known heading, such as Two Way Time."""
    parts = list(parts)
    for length in (4, 3, 2):
        for at in range(len(parts)):
            joined = " ".join(parts[at : at + length])
            fits = at + length <= len(parts) and len(parts) - length + 1 >= width
            if fits and names.match(split_unit(joined, names)[0]):
                parts[at : at + length] = [joined]
    return parts


def _by_position(row: Row, block: Block) -> list[str] | None:
    """Each word goes to the column that it stands over."""
    full = next((data for data in block.rows[:200] if all(data.cells)), None)
    if full is None:
        return None
    spans, at = [], 0
    for cell in full.cells:
        at = full.line.find(cell, at)
        spans.append((at, at + len(cell)))
        at += len(cell)
    cells = [""] * block.width
    for word in re.finditer(r"\S+", row.line):
        gaps = [max(start - word.end(), word.start() - stop) for start, stop in spans]
        nearest = gaps.index(min(gaps))
        cells[nearest] = f"{cells[nearest]} {word[0]}".strip()
    return cells
