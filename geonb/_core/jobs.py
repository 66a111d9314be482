"""A piece of work on a thread of its own, which reports its progress and can be stopped."""

import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from geonb._core.errors import quietly, warn
from geonb._core.progress import checkpoint, reporting_to

# In s. On Windows, Ctrl-C does not interrupt a wait for a lock, so a long wait is made of short ones.
WAKE_EVERY = 0.2

_running: ContextVar["Job | None"] = ContextVar("running", default=None)


class CancelledError(Exception):
    """Raised within a job's work, at its next report, once it has been asked to stop."""


@dataclass(frozen=True)
class Report:
    """How far a job has come in a `step`, or in some `part` of that. A `total` of 0 is not known."""

    step: str
    part: str = ""
    done: int = 0
    total: int = 0
    time: float = field(default_factory=time.monotonic)


class Job:
    """`work(job)` on a thread of its own, which then calls `on_end(job)`. With `inline`, on the caller's thread.

    The work must set no widget. It can stop only where it reports: at `report`, or at any step of geonb's `progress`.
    Each report becomes the `latest`, and goes to `on_report` on the work's thread.
    """

    def __init__(
        self,
        work: Callable[["Job"], Any],
        on_end: Callable[["Job"], object] = lambda job: None,
        *,
        on_report: Callable[[Report], object] = lambda report: None,
        inline: bool = False,
    ) -> None:
        self.began = time.monotonic()
        self.latest: Report | None = None
        self.value: Any = None
        self.error: Exception | None = None
        self.warnings: list[str] = []
        self._on_report = on_report
        self._on_cancel: list[Callable[[], object]] = []
        self._stop, self._ended = threading.Event(), threading.Event()
        if inline:
            self._run(work)
            # A job within a cancelled one has not failed: both stop.
            stop_if_cancelled()
            on_end(self)
        else:
            threading.Thread(
                target=self._run_apart, args=(work, on_end), name="geonb-job", daemon=True
            ).start()

    @property
    def running(self) -> bool:
        return not self._ended.is_set()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def report(self, step: str, done: int = 0, total: int = 0) -> None:
        """For the work to call."""
        self._take(Report(step, "", done, total))

    def cancel(self) -> None:
        """Ask the work to stop, without waiting for it."""
        self._stop.set()
        for stop in self._on_cancel:
            stop()

    def wait(self) -> None:
        """Block until the work has ended. An interrupt cancels it."""
        try:
            while not self._ended.wait(WAKE_EVERY):
                pass
        except KeyboardInterrupt:
            self.cancel()
            raise

    def result(self) -> Any:
        """Wait, then give the work's warnings and its value, or raise its error, on the caller's thread."""
        self.wait()
        if self.error is not None:
            raise self.error
        for message in self.warnings:
            warn(message)
        return self.value

    def _hear(self, part: str, done: int, total: int) -> None:
        self._take(Report(self.latest.step if self.latest else part, part, done, total))

    def _take(self, report: Report) -> None:
        if self.cancelled:
            raise CancelledError
        self.latest = report
        self._on_report(report)

    def _run_apart(self, work: Callable[["Job"], Any], on_end: Callable[["Job"], object]) -> None:
        _running.set(self)
        with reporting_to(self._hear):
            self._run(work)
        on_end(self)

    def _run(self, work: Callable[["Job"], Any]) -> None:
        with quietly() as self.warnings:
            try:
                self.value = work(self)
            except Exception as error:
                self.error = error
            finally:
                self._on_cancel = []
                self._ended.set()


def report(step: str, done: int = 0, total: int = 0) -> None:
    """Report to the job that this thread runs, or else tell the step to whoever listens to its `progress`."""
    if (job := _running.get()) is not None:
        job.report(step, done, total)
    else:
        checkpoint(step)


def stop_if_cancelled() -> None:
    """Give the job that this thread runs a chance to stop."""
    if (job := _running.get()) is not None and job.cancelled:
        raise CancelledError


def on_cancel(stop: Callable[[], object]) -> None:
    """Call `stop`, perhaps twice, once the job that this thread runs is cancelled: for work in another process."""
    if (job := _running.get()) is not None:
        job._on_cancel.append(stop)
        if job.cancelled:
            stop()
