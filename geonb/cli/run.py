"""Execute a chapter with papermill and publish what it wrote."""

import logging
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, ClassVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.translators import PythonTranslator

from geonb.cli.chapters import Chapter
from geonb.cli.parameters import OUTPUT
from geonb.cli.report import data_warnings, render_report
from geonb.io.publish import publishing
from geonb.model.errors import InputError, warn

TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*m")

# In a chapter's folder: the chunks computed so far, which outlast a run that fails or is killed.
WORK = ".geonb-work"


class OwnKernel(AsyncKernelManager):
    """A kernel of this very interpreter, whatever kernelspecs the user has."""

    variables: ClassVar[dict[str, str]] = {}

    @property
    def kernel_spec(self) -> KernelSpec:
        # The user's folder is the working directory, but a random.py in it must not be imported.
        launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--InteractiveShellApp.ignore_cwd=True", "--HistoryManager.enabled=False"]
        return KernelSpec(
            argv=[*launch, *options, "--log-level=ERROR"],
            language="python",
            env={"GEONB_REPORT": "1", **self.variables},
        )


def _kernel_for(work: Path | None) -> type[OwnKernel]:
    # A kernelspec's variables are templates.
    variables = {} if work is None else {"GEONB_WORK_DIR": str(work).replace("$", "$$")}
    return type(OwnKernel.__name__, (OwnKernel,), {"variables": variables})


def run_chapter(chapter: Chapter, parameters: dict[str, Any], folder: Path) -> Path:
    """Fill `folder` and return the report's path. A run that fails leaves the files in it as they were."""
    work = folder.expanduser().absolute() / WORK
    with publishing(folder, prune=True) as draft:
        notebook = execute(chapter, {**parameters, OUTPUT: str(draft)}, work)
        _record(notebook, {**parameters, OUTPUT: str(folder)})
        nbformat.write(notebook, draft / chapter.notebook.name)
        (draft / "report.html").write_text(render_report(notebook, parameters), encoding="utf-8")
    shutil.rmtree(work, ignore_errors=True)
    return folder / "report.html"


def execute(chapter: Chapter, parameters: dict[str, Any], work: Path | None = None) -> nbformat.NotebookNode:
    """The executed notebook. Its progress bars, warnings and `InputError` reach the terminal."""
    silent = os.environ.get("GEONB_PROGRESS") == "0"
    # Papermill's remarks on the parameters cell repeat, less well, the checks already made.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="geonb-") as scratch:
        executed = Path(scratch) / "executed.ipynb"
        try:
            papermill.execute_notebook(
                nbformat.read(chapter.notebook, as_version=4),
                executed,
                parameters,
                request_save_on_cell_execute=False,
                progress_bar=not silent and {"desc": chapter.name, "unit": "step", "leave": False},
                stderr_file=sys.stderr,
                kernel_manager_class=_kernel_for(work),
                extra_arguments=[f"--ipython-dir={scratch}"],
            )
        except papermill.PapermillExecutionError as error:
            _repeat_warnings(nbformat.read(executed, as_version=4))
            if error.ename == InputError.__name__:
                raise InputError(error.evalue) from None
            trace = TERMINAL_COLOURS.sub("", "\n".join(error.traceback))
            sys.exit(f"{trace}\n\nError: the {chapter.name} chapter failed. Earlier results are unchanged.")
        except DeadKernelError:
            sys.exit(
                f"Error: Python was stopped during {chapter.name}, most often for want of memory. "
                "Try -p chunks auto, or a smaller part of the data. Earlier results are unchanged."
            )
        notebook: nbformat.NotebookNode = nbformat.read(executed, as_version=4)
    _repeat_warnings(notebook)
    return notebook


def _repeat_warnings(notebook: nbformat.NotebookNode) -> None:
    for message in data_warnings(notebook):
        warn(message)


def _record(notebook: nbformat.NotebookNode, parameters: dict[str, Any]) -> None:
    """Name the final folder in place of the temporary one, so that the notebook can be run again."""
    notebook.metadata.papermill = {"parameters": parameters}
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = PythonTranslator.codify(parameters)
