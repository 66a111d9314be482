"""Folders for work in progress, which a later run clears up if their own was killed."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.files.confinement import is_allowed
from geonb._core.files.locks import LOCK, clear_claim, locked
from geonb._core.files.moving import is_link, move, remove

PREFIX = ".geonb-draft-"

# In a draft folder: the mark that its owner has taken the lock, and what was moved out of the way.
OWNED, ASIDE = "owned", "old"

# Added to a result's name, for the folder that keeps the finished chunks of an interrupted run.
UNFINISHED = ".unfinished"

# By name, since not every system has them all; and Windows' own codes for a full disk and a quota.
DISK_FULL = ("ENOSPC", "EDQUOT", "EFBIG", 39, 112, 1295)


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield a new hidden folder in `folder`, and remove it afterwards.

    What the block moves from `folder` into its `ASIDE` goes back if nothing took its place, unless the block ends
    well. So it does after a kill, when `folder` is next written to or the file is missed.
    """
    clear_abandoned(folder)
    # Not by mkdtemp: on Windows, what is moved out of its folders stays closed to every other user.
    (work := folder / f"{PREFIX}{secrets.token_hex(4)}").mkdir()
    with locked(work):
        try:
            (work / ASIDE).mkdir()
            (work / OWNED).touch()
            yield work
            # At once, so that a half-deleted result is never put back.
            move(work / ASIDE, work / "replaced")
        finally:
            _put_back(work)
            empty_locked(work)
    if not (work / OWNED).exists():
        remove(work)  # NFS keeps a deleted lock under another name until it is closed.


def clear_abandoned(folder: Path) -> None:
    """Remove the drafts and locks of killed runs, after putting back what they had moved out of the way."""
    for stale in _abandoned(folder):
        _put_back(stale)
        empty_locked(stale)
    clear_claim(folder)


def recover(folder: Path) -> None:
    """Put back what killed runs had moved out of the way."""
    with suppress(OSError, ValueError):
        for stale in _abandoned(folder):
            _put_back(stale)


def unfinished_folder(path: Path) -> Path:
    """Where the finished chunks of an interrupted write to `path` are kept."""
    return Path(os.path.realpath(path) + UNFINISHED)


def discard_unfinished(path: Path) -> None:
    """Remove those chunks, once something else has been written to `path`."""
    if os.path.lexists((home := unfinished_folder(path)) / LOCK) and not is_link(home):
        with locked(home, unless_unsure=True) as free:
            if free:
                empty_locked(home)


def empty_locked(folder: Path, but: str | None = None) -> None:
    """Empty a folder that is `locked`. If something is in use, the mark stays by which a later run clears it up."""
    with suppress(OSError):
        gone = [remove(path) for path in list(folder.iterdir()) if path.name not in (but, LOCK, OWNED)]
        if all(gone):
            remove(folder / OWNED)


@contextmanager
def reporting_full_disk(path: object) -> Iterator[None]:
    """Turn a full disk into an `InputError`."""
    try:
        yield
    except OSError as error:
        if (getattr(error, "winerror", None) or errno.errorcode.get(error.errno or 0)) not in DISK_FULL:
            raise
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Free some disk space and run it again, or "
            "choose another folder. Whatever was there before is unchanged."
        ) from None


def _abandoned(folder: Path) -> Iterator[Path]:
    """Each draft folder whose run has died, locked until the next is asked for."""
    for work in list(folder.glob(f"{PREFIX}*")):
        if os.access(work / OWNED, os.W_OK) and not is_link(work) and is_allowed(work, contents=True):
            # On Windows, os.access knows nothing of a folder's permissions.
            with suppress(PermissionError), locked(work, unless_unsure=True) as free:
                if free:
                    yield work


def _put_back(work: Path) -> None:
    for old in list((work / ASIDE).glob("*")):
        if not os.path.lexists(work.parent / old.name):
            move(old, work.parent / old.name)
