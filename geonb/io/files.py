"""What every reader starts with: a path that exists, and a record of what was chosen."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from geonb._core.errors import InputError, warn
from geonb._core.files.confinement import require_allowed
from geonb._core.files.drafts import UNFINISHED, recover
from geonb._core.files.locks import LOCK
from geonb._core.files.paths import PathLike, as_path


@dataclass
class Reading:
    """One file being read, and each choice made on the way, with its reason."""

    path: Path
    choices: list[str] = field(default_factory=list)

    def note(self, topic: str, choice: str) -> None:
        self.choices.append(f"{topic}: {choice}")

    def warn(self, topic: str, message: str) -> None:
        """Note a choice that could be wrong, and warn of it."""
        self.note(topic, message)
        warn(f"{self.path.name}: {message}")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path.name}: {message}")

    def attrs(self) -> dict[str, str]:
        return {"source": self.path.name, "how_read": "\n".join(self.choices)}


def existing(path: PathLike) -> Path:
    """The path of a file or folder that is there and can be opened."""
    found = as_path(path)
    # Path.exists raises on a name that is too long.
    there, target = os.path.exists, os.path.realpath(found)
    if not there(found):
        recover(Path(target).parent)
    home = target if there(found) else target + UNFINISHED
    if home.endswith(UNFINISHED) and there(f"{home}/{LOCK}"):
        raise InputError(
            f"{path} is unfinished: its run is still going, or was interrupted. Run the same save or command "
            f"again to compute the missing chunks, or delete {home} to give up the finished ones."
        )
    if not there(found):
        raise InputError(f"{path} does not exist. Check the name; a relative path starts from {Path.cwd()}.")
    require_allowed(found, contents=True)
    try:
        if found.is_file():
            found.open("rb").close()
    except (
        PermissionError
    ):  # On Windows, os.access knows neither of permissions nor of other programs' locks.
        raise InputError(
            f"{path} cannot be opened. Check its permissions, and close it in other programs."
        ) from None
    return found


def start_reading(path: PathLike) -> Reading:
    """Begin on a file that is there, can be opened and is not empty."""
    found = existing(path)
    if not found.is_file():
        raise InputError(f"{path} is {'a folder' if found.is_dir() else 'not a file'}. Name a file.")
    if found.stat().st_size == 0:
        raise InputError(f"{path} is empty. Copy or export it again.")
    return Reading(found)


def first_bytes(path: Path, count: int, start: int = 0) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(count)
