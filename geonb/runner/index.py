"""``OUT/index.html``: every stage in a folder of results, on one page."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from markupsafe import Markup

from geonb._core.files.locks import claiming
from geonb._core.files.publish import publishing
from geonb._core.files.stamps import Hasher
from geonb._core.wording import size_in_words
from geonb.runner.events import Failed
from geonb.runner.pages import render_page
from geonb.runner.record import REPORT, RESULT, Input, Record, read_record
from geonb.stages import registered

INDEX = "index.html"

# In s: how long another run may keep the folder while it writes its own index, and hashes inputs for that.
LONGEST_WAIT = 600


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


def write_index(out: Path, statuses: Statuses, hasher: Hasher) -> Path | None:
    """Write the page if `out` holds any results, of this run or another, and return its path."""
    folder = out.expanduser()
    # Held while the records are read, so that the later of two runs' pages has the results of both.
    with claiming(out, wait=LONGEST_WAIT):
        names, results = [stage.name for stage in registered()], {}
        for name in names:
            with suppress(FileNotFoundError):  # Another run is replacing them, and will write the page again.
                if record := read_record(folder / name, hasher):
                    results[name] = _shown(name, record, folder, hasher)
        if not results:
            return None
        page = render_page(
            "index.html.j2",
            figures=any(shown["picture"] for shown in results.values()),
            title=f"Results in {Path(*folder.resolve().parts[-2:])}",
            stages=[
                {"name": name} | statuses.shown(name, has_results=name in results) | results.get(name, {})
                for name in names
                if name in {*results, *statuses.failed, *statuses.blocked, *statuses.skipped}
            ],
        )
        with publishing(out) as draft:
            (draft / INDEX).write_text(page, encoding="utf-8")
    return out / INDEX


def _shown(name: str, record: Record, out: Path, hasher: Hasher) -> dict[str, Any]:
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
