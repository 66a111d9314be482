"""Whether a file or folder has changed: by its version, which reads nothing, or by the hash of its content."""

import hashlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from geonb._core.errors import InputError

# The bytes that are read at a time, and the number of evenly spaced pieces in a sample of a file.
BLOCK, PIECES = 2**22, 64


class Version(NamedTuple):
    """The bytes in all, the latest time of writing in ns, and a digest of every file's name, size and times.

    The first two survive a move, or a copy that keeps times. The digest also catches a writer that resets the time.
    """

    size: int
    written: int
    details: str


@dataclass(frozen=True)
class Stamp:
    """A file's content and, to tell cheaply that it is the same, its size and its time of writing in ns."""

    sha256: str
    size: int
    written: int


def file_version(path: Path, *, contents: bool = True) -> Version:
    """Changes whenever a file, or any file in a folder, is written. Without `contents`, a folder is not entered."""
    size, written, digest = 0, 0, hashlib.sha256()
    for name, found in _files(path) if contents and path.is_dir() else [("", path.stat())]:
        size, written = size + found.st_size, max(written, found.st_mtime_ns)
        digest.update(repr((name, found.st_size, found.st_mtime_ns, found.st_ctime_ns)).encode())
    return Version(size, written, digest.hexdigest())


def content_hash(path: Path, *, sample: int | None = None, on_read: Callable[[int], object] = int) -> str:
    """The SHA-256 of a file, or of a `sample` of so many of its bytes. `on_read` hears the size of each block.

    A folder's is that of the lines ``HASH  ./NAME`` of its files, as ``sha256sum`` prints them.
    """
    digest = hashlib.sha256()
    if path.is_dir():
        for name, _ in _files(path):
            digest.update(os.fsencode(f"{content_hash(path / name, on_read=on_read)}  ./{name}\n"))
        return digest.hexdigest()
    size = path.stat().st_size
    starts = [size * piece // PIECES for piece in range(PIECES)] if sample else range(0, size, BLOCK)
    with path.open("rb") as file:
        for start in starts:
            file.seek(start)
            digest.update(block := file.read(sample // PIECES if sample else BLOCK))
            on_read(len(block))
    return digest.hexdigest()


class Hasher:
    """Stamps files in the background, each version of each file once."""

    def __init__(self) -> None:
        self.progress = "", 0, 0
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="geonb-hash")
        self._asked: dict[tuple[object, ...], Future[Stamp]] = {}
        self._closed = False

    def start(self, path: Path) -> Future[Stamp]:
        """The stamp to come."""
        (size, written, _), found = file_version(path), path.stat()
        # A result keeps its inode when it moves into place. Some file systems give none.
        key = (found.st_dev, found.st_ino or path.resolve(), size, written)
        if key not in self._asked:
            self._asked[key] = self._executor.submit(self._stamp, path, size, written)
        return self._asked[key]

    def unchanged(self, path: Path, stamp: Stamp) -> bool:
        """Whether `path` holds what it did. It is read only if it was written since, to the same size."""
        try:
            size, written, _ = file_version(path)
            return size == stamp.size and (
                written == stamp.written or self.start(path).result().sha256 == stamp.sha256
            )
        except (OSError, InputError, CancelledError):
            return False

    def close(self) -> None:
        """Give up whatever is unfinished."""
        self._closed = True
        self._executor.shutdown(cancel_futures=True)

    def _stamp(self, path: Path, size: int, written: int) -> Stamp:
        done = 0

        def count(read: int) -> None:
            nonlocal done
            if self._closed:
                raise CancelledError
            done += read
            if size > 16 * BLOCK:
                self.progress = f"Hashing {path.name}", done, size

        try:
            return Stamp(content_hash(path, on_read=count), size, written)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
        finally:
            self.progress = "", 0, 0


def _files(folder: Path) -> Iterator[tuple[str, os.stat_result]]:
    """Each file's name within `folder`, and its status. Plain strings, since a store may have a million."""
    top = os.path.join(folder, "")  # noqa: PTH118
    walk = os.walk(top, followlinks=True)
    names = (f"{root}/{name}"[len(top) :].lstrip("/") for root, _, files in walk for name in files)
    for name in sorted((name.replace(os.sep, "/") for name in names), key=os.fsencode):
        with suppress(FileNotFoundError):  # a broken link
            yield name, os.stat(top + name)  # noqa: PTH116
