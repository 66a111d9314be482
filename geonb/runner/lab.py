"""Copy the chapters to the user's folder and open JupyterLab on them."""

import os
import subprocess
import sys
from collections.abc import Callable
from importlib import resources
from pathlib import Path

from geonb._core.errors import InputError, warn
from geonb.runner.processes import on_stop_signal
from geonb.stages import registered


def copy_chapters(folder: Path, say: Callable[[str], object]) -> None:
    """Copy each chapter that `folder` does not have yet, and each example that its ``examples`` does not."""
    try:
        _copy([stage.notebook for stage in registered()], folder, say)
    except OSError as error:
        raise InputError(
            f"{folder} cannot hold the chapters: {error.strerror}. Choose another folder."
        ) from None
    try:
        _copy(sorted(Path(str(resources.files("geonb.examples"))).glob("*.ipynb")), folder / "examples", say)
    except ModuleNotFoundError:
        say("This installation has no examples. Install geonb again to get them.")
    except OSError as error:
        warn(f"The examples were not copied to {folder / 'examples'}: {error.strerror}.")


def _copy(notebooks: list[Path], folder: Path, say: Callable[[str], object]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in notebooks:
        copy, content = folder / notebook.name, notebook.read_bytes()
        try:
            file = copy.open("xb")
        except FileExistsError:
            say(f"Kept your {copy}. Rename it to get a fresh copy.")
            continue
        try:
            with file:
                file.write(content)
        except BaseException:
            copy.unlink()  # Half a notebook would be kept as the user's own.
            raise
        say(f"Copied {copy}")


def open_lab(folder: Path, port: int | None, *, browser: bool, allow_root: bool) -> None:
    """Become JupyterLab, so that Ctrl-C and every other signal reach it."""
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={folder.absolute()}"]
    command += [f"--port={port}"] if port else []
    command += [] if browser else ["--no-browser"]
    command += ["--allow-root"] if allow_root else []
    # The chapters ask for the python3 kernel, which must be this environment's and not the user's own.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    if sys.platform == "win32":  # There exec returns to the prompt and leaves the program running.
        with on_stop_signal(lambda _: None):  # The console sends Ctrl-C to JupyterLab too, which decides.
            sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)
