import json
import subprocess
import sys

import pytest

from geonb.runner import events


@pytest.mark.parametrize(
    "event",
    [
        events.Started("a", {"key": "b"}, ["µ\nnote"]),
        events.Progress("a", 1, 9, "Reading \udce9.sgy", 3, 4, 0.5),
        events.Failed("a", "Error: [0:01] a 1/9", "line\nline"),
        events.Concluded("", ["out/a/report.html"], None),
    ],
)
def test_an_event_is_one_line_of_ascii_that_reads_back(event):
    line = events.to_json(event)
    assert line.isascii()
    assert "\n" not in line
    assert events.from_json(line.encode() + b"\r\n") == event


def test_a_quarter_done_in_half_a_minute_leaves_one_and_a_half():
    assert events.Progress("a", 0, 0, "Inverting", 1, 4, 30).in_words == "Inverting: 25%, 1:30 left"


def test_a_worker_tells_of_bad_input_as_an_event(tmp_path):
    command = [sys.executable, "-m", "geonb.runner.worker", "velocity", "out"]
    done = subprocess.run(command, input="gathers: é.sgy".encode(), cwd=tmp_path, capture_output=True)
    event = json.loads(done.stdout)
    assert (done.returncode, event["event"]) == (1, "Failed")
    assert event["message"].startswith("gathers: é.sgy does not exist")
    assert not list(tmp_path.iterdir())
