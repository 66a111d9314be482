"""Run one chapter and publish what it wrote."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from papermill.translators import PythonTranslator

from geonb._core.files.publish import WORK, publishing
from geonb.runner.chapters import Chapter
from geonb.runner.declared import OUTPUT
from geonb.runner.kernel import Watch, execute
from geonb.runner.report import render_report

__all__ = ["execute", "run_chapter"]


def run_chapter(
    chapter: Chapter,
    parameters: dict[str, Any],
    folder: Path,
    *,
    watch: Watch | None = None,
    for_index: Callable[[nbformat.NotebookNode, Path], None] | None = None,
) -> Path:
    """Fill `folder` and return the report's path. A run that fails leaves the files in it as they were.

    `for_index` adds to the files what the index needs, and the report then links to that page.
    """
    work = folder.expanduser().absolute() / WORK
    with publishing(folder, prune=True) as draft:
        notebook = execute(chapter, {**parameters, OUTPUT: str(draft)}, work, watch)
        _record(notebook, {**parameters, OUTPUT: str(folder)})
        nbformat.write(notebook, draft / chapter.notebook.name)
        report = render_report(notebook, parameters, chapter=chapter.name, indexed=for_index is not None)
        (draft / "report.html").write_text(report, encoding="utf-8")
        if for_index:
            for_index(notebook, draft)
    shutil.rmtree(work, ignore_errors=True)
    return folder / "report.html"


def _record(notebook: nbformat.NotebookNode, parameters: dict[str, Any]) -> None:
    """Name the final folder in place of the temporary one, so that the notebook can be run again."""
    notebook.metadata.papermill = {"parameters": parameters}
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = PythonTranslator.codify(parameters)
