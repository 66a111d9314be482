"""The data section of a LAS file, split row by row.

lasio pours all values into one array, so a date or a short row moves later values under the wrong curves.
"""

import contextlib
import csv
import re

import numpy as np

from geonb._core.typing import Floats
from geonb.io.files import Reading
from geonb.io.parsing.values import to_number

Lines = list[tuple[int, str]]  # with their numbers in the file
Column = Floats | list[str]

TOKEN = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
# Fixed-width numbers that outgrow their field run into the one before.
RUN_ON = re.compile(r"(?<=\.\d)(\d*)-(?=\d+\.\d)")
DATE_AND_TIME = re.compile(r"(?<!\S)(\d+[-/.]\w+[-/.]\d+\s+\d+:\d\d(?::[\d.]+)?(?:\s[AP]M)?)")
DELIMITERS = {"COMMA": ",", "TAB": "\t", "SEMICOLON": ";"}


def read_columns(
    lines: Lines, mnemonics: list[str], stated: str, wrap: str, reading: Reading
) -> list[Column]:
    """Each curve's numbers, or its cells if the data are not just numbers in columns.

    `stated` and `wrap` are the header's DLM and WRAP.
    """
    width = len(mnemonics)
    lines = _without_remarks(lines, mnemonics, reading)
    with contextlib.suppress(ValueError):
        table = np.loadtxt((line for _, line in lines), comments=None, ndmin=2)
        if table.shape[1] == width:
            return list(np.where(np.isfinite(table), table, np.nan).T)
    try:
        delimiter = _delimiter(lines, width, stated, wrap.startswith("Y"))
        cells = _cells(lines, delimiter, width, wrap, reading)
    except csv.Error as error:
        raise reading.error(
            f"its data cannot be split into values ({error}). Export the logs again."
        ) from None
    return [cells[at::width] for at in range(width)]


def _without_remarks(lines: Lines, mnemonics: list[str], reading: Reading) -> Lines:
    """Without a row of mnemonics at the start, or words after the end of the data."""
    if len(lines) > 1 and re.split(r"[\s,;]+", lines[0][1].upper().strip()) == mnemonics:
        lines = lines[1:]
    if len(lines) > 1 and re.match(r"(?i)\W*(?:end\b|eo[fd]\b)\D*$", lines[-1][1]):
        reading.note("data", f"line {lines[-1][0]} marks the end, and was left out")
        lines = lines[:-1]
    return lines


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
    return _join_words(cells, width) if len(cells) > width else cells


def _join_words(cells: list[str], width: int) -> list[str]:
    """Unquoted text with spaces, if the row has just one stretch of it."""
    words = [at for at, cell in enumerate(cells) if to_number(cell.replace(",", ".")) is None]
    if not words or not 0 < words[0] < width or not cells[words[0]][:1].isalpha():
        return cells
    first, stop = words[0], words[0] + len(cells) - width + 1
    return [*cells[:first], " ".join(cells[first:stop]), *cells[stop:]] if words[-1] < stop else cells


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


def _cells(lines: Lines, delimiter: str | None, width: int, wrap: str, reading: Reading) -> list[str]:
    """All rows end to end, each checked to have a value for every curve."""
    first = [len(_tokens(line, delimiter, width)) for _, line in lines[:2]]
    # A wrapped row starts with its depth alone, which also gives away a file that does not say it is wrapped.
    depth_alone = first[0] == 1 and width > 1
    wrapped = wrap.startswith("Y") or (depth_alone and (not wrap or 1 < first[-1] < width))
    cells: list[str] = []
    row: list[str] = []
    start = 0
    for number, line in lines:
        tokens = _tokens(line, delimiter, width)
        if len(row) == width:
            cells += row
            row = []
        if not row:
            if wrapped and depth_alone and len(tokens) > 1 and len(tokens) != width:
                raise reading.error(
                    f"the wrapped row at line {start} lacks values, so that the next does not start with "
                    "its depth alone. Correct that row or the list of curves."
                )
            row, start = tokens, number
        elif wrapped and len(row) < width:
            row += tokens
        else:
            break
    else:
        if cells and len(row) < width:
            reading.warn("data", f"the last row, at line {start}, is cut short and was left out.")
            return cells
    if len(row) != width:
        raise reading.error(
            f"the row at line {start} has {len(row)} values, but ~Curve lists {width} curves, so they "
            "cannot be matched. Correct that row or the list of curves."
        )
    return cells + row
