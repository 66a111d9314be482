"""Every trace header of a file, read once."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from segyio import TraceField

from geonb._core.errors import InputError, require_choice
from geonb.io.files import Reading
from geonb.io.segy.layout import ORDER, TRACE_HEADER_BYTES, Layout
from geonb.io.segy.text import TEXT_BYTES, decode_text, parse_export

Field = tuple[int, int]  # the first byte, counted from 1, and the size
Numbers = NDArray[np.int64]

STANDARD: dict[str, Field] = {
    "iline": (TraceField.INLINE_3D, 4),
    "xline": (TraceField.CROSSLINE_3D, 4),
    "cdp": (TraceField.CDP, 4),
    "offset": (TraceField.offset, 4),
    "angle": (TraceField.offset, 4),
    "easting": (TraceField.CDP_X, 4),
    "northing": (TraceField.CDP_Y, 4),
}
DEAD_CODES = (2, 3)
WINDOW_BYTES = 2**23


class Headers:
    """The headers' fields by byte. Words that never change are held once, so a large survey costs little."""

    def __init__(self, layout: Layout, reading: Reading, given: Mapping[str, object] | None) -> None:
        self.layout, self.reading, self.given = layout, reading, _as_fields(given)
        self.text = decode_text(layout.file_header[:TEXT_BYTES])
        self.export = parse_export(self.text, layout.traces)
        self._first = layout.rows(0, 1)[0, :TRACE_HEADER_BYTES].copy().view(np.uint32)
        self._varying: dict[int, NDArray[np.uint32]] = {}
        count = max(1, WINDOW_BYTES // layout.stride)
        for start in range(0, layout.traces, count):
            stop = min(start + count, layout.traces)
            words = layout.rows(start, stop)[:, :TRACE_HEADER_BYTES].copy().view(np.uint32)
            for word in np.flatnonzero((words != self._first).any(axis=0)).tolist():
                if word not in self._varying:
                    self._varying[word] = np.full(layout.traces, self._first[word])
                self._varying[word][start:stop] = words[:, word]
        self.dead = np.isin(self.field(TraceField.TraceIdentificationCode, 2), DEAD_CODES)
        # Traces that only pad a file often carry no numbers at all.
        numbered = (
            self.field(*STANDARD["iline"]) | self.field(*STANDARD["xline"]) | self.field(TraceField.CDP)
        )
        padding = self.dead & (numbered == 0)
        self.kept = np.flatnonzero(~padding) if numbered.any() else np.arange(layout.traces)

    def field(self, byte: int, size: int = 4) -> Numbers:
        """A signed integer from every trace of the file."""
        words = range((byte - 1) // 4, (byte + size - 2) // 4 + 1)
        count = self.layout.traces if any(word in self._varying for word in words) else 1
        columns = [self._varying.get(word, np.full(count, self._first[word])) for word in words]
        raw = np.stack(columns, axis=1).view(np.uint8)[:, (byte - 1) % 4 :][:, :size]
        values = np.ascontiguousarray(raw).view(f"{ORDER[self.layout.endian]}i{size}")[:, 0]
        return np.broadcast_to(values.astype(np.int64), self.layout.traces)

    def values(self, field: Field | None) -> Numbers:
        """A field of the traces that are kept; zeros for no field."""
        if field is None:
            return np.zeros(self.kept.size, np.int64)
        values = self.field(*field)
        return values if values.size == self.kept.size else values[self.kept]

    def extension(self, byte: int) -> NDArray[np.float64]:
        """A double-precision field of the first extra trace header."""
        at, layout = TRACE_HEADER_BYTES + byte - 1, self.layout
        raw = layout.rows(0, layout.traces)[self.kept, at : at + 8]
        return raw.view(f"{ORDER[layout.endian]}f8")[:, 0].astype(float)

    def place(self, name: str) -> Field | None:
        """Where the user says a field is, or else the standard."""
        return self.given.get(name, STANDARD[name])

    def varying_bytes(self) -> list[int]:
        return [4 * word + 1 for word in sorted(self._varying)]


def varies(values: NDArray[np.number]) -> bool:
    return bool(values.min() != values.max())


def scaled(values: NDArray[np.number], scalar: NDArray[np.number]) -> NDArray[np.float64]:
    """Apply a SEG-Y scalar: a negative one divides, and 0 means 1."""
    return values * np.where(scalar > 0, scalar, 1.0) / np.where(scalar < 0, -scalar, 1.0)


def _as_fields(given: Mapping[str, object] | None) -> dict[str, Field | None]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"header_bytes must be a dict such as {{'iline': 9, 'xline': 21}}, not {given!r}.")
    fields: dict[str, Field | None] = {}
    for name, place in (given or {}).items():
        require_choice(name, STANDARD, "A name in header_bytes")
        match place if isinstance(place, tuple | list | None) else (place, 4):
            case None:
                fields[name] = None
            case (int() | np.integer() as byte, 2 | 4 as size) if 1 <= byte <= 241 - size:
                fields[name] = (int(byte), int(size))
            case _:
                raise InputError(
                    f"header_bytes[{name!r}] is {place!r}. Give the field's first byte, from 1 to 237, "
                    "or (byte, 2) for a two-byte field, or None if the file has no such field."
                )
    return fields
