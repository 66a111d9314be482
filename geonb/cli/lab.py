"""Hand the chapters to the user and open JupyterLab on them."""

import os
import subprocess
import sys
from pathlib import Path

from geonb.cli.chapters import find_chapters
from geonb.model.errors import InputError


def copy_chapters(folder: Path) -> None:
    """Copy each chapter that `folder` does not have yet."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for chapter in find_chapters():
            copy = folder / chapter.notebook.name
            try:
                with copy.open("xb") as file:
                    file.write(chapter.notebook.read_bytes())
                print(f"Copied {copy}", flush=True)
            except FileExistsError:
                print(f"Kept your {copy}. Rename it to get a fresh copy.", flush=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot hold the chapters: {error.strerror}. Choose another folder."
        ) from None


def open_lab(folder: Path, port: int | None, *, browser: bool, allow_root: bool) -> None:
    """Become JupyterLab, so that Ctrl-C and every other signal reach it."""
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={folder.absolute()}"]
    command += [f"--port={port}"] if port else []
    command += [] if browser else ["--no-browser"]
    command += ["--allow-root"] if allow_root else []
    # The chapters ask for the python3 kernel, which must be this environment's and not the user's own.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    if sys.platform == "win32":  # There exec returns to the prompt and leaves the program running.
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)
