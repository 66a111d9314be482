"""Run stages as ``geonb run`` does, one at a time, in a child process that can be cancelled."""

import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import SimpleQueue

import psutil

from geonb._core.errors import InputError
from geonb._core.files.drafts import clear_abandoned
from geonb._core.plain_yaml import dump
from geonb.server.workspace import Workbench

# The command line, telling its progress as often as a page asks for it.
GEONB = "from geonb.cli import main; from geonb.runner import status; status.LOG_EVERY = 0.5; main()"
PROGRESS = re.compile(r"\[\d+:\d\d\] (?:\S+ (?P<done>\d+)/(?P<total>\d+))?(?P<what>.*)")
WAITING, RUNNING, DONE, FAILED, CANCELLED = "waiting", "running", "done", "failed", "cancelled"


@dataclass
class Run:
    """One stage's run: its `state`, the `share` of its steps that are done, and its latest `message`."""

    chapter: str
    answers: Mapping[str, str]
    state: str = WAITING
    share: float = 0.0
    message: str = "Waiting for its turn"
    process: subprocess.Popen[str] | None = field(default=None, repr=False)

    @property
    def busy(self) -> bool:
        return self.state in (WAITING, RUNNING)


class Runs:
    """The `latest` run of each stage. They write to the one folder, so every visitor sees the same ones."""

    def __init__(self, bench: Workbench) -> None:
        self.latest: dict[str, Run] = {}
        self._bench, self._queue, self._lock = bench, SimpleQueue[Run](), threading.Lock()
        threading.Thread(target=self._work, name="geonb-runs", daemon=True).start()

    def start(self, chapter: str, answers: Mapping[str, str]) -> None:
        if chapter not in self.latest or not self.latest[chapter].busy:
            self.latest[chapter] = Run(chapter, answers)
            self._queue.put(self.latest[chapter])

    def cancel(self, chapter: str) -> None:
        with self._lock:
            if (run := self.latest.get(chapter)) and run.busy:
                run.state, run.message = CANCELLED, "Cancelled. Earlier results are unchanged."
                if run.process is not None:
                    _kill(run.process)

    def close(self) -> None:
        for chapter in list(self.latest):
            self.cancel(chapter)

    def _work(self) -> None:
        while True:
            run = self._queue.get()
            try:
                failure = self._run(run) if run.busy else ""
            except Exception as error:  # The runs behind this one must go on.
                failure = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            with self._lock:
                if run.busy:
                    run.state, run.message = (FAILED, failure) if failure else (DONE, "")
                run.process = None

    def _run(self, run: Run) -> str:
        """Why it failed, if it did. Its plan is made only now, to take the results of the runs before it."""
        plan = self._bench.plan(run.chapter, run.answers)
        if not plan.stage.allowed:
            return f"It needs: {' '.join(plan.stage.lacks)}"
        self._bench.require_out()
        with tempfile.TemporaryDirectory(prefix="geonb-") as scratch:
            file = Path(scratch) / "parameters.yaml"
            file.write_text(dump(plan.parameters), encoding="utf-8")
            # With -P, no file in the folder is taken for a module.
            command = [sys.executable, "-P", "-c", GEONB, "run", run.chapter, "-f", str(file)]
            with self._lock:
                if not run.busy:
                    return ""
                run.state, run.message = RUNNING, "Starting"
                run.process = process = subprocess.Popen(
                    [*command, "-o", os.path.relpath(self._bench.out)],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                    encoding="utf-8",
                    errors="replace",
                    env=os.environ | {"GEONB_PROGRESS": "1", "PYTHONIOENCODING": "utf-8"},
                )
            with process:
                said = _follow(run, process)
        if process.returncode == 0:
            return ""
        clear_abandoned(self._bench.out / run.chapter)
        if run.busy:
            print(*said, sep="\n", file=sys.stderr, flush=True)
        return _reason(said)


def _follow(run: Run, process: subprocess.Popen[str]) -> list[str]:
    """Turn the lines of progress into the run's state, and return everything else that is said."""
    said = []
    for line in map(str.strip, process.stderr or ()):
        if not (progress := PROGRESS.match(line)):
            said += [line] * bool(line)
        elif run.busy and int(progress["total"] or 0):
            run.share = int(progress["done"]) / int(progress["total"])
            run.message = f"Step {progress['done']} of {progress['total']}. {progress['what'].strip(' |')}"
    return said


def _reason(said: list[str]) -> str:
    """The message of an `InputError`, or else the end of a traceback."""
    at = max((at for at, line in enumerate(said) if line.startswith("Error: ")), default=len(said))
    text = " ".join(said[at:]).removeprefix("Error: ")
    causes = [line for line in said if re.match(r"\w+(Error|Exception): ", line)]
    return " ".join([text, *causes[-1:]]).strip()[:2000] or "The run was stopped."


def _kill(process: subprocess.Popen[str]) -> None:
    """With its kernel, which is in a process group of its own."""
    with suppress(psutil.Error):
        parent = psutil.Process(process.pid)
        parent.suspend()  # So that it starts no child after they have been listed.
        for member in [*parent.children(recursive=True), parent]:
            with suppress(psutil.Error):
                member.kill()
