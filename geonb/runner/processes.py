"""Stopping processes, in ways that hold on Windows too: it has no process groups to kill, and sends no SIGTERM."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import psutil

from geonb._core.jobs import on_cancel

# Ctrl-C, ``kill``, and on Windows Ctrl-Break or closing the console.
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def on_stop_signal(handler: Callable[[int], object]) -> Iterator[None]:
    """Call `handler` with the signal's number if this process is asked to stop. Only the main thread can."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            # A shell has a command in the background ignore Ctrl-C.
            for number in [one for one in STOP_SIGNALS if signal.getsignal(one) is not signal.SIG_IGN]:
                before = signal.signal(number, lambda received, _: handler(received))
                stack.callback(signal.signal, number, before)
        yield


def kill_on_cancel(pid: int) -> None:
    """Kill a process and all that it started, once the job that this thread runs is cancelled."""
    # From here on psutil knows the process by its time of birth too, and never kills another that gets its number.
    with suppress(psutil.Error):
        on_cancel(partial(_kill_tree, psutil.Process(pid)))


def _kill_tree(parent: psutil.Process) -> None:
    with suppress(psutil.Error):
        parent.suspend()  # So that it starts no child after they have been listed.
        for member in [*parent.children(recursive=True), parent]:
            with suppress(psutil.Error):
                member.kill()
