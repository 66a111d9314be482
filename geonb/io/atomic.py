"""Writing that either finishes or leaves what was there before."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geonb.io.files import PathLike, as_path
from geonb.model.errors import InputError


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path of the same name, which takes the place of `path` if the block succeeds.

    Nothing is there yet: make a file or a folder of it. A file never replaces a folder, nor a folder a file.
    """
    target = Path(os.path.realpath(as_path(path)))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # Beside the target, because a rename is atomic only within one file system.
        scratch = Path(tempfile.mkdtemp(prefix=".geonb-", dir=target.parent))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from None
    try:
        draft = scratch / target.name
        yield draft
        _swap(draft, target, scratch / f"{target.name}.old")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _swap(draft: Path, target: Path, aside: Path) -> None:
    if target.exists() and draft.exists() and target.is_dir() != draft.is_dir():
        raise InputError(
            f"{target} is already a {'folder' if target.is_dir() else 'file'}. Use another name."
        )
    if not target.is_dir():
        try:
            draft.replace(target)
        except PermissionError:  # as on Windows while a spreadsheet has it open
            raise InputError(
                f"{target} cannot be replaced. Close it in other programs, or use another name."
            ) from None
        return
    # No system renames one folder over another in a single step.
    try:
        target.rename(aside)
        draft.rename(target)
    except BaseException:
        if aside.exists() and not target.exists():
            aside.rename(target)
        raise
