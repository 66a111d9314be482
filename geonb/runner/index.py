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
from geonb.runner.pages import render_page
from geonb.runner.record import RESULT, Input, Record, read_record

INDEX = "index.html"


@dataclass
class Outcomes:
    """What became of each chapter in this run. Those `blocked` by another's failure are among the `failed`."""

    done: set[str] = field(default_factory=set)
    failed: dict[str, str] = field(default_factory=dict)
    blocked: set[str] = field(default_factory=set)
    skipped: dict[str, str] = field(default_factory=dict)

    def state(self, name: str, record: Record | None) -> str:
        if name in self.failed:
            return "not run" if name in self.blocked else "failed"
        return "done" if name in self.done else "earlier run" if record else "not run"


def write_index(out: Path, chapters: dict[str, Chapter], outcomes: Outcomes, hasher: Hasher) -> Path | None:
    """Write the page if `out` holds any results, of this run or an earlier one, and return its path."""
    folder = out.expanduser()
    records = {name: record for name in chapters if (record := read_record(folder / name, hasher))}
    if not records:
        return None
    stages = [
        {
            "name": name,
            "state": outcomes.state(name, records.get(name)),
            "error": outcomes.failed.get(name),
            "reason": outcomes.skipped.get(name),
        }
        | (_shown(name, records, folder, hasher) if name in records else {})
        for name in chapters
        if name in {*records, *outcomes.failed, *outcomes.skipped}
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
            "file": Path(one.file).name if record.demo and one.parameter not in record.handed else one.file,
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
        "has_report": (out / name / "report.html").is_file(),
        "files": sorted(path.name for path in (out / name).iterdir() if not path.name.startswith(".")),
    }


def _since(one: Input, record: Record, out: Path, hasher: Hasher) -> str:
    """What has become of an input. A folder of results may have moved, with those that were handed on."""
    source = record.handed.get(one.parameter)
    path = Path(one.path) if source is None else out / source / RESULT
    if hasher.unchanged(path, one):
        return ""
    return "changed since" if path.exists() else "no longer there"
