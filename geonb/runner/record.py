"""``run.json``, beside a chapter's results: what they were made from, and what the index shows of them."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from geonb._core.files.stamps import Hasher, Stamp
from geonb._core.plain_yaml import dump
from geonb.runner import outputs
from geonb.stages.framework.declaration import OUTPUT

RECORD, PICTURE, REPORT, RESULT = "run.json", ".geonb-picture.html", "report.html", "result.nc"

# The key under which a record's `sources` are stored.
SOURCES = "handed"

# What a file that was damaged, edited or written by another version raises when it is read.
UNREADABLE = (OSError, ValueError, KeyError, TypeError, AttributeError, StopIteration)


@dataclass(frozen=True)
class Input(Stamp):
    """A file as the `parameter` named it, and its absolute `path`."""

    parameter: str
    file: str
    path: str


@dataclass(frozen=True)
class Record:
    """`parameters` are YAML. `sources` has, by parameter, the chapter whose result was passed on to it.

    `result` is None where the files come with no record of their own, so that their inputs are unknown.
    """

    title: str = ""
    version: str = ""
    finished: str = ""
    seconds: float | None = None
    demo: bool = False
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    parameters: str = ""
    sources: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    result: Stamp | None = None
    picture: str = ""

    @classmethod
    def of(cls, cells: list[Any], parameters: dict[str, Any], **known: Any) -> "Record":
        """Of an executed chapter."""
        return cls(
            title=outputs.title(cells),
            summary=outputs.summary(cells),
            warnings=outputs.data_warnings(cells),
            picture=outputs.picture(cells),
            parameters=dump(parameters),
            **known,
        )

    def write(self, folder: Path) -> None:
        content = asdict(self)
        content[SOURCES] = content.pop("sources")
        (folder / PICTURE).write_text(content.pop("picture"), encoding="utf-8")
        (folder / RECORD).write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def read_record(folder: Path, hasher: Hasher) -> Record | None:
    """What is known of the results in a chapter's `folder`; None if it has none."""
    if not (folder / RESULT).is_file() and not (folder / REPORT).is_file():
        return None
    try:
        record = _stored(folder)
    except UNREADABLE:
        return _from_notebook(folder)
    if record.result and (folder / RESULT).exists() and not hasher.unchanged(folder / RESULT, record.result):
        note = "result.nc was replaced after the last run, as by a dashboard. The report is of that run, not of it."
        return Record(record.title, finished=_time_of(folder / RESULT), notes=[note])
    return record


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _stored(folder: Path) -> Record:
    content = json.loads((folder / RECORD).read_bytes())
    content["sources"] = content.get(SOURCES, {})
    content = {one.name: content[one.name] for one in fields(Record) if one.name in content}
    content["inputs"] = [Input(**one) for one in content["inputs"]]
    content["result"] = content["result"] and Stamp(**content["result"])
    with suppress(OSError, ValueError):
        content["picture"] = (folder / PICTURE).read_text(encoding="utf-8")
    datetime.fromisoformat(content["finished"])
    return Record(**content)


def _from_notebook(folder: Path) -> Record:
    newest = folder / (REPORT if (folder / REPORT).is_file() else RESULT)
    known: dict[str, Any] = {
        "finished": _time_of(newest),
        "notes": ["These files have no record of their inputs. Run the chapter again for the hashes."],
    }
    try:
        notebook = json.loads((folder / f"{folder.name}.ipynb").read_bytes())
        given = notebook["metadata"]["papermill"]["parameters"]
        return Record.of(notebook["cells"], {key: given[key] for key in given if key != OUTPUT}, **known)
    except UNREADABLE:
        return Record(**known)


def _time_of(path: Path) -> str:
    return datetime.fromtimestamp(path.stat().st_mtime).astimezone().isoformat(timespec="seconds")
