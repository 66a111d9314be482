"""Folders for work in progress, which a later run clears up if their own was killed."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import locket

from geonb._core.errors import InputError
from geonb._core.files.confinement import is_allowed

PREFIX = ".geonb-draft-"

# In a draft folder: the lock, the mark that its owner has taken that, and what was moved out of the way.
LOCK, OWNED, ASIDE = "lock", "owned", "old"

# Added to a result's name, for the folder that keeps the finished chunks of an interrupted run.
UNFINISHED = ".unfinished"

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield a new hidden folder in `folder`, and remove it afterwards.

    What the block moves from `folder` into its `ASIDE` goes back if nothing took its place, unless the block ends
    well. So it does after a kill, when `folder` is next written to or the file is missed.
    """
    clear_abandoned(folder)
    work = Path(tempfile.mkdtemp(prefix=PREFIX, dir=folder))
    with locked(work):
        try:
            (work / ASIDE).mkdir()
            (work / OWNED).touch()
            yield work
            # At once, so that a half-deleted result is never put back.
            (work / ASIDE).rename(work / "replaced")
        finally:
            _put_back(work)
            remove_locked(work)
    # Windows and NFS remove nothing that is open, as the lock was.
    shutil.rmtree(work, ignore_errors=True)


def clear_abandoned(folder: Path) -> None:
    """Remove the drafts of killed runs, after putting back what they had moved out of the way."""
    for stale in _abandoned(folder):
        _put_back(stale)
        remove_locked(stale)


def recover(folder: Path) -> None:
    """Put back what killed runs had moved out of the way."""
    with suppress(OSError, ValueError):
        for stale in _abandoned(folder):
            _put_back(stale)


@contextmanager
def locked(folder: Path, *, unless_unsure: bool = False) -> Iterator[bool]:
    """Whether this block has `folder` to itself. The system frees the lock of a process that dies."""
    lock = locket.lock_file(os.path.realpath(folder / LOCK), timeout=0)
    try:
        lock.acquire()
    except locket.LockError:
        yield False
    except OSError:  # Some network file systems have no locks.
        yield not unless_unsure
    else:
        try:
            yield True
        finally:
            lock.release()


def remove_locked(folder: Path, but: str | None = None) -> None:
    """Empty a folder, its lock last so that nobody starts in it meanwhile, and remove it unless something stays."""
    with suppress(OSError):
        for path in sorted(folder.iterdir(), key=lambda path: (path.name == LOCK, path.name == OWNED)):
            if but is not None and path.name in (but, LOCK):
                continue
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink()
        folder.rmdir()


@contextmanager
def needing_room(path: object) -> Iterator[None]:
    """Turn a full disk into an `InputError`."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Free some disk space and run it again, or "
            "choose another folder. Whatever was there before is unchanged."
        ) from None


def _abandoned(folder: Path) -> Iterator[Path]:
    """Each draft folder whose run has died, locked until the next is asked for."""
    for work in list(folder.glob(f"{PREFIX}*")):
        if os.access(work / OWNED, os.W_OK) and not work.is_symlink() and is_allowed(work, contents=True):
            with locked(work, unless_unsure=True) as free:
                if free:
                    yield work


def _put_back(work: Path) -> None:
    for old in list((work / ASIDE).glob("*")):
        if not os.path.lexists(work.parent / old.name):
            old.rename(work.parent / old.name)
