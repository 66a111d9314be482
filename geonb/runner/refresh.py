"""``python -m geonb.runner.refresh [CHAPTER...]`` stores each chapter's text outputs, for nbval to check."""

import sys
import tempfile

import nbformat

from geonb._core.files.atomic import replacing
from geonb.runner.kernel import execute
from geonb.runner.outputs import tags_of
from geonb.runner.study import find_stages
from geonb.stages import Stage
from geonb.stages.framework.declaration import OUTPUT
from geonb.stages.framework.notebook import parameters_cell


def refresh(stage: Stage) -> None:
    """Declare a chapter's parameters, run it on the demo field, and keep what it prints and its tables as text."""
    notebook = nbformat.read(stage.notebook, as_version=4)
    next(cell for cell in notebook.cells if "parameters" in tags_of(cell)).source = parameters_cell(stage)
    _write(notebook, stage)
    with tempfile.TemporaryDirectory(prefix="geonb-", ignore_cleanup_errors=True) as scratch:
        executed = execute(stage, {OUTPUT: scratch})
    ran = [cell for cell in executed.cells if "injected-parameters" not in tags_of(cell)]
    code = [(cell, run) for cell, run in zip(notebook.cells, ran, strict=True) if cell.cell_type == "code"]
    for count, (cell, run) in enumerate(code, start=1):
        cell.execution_count = count
        cell.outputs = [] if "setup" in tags_of(cell) else _text_only(run.outputs, count)
    _write(notebook, stage)


def _write(notebook: nbformat.NotebookNode, stage: Stage) -> None:
    with replacing(stage.notebook) as draft:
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
    for stage in find_stages(sys.argv[1:]):
        refresh(stage)
        print(stage.notebook)
