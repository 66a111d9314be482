"""Kernels that start with their imports done.

Importing takes each kernel some seconds. On Linux the command imports once, and forks a process for each chapter
before it starts any thread. Elsewhere forking is not safe, and each kernel is a new interpreter.
"""

import gc
import json
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection

from geonb.stages import Stage

# Windows has no fork, and the system libraries of macOS do not survive one.
CAN_FORK = sys.platform == "linux"

# What a kernel imports, and most chapters do at work, besides their stage's steps.
COMMON = ["ipykernel.kernelapp", "ipykernel.debugger", "distributed", "h5netcdf", "h5py"]
COMMON += ["geonb.io.segy.read", "geonb.io.segy.write", "geonb.io.las.read", "geonb.io.results.streaming"]


class WarmKernel:
    """A forked process that waits to become a kernel. It has as much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, others: list["WarmKernel"]) -> None:
        context = multiprocessing.get_context("fork")
        theirs, self._pipe = context.Pipe(duplex=False)
        inherited = [kernel._pipe for kernel in (*others, self)]
        self._process = context.Process(target=_await_launch, args=(theirs, inherited))
        self._process.start()
        self.pid = self._process.pid
        theirs.close()

    def launch(self, arguments: list[str], environment: dict[str, str]) -> None:
        self._pipe.send_bytes(json.dumps([arguments, environment]).encode())

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self) -> int | None:
        self._process.join()
        return self.poll()

    def send_signal(self, number: int) -> None:
        if self.pid and self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        self._process.kill()


@contextmanager
def warm_kernels(stages: list[Stage]) -> Iterator[dict[Stage, WarmKernel]]:
    """A warm kernel for each stage, if this process can fork. None outlives the block."""
    kernels: dict[Stage, WarmKernel] = {}
    try:
        if CAN_FORK and threading.active_count() == 1:
            _import_for(stages)
            _fork_for(stages, kernels)
        _import_validator()
        yield kernels
    finally:
        for kernel in kernels.values():
            kernel.kill()
            kernel.wait()


def _import_for(stages: list[Stage]) -> None:
    # ``python -m`` puts the user's folder first, but a random.py in it must not be imported.
    if not sys.flags.safe_path and sys.path[0] in ("", os.getcwd()):  # noqa: PTH109
        del sys.path[0]
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")  # Or the debugger warns as it is imported.
    for name in [*COMMON, *(f"geonb.stages.{stage.module}.steps" for stage in stages)]:
        with suppress(Exception):  # A failure is the chapter's to report.
            import_module(name)
    if len(stages) > 1:
        import_module("numba").njit(lambda: 0)()  # It sets itself up at its first call.


def _fork_for(stages: list[Stage], kernels: dict[Stage, WarmKernel]) -> None:
    # The collector would copy every page of the modules' objects into each kernel, and search them in vain.
    gc.freeze()
    with suppress(OSError):  # A chapter that has no warm kernel gets a new interpreter.
        for stage in stages:
            if threading.active_count() == 1:
                kernels[stage] = WarmKernel(list(kernels.values()))


def _import_validator() -> None:
    """Jupyter installs an optional parser of web addresses, on which nbformat's validator spends a second."""
    if "rfc3987_syntax" not in sys.modules:
        sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
        try:
            import_module("jsonschema")
        finally:
            del sys.modules["rfc3987_syntax"]


def _await_launch(pipe: Connection, inherited: list[Connection]) -> None:
    os.setsid()  # As Jupyter's own kernels, out of reach of the terminal's Ctrl-C.
    # With these closed, the pipe ends when the command does, however that happens.
    for end in inherited:
        end.close()
    try:
        arguments, environment = json.loads(pipe.recv_bytes())
    except EOFError:
        return
    os.environ.clear()
    os.environ.update(environment)
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    from ipykernel.kernelapp import IPKernelApp

    IPKernelApp.launch_instance(arguments)
