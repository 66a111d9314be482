"""Run a study's chapters, side by side where they are independent, and write its index."""

import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from geonb._core.errors import InputError
from geonb._core.files.stamps import Hasher
from geonb._core.jobs import WAKE_EVERY, Job
from geonb._core.memory import free_memory
from geonb.chunked.cluster import joined
from geonb.runner import events, resources
from geonb.runner.chapter import run_chapter
from geonb.runner.index import Statuses, write_index
from geonb.runner.kernel import ChapterError
from geonb.runner.plan import Plan, on_demo
from geonb.runner.processes import on_stop_signal
from geonb.runner.record import REPORT
from geonb.runner.stage_inputs import Chain, StageInputs
from geonb.runner.warm_kernels import WarmKernel
from geonb.synthetic import demo_field


class Run:
    """The chapters of a `plan`, at most `jobs` at once: by default one a core, or one on a cluster.

    The `listener` is called only on the thread that calls `finish`.
    """

    def __init__(
        self,
        plan: Plan,
        out: Path,
        listener: events.Listener,
        jobs: int | None = None,
        kernels: dict[str, WarmKernel] | None = None,
    ) -> None:
        self._plan, self._out, self._tell, self._kernels = plan, out, listener, kernels or {}
        self._hasher = Hasher()
        self._chain = Chain(plan, out, self._hasher)
        self._settings = {chapter.name: (chapter, own) for chapter, own in plan.settings.items()}
        self._jobs = min(jobs or (1 if joined() else resources.cores()), len(self._settings))
        self._waiting = list(self._settings)
        if self._jobs > 1:
            self._waiting = resources.longest_first({n: self._chain.sources(n) for n in self._waiting})
        # A chapter that finds memory short turns to tiles, so half is left for each to find.
        self._memory = free_memory() / 2
        self._needs = {
            n: resources.memory_for(self._settings[n][1], files) for n, files in plan.inputs(out).items()
        }
        self._running: dict[str, Job] = {}
        # From the chapters' threads: their events, and at last their names.
        self._inbox = SimpleQueue[events.Event | str]()
        self._statuses = Statuses(skipped=dict(plan.skipped))

    def finish(self) -> None:
        """If a chapter fails the others go on, and an `InputError` tells of it at the end."""
        for name, reason in self._plan.skipped.items():
            self._tell(events.Skipped(name, reason))
        try:
            with on_stop_signal(lambda number: sys.exit(128 + number)):
                self._work()
        finally:
            self._stop()
            self._conclude()
        if failed := self._statuses.failed:
            prefix = "{} failed. " if len(self._settings) > 1 else ""
            raise InputError(
                "\n".join(prefix.format(n) + failed[n].message for n in self._settings if n in failed)
            )

    def _work(self) -> None:
        if any(on_demo(name, own) for name, (_, own) in self._settings.items()):
            demo_field()  # Once, and not by each kernel.
        while self._waiting or self._running:
            self._start_next()
            with suppress(Empty):
                message = self._inbox.get(timeout=WAKE_EVERY)
                if isinstance(message, str):
                    self._collect(message)
                else:
                    self._tell(message)
            self._tell(events.Progress("", activity=self._hasher.activity))

    def _start_next(self) -> None:
        statuses = self._statuses
        for name in list(self._waiting):
            if not self._may_start(name):
                continue
            earlier = self._chain.inputs_for(name, statuses.done)
            if earlier.awaited in {*statuses.failed, *statuses.blocked}:
                self._waiting.remove(name)
                reason = f"It takes the result of {earlier.awaited}, which failed."
                statuses.blocked[name] = " ".join([reason, *earlier.notes])
                self._tell(events.Skipped(name, statuses.blocked[name], blocked=True))
            elif not earlier.awaited:
                self._start(name, earlier)

    def _may_start(self, name: str) -> bool:
        if {*self._chain.readers(name)} & {*self._running, *self._waiting}:
            return False
        needed = sum(self._needs[one] for one in (name, *self._running))
        return not self._running or (len(self._running) < self._jobs and needed <= self._memory)

    def _start(self, name: str, earlier: StageInputs) -> None:
        def work(_: Job) -> None:
            folder, kernel = self._out / name, self._kernels.get(name)
            run_chapter(*self._settings[name], folder, earlier, self._hasher, self._inbox.put, kernel)

        self._tell(events.Started(name, earlier.sources, earlier.notes))
        self._running[name] = Job(work, lambda _: self._inbox.put(name))
        self._waiting.remove(name)

    def _collect(self, name: str) -> None:
        job = self._running.pop(name)
        if job.error is None:
            self._statuses.done.add(name)
            self._tell(events.Finished(name, time.monotonic() - job.began))
        else:
            self._statuses.failed[name] = failure(name, job.error)
            self._tell(self._statuses.failed[name])
        for message in job.warnings:
            self._tell(events.Warned(name, message))

    def _stop(self) -> None:
        """After an interruption, end the kernels, and let each thread clear up its draft."""
        if not self._running and not self._waiting:
            return
        for job in self._running.values():
            job.cancel()
        self._hasher.close()
        for name, job in list(self._running.items()):
            job.wait()
            if job.error is None:
                self._collect(name)
        self._hasher = Hasher()
        self._statuses.skipped |= dict.fromkeys([*self._running, *self._waiting], "The run was interrupted.")

    def _conclude(self) -> None:
        reports = [str(self._out / name / REPORT) for name in self._settings if name in self._statuses.done]
        index = None
        try:
            index = write_index(self._out, self._plan.study.chapters, self._statuses, self._hasher)
        finally:
            self._hasher.close()
            self._tell(events.Concluded("", reports, str(index) if index else None))


def failure(chapter: str, error: Exception) -> events.Failed:
    """The event that tells of an error."""
    if isinstance(error, InputError | ChapterError):
        return events.Failed(chapter, str(error) or "It gave no reason.", getattr(error, "traceback", ""))
    return events.Failed(
        chapter, f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error))
    )
