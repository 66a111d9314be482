"""A text file's lines as rows of cells, whatever separates them."""

import csv
import itertools
import re
from collections import Counter

import numpy as np

from geonb.io.files import Reading
from geonb.io.parsing.values import is_number
from geonb.io.tables.remarks import NUMBER_LIKE, Row, marked_rows

WORD = re.compile(r'"([^"]*)"|(\S+)')
SAMPLE = 200


def split_lines(lines: list[str], separator: str | None, reading: Reading) -> list[Row]:
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's hint
        separator, lines = separator or hint[1], ["", *lines[1:]]
    rows = marked_rows(lines)
    active = [row for row in rows if not row.commented]
    if not active:
        raise reading.error("it holds no table. Export it again.")
    try:
        separator = separator or _separator([row.line for row in sample_rows(active)])
        reading.note("separator", "white space" if separator == " " else repr(separator))
        return _split_on_spaces(rows) if separator == " " else _split_on(rows, separator)
    except csv.Error as error:
        raise reading.error(
            f"it cannot be split into cells ({error}). Check its quotes, or pass separator=."
        ) from None


def sample_rows(rows: list[Row]) -> list[Row]:
    return rows[:: 1 + len(rows) // SAMPLE]


def words(line: str) -> list[str]:
    return line.split() if '"' not in line else [quoted or bare for quoted, bare in WORD.findall(line)]


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return words(line)
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if '"' in line
        else line.split(separator)
    )
    return list(map(str.strip, cells))


def _separator(lines: list[str]) -> str:
    numeric = [line for line in lines if NUMBER_LIKE.search(line)] or lines

    def is_everywhere(separator: str) -> bool:
        counts = [len(_cells(line, separator)) for line in numeric]
        # In a short table, titles and footers can outnumber the rows.
        fits_heading = lines[0] not in numeric and len(_cells(lines[0], separator)) == counts[0] > 1
        return (
            sum(count > 1 for count in counts) > 0.6 * len(numeric)
            or (len(numeric) < 5 and counts[-1] > 1)
            or (len(numeric) < 20 and fits_heading and counts[:2] == counts[1::-1])
        )

    def joins_numbers(separator: str) -> bool:
        cells = (cell for line in numeric for cell in _cells(line, separator) if " " in cell or "\t" in cell)
        return (
            sum(not is_number(cell) and all(map(is_number, cell.split())) for cell in cells)
            > len(numeric) / 4
        )

    for separator in (";", "|", "\t"):
        if is_everywhere(separator) and not joins_numbers(separator):
            return separator
    if not any(map(NUMBER_LIKE.search, lines)):  # numbers joined by some rarer sign
        return next((sign for sign in ":~^&" if all(sign in line for line in lines)), " ")
    if not is_everywhere(",") or joins_numbers(","):
        return " "
    # "Top Sand 867,5" has commas too, but as decimal marks: the heading then has none.
    decimal = all("," not in word or is_number(word) for line in numeric[-20:] for word in line.split())
    headings = [line for line in lines if line not in numeric]
    spaced = all(len(words(line)) > 1 for line in numeric)
    return " " if decimal and (not any("," in line for line in headings)) and (spaced or headings) else ","


def _split_on(rows: list[Row], separator: str) -> list[Row]:
    found, at = [], 0
    while at < len(rows):
        row, at = rows[at], at + 1
        line = row.line
        # A quoted cell may run over several lines.
        if line.count('"') % 2 and re.search(rf'(?:^|{re.escape(separator)})\s*"(?:[^"]|"")*$', line):
            closing = next(
                (i for i in range(at, min(at + 20, len(rows))) if rows[i].line.count('"') % 2), None
            )
            if closing is not None and not row.commented:
                line, at = " ".join(part.line for part in rows[at - 1 : closing + 1]), closing + 1
        cells = _cells(line, separator)
        if any(cells):
            found.append(Row(row.number, cells, line if separator == "\t" else "", row.commented))
    return _without_padding(found) if separator == "\t" else found


def _without_padding(rows: list[Row]) -> list[Row]:
    """Tabs typed to line columns up, as opposed to one between each pair of cells."""
    active = [row for row in rows if not row.commented]
    if (
        len({len(row.cells) for row in active}) > 1
        and len({sum(map(bool, row.cells)) for row in active}) == 1
    ):
        for row in active:
            row.cells = list(filter(None, row.cells))
    return rows


