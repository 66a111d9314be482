"""Stand-ins for the chapters: notebooks in the working folder, with a stage's name but next to nothing to do."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from geonb.stages import Stage

# The command line, with the stand-ins. Its first argument is further code.
COMMAND = """
import pathlib, sys, geonb.cli, geonb.stages
geonb.stages.Stage.notebook = property(lambda stage: pathlib.Path(f"{stage.name}.ipynb"))
exec(sys.argv.pop(1))
geonb.cli.main()
"""


@pytest.fixture(scope="module")
def stand_in():
    """Write one with these cells, by their tags. The tests of this module run it in place of the chapter."""

    def write(name, **cells):
        code = [nbformat.v4.new_code_cell(cells[tag], metadata={"tags": [tag]}) for tag in cells]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        opening = nbformat.v4.new_markdown_cell("# Why?")
        nbformat.write(nbformat.v4.new_notebook(cells=[opening, *code], metadata=kernel), f"{name}.ipynb")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Stage, "notebook", property(lambda stage: Path(f"{stage.name}.ipynb")))
        yield write


@pytest.fixture
def start_run():
    """Start ``geonb run`` on the stand-ins, after some code. No process outlives the test."""
    started = []

    def start(*words, after="", **options):
        command = [sys.executable, "-c", COMMAND, after, "run", *words]
        started.append(subprocess.Popen(command, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
