"""Places on disk that take an array chunk by chunk, in any order and from any process."""

import math
import secrets
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from numcodecs import Blosc
from numpy.typing import NDArray

from geonb._core.files.moving import retrying
from geonb.chunked.windows import Window

# Seismic samples hardly compress, so speed decides.
CODEC = Blosc("lz4", clevel=1, shuffle=Blosc.SHUFFLE)


@dataclass(frozen=True)
class FlatArray:
    """An array in C order that starts at `offset` in a file which exists."""

    path: Path
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype

    def write(self, window: Window, block: NDArray) -> int:
        starts, size = self._runs(window)
        raw = np.ascontiguousarray(block, self.dtype).reshape(-1).view(np.uint8)
        with self.path.open("r+b") as file:
            for start, run in zip(starts, raw.reshape(-1, size), strict=True):
                file.seek(start)
                file.write(run.data)
        return zlib.crc32(raw.data)

    def checksum(self, window: Window) -> int:
        (starts, size), checksum = self._runs(window), 0
        with self.path.open("rb") as file:
            for start in starts:
                file.seek(start)
                checksum = zlib.crc32(file.read(size), checksum)
        return checksum

    def _runs(self, window: Window) -> tuple[list[int], int]:
        """Where each unbroken run of the window's bytes starts, and their size."""
        counts = [part.stop - part.start for part in window]
        cut = max((axis for axis, count in enumerate(counts) if count < self.shape[axis]), default=0)
        first = np.zeros(1, np.int64)
        for axis, part in enumerate(window):
            along = np.arange(part.start, part.stop if axis < cut else part.start + 1)
            first = (first[:, None] * self.shape[axis] + along).ravel()
        return (self.offset + first * self.dtype.itemsize).tolist(), math.prod(
            counts[cut:]
        ) * self.dtype.itemsize


@dataclass(frozen=True)
class ZarrChunks:
    """The chunk files of a Zarr 2 array, without the metadata by which a reader would take them for one.

    Each window starts at a multiple of `sides`.
    """

    folder: Path
    sides: tuple[int, ...]
    dtype: np.dtype

    def write(self, window: Window, block: NDArray) -> int:
        checksum = 0
        for name, part in self._files(window):
            values = np.asarray(block[part], self.dtype)
            if values.shape != self.sides:
                values = np.pad(
                    values, [(0, side - n) for side, n in zip(self.sides, values.shape, strict=True)]
                )
            raw = CODEC.encode(np.ascontiguousarray(values))
            # By a rename, since a worker that was given up for dead may still write the same chunk.
            draft = self.folder.with_name(f"{secrets.token_hex(6)}.part")
            draft.write_bytes(raw)
            retrying(draft.replace, self.folder / name)
            checksum = zlib.crc32(raw, checksum)
        return checksum

    def checksum(self, window: Window) -> int:
        checksum = 0
        for name, _ in self._files(window):
            checksum = zlib.crc32((self.folder / name).read_bytes(), checksum)
        return checksum

    def _files(self, window: Window) -> Iterator[tuple[str, Window]]:
        """The name of each file in the window, and its part of it."""
        axes = [
            [
                (str(at // side), slice(at - s.start, at - s.start + side))
                for at in range(s.start, s.stop, side)
            ]
            for s, side in zip(window, self.sides, strict=True)
        ]
        for cell in product(*axes):
            yield ".".join(number for number, _ in cell) or "0", tuple(part for _, part in cell)