def _split_on_spaces(rows: list[Row]) -> list[Row]:
    """By words, unless names with spaces or blank cells make the rows differ in length."""
    for row in rows:
        row.cells = words(row.line)
    data = [row for row in rows if not row.commented and NUMBER_LIKE.search(row.line)]
    if not data:
        return rows
    # A title can hold a number too, so judge by the rows that start as most do.
    shapes = [_shape(row.cells) for row in sample_rows(data)]
    commonest = Counter(shapes).most_common(1)[0][0]
    is_quoted = any('"' in row.line for row in data[:SAMPLE])
    if (is_quoted or "TT" not in commonest) and len({len(row.cells) for row in data}) == 1:
        return rows
    like = [at for at, row in enumerate(data) if len(row.cells) == len(commonest)]
    body = [row for row in data if is_number(row.cells[0]) == (commonest[0] == "N")]
    body = [row for row in body if not re.search(r"[:=]", row.line) or row.number >= data[like[0]].number]
    if not body or ("TT" not in commonest and len({len(row.cells) for row in body}) == 1):
        return rows
    spans = _aligned_spans([row.line for row in body])
    aligned = [[row.line[start:stop].strip() for start, stop in spans] for row in body]
    last_is_kept = all(cells[-1] in ("", row.cells[-1]) for row, cells in zip(body, aligned, strict=True))
    if not last_is_kept and all(is_number(row.cells[-1]) for row in body):  # they only seem to line up
        spans = []
    if len(spans) > 1 and not any(map(_holds_several, itertools.chain(*aligned))):
        for row, cells in zip(
            body, _join_text_columns(aligned, [row.line for row in body], spans), strict=True
        ):
            row.cells = [cell.strip('"') for cell in cells]
    elif any("T" in shape for shape in shapes):
        _join_names(body)
    return rows


def _shape(cells: list[str]) -> str:
    return "".join("N" if is_number(cell) else "T" for cell in cells)


def _holds_several(cell: str) -> bool:
    """Whether columns that do not line up were taken for one: a number with more after it."""
    parts = cell.split()
    return len(parts) > 1 and (
        all(map(is_number, parts)) or any("." in part and is_number(part) for part in parts)
    )


def _aligned_spans(lines: list[str]) -> list[tuple[int, int]]:
    """The stretches between the positions that are blank in every line."""
    used = np.zeros(max(map(len, lines)) + 2, bool)
    for start, stop in {match.span() for line in lines for match in re.finditer(r"\S+", line)}:
        used[start + 1 : stop + 1] = True
    edges = np.flatnonzero(np.diff(used)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _join_text_columns(
    aligned: list[list[str]], lines: list[str], spans: list[tuple[int, int]]
) -> list[list[str]]:
    """Names whose spaces happen to line up are still one column."""
    merged = [spans[0]]
    is_text = [any(cell and not is_number(cell) for cell in column) for column in zip(*aligned, strict=True)]
    for at, (start, stop) in enumerate(spans[1:], 1):
        if is_text[at] and is_text[at - 1] and start - merged[-1][1] == 1:
            merged[-1] = merged[-1][0], stop
        else:
            merged.append((start, stop))
    return [[line[start:stop].strip() for start, stop in merged] for line in lines]


def _join_names(body: list[Row]) -> None:
    """Between the numbers that every row starts and ends with, the words are one name."""
    wide = [re.split(r"\s{2,}|\t", row.line.strip()) for row in body]
    if (
        len({len(cells) for cells in wide}) == 1
        and len(wide[0]) > 1
        and not any(map(_holds_several, itertools.chain(*wide)))
    ):
        for row, cells in zip(body, wide, strict=True):
            row.cells = [cell.strip('"') for cell in cells]
        return
    shapes = [_shape(row.cells) for row in body]
    if all("T" in shape for shape in shapes):
        before = min(shape.index("T") for shape in shapes)
        after = min(shape[::-1].index("T") for shape in shapes)
        for row in body:
            stop = len(row.cells) - after
            row.cells = [*row.cells[:before], " ".join(row.cells[before:stop]), *row.cells[stop:]]
