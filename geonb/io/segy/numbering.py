"""Which header bytes hold the inline and crossline numbers."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geonb.io.segy.headers import STANDARD, Field, Headers, Numbers, varies
from geonb.io.segy.positions import has_receivers, trace_positions
from geonb.io.segy.text import stated_field

# Where interpretation systems put line numbers before revision 1 gave them a place.
CUSTOMARY = ((9, 21), (5, 21), (221, 21), (17, 13), (9, 13), (181, 185), (17, 21))
SHOT_AND_CHANNEL = ((9, 4), (13, 4))
# Words that count within a gather or hold elevations, statics and the like are line numbers only where the
# map bears that out; those of the offset and of source and receiver positions never are.
SELDOM_LINES, NEVER_LINES = {25, *range(29, 121, 4)}, {37, *range(69, 93, 4)}
# An outline may leave most of its bounding box empty, but no survey leaves this much.
EMPTIEST_GRID, VAST_GRID = 50, 10**6


@dataclass(frozen=True)
class Lines:
    fields: tuple[Field, Field]
    iline: Numbers
    xline: Numbers
    positions: int  # how many different pairs there are
    shape: tuple[int, int]  # how many different inlines and crosslines

    @property
    def is_straight(self) -> bool:
        return min(self.shape) == 1

    @property
    def is_area(self) -> bool:
        """As opposed to a path through the survey, which has about one position for each line it crosses."""
        half_full = 2 * self.positions > self.shape[0] * self.shape[1]
        if self.is_straight or half_full or self.positions > 1.5 * sum(self.shape):
            return not self.is_straight
        # A narrow strip across the grid still has squares of four neighbours.
        rows, columns = (np.unique(numbers, return_inverse=True)[1] for numbers in (self.iline, self.xline))
        held = pair_keys(rows, columns)
        corners = [np.isin(pair_keys(rows + i, columns + j), held) for i, j in ((0, 1), (1, 0), (1, 1))]
        return bool(np.all(corners, axis=0).mean() > 0.2)

    def __str__(self) -> str:
        return f"inlines from byte {self.fields[0][0]} and crosslines from byte {self.fields[1][0]}"


def pair_keys(first: Numbers, second: Numbers) -> Numbers:
    """One number for each pair of 32-bit numbers."""
    return (first << 32) + (second & 0xFFFFFFFF)


def count_distinct(values: Numbers) -> int:
    return int(np.count_nonzero(np.diff(np.sort(values)))) + 1


def find_lines(headers: Headers, offsets: Numbers) -> Lines | None:
    """The traces' line numbers, or nothing for a 2D line or loose traces."""
    iline, xline, reading = headers.place("iline"), headers.place("xline"), headers.reading
    given = headers.given.keys() & {"iline", "xline"}
    if iline is None or xline is None or ("cdp" in headers.given and not given):
        return None
    lines = _lines(headers, iline, xline)
    if given:
        reading.note("line numbers", f"{lines}, as given")
        return lines
    if headers.export:
        return lines if "iline" in (*headers.export.axes, *headers.export.coords) else None
    stated = stated_field(headers.text, "iline"), stated_field(headers.text, "xline")
    if stated[0] and stated[1] and stated != lines.fields:
        told = _lines(headers, stated[0], stated[1])
        if _tells_traces_apart(told, offsets):
            reading.note("line numbers", f"{told}, as the text header says")
            return told
    if not (lines.is_area and _tells_traces_apart(lines, offsets)):
        found = next((other for other in _elsewhere(headers) if _is_survey(other, headers, offsets)), None)
        if found:
            first, second = (field[0] for field in found.fields)
            reading.warn(
                "line numbers",
                f"the standard bytes 189 and 193 hold no grid, so it was read with {found}, which do. "
                f"To swap them, pass header_bytes={{'iline': {second}, 'xline': {first}}}.",
            )
            return found
    if lines.is_area and (lines.positions >= 0.9 * lines.iline.size or _tells_traces_apart(lines, offsets)):
        _require_near(lines, headers)
    if not _tells_traces_apart(lines, offsets):
        return None
    reading.note("line numbers", f"{lines}, the standard places")
    return lines


