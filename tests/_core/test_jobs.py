import subprocess
import sys
import threading

import pytest

from geonb import DataWarning, InputError
from geonb._core.errors import warn
from geonb._core.jobs import CancelledError, Job, on_cancel, report
from geonb._core.progress import progress
from geonb.runner.processes import kill_on_cancel


def test_a_job_reports_its_steps_and_gives_its_value_and_warnings_to_the_caller():
    def work(_):
        report("Squaring")
        warn("Few numbers.")
        return [number**2 for number in progress(range(2), "Numbers")]

    heard = []
    with pytest.warns(DataWarning, match="Few numbers"):
        assert Job(work, on_report=heard.append).result() == [0, 1]
    assert [(one.step, one.part, one.done, one.total) for one in heard] == [
        ("Squaring", "", 0, 0),
        ("Squaring", "Numbers", 0, 2),
        ("Squaring", "Numbers", 1, 2),
    ]


def test_an_error_is_raised_by_result():
    def work(_):
        raise InputError("No sonic.")

    with pytest.raises(InputError, match="No sonic"):
        Job(work).result()


def test_cancelling_stops_an_inline_job_and_the_one_around_it():
    gate, after = threading.Event(), []

    def work(_):
        on_cancel(gate.set)
        Job(lambda _: gate.wait() and report("Too late"), after.append, inline=True)

    job = Job(work)
    job.cancel()
    with pytest.raises(CancelledError):
        job.result()
    assert not after


def test_cancelling_kills_a_child_process_with_its_own_children():
    """Both hold the pipe, which ends only when both have."""
    code = "import subprocess, sys; subprocess.run([sys.executable, '-c', 'print(flush=True); input()'])"
    begun = threading.Event()

    def work(_):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
            kill_on_cancel(child.pid)
            child.stdout.readline()
            begun.set()
            child.stdout.read()
        return child.returncode

    job = Job(work)
    assert begun.wait(60)
    job.cancel()
    assert job.result() != 0
