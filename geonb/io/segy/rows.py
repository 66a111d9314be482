"""Traces as the bytes of a SEG-Y file: each a header and IEEE floats."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from segyio import TraceField

from geonb._core.progress import progress
from geonb.io.segy.layout import FILE_HEADER_BYTES, TRACE_HEADER_BYTES

DEAD = 2
BLOCK_SAMPLES = 2**21

# A field runs up to the next one.
FIELD_BYTES = {
    first: after - first
    for first, after in pairwise([*sorted(map(int, TraceField.enums())), TRACE_HEADER_BYTES + 1])
}


@dataclass(frozen=True)
class Rows:
    """The header fields, by byte, that all traces share and that each has; which are `padding`; what replaces NaN."""

    shared: dict[int, int]
    own: dict[int, np.ndarray]
    padding: np.ndarray
    fill: float | None

    def write(self, path: Path, shape: tuple[int, ...], read: Callable[[int, int], np.ndarray]) -> int:
        """Write the traces that ``read(first, stop)`` gives, after the file's header, and say how many there were."""
        count, step, written = math.prod(shape[:-1]), max(BLOCK_SAMPLES // shape[-1], 1), 0
        with path.open("r+b") as file:
            file.seek(FILE_HEADER_BYTES)
            for first in progress(range(0, count, step), "Writing SEG-Y"):
                stop = min(first + step, count)
                places = np.unravel_index(np.arange(first, stop), shape[:-1])
                rows = self._of(np.asarray(read(first, stop), np.float32), places, written)
                file.write(rows.data)
                written += len(rows)
            file.truncate()
        return written

    def _of(self, block: np.ndarray, places: tuple[np.ndarray, ...], written: int) -> np.ndarray:
        absent = np.isnan(block).all(axis=1) | self.padding[places]
        if self.fill is not None:
            block = np.where(np.isnan(block), np.float32(self.fill), block)
        elif absent.any():
            block, places, absent = block[~absent], tuple(at[~absent] for at in places), absent[~absent]
        numbers = written + 1 + np.arange(len(block))
        fields = {
            TraceField.TRACE_SEQUENCE_LINE: numbers,
            TraceField.TRACE_SEQUENCE_FILE: numbers,
            **self.shared,
            **{byte: values[places] for byte, values in self.own.items()},
        }
        code = TraceField.TraceIdentificationCode
        fields[code] = np.where(absent, DEAD, fields[code])
        rows = np.zeros((len(block), TRACE_HEADER_BYTES + 4 * block.shape[1]), np.uint8)
        for byte, values in fields.items():
            size = FIELD_BYTES[byte]
            rows[:, byte - 1 : byte - 1 + size].view(f">i{size}")[:, 0] = np.asarray(values, np.int64)
        rows[:, TRACE_HEADER_BYTES:].view(">f4")[:] = block
        return rows
