"""Finding the one way to cut a file into traces.

segyio takes the binary header at its word. Here a reading counts only if the file's size bears it out.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from segyio import BinField, TraceField

from geonb._core.errors import InputError
from geonb.io.files import Reading, first_bytes
from geonb.io.segy.layout import (
    FILE_HEADER_BYTES,
    FORMATS,
    ORDER,
    TRACE_HEADER_BYTES,
    WIDTHS,
    Layout,
    is_revision_2,
    unpack,
)
from geonb.io.segy.samples import judge_format
from geonb.io.segy.text import TEXT_BYTES, decode_text

# Binary-header bytes of revision 2.
LONG_SAMPLE_COUNT, EXTRA_TRACE_HEADERS, FIRST_TRACE, TRAILERS = 3269, 3507, 3521, 3529
MOST_TEXT_HEADERS = 1000
TAPE_LABEL_BYTES, MOST_PADDING = 128, 2**16
FIXED_POINT = 4


def find_layout(
    reading: Reading, endian: str | None, sample_format: str | None, samples: int | None, partial: bool
) -> Layout:
    """The one way to cut the file into traces that fits its size and headers."""
    endians = [endian] if endian else list(ORDER)
    segy = [way for order in endians for way in _as_segy(reading.path, order, sample_format, samples)]
    unix = [way for order in endians for way in _as_seismic_unix(reading.path, order, sample_format, samples)]
    fitting = [way for way in segy + unix if way.traces > 0 and not way.leftover]
    # A size can fit by chance, so the traces must also keep to one length where that can be checked.
    steady = [way for way in segy + unix if way.traces > 0 and _is_steady(way)]
    agreed = [way for way in steady if way.stated_samples(0) == way.samples]
    confirmed = [way for way in agreed if way.traces > 1]
    if (
        not any(way in fitting for way in confirmed)
        and not sample_format
        and (way := _by_size(reading, endians, samples))
    ):
        return way
    for ways in (
        [way for way in confirmed if way in fitting],
        confirmed,
        [way for way in agreed if way in fitting],
        [way for way in steady if way in fitting and way.file_header],
        [way for way in fitting if way.samples == samples],
        [way for way in steady if way.file_header],
    ):
        if ways:
            usual = "from the binary header" if ways[0].file_header else "as is usual"
            _report(ways[0], reading, partial, "as given" if sample_format else usual, samples)
            return ways[0]
    raise _unreadable(reading, segy)


def _by_size(reading: Reading, endians: list[str], samples: int | None) -> Layout | None:
    """For a wrong format code: the width of sample at which the file's size fits its trace headers."""
    for order, name in itertools.product(endians, ("ieee", "int16", "int8", "float64", "int24")):
        for way in _as_segy(reading.path, order, name, samples):
            code = way.binary(BinField.Format)
            fits = (
                way.traces > 2
                and not way.leftover
                and _is_steady(way)
                and way.stated_samples(0) == way.samples
            )
            if fits and code != FIXED_POINT and (judged := judge_format(way)):
                way = replace(way, sample_format=judged)
                _report(way, reading, False, "judged by their size and bits", samples)
                reading.warn(
                    "samples",
                    f"the binary header gives sample format {code}, which does not fit. The samples were "
                    f"read as {judged}, as they look; pass sample_format= to confirm or change that.",
                )
                return way
    return None


def _is_steady(way: Layout) -> bool:
    return len({way.stated_samples(trace) for trace in (0, min(1, way.traces - 1), way.traces - 1)}) == 1


def _as_segy(path: Path, endian: str, sample_format: str | None, samples: int | None) -> Iterator[Layout]:
    """Each reading that a header suggests, the most literal first."""
    label = TAPE_LABEL_BYTES if re.match(rb"[ \d]{4}SY\d", first_bytes(path, 7)) else 0
    head, size = first_bytes(path, FILE_HEADER_BYTES, label), path.stat().st_size
    after = label + FILE_HEADER_BYTES

    def field(byte: int, code: str) -> int:
        return unpack(head, byte, code, endian)

    sample_format = sample_format or FORMATS.get(field(BinField.Format, "h"), (None,))[0]
    if sample_format is None or size < FILE_HEADER_BYTES:
        return
    texts = field(BinField.ExtendedHeaders, "h")
    starts = [after + TEXT_BYTES * count for count in (texts, _count_texts(path, after), 0) if count >= 0]
    extras, ends, counts = [0], [size], [field(BinField.Samples, "H")]
    if is_revision_2(head):
        starts.insert(0, field(FIRST_TRACE, "Q"))
        # The count takes four bytes in revision 2.0, and two in 2.1.
        extras = [field(EXTRA_TRACE_HEADERS, "H"), field(EXTRA_TRACE_HEADERS, "I"), 0]
        ends.insert(0, size - TEXT_BYTES * max(field(TRAILERS, "i"), 0))
        counts.insert(0, field(LONG_SAMPLE_COUNT, "I"))
    for start, extra, end in itertools.product(*map(dict.fromkeys, (starts, extras, ends))):
        if FILE_HEADER_BYTES <= start <= end:
            header = first_bytes(path, TRACE_HEADER_BYTES, start)
            in_trace = unpack(header, TraceField.TRACE_SAMPLE_COUNT, "H", endian)
            for count in filter(None, [samples] if samples else dict.fromkeys([*counts, in_trace])):
                yield _unpadded(
                    Layout(path, endian, sample_format, count, start, end, 240 * (1 + extra), head)
                )


