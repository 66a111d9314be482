"""The terminal during a run: a line for each event, above one that tells how far each chapter is."""

import os
import re
import shutil
import sys
import time

from geonb.runner.kernel import TERMINAL_COLOURS

# In s, between two lines of progress where they cannot overwrite each other, as in a log.
LOG_EVERY = 30

BAR = re.compile(r"(?P<what>.*?): *(?P<share>\d+%)\|.*\[[\d:]+<(?P<left>[\d:?]+)")


class KernelText:
    """A kernel's standard error: its latest progress bar in a few words, and its other lines."""

    def __init__(self) -> None:
        self.activity = ""
        self.lines: list[str] = []

    def write(self, text: str) -> None:
        is_bar = "\r" in text
        for piece in re.split(r"[\r\n]", TERMINAL_COLOURS.sub("", text)):
            if bar := BAR.match(piece):
                left = "" if bar["left"] == "?" else f", {bar['left']} left"
                self.activity = f"{bar['what']}: {bar['share']}{left}"
            elif piece and is_bar:
                self.activity = piece.partition(" [")[0].strip()
            elif piece.strip():
                self.lines.append(piece)

    def flush(self) -> None:
        pass


class Status:
    """Writes to standard error, from one thread. ``GEONB_PROGRESS=0`` silences all but `say`."""

    def __init__(self) -> None:
        self._silent = os.environ.get("GEONB_PROGRESS") == "0"
        self._live = sys.stderr.isatty()
        self._shown = ""
        self._start = self._logged = time.monotonic()
        self._topics: set[str] = set()

    def say(self, text: str) -> None:
        """A line that stays."""
        self.clear()
        print(text, file=sys.stderr, flush=True)

    def event(self, text: str) -> None:
        """A line of progress that stays."""
        if not self._silent:
            self.say(text)

    def show(self, parts: list[str], topics: set[str]) -> None:
        """What goes on now. A log gets it now and then, and when there is a new one among the `topics`."""
        if self._silent or not parts:
            return
        minutes, seconds = divmod(int(time.monotonic() - self._start), 60)
        line = f"[{minutes}:{seconds:02d}] {' | '.join(parts)}"
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            if line != self._shown:
                print(f"\r{line:{len(self._shown)}}", end="", file=sys.stderr, flush=True)
                self._shown = line
        elif topics - self._topics or time.monotonic() > self._logged + LOG_EVERY:
            self._topics, self._logged = self._topics | topics, time.monotonic()
            self.say(line)

    def clear(self) -> None:
        """Make way for other text."""
        if self._shown:
            print(f"\r{'':{len(self._shown)}}\r", end="", file=sys.stderr, flush=True)
            self._shown = ""
