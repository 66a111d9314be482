"""Keep the finished chunks of a result until it is whole, so that an interrupted run can go on."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import dask.array
from dask.base import tokenize
from numpy.typing import NDArray

import geonb
from geonb._core.errors import InputError
from geonb._core.files.drafts import drafting, empty_locked, unfinished_folder
from geonb._core.files.locks import LOCK, locked
from geonb._core.progress import progress
from geonb.chunked.computing import Chunk, pour
from geonb.chunked.windows import Window, windows_of

# The folder with a receipt for each finished chunk, which holds the checksum of its bytes on disk.
RECEIPTS = "receipts"


class Destination(Protocol):
    """Where one array's chunks go. It can be pickled, and written from many threads or processes."""

    def write(self, window: Window, block: NDArray) -> int:
        """Store a chunk, and return what `checksum` will."""

    def checksum(self, window: Window) -> int:
        """Of the bytes that are on disk now."""


@contextmanager
def unfinished(path: Path, *identity: Any) -> Iterator[Path]:
    """Yield a folder beside `path`, with whatever an interrupted run of the same `identity` left in it.

    It is removed if the block ends well or finished no chunk. While another run has it, a temporary one stands in.
    """
    home = unfinished_folder(path)
    with ExitStack() as stack:
        ours = not home.exists() or (home / LOCK).exists() or (home.is_dir() and not any(home.iterdir()))
        if ours:
            home.mkdir(exist_ok=True)
        if not (ours and stack.enter_context(locked(home))):
            home = stack.enter_context(drafting(home.parent)) / "chunks"
        # Named for the run, so that a straggling worker of another cannot write into it.
        folder = home / tokenize(geonb.__version__, *identity)
        (folder / RECEIPTS).mkdir(parents=True, exist_ok=True)
        empty_locked(home, but=folder.name)
        try:
            yield folder
        except BaseException:
            if not any((folder / RECEIPTS).glob("*")):
                empty_locked(home)
            raise
        empty_locked(home)


def fill(
    folder: Path, arrays: Mapping[str, dask.array.Array], places: Mapping[str, Destination], description: str
) -> None:
    """Compute into their `places` the chunks that `folder` has no true receipt for."""
    sink = _Receipted(folder / RECEIPTS, dict(places))
    present = {path.name for path in sink.receipts.iterdir()}
    claimed = [
        ((name, index), window)
        for name, array in arrays.items()
        for index, window in windows_of(array.chunks).items()
        if sink.receipt((name, index)).name in present
    ]
    finished = {
        chunk for chunk, window in progress(claimed, "Checking finished chunks") if sink.holds(chunk, window)
    }
    pour(arrays, sink, description, finished)


@contextmanager
def on_shared_disk(path: Path) -> Iterator[None]:
    """Explain why a worker finds no folder to write to."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(
            f"{path} was removed, or a worker cannot see it. Write to a folder that every worker shares."
        ) from None


@dataclass(frozen=True)
class _Receipted:
    receipts: Path
    places: dict[str, Destination]

    def __call__(self, chunk: Chunk, window: Window, block: NDArray) -> None:
        with on_shared_disk(self.receipts.parent):
            checksum = self.places[chunk[0]].write(window, block)
            self.receipt(chunk).write_bytes(b"%d\n" % checksum)

    def receipt(self, chunk: Chunk) -> Path:
        return self.receipts / "-".join(map(str, (list(self.places).index(chunk[0]), *chunk[1])))

    def holds(self, chunk: Chunk, window: Window) -> bool:
        """The bytes are read again, because after a power cut a receipt may have reached the disk before them."""
        with suppress(OSError):
            return self.receipt(chunk).read_bytes() == b"%d\n" % self.places[chunk[0]].checksum(window)
        return False
