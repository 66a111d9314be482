"""Locks on folders, between threads and between processes. The system frees those of a process that dies."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from geonb._core.errors import InputError
from geonb._core.files import moving
from geonb._core.files.paths import PathLike, as_path

# The lock file in a folder of geonb's own, and in a folder of results.
LOCK, CLAIM = "lock", ".geonb-lock"

# In s: how long a claim waits, which is enough for another run to write an index page, and between its attempts.
PATIENCE, PAUSE = 2.0, 0.05

# Each claimed folder, with the thread that has it, or None for all.
_claims: set[tuple[str, int | None]] = set()


@contextmanager
def claiming(folder: PathLike, *, all_threads: bool = False, wait: float | None = None) -> Iterator[None]:
    """Have a folder of results to this thread alone, or raise an `InputError` if another run keeps it.

    The thread may claim it again, and the folders in it have claims of their own. It is made if need be, and
    removed again if it stays empty. With `all_threads` this process has it. `wait` is how long to try, in s.
    """
    path = as_path(folder).absolute()
    claim = os.path.realpath(path), None if all_threads else threading.get_ident()
    if claim in _claims or (claim[0], None) in _claims:
        yield
        return
    with ExitStack() as stack:
        for made in reversed([one for one in (path, *path.parents) if not os.path.lexists(one)]):
            stack.callback(_remove_if_empty, made)
        stack.enter_context(_await_claim(path, PATIENCE if wait is None else wait))
        _claims.add(claim)
        stack.callback(_claims.discard, claim)
        yield


def clear_claim(folder: Path) -> None:
    """Remove the lock file that a killed run left in a folder of results."""
    if (folder / CLAIM).is_file():
        with suppress(OSError), _holding(folder / CLAIM, unless_unsure=True):
            pass


@contextmanager
def locked(folder: Path, *, unless_unsure: bool = False) -> Iterator[bool]:
    """Whether this block has a folder of geonb's own to itself. If it leaves the folder empty, that is removed."""

    def is_empty() -> bool:
        return all(path.name == LOCK for path in folder.iterdir())

    free = False
    try:
        with _holding(folder / LOCK, is_empty, unless_unsure=unless_unsure) as free:
            yield free
    finally:
        if free:
            _remove_if_empty(folder)


def cannot_hold(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder} cannot hold the results: {error.strerror}. Choose another folder.")


def _await_claim(folder: Path, wait: float) -> ExitStack:
    deadline = time.monotonic() + wait
    while True:
        with ExitStack() as attempt:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                if attempt.enter_context(_holding(folder / CLAIM)):
                    return attempt.pop_all()
            except OSError as error:
                raise cannot_hold(folder, error) from None
        if time.monotonic() > deadline:
            raise InputError(
                f"{folder} is in use by another run. Wait until that has ended, or choose another folder."
            )
        time.sleep(PAUSE)


@contextmanager
def _holding(
    file: Path, is_done: Callable[[], bool] = lambda: True, *, unless_unsure: bool = False
) -> Iterator[bool]:
    """Whether this block holds the lock on `file`, which it then deletes if `is_done`."""
    with ExitStack() as after, ExitStack() as stack:
        held = _acquire(file, stack, unless_unsure)
        try:
            yield held
        finally:
            with suppress(OSError):
                try:
                    if held and is_done():
                        file.unlink()
                except PermissionError:
                    # Windows deletes no open file. So ours goes once it is closed, unless another run has opened it.
                    after.callback(moving.remove, file)


def _acquire(file: Path, stack: ExitStack, unless_unsure: bool) -> bool:
    try:
        if file.is_symlink():  # Locking would empty the file that it leads to.
            file.unlink()
        with file.open("ab") as opened:
            stack.enter_context(locket.lock_file(os.path.realpath(file), timeout=0))
            # A lock on a file that its last holder has deleted meanwhile keeps nobody out. Windows deletes none.
            return moving.WINDOWS or os.fstat(opened.fileno()).st_ino == file.stat().st_ino
    except (locket.LockError, FileNotFoundError):
        return False
    except PermissionError:
        if not os.path.lexists(file):
            raise
        return False  # another user's, or one that Windows is deleting
    except OSError:  # Some network file systems have no locks.
        return not unless_unsure


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
