"""Where the traces lie in a file and how their samples are stored."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from segyio import TraceField

from geonb.io.files import first_bytes

FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
ORDER = {"big": ">", "little": "<"}

# By the standard's code: a name and the bytes of one sample.
FORMATS = {
    1: ("ibm", 4),
    2: ("int32", 4),
    3: ("int16", 2),
    5: ("ieee", 4),
    6: ("float64", 8),
    7: ("int24", 3),
    8: ("int8", 1),
    9: ("int64", 8),
    10: ("uint32", 4),
    11: ("uint16", 2),
    12: ("uint64", 8),
    15: ("uint24", 3),
    16: ("uint8", 1),
}
WIDTHS = dict(FORMATS.values())


@dataclass(frozen=True)
class Layout:
    path: Path
    endian: str
    sample_format: str
    samples: int
    start: int
    end: int
    header_bytes: int = TRACE_HEADER_BYTES
    file_header: bytes = b""  # Seismic Unix has none

    @property
    def stride(self) -> int:
        return self.header_bytes + self.samples * WIDTHS[self.sample_format]

    @property
    def traces(self) -> int:
        return (self.end - self.start) // self.stride

    @property
    def has_extension(self) -> bool:
        """Whether each trace has revision 2's first extra header, which ends in its name."""
        name = first_bytes(self.path, 8, self.start + 2 * TRACE_HEADER_BYTES - 8)
        return self.header_bytes > TRACE_HEADER_BYTES and name in (b"SEG00001", "SEG00001".encode("cp037"))

    @property
    def leftover(self) -> int:
        """Bytes after the last whole trace."""
        return (self.end - self.start) % self.stride

    def binary(self, byte: int, code: str = "h") -> int:
        """A field of the binary header, or 0 if the file has none."""
        return unpack(self.file_header, byte, code, self.endian)

    def stated_samples(self, trace: int) -> int:
        header = first_bytes(self.path, TRACE_HEADER_BYTES, self.start + trace * self.stride)
        return unpack(header, TraceField.TRACE_SAMPLE_COUNT, "H", self.endian)

    def rows(self, first: int, stop: int) -> NDArray[np.uint8]:
        """The bytes of these traces, one a row. Only what is touched is read."""
        offset = self.start + first * self.stride
        return np.asarray(np.memmap(self.path, np.uint8, "r", offset, (stop - first, self.stride)))


def unpack(raw: bytes, byte: int, code: str, endian: str) -> int:
    if len(raw) < byte - 1 + struct.calcsize(code):
        return 0
    return struct.unpack_from(ORDER[endian] + code, raw, byte - 1)[0]


def is_revision_2(file_header: bytes) -> bool:
    # Little-endian writers disagree on whether the revision is one number or two bytes.
    return file_header[3500:3502] in (b"\2\0", b"\2\1", b"\0\2", b"\1\2")