def _require_near(lines: Lines, headers: Headers) -> None:
    """Refuse a survey in which a few traces lie so far out that its grid would be vast."""
    implied, far = 1, 0
    for numbers in (lines.iline, lines.xline):
        present = np.unique(numbers)
        step = max(int(np.diff(present).min()), 1)
        implied *= int(present[-1] - present[0]) // step + 1
        if present[-1] - present[0] > EMPTIEST_GRID * step * present.size:
            far = int(abs(numbers - np.median(numbers)).argmax())
    if implied > max(EMPTIEST_GRID * lines.positions, VAST_GRID):
        raise headers.reading.error(
            f"its line numbers imply a grid of {implied:,} places for {lines.iline.size} traces, nearly "
            f"all of it empty: trace {headers.kept[far] + 1} is at inline {lines.iline[far]}, crossline "
            f"{lines.xline[far]}. Correct its headers, or name the bytes to use with "
            "header_bytes={'iline': ..., 'xline': ...}."
        )


def _lines(headers: Headers, first: Field, second: Field) -> Lines:
    iline, xline = headers.values(first), headers.values(second)
    shape = count_distinct(iline), count_distinct(xline)
    return Lines((first, second), iline, xline, count_distinct(pair_keys(iline, xline)), shape)


def _tells_traces_apart(lines: Lines, offsets: Numbers) -> bool:
    """Whether these could be line numbers rather than, say, water depths and statics."""
    if (
        not (lines.iline.any() or lines.xline.any())
        or max(abs(lines.iline).max(), abs(lines.xline).max()) > 1e8
    ):
        return False
    if varies(offsets) and lines.positions < lines.iline.size:
        return lines.positions > 1 or count_distinct(offsets) == offsets.size
    return lines.positions >= 0.9 * lines.iline.size


def _elsewhere(headers: Headers) -> Iterator[Lines]:
    """Each pair of fields that has about the right number of values to make a grid."""
    words = [byte for byte in headers.varying_bytes() if byte not in NEVER_LINES]
    fields = [(byte, 4) for byte in words] + [(byte + half, 2) for byte in words for half in (0, 2)]
    changes, counts = {}, {}
    for field in fields:
        values = headers.values(field)
        distinct = np.unique(values)
        numbered = (
            distinct.size > 1 and distinct[0] >= 0 and distinct[-1] < 1e6 and np.diff(distinct).min() <= 20
        )
        whole_word = (field[0] - (field[0] - 1) % 4, 4)
        is_half = field[1] == 2 and (whole_word in counts or whole_word in STANDARD.values())
        if numbered and distinct.size <= values.size / 2 and not is_half:
            changes[field], counts[field] = np.count_nonzero(np.diff(values)), distinct.size
    usual = [field for field in counts if field[0] - (field[0] - 1) % 4 not in SELDOM_LINES]
    customary = [((first, 4), (second, 4)) for first, second in CUSTOMARY]
    # Failing custom, the inline is the number that changes less often along the file.
    for first, second in [
        *customary,
        *itertools.combinations(sorted(usual, key=changes.__getitem__)[:12], 2),
        *itertools.combinations(sorted(counts, key=changes.__getitem__)[:12], 2),
    ]:
        if first in counts and second in counts and counts[first] * counts[second] <= 4 * headers.kept.size:
            yield _lines(headers, first, second)


def _is_survey(lines: Lines, headers: Headers, offsets: Numbers) -> bool:
    """Whether a grid is one of map positions. Shots and their channels make a grid too."""
    repeats = lines.positions < lines.iline.size
    if not lines.is_area or (repeats and not varies(offsets)):
        return False
    if repeats:
        gather = np.unique(pair_keys(lines.iline, lines.xline), return_inverse=True)[1]
        if count_distinct(pair_keys(gather, offsets)) < 0.9 * offsets.size:
            return False
    like_shots = varies(offsets) and not repeats  # or a stack that kept a mean offset
    if like_shots and (has_receivers(headers) or lines.fields == SHOT_AND_CHANNEL):
        return False
    positions = trace_positions(headers, lines.fields)
    if positions is None:
        seldom = any(byte - (byte - 1) % 4 in SELDOM_LINES for byte, _ in lines.fields)
        return not (seldom or like_shots or lines.fields == SHOT_AND_CHANNEL) and min(lines.shape) > 2
    some = slice(None, None, 1 + offsets.size // 5000)
    points = np.column_stack([positions.x[some], positions.y[some]]).astype(float)
    numbers = np.column_stack([lines.iline[some], lines.xline[some]]).astype(float)
    points, numbers = points - points.mean(axis=0), numbers - numbers.mean(axis=0)
    steps = np.linalg.lstsq(numbers, points)[0]
    longest, shortest = np.linalg.svd(steps, compute_uv=False)
    return bool(
        shortest > longest / (10 if like_shots else 100)
        and np.std(points - numbers @ steps) < 0.2 * np.std(points)
    )
