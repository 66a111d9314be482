"""Put a set of files into a folder, all or none, without harming what the user keeps there."""

import hashlib
import itertools
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geonb.model.errors import InputError, warn

# The hash of each file that geonb wrote in a folder: how it tells its own from the user's.
LEDGER = ".geonb-files.json"


@contextmanager
def publishing(folder: str | Path, *, prune: bool = False) -> Iterator[Path]:
    """Yield an empty folder whose files move to `folder` if the block ends well.

    Files of an earlier call are replaced, and with `prune` removed if not written again. A file that the
    user added or changed is never lost: if it is in the way it is renamed, with a warning.
    """
    folder = Path(folder).expanduser().absolute()
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".geonb-draft-", dir=folder))
    except OSError as error:
        raise InputError(
            f"{folder} cannot hold the results: {error.strerror}. Choose another folder."
        ) from None
    try:
        (work / "new").mkdir()
        yield work / "new"
        _swap(work, folder, prune)
    finally:
        shutil.rmtree(work, ignore_errors=True)
        for path in created:
            with suppress(OSError):  # Only a folder that stayed empty goes.
                path.rmdir()


def _swap(work: Path, folder: Path, prune: bool) -> None:
    draft = work / "new"
    written = {path.name: _digest(path) for path in sorted(draft.iterdir()) if path.name != LEDGER}
    earlier = _read_ledger(folder)
    (draft / LEDGER).write_text(json.dumps(written if prune else earlier | written, indent=1))

    moves, kept = [], {}
    for path in sorted(folder.iterdir()):
        if path.name not in {LEDGER, *written, *(earlier if prune else ())}:
            continue
        if path.name == LEDGER or (path.is_file() and earlier.get(path.name) == _digest(path)):
            moves.append((path, work / f"old-{path.name}"))
        elif path.name in written:
            kept[path] = _free_name(path)
    _move_all([*moves, *kept.items(), *((draft / name, folder / name) for name in (*written, LEDGER))])
    for path, aside in kept.items():
        warn(f"{path} was not as geonb left it, so your version is kept as {aside.name}.")


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            target.rename(source)
        if isinstance(error, OSError):
            raise InputError(
                f"{error.filename} cannot be replaced: {error.strerror}. Close any program that has it open."
            ) from None
        raise


def _read_ledger(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / LEDGER).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
