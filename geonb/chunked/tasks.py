"""How geonb's code behaves inside a Dask task."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from geonb._core.errors import DataWarning, quietly, warn
from geonb._core.progress import reporting_to
from geonb.kernels.threads import serially


@contextmanager
def as_task() -> Iterator[None]:
    """One thread and no progress bar, since Dask has a task on each core, and warnings that reach the user."""
    with serially(), reporting_to(None), quietly() as messages:
        yield
    worker = sys.modules.get("distributed.worker")
    for message in dict.fromkeys(messages):
        if worker is not None and getattr(worker.thread_state, "execution_state", None):
            worker.warn(message, DataWarning)
        else:
            warn(message)
