"""Put a set of files into a folder, all or none, without harming what the user keeps there."""

import itertools
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from geonb._core.errors import InputError, warn
from geonb._core.files.confinement import require_allowed
from geonb._core.files.drafts import ASIDE, drafting, reporting_full_disk
from geonb._core.files.locks import CLAIM, cannot_hold, claiming
from geonb._core.files.moving import move
from geonb._core.files.stamps import content_hash, file_version

# The hash of each file that geonb wrote in a folder: how it tells its own from the user's.
LEDGER = ".geonb-files.json"
# Beside the results: the chunks computed so far, which outlast a run that fails or is killed.
WORK = ".geonb-work"

# A file of more bytes is known by its size, its time of writing and this many of its bytes.
HASHED = 2**26


@contextmanager
def publishing(folder: str | Path, *, prune: bool = False) -> Iterator[Path]:
    """Yield an empty folder whose files move to `folder` if the block ends well. The block has the claim on `folder`.

    Files of an earlier call are replaced, and with `prune` removed if not written again. A file that the
    user added or changed is never lost: if it is in the way it is renamed, with a warning.
    """
    folder = Path(folder).expanduser().absolute()
    require_allowed(folder, contents=True)
    with claiming(folder), reporting_full_disk(folder), ExitStack() as stack:
        try:
            work = stack.enter_context(drafting(folder))
            (work / "new").mkdir()
        except OSError as error:
            raise cannot_hold(folder, error) from None
        yield work / "new"
        _swap(work, folder, prune)


def _swap(work: Path, folder: Path, prune: bool) -> None:
    draft = work / "new"
    written = {
        path.name: _digest(path) for path in sorted(draft.iterdir()) if path.name not in (LEDGER, CLAIM)
    }
    earlier = _read_ledger(folder)
    (draft / LEDGER).write_text(json.dumps(written if prune else earlier | written, indent=1))

    moves, kept = [], {}
    for path in sorted(folder.iterdir()):
        # On Windows and macOS, Result.nc is in the way of result.nc.
        twins = (name for name in written if name.casefold() == path.name.casefold())
        is_in_the_way = path.name in written or any(_is_same(path, folder / name) for name in twins)
        if not (is_in_the_way or path.name == LEDGER or (prune and path.name in earlier)):
            continue
        if path.name == LEDGER or (path.is_file() and _matches(path, earlier.get(path.name))):
            moves.append((path, work / ASIDE / path.name))
        elif is_in_the_way:
            kept[path] = _free_name(path)
    _move_all([*moves, *kept.items(), *((draft / name, folder / name) for name in (*written, LEDGER))])
    for path, aside in kept.items():
        warn(f"{path} was not as geonb left it, so your version is kept as {aside.name}.")


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            move(source, target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            move(target, source)
        if isinstance(error, OSError):
            raise InputError(
                f"{error.filename} cannot be replaced: {error.strerror}. Close any program that has it open."
            ) from None
        raise


def _read_ledger(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _is_same(path: Path, other: Path) -> bool:
    return other.exists() and path.exists() and path.samefile(other)


def _matches(path: Path, digest: object) -> bool:
    return isinstance(digest, str) and digest == _digest(path, whole=":" not in digest)


def _digest(path: Path, *, whole: bool = False) -> str:
    size, written, _ = file_version(path)
    return (
        content_hash(path)
        if whole or size <= HASHED
        else f"{size}:{written}:{content_hash(path, sample=HASHED)}"
    )


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
