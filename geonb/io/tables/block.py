"""The block of data among a table's titles, headings and footers."""

import re
from collections import Counter
from dataclasses import dataclass

from geonb.io.files import Reading
from geonb.io.tables.cells import Row
from geonb.io.values import NULL_WORD, is_number

SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|average|avg|mean|median|min|max|minimum|maximum|count|std\w*)\W*", re.I
)
SAMPLE = 200


@dataclass(frozen=True)
class Block:
    above: list[Row]  # titles, comments, headings and units
    rows: list[Row]  # each of `width` cells
    width: int


def find_block(rows: list[Row], reading: Reading) -> Block:
    active = [row for row in rows if not row.commented]
    sample = active[:: 1 + len(active) // SAMPLE]
    with_numbers = [row for row in sample if any(map(is_number, row.cells))]
    if not with_numbers:
        raise reading.error("it holds no rows of numbers. If it is a table, pass separator=.")
    # The later of equally common widths, as titles come first.
    width = Counter(len(row.cells) for row in reversed(with_numbers)).most_common(1)[0][0]
    numeric = _numeric_columns([row for row in with_numbers if len(row.cells) >= width], width)

    def count(row: Row) -> tuple[int, int]:
        """The numbers and the texts that a row has where numbers belong."""
        cells = [row.cells[at] for at in numeric if at < len(row.cells)]
        numbers = sum(map(is_number, cells))
        return numbers, sum(not NULL_WORD.fullmatch(cell) for cell in cells) - numbers

    def is_data(row: Row) -> bool:
        numbers, texts = count(row)
        return numbers >= max(texts, 1) and not SUMMARY.fullmatch(next(filter(None, row.cells)))

    start = next((at for at, row in enumerate(active) if is_data(row)), None)
    if start is None:
        raise reading.error("it has no columns of numbers. If it is a table, pass separator=.")
    # A title such as "KB, 25" looks like data, but the heading is still to come.
    for at in range(start + 1, min(start + 60, len(active) - 1)):
        numbers, texts = count(active[at])
        is_heading = (
            not numbers and texts > len(numeric) / 2 and sum(map(bool, active[at].cells)) >= 0.7 * width
        )
        filled = [sum(map(bool, row.cells)) for row in active[start:at] if is_data(row)]
        is_repeat = any(row.cells == active[at].cells for row in active[:start])
        if (
            is_heading
            and not is_repeat
            and (max(filled) < width or len(filled) < 4)
            and len(active) - at > len(filled)
        ):
            start = next((later for later in range(at, len(active)) if is_data(active[later])), start)
            break
    while (
        len(active[start].cells) != width
        and start + 1 < len(active)
        and count(active[start])[0] < len(numeric) / 2
    ):
        start += 1
    stop = next(at for at in range(len(active), 0, -1) if at <= start + 1 or is_data(active[at - 1]))
    above = [row for row in rows if row.number < active[start].number]
    while stop < len(active) and len(active[stop].cells) == width and _is_unmeasured(active[stop], numeric):
        stop += 1
    if stop < len(active):
        footer = active[stop:]
        report = reading.doubt if any(count(row)[0] for row in footer) else reading.note
        report(
            "footer",
            f"the last {len(footer)} lines, from line {footer[0].number}, are not data and were left out.",
        )

    headings, kept, skipped = {tuple(row.cells) for row in above}, [], []
    key = numeric[0]
    for row in active[start:stop]:
        plain = (
            len(row.cells) == width and row.cells[key][-1:].isdigit() and row.cells[key][0] in "-0123456789"
        )
        if (plain and key == 0) or is_data(row) or (len(row.cells) == width and _is_unmeasured(row, numeric)):
            kept.append(row)
        elif tuple(row.cells) not in headings:
            skipped.append(row)
    if skipped:
        text = " ".join(skipped[0].cells).strip()[:50]
        reading.doubt(
            "rows",
            f"{len(skipped)} lines among the data were left out (first: line {skipped[0].number}, {text!r}).",
        )
    return _squared(above, kept or [active[start]], width, reading)


def _numeric_columns(rows: list[Row], width: int) -> list[int]:
    columns = [
        [row.cells[at] for row in rows if not NULL_WORD.fullmatch(row.cells[at])] for at in range(width)
    ]
    shares = [sum(map(is_number, cells)) / max(len(cells), 1) for cells in columns]
    return [at for at, share in enumerate(shares) if share >= min(0.6, max(shares))]


def _is_unmeasured(row: Row, numeric: list[int]) -> bool:
    """A row such as a top that the well never reached: its numbers are marked absent, not just missing."""
    cells = [row.cells[at] for at in numeric]
    return all(NULL_WORD.fullmatch(cell) for cell in cells) and any(cell.strip("-=*_. ") for cell in cells)


def _squared(above: list[Row], rows: list[Row], width: int, reading: Reading) -> Block:
    """Pad short rows and drop empty margins. A row with too many cells has lost its columns."""
    by_spaces = bool(rows[0].line) and "\t" not in rows[0].line
    named = max((len(row.cells) for row in above[-2:] if not by_spaces), default=0)
    longest = max(len(row.cells) for row in rows)
    limit = max(width, min(named, longest)) if above else width if by_spaces else longest
    for row in rows:
        if any(row.cells[limit:]):
            raise reading.error(
                f"line {row.number} has {len(row.cells)} values, but the table has {limit} columns. "
                "Quote text that holds the separator, or pass separator=."
            )
        if len(row.cells) < limit and by_spaces and row is not rows[-1]:
            raise reading.error(
                f"line {row.number} has {len(row.cells)} values, but the table has {limit} columns, and "
                f"nothing "
                "shows which are absent. Mark them with -999.25, or export the table as CSV."
            )
    if (
        len(rows[-1].cells) < min(len(row.cells) for row in rows[:-1] or rows)
        and len(rows[-1].cells) * 2 != width
    ):
        reading.doubt(
            "rows", f"the last row, at line {rows[-1].number}, is short. Check that the file is whole."
        )
    for row in rows:
        if len(row.cells) != limit:
            row.cells = [*row.cells, *[""] * limit][:limit]
    return Block(above, rows, limit)
