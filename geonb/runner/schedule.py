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
from geonb.runner.plan import Plan
from geonb.runner.processes import on_stop_signal
from geonb.runner.record import REPORT
from geonb.runner.stage_inputs import Chain, StageInputs
from geonb.runner.warm_kernels import WarmKernel
from geonb.stages import Stage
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
        kernels: dict[Stage, WarmKernel] | None = None,
    ) -> None:
        self._plan, self._out, self._tell, self._kernels = plan, out, listener, kernels or {}
        self._hasher = Hasher()
        self._chain = Chain(plan, out, self._hasher)
        self._jobs = min(jobs or (1 if joined() else resources.cores()), len(plan.settings))
        self._waiting = list(plan.settings)
        if self._jobs > 1:
            self._waiting = resources.longest_first({one: self._chain.sources(one) for one in self._waiting})
        # A chapter that finds memory short turns to tiles, so half is left for each to find.
        self._memory = free_memory() / 2
        self._needs = {
            stage: resources.memory_for(stage, plan.settings[stage], files)
            for stage, files in plan.inputs(out).items()
        }
        self._running: dict[Stage, Job] = {}
        # From the chapters' threads: their events, and at last their stages.
        self._inbox = SimpleQueue[events.Event | Stage]()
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
        failed = self._statuses.failed
        if names := [stage.name for stage in self._plan.settings if stage.name in failed]:
            prefix = "{} failed. " if len(self._plan.settings) > 1 else ""
            raise InputError("\n".join(prefix.format(name) + failed[name].message for name in names))

    def _work(self) -> None:
        if any(stage.on_demo(own) for stage, own in self._plan.settings.items()):
            demo_field()  # Once, and not by each kernel.
        while self._waiting or self._running:
            self._start_next()
            with suppress(Empty):
                message = self._inbox.get(timeout=WAKE_EVERY)
                if isinstance(message, Stage):
                    self._collect(message)
                else:
                    self._tell(message)
            self._tell(events.Progress("", 0, 0, *self._hasher.progress))

    def _start_next(self) -> None:
        statuses = self._statuses
        for stage in filter(self._may_start, list(self._waiting)):
            earlier = self._chain.inputs_for(stage, statuses.done)
            if earlier.awaited in {*statuses.failed, *statuses.blocked}:
                self._waiting.remove(stage)
                reason = " ".join(
                    [f"It takes the result of {earlier.awaited}, which failed.", *earlier.notes]
                )
                statuses.blocked[stage.name] = reason
                self._tell(events.Skipped(stage.name, reason, blocked=True))
            elif not earlier.awaited:
                self._start(stage, earlier)

    def _may_start(self, stage: Stage) -> bool:
        if {*self._chain.readers[stage]} & {*self._running, *self._waiting}:
            return False
        needed = sum(self._needs[one] for one in (stage, *self._running))
        return not self._running or (len(self._running) < self._jobs and needed <= self._memory)

    def _start(self, stage: Stage, earlier: StageInputs) -> None:
        def work(_: Job) -> None:
            own, folder, kernel = self._plan.settings[stage], self._out / stage.name, self._kernels.get(stage)
            run_chapter(stage, own, folder, earlier, self._hasher, self._inbox.put, kernel)

        self._tell(events.Started(stage.name, earlier.sources, earlier.notes))
        self._running[stage] = Job(work, lambda _: self._inbox.put(stage))
        self._waiting.remove(stage)

    def _collect(self, stage: Stage) -> None:
        job, name = self._running.pop(stage), stage.name
        if job.error is None:
            self._statuses.done.add(name)
            self._tell(events.Finished(name, time.monotonic() - job.began))
        else:
            self._statuses.failed[name] = _failure(name, job.error)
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
        for stage, job in list(self._running.items()):
            job.wait()
            if job.error is None:
                self._collect(stage)
        self._hasher = Hasher()
        for stage in *self._running, *self._waiting:
            self._statuses.skipped[stage.name] = "The run was interrupted."

    def _conclude(self) -> None:
        done = [stage.name for stage in self._plan.settings if stage.name in self._statuses.done]
        reports, index = [str(self._out / name / REPORT) for name in done], None
        try:
            index = write_index(self._out, self._statuses, self._hasher)
        finally:
            self._hasher.close()
            self._tell(events.Concluded("", reports, str(index) if index else None))


def _failure(chapter: str, error: Exception) -> events.Failed:
    if isinstance(error, InputError | ChapterError):
        return events.Failed(chapter, str(error) or "It gave no reason.", getattr(error, "traceback", ""))
    return events.Failed(
        chapter, f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error))
    )
