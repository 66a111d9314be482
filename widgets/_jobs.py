"""Long work off the interface's thread, with Run, Cancel and a progress bar."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from typing import Any

import panel as pn

from geonb.model.errors import quietly, warn

from ._pickers import WIDE, Controls

# How often the page looks at a running job, in ms.
PERIOD = 250


class CancelledError(Exception):
    """Raised within a job's work, at its next report, once it has been asked to stop."""


@dataclass(frozen=True)
class Report:
    """How far one stage of a job has come, and a `score` to draw."""

    stage: str
    done: int
    total: int
    score: float | None


@dataclass
class Job:
    """`work(job)` on a thread of its own. It must touch no widget, and call `report` often: only there can it stop."""

    work: Callable[["Job"], Any]
    reports: list[Report] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stop = threading.Event()
        self._value: Any = None
        self._error: Exception | None = None
        self._warnings: list[str] = []
        self._thread = threading.Thread(target=self._run, name="geonb-job", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def report(self, stage: str, done: int = 0, total: int = 0, score: float | None = None) -> None:
        """For the work to call. ``partial(job.report, stage)`` serves as an ``on_progress``."""
        if self.cancelled:
            raise CancelledError
        self.reports.append(Report(stage, done, total, score))

    def cancel(self) -> None:
        """Ask the work to stop, without waiting for it."""
        self._stop.set()

    def wait(self) -> None:
        """Block until the work has ended. An interrupt cancels it."""
        try:
            self._thread.join()
        except KeyboardInterrupt:
            self.cancel()
            raise

    def result(self) -> Any:
        """Wait, then give the work's warnings and its value, or raise its error, on the caller's thread."""
        self.wait()
        if self._error is not None:
            raise self._error
        for message in self._warnings:
            warn(message)
        return self._value

    def _run(self) -> None:
        with quietly() as self._warnings:
            try:
                self._value = self.work(self)
            except Exception as error:
                self._error = error


class Runner(Controls):
    """Run and Cancel for one job at a time. All three functions are called on the interface's thread.

    `prepare` reads the controls and returns the work, or None if they are at fault. `on_reports` gets a running
    job whenever it has news, and `on_end` one that has ended and was not cancelled.
    """

    def __init__(
        self,
        prepare: Callable[[], Callable[[Job], Any] | None],
        on_reports: Callable[[Job], None],
        on_end: Callable[[Job], None],
    ) -> None:
        super().__init__()
        self.job: Job | None = None
        self._prepare, self._on_reports, self._on_end = prepare, on_reports, on_end
        self._seen = 0
        self._timer = pn.io.PeriodicCallback(callback=self._look, period=PERIOD, log=False)
        self.run = pn.widgets.Button(label="Run", color="primary", on_click=self.start, **WIDE)
        self.stop = pn.widgets.Button(label="Cancel", disabled=True, on_click=self.cancel, **WIDE)
        self._bar = pn.indicators.Progress(value=0, visible=False, **WIDE)
        self._status = pn.pane.HTML(margin=(0, 10), styles={"font-size": "13px"}, **WIDE)
        self._group(pn.Row(self.run, self.stop, **WIDE), self._bar, self._status)
        # Work for a page that was closed would hold a core for nobody.
        if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
            pn.state.on_session_destroyed(self._abandon)

    def start(self, *_: Any) -> None:
        """Begin, unless a job is running, and return at once."""
        if self.job is None and (work := self._prepare()) is not None:
            self.job, self._seen = Job(work), 0
            self._show("Starting", running=True)
            self._timer.start()

    def cancel(self, *_: Any) -> None:
        """Run stays off until the work has really ended."""
        if self.job is not None:
            self.job.cancel()
            self.stop.disabled = True
            self._status.object = "Stopping"

    def wait(self) -> None:
        """Block until the job has ended and the page shows it: for scripts, which have no event loop."""
        if self.job is not None:
            self.job.wait()
            self._look()

    def _abandon(self, session_context: Any) -> None:
        if self.job is not None:
            self.job.cancel()

    def _look(self) -> None:
        if (job := self.job) is None:
            return
        running, count = job.running, len(job.reports)
        if count > self._seen and not job.cancelled:
            self._seen, last = count, job.reports[count - 1]
            self._status.object = escape(last.stage + f": {last.done} of {last.total}" * bool(last.total))
            self._bar.value = round(100 * last.done / last.total) if last.total else -1
            self._on_reports(job)
        if not running:
            self._timer.stop()
            self.job = None
            self._show("Cancelled" if job.cancelled else "", running=False)
            if not job.cancelled:
                self._on_end(job)

    def _show(self, status: str, *, running: bool) -> None:
        self.run.disabled, self.stop.disabled = running, not running
        self._bar.param.update(visible=running, value=-1)
        self._status.object = status
