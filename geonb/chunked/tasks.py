"""How geonb's code behaves inside a Dask task."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from geonb._core.errors import DataWarning, quietly, warn
from geonb._core.progress import reporting_to
from geonb.kernels.threads import serially


@contextmanager
def as_task() -> Iterator[None]:
    """One thread and no progress bar, since Dask has a task on each core, and warnings that reach the user."""
    with serially(), reporting_to(None), quietly() as messages:
        yield
    for message in dict.fromkeys(messages):
        _warn_user(message)


def _warn_user(message: str) -> None:
    """A cluster's worker passes the warning on to its clients."""
    if "distributed" in sys.modules:
        import distributed

        with suppress(ValueError):  # This is no worker.
            distributed.get_worker()
            return distributed.warn(message, DataWarning)
    return warn(message)
