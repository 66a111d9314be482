import threading
import time

import pytest

from geonb import DataWarning, InputError
from geonb.model.errors import warn
from geonb.widgets._jobs import Job, Runner


def test_cancel_ends_the_work_and_keeps_its_result_from_the_page():
    begun, threads, ended = threading.Event(), [], []

    def for_ever(job):
        threads.append(threading.current_thread())
        while True:
            job.report("Working")
            begun.set()
            time.sleep(0.001)

    runner = Runner(lambda: for_ever, lambda job: None, ended.append)
    runner.start()
    assert begun.wait(30)
    runner.start()
    runner.cancel()
    assert runner.run.disabled
    runner.wait()
    (thread,) = threads
    assert thread is not threading.current_thread()
    assert not thread.is_alive()
    assert not ended
    assert not runner.run.disabled


def test_a_job_hands_its_warnings_and_errors_to_the_thread_that_asks():
    def fail(job):
        raise InputError("No logs.")

    job = Job(lambda job: warn("A doubt.") or 7)
    job.wait()
    with pytest.warns(DataWarning, match="A doubt"):
        assert job.result() == 7
    with pytest.raises(InputError, match="No logs"):
        Job(fail).result()
