"""What every reader starts with: a path that exists, its text, and a record of what was chosen."""

import codecs
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from geonb.model.errors import InputError, warn

PathLike = str | os.PathLike[str]

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@dataclass
class Reading:
    """One file being read, and each choice made on the way, with its reason."""

    path: Path
    choices: list[str] = field(default_factory=list)

    def note(self, topic: str, choice: str) -> None:
        self.choices.append(f"{topic}: {choice}")

    def doubt(self, topic: str, message: str) -> None:
        """Note a choice that could be wrong, and warn of it."""
        self.note(topic, message)
        warn(f"{self.path.name}: {message}")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path.name}: {message}")

    def attrs(self) -> dict[str, str]:
        return {"source": self.path.name, "how_read": "\n".join(self.choices)}


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"A file's path is needed, but {type(path).__name__} {path!r:.60} was given.")
    return Path(path).expanduser()


def existing(path: PathLike) -> Path:
    """The path of a file or folder that is there."""
    found = as_path(path)
    if not os.path.exists(found):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(f"{path} does not exist. Check the name; a relative path starts from {Path.cwd()}.")
    return found


def start_reading(path: PathLike) -> Reading:
    """Begin on a file that is there, can be opened and is not empty."""
    found = existing(path)
    if not found.is_file():
        raise InputError(f"{path} is {'a folder' if found.is_dir() else 'not a file'}. Name a file.")
    if not os.access(found, os.R_OK):
        raise InputError(f"{path} cannot be opened. Check its permissions.")
    if found.stat().st_size == 0:
        raise InputError(f"{path} is empty. Copy or export it again.")
    return Reading(found)


def first_bytes(path: Path, count: int, start: int = 0) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(count)


def unicode_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark states, or UTF-16 if every other byte is zero."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:400:2], raw[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 50:
            return encoding
    return None


def read_lines(reading: Reading, encoding: str | None = None) -> list[str]:
    """The lines of a text file, whatever its encoding and line ends."""
    raw = reading.path.read_bytes()
    encoding = encoding or unicode_encoding(raw)
    try:
        text = raw.decode(encoding) if encoding else _decode_unmarked(raw, reading)
    except (UnicodeError, LookupError) as error:
        raise reading.error(f"it cannot be read as {encoding} ({error}). Pass the right encoding=.") from None
    if encoding:
        reading.note("encoding", encoding)
    # Old programs end a file with Ctrl-Z, or pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\0\r\n")
    if "\0" in text:
        raise reading.error("it is a binary file, not text. `geonb info` tells what a file holds.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _decode_unmarked(raw: bytes, reading: Reading) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in raw.rstrip(b"\0"):
            return raw.decode("latin-1")
    text = raw.decode("utf-8", errors="replace")
    strays = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * strays:
        reading.doubt(
            "encoding", f"it is UTF-8 but for {strays} bytes, read as \ufffd. If not, pass encoding=."
        )
        return text
    # Accents stand alone among plain letters, whereas Cyrillic words are high bytes throughout.
    runs = re.findall(rb"[\x80-\xff]+", raw)
    cyrillic = sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2
    encoding = "cp1251" if cyrillic else "cp1252"
    text = raw.decode(encoding, errors="replace")
    word = re.search(r"\w{0,20}[^\W\x00-\x7fµ²³º¼½¾]\w{0,20}", text)
    if word:
        reading.doubt(
            "encoding",
            f"the text is not UTF-8 and was read as {encoding}. If {word[0]!r} is misspelt, pass encoding=.",
        )
    else:
        reading.note("encoding", f"{encoding}, as the text is not UTF-8")
    return text
