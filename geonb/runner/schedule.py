"""Run a study's chapters, side by side where they are independent, and write its index."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geonb._core.errors import InputError, warn
from geonb._core.files.stamps import Hasher
from geonb._core.memory import free_memory
from geonb.chunked.cluster import joined
from geonb.runner import resources as sharing
from geonb.runner.chapter_job import Stage
from geonb.runner.index import Outcomes, write_index
from geonb.runner.plan import Plan, on_demo
from geonb.runner.stage_inputs import Chain
from geonb.runner.status import Status
from geonb.runner.warm_kernels import Spare
from geonb.synthetic import demo_field

# In s, between two looks at the running chapters.
TICK = 0.05


class Run:
    """The chapters of a `plan`, at most `jobs` at once: by default one a core, or one on a cluster."""

    def __init__(
        self, plan: Plan, out: Path, jobs: int | None = None, spares: dict[str, Spare] | None = None
    ) -> None:
        self._plan, self._out, self._spares = plan, out, spares or {}
        self._hasher, self._status = Hasher(), Status()
        self._chain = Chain(plan, out, self._hasher)
        self._settings = {chapter.name: (chapter, own) for chapter, own in plan.settings.items()}
        self._jobs = min(jobs or (1 if joined() else sharing.cores()), len(self._settings))
        self._waiting = list(self._settings)
        if self._jobs > 1:
            self._waiting = sharing.longest_first({n: self._chain.sources(n) for n in self._waiting})
        # A chapter that finds memory short turns to tiles, so half is left for each to find.
        self._memory = free_memory() / 2
        self._needs = {
            n: sharing.memory_for(self._settings[n][1], files) for n, files in plan.inputs(out).items()
        }
        self._running: list[Stage] = []
        self._reports: dict[str, Path] = {}
        self._errors: dict[str, BaseException] = {}
        self._outcomes = Outcomes(skipped=dict(plan.skipped))

    def finish(self) -> None:
        """Print each report's path. If a chapter fails the others go on, and its error is raised at the end."""
        for name, reason in self._plan.skipped.items():
            self._status.event(f"{name}: not run. {reason}")
        try:
            with _ending_on_sigterm():
                self._work()
        finally:
            self._stop()
            self._conclude()
        if self._errors:
            raise self._error()

    def _work(self) -> None:
        if any(on_demo(name, own) for name, (_, own) in self._settings.items()):
            demo_field()  # Once, and not by each kernel.
        while self._waiting or self._running:
            self._start_next()
            time.sleep(TICK)
            self._show()
            for stage in [stage for stage in self._running if not stage.is_alive()]:
                self._running.remove(stage)
                self._collect(stage)

    def _start_next(self) -> None:
        for name in list(self._waiting):
            if not self._has_room(name):
                continue
            handing = self._chain.hand_to(name, set(self._reports))
            if handing.awaited in self._outcomes.failed:
                self._waiting.remove(name)
                reason = f"It takes the result of {handing.awaited}, which failed."
                self._outcomes.failed[name] = " ".join([reason, *handing.notes])
                self._outcomes.blocked.add(name)
                self._status.say(f"{name}: not run. {self._outcomes.failed[name]}")
            elif not handing.awaited:
                taking = "".join(f", with the {one} result as {key}" for key, one in handing.taken.items())
                self._status.event(" ".join([f"{name}: started{taking}.", *handing.notes]))
                spare = self._spares.get(name)
                stage = Stage(*self._settings[name], handing, self._out / name, self._hasher, spare)
                self._running.append(stage)
                self._waiting.remove(name)
                stage.start()

    def _has_room(self, name: str) -> bool:
        running = [stage.name for stage in self._running]
        if {*self._chain.readers(name)} & {*running, *self._waiting}:
            return False
        needed = sum(self._needs[one] for one in (name, *running))
        return not running or (len(running) < self._jobs and needed <= self._memory)

    def _show(self) -> None:
        parts, topics = [], set()
        for stage in self._running:
            while stage.text.lines:
                self._status.say(stage.text.lines.pop(0))
            activity = stage.text.activity
            steps = f"{stage.watch.step}/{stage.watch.steps}" if stage.watch.steps else ""
            parts.append(f"{stage.name} {steps} {activity}".strip())
            topics |= {activity.partition(":")[0]}
        if hashing := self._hasher.activity:
            parts.append(hashing)
        self._status.show(parts, (topics | {hashing.partition(":")[0]}) - {""})

    def _collect(self, stage: Stage) -> None:
        for line in stage.text.lines:
            self._status.say(line)
        if stage.report:
            self._reports[stage.name] = stage.report
            self._outcomes.done.add(stage.name)
            self._status.event(f"{stage.name}: done in {stage.seconds:.0f} s.")
        elif stage.error:
            self._errors[stage.name] = stage.error
            self._outcomes.failed[stage.name] = _in_words(stage.error)
            if self._waiting or self._running:
                self._status.say(f"{stage.name}: failed. {_in_words(stage.error).splitlines()[-1]}")
        self._status.clear()
        for message in stage.warnings:
            warn(message)

    def _stop(self) -> None:
        """After an interruption, end the kernels, and let each thread clear up its draft."""
        if not self._running and not self._waiting:
            return
        self._hasher.close()
        while any(stage.is_alive() for stage in self._running):
            for stage in self._running:
                stage.watch.kill()
            time.sleep(TICK)
        self._hasher = Hasher()
        for stage in self._running:
            if stage.report:
                self._collect(stage)
            else:
                self._outcomes.skipped[stage.name] = "The run was interrupted."
        self._outcomes.skipped |= dict.fromkeys(self._waiting, "The run was interrupted.")

    def _conclude(self) -> None:
        self._status.clear()
        try:
            for name in self._settings:
                if name in self._reports:
                    print(self._reports[name], flush=True)
            if index := write_index(self._out, self._plan.study.chapters, self._outcomes, self._hasher):
                self._status.say(f"Every stage on one page: {index}")
        finally:
            self._hasher.close()

    def _error(self) -> BaseException:
        if len(self._settings) == 1:
            return next(iter(self._errors.values()))
        failed = [name for name in self._settings if name in self._errors]
        return InputError("\n".join(f"{name} failed. {self._outcomes.failed[name]}" for name in failed))


def _in_words(error: BaseException) -> str:
    if isinstance(error, InputError | SystemExit):
        return str(error).removeprefix("Error: ") or "It gave no reason."
    return "".join(traceback.format_exception(error))


@contextmanager
def _ending_on_sigterm() -> Iterator[None]:
    """So that ``kill`` clears up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
