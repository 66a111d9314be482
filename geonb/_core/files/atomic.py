"""Writing that either finishes or leaves what was there before."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.files import moving
from geonb._core.files.drafts import ASIDE, discard_unfinished, drafting, reporting_full_disk
from geonb._core.files.paths import PathLike, as_path, is_reserved


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Write a file or folder under a temporary name, which takes the place of `path` if the block succeeds.

    A file never replaces a folder, nor a folder a file.

    Parameters
    ----------
    path
        What to write. Its parent folders are made if need be.

    Yields
    ------
    A temporary path of the same name. Nothing is there yet: make a file or a folder of it.
    """
    if moving.WINDOWS and is_reserved(as_path(path).name):
        raise InputError(f"{path} cannot be written: Windows allows no file of that name. Use another.")
    target = Path(os.path.realpath(as_path(path)))
    with reporting_full_disk(path), ExitStack() as stack:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            # Beside the target, because a rename is atomic only within one file system.
            work = stack.enter_context(drafting(target.parent))
            (work / "new").mkdir()
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from None
        draft = work / "new" / target.name
        yield draft
        try:
            _swap(draft, target, work / ASIDE / target.name)
        except PermissionError:  # as on Windows while a spreadsheet has it open
            raise InputError(
                f"{target} cannot be replaced. Close it in other programs, or use another name."
            ) from None
    discard_unfinished(target)


def require_kind(target: Path, *, folder: bool) -> None:
    """Refuse to put a folder in the place of a file, or the reverse.

    Parameters
    ----------
    target
        What is about to be written.
    folder
        Whether that is a folder.
    """
    if target.is_file() if folder else target.is_dir():
        raise InputError(f"{target} is already a {'file' if folder else 'folder'}. Use another name.")


def _swap(draft: Path, target: Path, aside: Path) -> None:
    if draft.exists():
        require_kind(target, folder=draft.is_dir())
    if not draft.is_dir():
        moving.retrying(draft.replace, target)
        return
    # No system renames one folder over another in a single step, and another writer may come between the two.
    for attempt in count():
        with suppress(FileNotFoundError):
            moving.move(target, aside)
        try:
            moving.move(draft, target)
        except OSError as error:
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
                raise
            with suppress(FileNotFoundError):
                moving.move(aside, draft.with_name(f"{attempt}-{draft.name}"))
        else:
            return
