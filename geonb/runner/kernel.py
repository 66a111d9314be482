"""Execute a chapter with papermill, in a kernel of its own."""

import logging
import os
import re
import signal
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TextIO

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from nbclient.exceptions import DeadKernelError

from geonb._core.errors import InputError, warn
from geonb.runner.chapters import Chapter
from geonb.runner.outputs import data_warnings
from geonb.runner.warm_kernels import Spare

TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")

# The user's folder is the working directory, but a random.py in it must not be imported.
LAUNCH = [sys.executable, "-P", "-m", "ipykernel_launcher"]


@dataclass
class Watch:
    """How another thread follows a chapter and stops it. Its kernel is the `spare`, if there is one."""

    stderr: TextIO | Any
    spare: Spare | None = None
    step: int = 0
    steps: int = 0
    managers: list[AsyncKernelManager] = field(default_factory=list)

    def kill(self) -> None:
        """End the kernel now, if it has started."""
        for manager in self.managers:
            if process := getattr(manager.provisioner, "process", None):
                with suppress(OSError):
                    process.kill()


class Launcher(LocalProvisioner):
    """Turns a `spare` into the kernel, or else starts a new interpreter."""

    spare: Spare | None = None

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        if self.spare is None or self.spare.poll() is not None:
            return await super().launch_kernel(cmd, **options)
        arguments = [*cmd[len(LAUNCH) :], f"--IPKernelApp.parent_handle={os.getpid()}"]
        self.spare.become_kernel(arguments, options["env"])
        self.process, self.pid, self.pgid = self.spare, self.spare.pid, self.spare.pid  # type: ignore[assignment]
        return self.connection_info

    async def send_signal(self, signum: int) -> None:
        # Jupyter interrupts a kernel before it shuts it down, and one that is still tidying up complains.
        if signum != signal.SIGINT:
            await super().send_signal(signum)


class OwnKernel(AsyncKernelManager):
    """A kernel of this very interpreter, whatever kernelspecs the user has."""

    variables: ClassVar[dict[str, str]] = {}
    watch: ClassVar[Watch | None] = None

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.watch is not None:
            launcher = Launcher(kernel_spec=self.kernel_spec, parent=self)
            self.provisioner, launcher.spare = launcher, self.watch.spare
            self.watch.managers.append(self)

    @property
    def kernel_spec(self) -> KernelSpec:
        options = ["--InteractiveShellApp.ignore_cwd=True", "--HistoryManager.enabled=False"]
        # A kernelspec's variables are templates.
        variables = {name: value.replace("$", "$$") for name, value in self.variables.items()}
        return KernelSpec(
            argv=[*LAUNCH, "-f", "{connection_file}", *options, "--log-level=ERROR"],
            language="python",
            env={"GEONB_REPORT": "1", **variables},
        )


def execute(
    chapter: Chapter, parameters: dict[str, Any], work: Path | None = None, watch: Watch | None = None
) -> nbformat.NotebookNode:
    """The executed notebook. Its warnings and `InputError` reach the caller, and its progress the terminal."""
    silent = watch is not None or os.environ.get("GEONB_PROGRESS") == "0"
    follow = watch or Watch(sys.stderr)
    variables = {} if work is None else {"GEONB_WORK_DIR": str(work)}
    kernel = type(OwnKernel.__name__, (OwnKernel,), {"variables": variables, "watch": follow})
    source = nbformat.read(chapter.notebook, as_version=4)
    follow.steps = sum(cell.cell_type == "code" for cell in source.cells) + 1
    begun = nbformat.v4.new_notebook()

    def note(cell: nbformat.NotebookNode, **_: Any) -> None:
        if cell.cell_type == "code":
            follow.step = len(begun.cells)
            begun.cells.append(cell)

    # Papermill's remarks on the parameters cell repeat, less well, the checks already made.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory(prefix="geonb-") as scratch:
        try:
            notebook: nbformat.NotebookNode = papermill.execute_notebook(
                source,
                None,
                parameters,
                request_save_on_cell_execute=False,
                progress_bar=not silent and {"desc": chapter.name, "unit": "step", "leave": False},
                stderr_file=follow.stderr,
                on_cell_start=note,
                kernel_manager_class=kernel,
                extra_arguments=[f"--ipython-dir={scratch}"],
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(error.evalue) from None
            trace = TERMINAL_COLOURS.sub("", "\n".join(error.traceback))
            sys.exit(f"{trace}\n\nError: the {chapter.name} chapter failed. Earlier results are unchanged.")
        except DeadKernelError:
            sys.exit(
                f"Error: Python was stopped during {chapter.name}, most often for want of memory. "
                "Try -p chunks auto, or a smaller part of the data. Earlier results are unchanged."
            )
        finally:
            for message in data_warnings(begun.cells):
                warn(message)
    return notebook
