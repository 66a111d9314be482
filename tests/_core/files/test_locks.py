import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from geonb import InputError
from geonb._core.files.drafts import clear_abandoned
from geonb._core.files.locks import claiming
from geonb._core.files.publish import LEDGER, publishing

HOLD = """
import sys
from geonb._core.files.publish import publishing
with publishing(sys.argv[1]) as draft:
    (draft / "report").write_text("theirs")
    print(draft, flush=True)
    input()
"""
COUNT = """
import sys
from pathlib import Path
from geonb._core.files import locks
locks.PATIENCE, locks.PAUSE = 60, 0
print(flush=True)
input()
for _ in range(200):
    with locks.claiming(sys.argv[1]):
        count = Path(sys.argv[1], "count")
        count.write_text(str(int(count.read_text()) + 1))
"""


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("geonb._core.files.locks.PATIENCE", 0.05)


@contextmanager
def running(script, folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, folder], **pipes) as process:
        assert process.stdout.readline()
        yield process


def publish(folder, text):
    with publishing(folder) as draft:
        (draft / "report").write_text(text)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_second_process_is_refused_and_harms_nothing(tmp_path, impatient):
    with running(HOLD, tmp_path) as first:
        with pytest.raises(InputError, match=re.escape(f"{tmp_path} is in use by another run")):
            publish(tmp_path, "ours")
        first.communicate("\n")
    assert (tmp_path / "report").read_text() == "theirs"
    assert names(tmp_path) == [LEDGER, "report"]


@pytest.mark.parametrize("rerun", [True, False])
def test_the_claim_of_a_killed_process_dies_with_it(tmp_path, impatient, rerun):
    with running(HOLD, tmp_path) as first:
        first.kill()
    publish(tmp_path, "ours") if rerun else clear_abandoned(tmp_path)
    assert names(tmp_path) == ([LEDGER, "report"] if rerun else [])


def test_a_second_thread_is_refused_even_through_a_link(tmp_path, impatient):
    (tmp_path / "link").symlink_to(out := tmp_path / "out")
    with ThreadPoolExecutor(1) as other:
        with publishing(out):
            for folder in (out, tmp_path / "link"):
                with pytest.raises(InputError, match="in use"):
                    other.submit(publish, folder, "second").result()
        other.submit(publish, out, "second").result()
    assert names(out) == [LEDGER, "report"]


def test_a_brief_claim_is_waited_for(tmp_path, monkeypatch):
    waiting = threading.Event()
    monkeypatch.setattr("geonb._core.files.locks.PATIENCE", 60)
    monkeypatch.setattr("time.sleep", lambda _: waiting.set())
    with ThreadPoolExecutor(1) as other:
        with claiming(tmp_path):
            second = other.submit(publish, tmp_path, "second")
            assert waiting.wait(60)
        second.result()
    assert (tmp_path / "report").read_text() == "second"


def test_one_run_may_claim_again_and_publish_into_its_own_draft(tmp_path, impatient):
    with claiming(tmp_path), publishing(tmp_path) as draft, running(HOLD, draft) as kernel:
        kernel.communicate("\n")
    assert (tmp_path / "report").read_text() == "theirs"
    assert names(tmp_path) == [LEDGER, "report"]


def test_claims_that_come_and_go_never_overlap(tmp_path):
    (tmp_path / "count").write_text("0")
    with running(COUNT, tmp_path) as a, running(COUNT, tmp_path) as b, running(COUNT, tmp_path) as c:
        for process in (a, b, c):
            print(file=process.stdin, flush=True)
    assert (tmp_path / "count").read_text() == "600"
    assert names(tmp_path) == ["count"]


def test_a_link_in_the_locks_place_is_not_followed(tmp_path):
    (tmp_path / "mine").write_text("mine")
    (tmp_path / ".geonb-lock").symlink_to("mine")
    publish(tmp_path, "ours")
    assert (tmp_path / "mine").read_text() == "mine"


def test_a_file_system_without_locks_is_still_written_to(tmp_path, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(37, "No locks available")

    monkeypatch.setattr("locket.lock_file", unsupported)
    publish(tmp_path, "ours")
    assert names(tmp_path) == [LEDGER, "report"]
