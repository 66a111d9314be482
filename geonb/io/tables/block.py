"""The block of data among a table's titles, headings and footers."""

import re
from collections import Counter
from dataclasses import dataclass

from geonb.io.files import Reading
from geonb.io.parsing.names import Names
from geonb.io.parsing.values import NULL_WORD, is_number
from geonb.io.tables.cells import sample_rows
from geonb.io.tables.remarks import Row, known_names

SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|average|avg|mean|median|min|max|minimum|maximum|count|std\w*)\W*", re.I
)


@dataclass(frozen=True)
class Block:
    above: list[Row]  # titles, comments, headings and units
    rows: list[Row]  # each of `width` cells
    width: int


@dataclass(frozen=True)
class Pattern:
    """What a row of data looks like."""

    width: int
    numeric: list[int]  # the columns that hold numbers

    def count(self, row: Row) -> tuple[int, int]:
        """The numbers and the texts that a row has where numbers belong."""
        cells = [row.cells[at] for at in self.numeric if at < len(row.cells)]
        numbers = sum(map(is_number, cells))
        return numbers, sum(not NULL_WORD.fullmatch(cell) for cell in cells) - numbers

    def fits(self, row: Row) -> bool:
        numbers, texts = self.count(row)
        is_prose = texts > 0 and len(row.cells) != self.width and numbers <= texts
        label = next(filter(None, row.cells), "")
        return numbers >= max(texts, 1) and not is_prose and not SUMMARY.fullmatch(label)

    def is_unmeasured(self, row: Row) -> bool:
        """Such as a top that the well never reached: its numbers are marked absent, not just missing."""
        cells = [row.cells[at] for at in self.numeric] if len(row.cells) == self.width else []
        return all(map(NULL_WORD.fullmatch, cells)) and any(cell.strip("-=*_. ") for cell in cells)


def find_block(rows: list[Row], reading: Reading) -> Block:
    active = [row for row in rows if not row.commented]
    sample = sample_rows(active)
    with_numbers = [row for row in sample if any(map(is_number, row.cells))]
    if not with_numbers:
        raise reading.error("it holds no rows of numbers. If it is a table, pass separator=.")
    # The later of equally common widths, as titles come first; rows count by their numbers, as prose has few.
    votes: Counter[int] = Counter()
    for row in reversed(with_numbers):
        votes[len(row.cells)] += sum(map(is_number, row.cells)) * 100 // len(list(filter(None, row.cells)))
    width = votes.most_common(1)[0][0]
    pattern = Pattern(
        width, _numeric_columns([row for row in with_numbers if len(row.cells) >= width], width)
    )
    start = _first_row(active, pattern, reading)
    above = [row for row in rows if row.number < active[start].number]
    body = _without_footer(active[start:], pattern, reading)
    kept = _data_rows(body, above, pattern, reading) or body[:1]
    if 0 not in pattern.numeric:  # a name can start with what is also a comment mark
        for row in rows[len(above) :]:
            if row.commented and len(row.cells) == width and pattern.fits(row):
                reading.warn(
                    "rows",
                    f"line {row.number} was left out as a comment. If it is data, put its name in quotes.",
                )
                break
    return _squared(above, kept, width, reading)


def _first_row(rows: list[Row], pattern: Pattern, reading: Reading) -> int:
    start = next((at for at, row in enumerate(rows) if pattern.fits(row)), None)
    if start is None:
        raise reading.error("it has no columns of numbers. If it is a table, pass separator=.")
    width, half = pattern.width, len(pattern.numeric) / 2
    # A title such as "KB, 25" looks like data, but the heading is still to come.
    names = Names("columns", "curves")
    if not any(len(known_names("\t".join(row.cells), names)) > 1 for row in rows[:start]):
        for at in range(start + 1, min(start + 60, len(rows) - 1)):
            numbers, texts = pattern.count(rows[at])
            is_heading = not numbers and texts > half and sum(map(bool, rows[at].cells)) >= 0.7 * width
            if not is_heading or any(row.cells == rows[at].cells for row in rows[:start]):
                continue
            filled = [sum(map(bool, row.cells)) for row in rows[start:at] if pattern.fits(row)]
            if (max(filled) < width or len(filled) < 4) and len(rows) - at > len(filled):
                start = next((later for later in range(at, len(rows)) if pattern.fits(rows[later])), start)
                break
    while len(rows[start].cells) != width and start + 1 < len(rows) and pattern.count(rows[start])[0] < half:
        start += 1
    return start


def _without_footer(rows: list[Row], pattern: Pattern, reading: Reading) -> list[Row]:
    stop = next(at for at in range(len(rows), 0, -1) if at == 1 or pattern.fits(rows[at - 1]))
    while stop < len(rows) and pattern.is_unmeasured(rows[stop]):
        stop += 1
    if footer := rows[stop:]:
        is_like_data = any(
            pattern.count(row)[0] and len(row.cells) == pattern.width and not SUMMARY.fullmatch(row.cells[0])
            for row in footer
        )
        (reading.warn if is_like_data else reading.note)(
            "footer", f"what follows from line {footer[0].number} on is not data, and was left out."
        )
    return rows[:stop]


def _data_rows(rows: list[Row], above: list[Row], pattern: Pattern, reading: Reading) -> list[Row]:
    """Without repeated headings and remarks, and only as far as the next table."""
    headings, kept, skipped = {tuple(row.cells) for row in above}, [], []
    names = Names("columns", "curves")
    key, starts_with_text = pattern.numeric[0], pattern.numeric[0] > 0
    for row in rows:
        cells = row.cells
        is_plain = (
            len(cells) == pattern.width and cells[key][-1:].isdigit() and cells[key][0] in "-0123456789"
        )
        if (
            (is_plain and not (starts_with_text and SUMMARY.fullmatch(cells[0])))
            or pattern.fits(row)
            or pattern.is_unmeasured(row)
        ):
            kept.append(row)
        elif tuple(cells) not in headings:
            if len(known_names("\t".join(cells), names)) > 1:
                reading.warn("rows", f"line {row.number} starts a second table; only the first was read.")
                break
            skipped.append(row)
    if skipped:
        text = " ".join(skipped[0].cells).strip()[:50]
        reading.warn(
            "rows",
            f"{len(skipped)} lines among the data were left out (first: line {skipped[0].number}, {text!r}).",
        )
    return kept


def _numeric_columns(rows: list[Row], width: int) -> list[int]:
    columns = [
        [row.cells[at] for row in rows if not NULL_WORD.fullmatch(row.cells[at])] for at in range(width)
    ]
    shares = [sum(map(is_number, cells)) / max(len(cells), 1) for cells in columns]
    return [at for at, share in enumerate(shares) if share >= min(0.6, max(shares))]


def _squared(above: list[Row], rows: list[Row], width: int, reading: Reading) -> Block:
    """Pad short rows and drop empty margins. A row with too many cells has lost its columns."""
    by_spaces = rows[0].is_spaced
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
                "nothing shows which are absent. Mark them with -999.25, or export the table as CSV."
            )
    # A report with two records on each line may end with one.
    is_half = len(rows) > 1 and 2 * sum(map(bool, rows[-1].cells)) == sum(map(bool, rows[-2].cells)) > 2
    if len(rows[-1].cells) < min(len(row.cells) for row in rows[:-1] or rows) and not is_half:
        reading.warn(
            "rows", f"the last row, at line {rows[-1].number}, is short. Check that the file is whole."
        )
    for row in rows:
        if len(row.cells) != limit:
            row.cells = [*row.cells, *[""] * limit][:limit]
    return Block(above, rows, limit)
