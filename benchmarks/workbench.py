"""What a newcomer waits for: the import, the help, and every chapter on the demo field."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import geonb
from benchmarks.measure import Row, timed

PYTHON = [sys.executable, "-P"]
GEONB = [*PYTHON, "-m", "geonb"]

STARTS = {
    "`import geonb`": [*PYTHON, "-c", "import geonb"],
    "`geonb --help`": [*GEONB, "--help"],
    "`geonb run impedance --help`": [*GEONB, "run", "impedance", "--help"],
}

# In s, on two cores.
RUNS = {"first time: nothing compiled, no demo field": 300, "second time": 120}


def run() -> Iterator[Row]:
    for case, command in STARTS.items():
        seconds, _ = timed(
            lambda command=command: subprocess.run(command, check=True, capture_output=True), 5
        )
        yield Row(case, "time (s)", seconds, at_most=0.5, note="with Python's own start")
    with tempfile.TemporaryDirectory(prefix="geonb-") as scratch:
        caches = {name: str(Path(scratch, name)) for name in ("NUMBA_CACHE_DIR", "GEONB_CACHE_DIR")}
        for number, (case, target) in enumerate(RUNS.items()):
            # A new folder each time, so that nothing of the first run's results can serve the second.
            seconds, busy, reports = _whole_run(Path(scratch, f"out-{number}"), os.environ | caches)
            note = f"{reports} chapters; {busy:.0f} s of processor time"
            yield Row(f"`geonb run`, {case}", "time (s)", seconds, at_most=target, note=note)
        unlike = _unlike(Path(scratch, "out-0"), Path(scratch, "out-1"))
        yield Row("the two runs", "results that differ at all", len(unlike), at_most=0, note=" ".join(unlike))


def _unlike(first: Path, second: Path) -> list[str]:
    names = [path.parent.name for path in sorted(first.glob("*/result.nc"))]
    return [
        n
        for n in names
        if not geonb.load(first / n / "result.nc").equals(geonb.load(second / n / "result.nc"))
    ]


def _whole_run(out: Path, environment: dict[str, str]) -> tuple[float, float, int]:
    """The wall and processor times of ``geonb run`` held to two cores, and the number of its reports."""
    start, before = time.perf_counter(), os.times()
    done = subprocess.run(
        [*GEONB, "run", "-o", str(out)],
        env=environment,
        capture_output=True,
        text=True,
        preexec_fn=_on_two_cores if hasattr(os, "sched_setaffinity") else None,
    )
    seconds, after = time.perf_counter() - start, os.times()
    if done.returncode:
        raise RuntimeError(done.stderr)
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, busy, len(list(out.glob("*/report.html")))


def _on_two_cores() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
