"""``OUT/index.html``: every stage in a folder of results, on one page."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from markupsafe import Markup

import geonb
from geonb._core.files.publish import publishing
from geonb._core.files.stamps import Hasher
from geonb._core.wording import size_in_words
from geonb.runner.chapters import Chapter
from geonb.runner.events import Failed
from geonb.runner.pages import render_page
from geonb.runner.record import REPORT, RESULT, Input, Record, read_record

INDEX = "index.html"


@dataclass
class Statuses:
    """What became of each chapter in this run, and why. One is `blocked` by another's failure."""

    done: set[str] = field(default_factory=set)
    failed: dict[str, Failed] = field(default_factory=dict)
    blocked: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def shown(self, name: str, *, has_results: bool) -> dict[str, str | None]:
        if failure := self.failed.get(name):
            return {"state": "failed", "error": f"{failure.traceback}\n\n{failure.message}".strip()}
        if name in self.blocked:
            return {"state": "not run", "error": self.blocked[name]}
        state = "done" if name in self.done else "earlier run" if has_results else "not run"
        return {"state": state, "reason": self.skipped.get(name)}


def write_index(out: Path, chapters: dict[str, Chapter], statuses: Statuses, hasher: Hasher) -> Path | None:
    """Write the page if `out` holds any results, of this run or an earlier one, and return its path."""
    folder = out.expanduser()
    records = {name: record for name in chapters if (record := read_record(folder / name, hasher))}
    if not records:
        return None
    stages = [
        {"name": name}
        | statuses.shown(name, has_results=name in records)
        | (_shown(name, records, folder, hasher) if name in records else {})
        for name in chapters
        if name in {*records, *statuses.failed, *statuses.blocked, *statuses.skipped}
    ]
    page = render_page(
        "index.html.j2",
        figures=any(record.picture for record in records.values()),
        title=f"Results in {Path(*folder.resolve().parts[-2:])}",
        stages=stages,
        version=geonb.__version__,
        date=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
    )
    with publishing(out) as draft:
        (draft / INDEX).write_text(page, encoding="utf-8")
    return out / INDEX


def _shown(name: str, records: dict[str, Record], out: Path, hasher: Hasher) -> dict[str, Any]:
    record = records[name]
    inputs = [
        {
            "parameter": one.parameter,
            "file": Path(one.file).name if record.demo and one.parameter not in record.sources else one.file,
            "size": size_in_words(one.size),
            "sha256": one.sha256,
            "since": _since(one, record, out, hasher),
        }
        for one in record.inputs
    ]
    return {
        "record": record,
        "finished": f"{datetime.fromisoformat(record.finished).astimezone():%Y-%m-%d %H:%M}",
        "picture": Markup(record.picture),
        "inputs": inputs,
        "changed": [one["file"] for one in inputs if one["since"] == "changed since"],
        "has_report": (out / name / REPORT).is_file(),
        "files": sorted(path.name for path in (out / name).iterdir() if not path.name.startswith(".")),
    }


def _since(one: Input, record: Record, out: Path, hasher: Hasher) -> str:
    """What has become of an input. A folder of results may have moved, with those that were passed on."""
    source = record.sources.get(one.parameter)
    path = Path(one.path) if source is None else out / source / RESULT
    if hasher.unchanged(path, one):
        return ""
    return "changed since" if path.exists() else "no longer there"
