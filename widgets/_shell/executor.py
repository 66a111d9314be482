"""Run a dashboard's jobs, under one progress bar and one Cancel."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn

from geonb._core.jobs import Job, Report

from .live import Post, off_page

# In s. Work that ends sooner shows no progress, which would flicker and delay the picture. Then it moves this often.
PROGRESS_DELAY, PROGRESS_PERIOD = 0.5, 0.2

# It floats, so that nothing moves when it comes and goes.
CARD = {
    "position": "absolute",
    "top": "48px",
    "right": "0",
    "z-index": "2000",
    "background": "var(--jp-layout-color1, white)",
    "border": "1px solid #c9d2dc",
    "border-radius": "6px",
    "box-shadow": "0 2px 10px #16324a30",
    "padding": "4px",
}
BAR = (
    '<div role="status" style="font-size: 13px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap">'
    '{text}</div><progress {value} style="width: 320px; accent-color: #1f6fb2"></progress>'
)


@dataclass(frozen=True)
class Task:
    """`work` for another thread, which the bar calls `label` until it reports.

    On the interface's thread, `on_end` gets the job once, when it ends or is cancelled, and `on_slow` is called
    whenever the bar moves.
    """

    label: str
    work: Callable[[], Any]
    on_end: Callable[[Job], None]
    on_slow: Callable[[], None] = lambda: None


class Executor:
    """`post()` gives the way back to a live page, or None: then each task is run at once, by the caller."""

    def __init__(self, post: Callable[[], Post | None], on_cancel: Callable[[], None]) -> None:
        self._post, self._on_cancel = post, on_cancel
        self._jobs: dict[Job, Task] = {}
        self._ticking = False
        # A notebook's cells and its widgets may each have a thread.
        self.lock = threading.RLock()
        self._bar = pn.pane.HTML(width=320, margin=(4, 8))
        self.stop = pn.widgets.Button(label="Cancel", align="center", on_click=self._cancel_all)
        self.card = pn.Row(self._bar, self.stop, styles=CARD, margin=0, visible=False)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def start(self, task: Task) -> None:
        with self.lock:
            if (post := self._post()) is not None:
                job = Job(lambda _: off_page(task.work), lambda job: post(partial(self._end, job)))
                self._jobs[job] = task
                if not self._ticking:
                    self._tick_in(PROGRESS_DELAY, post)
                return
        Job(lambda _: task.work(), task.on_end, inline=True)

    def cancel(self, task: Task) -> None:
        """Stop a task. Its thread runs on to its next report, but nothing waits for that."""
        with self.lock:
            for job in [job for job, own in self._jobs.items() if own is task]:
                job.cancel()
                self._end(job)

    def abandon(self) -> None:
        """Stop everything for a page that has gone."""
        with self.lock:
            self._ticking = False
            for task in list(self._jobs.values()):
                self.cancel(task)

    def _cancel_all(self, _: Any) -> None:
        with self.lock:
            if self._jobs:
                self._on_cancel()
            for task in list(self._jobs.values()):
                self.cancel(task)

    def _end(self, job: Job) -> None:
        with self.lock:
            if (task := self._jobs.pop(job, None)) is not None:
                try:
                    task.on_end(job)
                finally:
                    self.card.visible &= self.busy

    def _tick_in(self, delay: float, post: Post) -> None:
        self._ticking = True
        timer = threading.Timer(delay, post, [partial(self._tick, post)])
        timer.daemon = True
        timer.start()

    def _tick(self, post: Post) -> None:
        with self.lock:
            self._ticking = False
            if not self._jobs:
                return
            ages = {job: time.monotonic() - job.began for job in self._jobs}
            slow = {job: self._jobs[job] for job, age in ages.items() if age >= PROGRESS_DELAY}
            self._tick_in(PROGRESS_PERIOD if slow else PROGRESS_DELAY - max(ages.values()), post)
            if slow:
                reports = [job.latest or Report(task.label, time=job.began) for job, task in slow.items()]
                self._show(max(reports, key=lambda report: report.time))
            self.card.visible = bool(slow)
            for task in slow.values():
                task.on_slow()

    def _show(self, report: Report) -> None:
        text, part = report.step, report.part
        if part:
            text = part if part.startswith(text) else f"{text} ({part[0].lower()}{part[1:]})"
        counted = report.done and report.total
        text += f": {report.done} of {report.total}" if counted else " …"
        value = f'value="{report.done}" max="{report.total}"' if counted else ""
        self._bar.object = BAR.format(text=escape(text), value=value)
