"""Find the chapters. Each is ``notebooks/NAME.ipynb`` and a `Dashboard` in ``widgets/NAME.py``."""

import json
from dataclasses import dataclass
from importlib import import_module, resources
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError
from geonb._core.spelling import suggest


@dataclass(frozen=True)
class Chapter:
    name: str
    notebook: Path

    def dashboard(self, **parameters: Any) -> Any:
        """A new dashboard, sharing nothing with any other."""
        return import_module(f"geonb.widgets.{self.name.replace('-', '_')}").Dashboard(**parameters)


def find_chapters(names: list[str] | None = None) -> list[Chapter]:
    """The chapters with these names, or all of them, in the order that they run."""
    shipped = Path(str(resources.files("geonb.notebooks"))).glob("*.ipynb")
    numbered = sorted((number, path) for path in shipped if (number := _number(path)))
    chapters = {path.stem: Chapter(path.stem, path) for _, path in numbered}
    for name in names or []:
        if name not in chapters:
            raise InputError(f"There is no chapter {name!r}. {suggest(name, chapters)}")
    return [chapter for name, chapter in chapters.items() if not names or name in names]


def _number(notebook: Path) -> int | None:
    """A notebook is a chapter if its metadata hold ``"geonb": {"chapter": NUMBER}``."""
    return json.loads(notebook.read_bytes())["metadata"].get("geonb", {}).get("chapter")