def _unpadded(way: Layout) -> Layout:
    """Copies from tape are filled up to a whole block with zeros."""
    if not way.leftover:
        return way
    start = max(way.start, way.end - MOST_PADDING)
    last = start + len(first_bytes(way.path, way.end - start, start).rstrip(b"\0"))
    end = last + (way.start - last) % way.stride
    return (
        replace(way, end=end)
        if start < last and end <= way.end and way.stated_samples(0) == way.samples
        else way
    )


def _count_texts(path: Path, start: int) -> int:
    """How many extended text headers there are, judged by the stanza that ends them or by being text."""
    for count in range(MOST_TEXT_HEADERS):
        raw = first_bytes(path, TEXT_BYTES, start + count * TEXT_BYTES)
        if "((seg:endtext))" in "".join(decode_text(raw).lower().split()):
            return count + 1
        if len(raw) < TEXT_BYTES or 0 in raw[:TRACE_HEADER_BYTES]:
            return count
    return 0


def _as_seismic_unix(
    path: Path, endian: str, sample_format: str | None, samples: int | None
) -> Iterator[Layout]:
    header = first_bytes(path, TRACE_HEADER_BYTES)
    count = samples or unpack(header, TraceField.TRACE_SAMPLE_COUNT, "H", endian)
    # A trace header is mostly zeros, and text has none.
    if count and header.count(0) > 40:
        way = Layout(path, endian, sample_format or "ieee", count, 0, path.stat().st_size)
        # A count such as 1028 reads the same in both byte orders; the interval then tells them apart.
        both = unpack(header, 117, "H", "big"), unpack(header, 117, "H", "little")
        backwards = unpack(header, 117, "H", endian) % 25 and not all(value % 25 for value in both)
        if not (header[114:115] == header[115:116] and backwards):
            yield way


def _report(way: Layout, reading: Reading, partial: bool, origin: str, samples: int | None) -> None:
    kind = "SEG-Y" if way.file_header else "Seismic Unix, as it starts with a trace header"
    reading.note("file", f"{kind}; {way.endian}-endian, the order in which its headers fit its size")
    reading.note("samples", f"{way.samples} a trace, stored as {way.sample_format} ({origin})")
    stated = way.binary(BinField.Samples, "H")
    if way.file_header and not samples and way.samples not in (stated, way.binary(LONG_SAMPLE_COUNT, "I")):
        reading.warn(
            "samples",
            f"the binary header gives {stated} samples a trace, but the file's size fits {way.samples}, "
            "as the trace headers say. It was read that way.",
        )
    if way.leftover:
        message = (
            f"the file ends part-way through a trace: it is truncated after {way.traces} whole traces, "
            f"with {way.stride - way.leftover} bytes missing from the next."
        )
        if not partial:
            raise reading.error(f"{message} Copy it again, or pass partial=True to read the whole traces.")
        reading.warn("traces", message)


def _unreadable(reading: Reading, segy: list[Layout]) -> InputError:
    head = first_bytes(reading.path, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES or 0 not in head:
        return reading.error("it is not SEG-Y or Seismic Unix. `geonb info` tells what a file holds.")
    if not segy:
        code = unpack(head, BinField.Format, "h", "big")
        if code in FORMATS or unpack(head, BinField.Format, "h", "little") in FORMATS:
            return reading.error("its headers give no usable trace length. Check endian=, or pass samples=.")
        cause = (
            "the obsolete fixed-point format 4"
            if code == FIXED_POINT
            else f"sample format {code}, which is unknown"
        )
        return reading.error(
            f"the binary header gives {cause}. If this is SEG-Y, pass sample_format= "
            f"with one of: {', '.join(WIDTHS)}."
        )
    way = segy[0]
    if way.traces == 0:
        return reading.error(
            f"it holds no whole trace: one of {way.samples} samples needs {way.stride} bytes, and "
            f"{way.end - way.start} follow the headers. "
            "Copy it again, or pass samples= if that count is wrong."
        )
    return reading.error(
        f"its traces are not all {way.samples} samples of {way.sample_format}, as the headers say. If they "
        "vary in length, export them with one length; if the headers are wrong, pass samples= or "
        "sample_format=."
    )
