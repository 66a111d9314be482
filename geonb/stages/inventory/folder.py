"""List a folder, examine each file, and plan each stage."""

import os
import threading
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.files.confinement import require_within
from geonb._core.files.drafts import UNFINISHED
from geonb._core.files.paths import PathLike, as_path
from geonb._core.files.publish import LEDGER
from geonb._core.files.stamps import file_version
from geonb._core.progress import progress
from geonb.io.results.store import is_stored
from geonb.stages.framework.registry import registered
from geonb.stages.inventory.choices import Asking, Choice
from geonb.stages.inventory.examining import examine
from geonb.stages.inventory.holding import KINDS, Holding
from geonb.stages.inventory.one_map import OneMap, one_map
from geonb.stages.inventory.pairing import TABLES, PairedWell, ask_for_places, pair_wells
from geonb.stages.inventory.proposal import Data, Proposal

# How many levels of subfolders are looked in, how many files are listed, and how many names are looked at.
DEEPEST, MOST_FILES, MOST_NAMES = 4, 1000, 20_000
# Where results go. Of what geonb wrote, only a result is listed: an exported volume is not a new survey.
OUT, RESULT = "out", "result.nc"
LEFT_OUT = "out"

# Two visitors who arrive together read a file once between them.
_turns = threading.Lock()


@dataclass(frozen=True)
class File:
    """A file's `name` from the folder, its `size` in bytes, what it holds, and the menu of its `role`."""

    name: str
    size: int | None
    holding: Holding
    role: Choice | None = None

    @property
    def left_out(self) -> bool:
        return self.role is not None and self.role.value == LEFT_OUT


@dataclass
class Inventory:
    """A folder's files, wells, stages and map. `notes` say what was not looked at."""

    files: list[File]
    wells: list[PairedWell]
    stages: dict[str, Proposal]
    map: OneMap
    notes: list[str] = field(default_factory=list)

    @property
    def unpaired(self) -> list[str]:
        """The wells' tables that went to no well."""
        paired = {name for well in self.wells for name in well.tables.values()}
        tables = (file for file in self.files if file.holding.kind in TABLES and not file.left_out)
        return [file.name for file in tables if file.name not in paired]


def inventory(
    folder: PathLike, answers: Mapping[str, str] | None = None, *, only: list[Path] | None = None
) -> Inventory:
    """Examine the files in `folder`, or `only` these, which may lie anywhere.

    `answers` correct what was found, by the keys of the `Choice` objects that the result carries. A file is
    read again only if it has changed.
    """
    root, asking = as_path(folder).resolve(), Asking(answers or {})
    paths, notes = list_files(root) if only is None else (only, [])
    files = [
        _file(path, root, asking, confined=only is None) for path in progress(paths, "Reading the files")
    ]
    kept = {file.name: file.holding for file in files if not file.left_out}
    wells = pair_wells(kept, asking)
    data, stages = Data(kept, [well for well in wells if well.use != "out"]), {}
    if surveys := [kept[name] for name in data.of("stack", "angle stack", "angle gathers")]:
        for well in data.wells:
            ask_for_places(well, surveys, asking)
    for stage in registered():
        own = asking.anew()
        stages[stage.name] = proposal = Proposal(choices=own.asked)
        stage.propose(proposal, data, own)
        proposal.lacks += [f"{choice.label}: {choice.problem}" for choice in own.asked if choice.problem]
    for well in data.wells:
        if place := next(filter(None, (well.place_on(survey, kept) for survey in surveys)), None):
            kept[well.logs] = replace(well.holding, footprint=place)
    crs = asking.answers.get("crs", "").strip() or None
    return Inventory(files, wells, stages, one_map(kept, crs), notes)


def list_files(folder: Path) -> tuple[list[Path], list[str]]:
    """The files and Zarr stores in `folder`, the shallowest first, and notes on what was passed over."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the one that holds your files.")
    found, notes = list[Path](), list[str]()
    for count, path in enumerate(_walk(folder, notes)):
        if len(found) == MOST_FILES or count == MOST_NAMES:
            notes.append(f"Only the first {len(found):,} files are listed. Serve a folder with fewer.")
            break
        if path is not None:
            found.append(path)
    return found, list(dict.fromkeys(notes))


def _walk(root: Path, notes: list[str]) -> Iterator[Path | None]:
    """Each file to list, and None for each other name. A link to a folder is listed but not followed."""
    waiting = [root]
    for folder in waiting:
        try:
            paths = sorted(folder.iterdir(), key=lambda path: path.name.casefold())
        except OSError as error:
            notes.append(f"{_name(folder, root)} cannot be listed: {error.strerror}.")
            continue
        parts, names = folder.relative_to(root).parts, {path.name for path in paths}
        is_ours = parts[:1] == (OUT,) or (bool(parts) and LEDGER in names)
        for path in [] if parts and names & {"pyvenv.cfg", "conda-meta"} else paths:
            is_folder = not path.is_symlink() and path.is_dir()
            if path.name.startswith((".", "__", "~$")) or path.name.endswith(UNFINISHED):
                yield None
            elif not is_folder or (os.access(path, os.X_OK) and is_stored(path)):
                yield path if not is_ours or path.name == RESULT else None
            elif len(parts) < DEEPEST:
                waiting.append(path)
                yield None
            else:
                notes.append(f"Folders more than {DEEPEST} levels down are not looked in.")


def _name(path: Path, root: Path) -> str:
    name = path.relative_to(root).as_posix() if path.is_relative_to(root) else str(path)
    return os.fsencode(name).decode(errors="replace")


def _file(path: Path, root: Path, asking: Asking, *, confined: bool) -> File:
    name = _name(path, root)
    try:
        if root / name != path:
            raise InputError("Its name is not valid text. Rename it.")
        if confined:
            require_within(path, [root])
        if path.is_dir() and not is_stored(path):
            return File(name, None, Holding("other", "A link to a folder, which is not followed."))
        if confined:
            require_within(path, [root], contents=True)
        version = file_version(path, contents=False)
    except (InputError, OSError) as error:
        reason = f"It cannot be opened: {error.strerror}." if isinstance(error, OSError) else str(error)
        return File(name, None, Holding("unreadable", reason.replace(str(path), "It")))
    size = None if path.is_dir() else version.size
    with _turns:
        found = _examined(path, version, None)
    if not found.roles:
        return File(name, size, found)
    own = asking.anew()
    roles = {role: KINDS[role] for role in (found.kind, *found.roles)} | {LEFT_OUT: "leave out"}
    role = own.pick(f"role:{name}", f"Role of {name}", roles, found.kind)
    if role not in (found.kind, LEFT_OUT):
        with _turns:
            found = replace(_examined(path, version, role), roles=found.roles)
    return File(name, size, found, own.asked[0])


@lru_cache(maxsize=2 * MOST_FILES)
def _examined(path: Path, version: Hashable, role: str | None) -> Holding:
    return examine(path, role)
