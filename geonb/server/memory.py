"""How a server collects its garbage: seldom while it draws, and soon after a tab is closed."""

import ctypes
import gc
import sys
import threading
from contextlib import suppress

# New objects between Python's collections. At its own 700, every few redraws pause for a full one.
COLLECT_EVERY = 20_000
# glibc's number for the option that limits its heaps.
M_ARENA_MAX = -8

_releasing = threading.Event()


def prepare_memory() -> None:
    """Call it before any work. glibc would give each thread a heap, whose free end it never hands back."""
    gc.set_threshold(COLLECT_EVERY)
    _glibc("mallopt", M_ARENA_MAX, 1)


def release_memory() -> None:
    """Collect once Bokeh has finished with the session: a dashboard has cycles, which an idle server keeps."""

    def release() -> None:
        _releasing.clear()
        gc.collect()
        _glibc("malloc_trim", 0)

    if not _releasing.is_set():
        _releasing.set()
        timer = threading.Timer(2, release)
        timer.daemon = True
        timer.start()


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Another C library.
            getattr(ctypes.CDLL(None), function)(*arguments)
