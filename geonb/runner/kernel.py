"""Execute a chapter with papermill, in a kernel of its own."""

import logging
import os
import re
import signal
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from nbclient.exceptions import DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from geonb._core.errors import InputError, warn
from geonb.runner import kernel_progress
from geonb.runner.events import Listener, Printed, Progress
from geonb.runner.outputs import data_warnings
from geonb.runner.processes import kill_on_cancel
from geonb.runner.warm_kernels import WarmKernel
from geonb.stages import Stage
from geonb.stages.shared.parameters import Chunks

TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")

# The user's folder is the working directory, but a random.py in it must not be imported.
LAUNCH = [sys.executable, "-P", "-m", "ipykernel_launcher"]
OPTIONS = ["--InteractiveShellApp.ignore_cwd=True", "--HistoryManager.enabled=False", "--log-level=ERROR"]


class ChapterError(Exception):
    """A chapter failed, and not for its input. The kernel's `traceback` is plain text."""

    def __init__(self, message: str, traceback: str = "") -> None:
        super().__init__(f"{message} Earlier results are unchanged.")
        self.traceback = traceback


class Launcher(LocalProvisioner):
    """Turns the `warm` process into the kernel, or else starts a new interpreter. A cancelled job kills it."""

    warm: WarmKernel | None = None

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        if self.warm is None or self.warm.poll() is not None:
            await super().launch_kernel(cmd, **options)
        else:
            arguments = [*cmd[len(LAUNCH) :], f"--IPKernelApp.parent_handle={os.getpid()}"]
            self.warm.launch(arguments, options["env"])
            self.process, self.pid, self.pgid = self.warm, self.warm.pid, self.warm.pid  # type: ignore[assignment]
        kill_on_cancel(self.pid)  # type: ignore[arg-type]
        return self.connection_info

    async def send_signal(self, signum: int) -> None:
        # Jupyter interrupts a kernel before it shuts it down, and one that is still tidying up complains.
        if signum != signal.SIGINT:
            await super().send_signal(signum)


class OwnKernel(AsyncKernelManager):
    """A kernel of this very interpreter, whatever kernelspecs the user has. It keeps its tiles in `work`."""

    def __init__(self, work: Path | None = None, warm: WarmKernel | None = None, **options: Any) -> None:
        super().__init__(**options)
        # A kernelspec's variables are templates.
        self._variables = {} if work is None else {"GEONB_WORK_DIR": str(work).replace("$", "$$")}
        launcher = Launcher(kernel_spec=self.kernel_spec, parent=self)
        self.provisioner, launcher.warm = launcher, warm

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(
            argv=[*LAUNCH, "-f", "{connection_file}", *OPTIONS],
            language="python",
            env={"GEONB_REPORT": "1", **self._variables},
        )


class ListeningClient(PapermillNotebookClient):
    """Turns the kernel's messages into events. Those of progress never reach the notebook."""

    def __init__(self, manager: Any, chapter: str, listener: Listener, **options: Any) -> None:
        super().__init__(manager, **options)
        self._listener = listener
        self._code = [index for index, cell in enumerate(self.nb.cells) if cell.cell_type == "code"]
        self._progress = Progress(chapter, cells=len(self._code))

    def process_message(self, message: dict[str, Any], cell: Any, cell_index: int) -> Any:
        kind, content = message["msg_type"], message["content"]
        if kind == "display_data" and kernel_progress.MIME in content["data"]:
            self._listener(replace(self._progress, **content["data"][kernel_progress.MIME]))
            return None
        if kind == "execute_input":
            self._progress = replace(self._progress, cell=self._code.index(cell_index))
            self._listener(self._progress)
        elif kind == "stream" and content["name"] == "stderr":
            self._listener(Printed(self._progress.chapter, TERMINAL_COLOURS.sub("", content["text"])))
        return super().process_message(message, cell, cell_index)


class ListeningEngine(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        try:
            ListeningClient(nb_man, **options["client"], startup_timeout=60).execute(cleanup_kc=True)
        finally:
            for message in data_warnings(nb_man.nb.cells):
                warn(message)


papermill_engines.register("geonb", ListeningEngine)


def execute(
    stage: Stage,
    parameters: dict[str, Any],
    listener: Listener = lambda event: None,
    work: Path | None = None,
    warm: WarmKernel | None = None,
) -> nbformat.NotebookNode:
    """The executed notebook. Its warnings and `InputError` reach the caller, and its progress the `listener`."""
    # Papermill's remarks on the parameters cell repeat, less well, the checks already made.
    (log := logging.getLogger("papermill")).setLevel(logging.CRITICAL)
    client = {"chapter": stage.name, "listener": listener, "km": OwnKernel(work, warm, log=log), "log": log}
    # Windows removes no file that a kernel, killed a moment ago, still has open.
    with tempfile.TemporaryDirectory(prefix="geonb-", ignore_cleanup_errors=True) as scratch:
        client["extra_arguments"] = [f"--ipython-dir={scratch}", f"--ext={kernel_progress.__name__}"]
        try:
            notebook: nbformat.NotebookNode = papermill.execute_notebook(
                nbformat.read(stage.notebook, as_version=4),
                None,
                parameters,
                engine_name="geonb",
                request_save_on_cell_execute=False,
                progress_bar=False,
                client=client,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(error.evalue) from None
            raise ChapterError(
                f"The {stage.name} chapter failed with {error.ename}: {error.evalue.rstrip('.'):.1000}.",
                TERMINAL_COLOURS.sub("", "\n".join(error.traceback)),
            ) from None
        except DeadKernelError:
            tiles = "".join(f"-p {one.name} auto, or " for one in stage.parameters if isinstance(one, Chunks))
            raise ChapterError(
                f"Python was stopped during {stage.name}, most often for want of memory. "
                f"Try {tiles}a smaller part of the data."
            ) from None
    return notebook
