"""``python -m geonb.runner.refresh [CHAPTER...]`` stores each chapter's text outputs, for nbval to check."""

import sys
import tempfile

import nbformat

from geonb._core.files.atomic import replacing
from geonb.runner.chapters import Chapter, find_chapters
from geonb.runner.declared import OUTPUT
from geonb.runner.kernel import execute
from geonb.runner.outputs import tags_of


def refresh(chapter: Chapter) -> None:
    """Run a chapter on the demo field and keep what it prints and its tables, as plain text."""
    with tempfile.TemporaryDirectory(prefix="geonb-", ignore_cleanup_errors=True) as scratch:
        executed = execute(chapter, {OUTPUT: scratch})
    ran = [cell for cell in executed.cells if "injected-parameters" not in tags_of(cell)]
    notebook = nbformat.read(chapter.notebook, as_version=4)
    code = [(cell, run) for cell, run in zip(notebook.cells, ran, strict=True) if cell.cell_type == "code"]
    for count, (cell, run) in enumerate(code, start=1):
        cell.execution_count = count
        cell.outputs = [] if "setup" in tags_of(cell) else _text_only(run.outputs, count)
    with replacing(chapter.notebook) as draft:
        nbformat.write(notebook, draft)


def _text_only(outputs: list[nbformat.NotebookNode], count: int) -> list[nbformat.NotebookNode]:
    printed = "".join(output.text for output in outputs if output.get("name") == "stdout")
    kept = [nbformat.v4.new_output("stream", text=printed)] if printed else []
    for output in outputs:
        if output.output_type == "execute_result" and output.metadata.get("geonb") != "figure":
            text = {"text/plain": output.data["text/plain"]}
            kept.append(nbformat.v4.new_output("execute_result", text, execution_count=count))
    return kept


if __name__ == "__main__":
    for chapter in find_chapters(sys.argv[1:]):
        refresh(chapter)
        print(chapter.notebook)
