"""Run stages as ``geonb run`` does, one at a time, in a child process that can be cancelled."""

import subprocess
import sys
from collections.abc import Mapping
from functools import partial

from geonb._core.errors import InputError
from geonb._core.files.drafts import clear_abandoned
from geonb._core.jobs import Job, stop_if_cancelled
from geonb._core.plain_yaml import dump
from geonb.runner import events
from geonb.runner.processes import kill_on_cancel
from geonb.server.workspace import Workspace
from geonb.stages import get

# With -P, no file in the served folder is taken for a module.
WORKER = [sys.executable, "-P", "-m", "geonb.runner.worker"]

LONGEST_MESSAGE = 2000


class Run:
    """One stage's run, which starts once the job `before` it has ended."""

    def __init__(
        self, workspace: Workspace, name: str, answers: Mapping[str, str], before: Job | None
    ) -> None:
        self._workspace, self._name, self._answers = workspace, name, answers
        self.share, self._activity = 0.0, "Waiting for its turn"
        self.job = Job(partial(self._work, before))

    @property
    def busy(self) -> bool:
        return self.job.running and not self.job.cancelled

    @property
    def failed(self) -> bool:
        return self.job.error is not None and not self.job.cancelled

    @property
    def message(self) -> str:
        if self.job.cancelled:
            return "Cancelled. Earlier results are unchanged."
        if (error := self.job.error) is not None:
            text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            return text[:LONGEST_MESSAGE]
        return self._activity if self.job.running else ""

    def cancel(self) -> None:
        if self.busy:
            self.job.cancel()

    def _work(self, before: Job | None, _: Job) -> None:
        if before is not None:
            before.wait()
        stop_if_cancelled()
        # Only now, to take the results of the runs before it.
        setup = self._workspace.setup(get(self._name), self._answers)
        if not setup.proposal.allowed:
            raise InputError(f"It needs: {' '.join(setup.proposal.lacks)}")
        self._workspace.require_out()
        self._activity, failure = "Starting", "The run was stopped."
        command = [*WORKER, self._name, self._workspace.relative(self._workspace.out)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            kill_on_cancel(process.pid)
            assert process.stdin
            assert process.stdout
            with process.stdin:
                process.stdin.write(dump(setup.parameters).encode())
            for event in map(events.from_json, process.stdout):
                if isinstance(event, events.Progress) and event.cells:
                    self.share = event.cell / event.cells
                    self._activity = f"Step {event.cell} of {event.cells}. {event.in_words}".strip()
                elif isinstance(event, events.Failed):
                    failure = event.message
                    print(event.traceback or f"Error: {failure}", file=sys.stderr, flush=True)
        if process.returncode:
            clear_abandoned(self._workspace.out / self._name)
            raise InputError(failure)


class Runs:
    """The `latest` run of each stage. They write to the one folder, so every visitor sees the same ones."""

    def __init__(self, workspace: Workspace) -> None:
        self.latest: dict[str, Run] = {}
        self._workspace = workspace
        self._last: Job | None = None

    def start(self, name: str, answers: Mapping[str, str]) -> None:
        if name not in self.latest or not self.latest[name].busy:
            self.latest[name] = Run(self._workspace, name, answers, self._last)
            self._last = self.latest[name].job

    def cancel(self, name: str) -> None:
        if name in self.latest:
            self.latest[name].cancel()

    def close(self) -> None:
        for run in self.latest.values():
            run.cancel()
