"""SHA-256 of files of any size, on a thread of its own, each file once."""

import hashlib
import os
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from geonb._core.errors import InputError

BLOCK = 2**22


@dataclass(frozen=True)
class Stamp:
    """A file's content and, to tell cheaply that it is the same, its size and its time of writing in ns."""

    sha256: str
    size: int
    written: int


class Hasher:
    """A folder's hash is that of the lines ``HASH  ./NAME`` of its files, as ``sha256sum`` prints them."""

    def __init__(self) -> None:
        self.activity = ""
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="geonb-hash")
        self._asked: dict[tuple[object, ...], Future[Stamp]] = {}
        self._closed = False

    def start(self, path: Path) -> Future[Stamp]:
        """The stamp to come."""
        size, written = size_and_time(path)
        found = path.stat()
        # A result keeps its inode when it moves into place. Some file systems give none.
        key = (found.st_dev, found.st_ino or path.resolve(), size, written)
        if key not in self._asked:
            self._asked[key] = self._thread.submit(self._stamp, path, size, written)
        return self._asked[key]

    def unchanged(self, path: Path, stamp: Stamp) -> bool:
        """Whether `path` holds what it did. It is read only if it was written since, to the same size."""
        try:
            size, written = size_and_time(path)
            return size == stamp.size and (
                written == stamp.written or self.start(path).result().sha256 == stamp.sha256
            )
        except (OSError, InputError, CancelledError):
            return False

    def close(self) -> None:
        """Give up whatever is unfinished."""
        self._closed = True
        self._thread.shutdown(cancel_futures=True)

    def _stamp(self, path: Path, size: int, written: int) -> Stamp:
        listing, done = hashlib.sha256(), 0
        try:
            for part in _parts(path):
                digest = hashlib.sha256()
                with part.open("rb") as file:
                    while block := file.read(BLOCK):
                        if self._closed:
                            raise CancelledError
                        digest.update(block)
                        done += len(block)
                        if size > 16 * BLOCK:
                            self.activity = f"Hashing {path.name}: {done / size:.0%}"
                if part == path:
                    return Stamp(digest.hexdigest(), size, written)
                listing.update(os.fsencode(f"{digest.hexdigest()}  ./{part.relative_to(path).as_posix()}\n"))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
        finally:
            self.activity = ""
        return Stamp(listing.hexdigest(), size, written)


def size_and_time(path: Path) -> tuple[int, int]:
    """A file's bytes and time of writing, or a folder's in all and at the latest."""
    found = [part.stat() for part in _parts(path)]
    return sum(one.st_size for one in found), max((one.st_mtime_ns for one in found), default=0)


def _parts(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(filter(Path.is_file, path.rglob("*")), key=lambda part: os.fsencode(part.as_posix()))
