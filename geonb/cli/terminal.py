"""The terminal during a run: a line for each event, above one that tells how far each chapter is."""

import os
import shutil
import sys
import time

from geonb._core.errors import warn
from geonb.runner import events

# In s, between two lines of progress where they cannot overwrite each other, as in a log.
LOG_EVERY = 30


class Terminal:
    """Listens to a run. The reports' paths go to standard output, and all else to standard error.

    A failure is told at once if there are `several` chapters. ``GEONB_PROGRESS=0`` silences progress.
    """

    def __init__(self, *, several: bool) -> None:
        self._several, self._silent = several, os.environ.get("GEONB_PROGRESS") == "0"
        self._live = sys.stderr.isatty()
        self._progress: dict[str, events.Progress] = {}
        self._shown = ""
        self._start = self._logged = time.monotonic()
        self._logged_activities = {""}

    def __call__(self, event: events.Event) -> None:
        name = event.chapter
        match event:
            case events.Progress():
                self._progress[name] = event
                return self._show_progress()
            case events.Finished() | events.Failed():
                self._progress.pop(name, None)
        self._clear()
        match event:
            case events.Skipped() if event.blocked or not self._silent:
                _say(f"{name}: not run. {event.reason}")
            case events.Started() if not self._silent:
                taking = "".join(f", with the {one} result as {key}" for key, one in event.sources.items())
                _say(" ".join([f"{name}: started{taking}.", *event.notes]))
            case events.Finished() if not self._silent:
                _say(f"{name}: done in {event.seconds:.0f} s.")
            case events.Failed():
                _say(event.traceback)
                _say(f"{name}: failed. {event.message}" if self._several else "")
            case events.Printed():
                _say(event.text)
            case events.Warned():
                warn(event.message)
            case events.Concluded():
                for report in event.reports:
                    print(report, flush=True)
                _say(f"Every stage on one page: {event.index}" if event.index else "")

    def _show_progress(self) -> None:
        """A log gets a line now and then, and for each new activity."""
        states = sorted(self._progress.values(), key=lambda state: not state.chapter)
        parts = [text for state in states if (text := _in_words(state))]
        if self._silent or not parts:
            return
        line = f"[{events.clock(time.monotonic() - self._start)}] {' | '.join(parts)}"
        activities = {state.activity for state in states}
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            if line != self._shown:
                print(f"\r{line:{len(self._shown)}}", end="", file=sys.stderr, flush=True)
                self._shown = line
        elif activities - self._logged_activities or time.monotonic() > self._logged + LOG_EVERY:
            self._logged_activities |= activities
            self._logged = time.monotonic()
            _say(line)

    def _clear(self) -> None:
        if self._shown:
            print(f"\r{'':{len(self._shown)}}\r", end="", file=sys.stderr, flush=True)
            self._shown = ""


def _say(text: str) -> None:
    if text.strip():
        print(text.rstrip(), file=sys.stderr, flush=True)


def _in_words(state: events.Progress) -> str:
    cells = f"{state.chapter} {state.cell}/{state.cells} " if state.chapter else ""
    return f"{cells}{state.in_words}".strip()
