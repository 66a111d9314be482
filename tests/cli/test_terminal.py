import pytest

from geonb import DataWarning
from geonb.cli.terminal import Terminal
from geonb.runner import events

RUN = [
    events.Skipped("c", "It needs wells."),
    events.Started("a", {"velocity": "v"}, []),
    events.Progress("a", 2, 9),
    events.Progress("a", 2, 9, "Inverting", 1, 4, 30),
    events.Progress("a", 2, 9, "Inverting", 2, 4, 60),
    events.Finished("a", 61.2),
    events.Failed("b", "No sonic."),
    events.Concluded("", ["out/a/report.html"], "out/index.html"),
]
LASTING = ["b: failed. No sonic.", "Every stage on one page: out/index.html"]


@pytest.mark.parametrize("progress", ["1", "0"])
def test_a_log_gets_each_event_and_each_activity_once(capsys, monkeypatch, progress):
    monkeypatch.setenv("GEONB_PROGRESS", progress)
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    terminal = Terminal(several=True)
    for event in RUN:
        terminal(event)
    told = [
        "c: not run. It needs wells.",
        "a: started, with the v result as velocity.",
        "[0:00] a 2/9 Inverting: 25%, 1:30 left",
        "a: done in 61 s.",
    ]
    out, err = capsys.readouterr()
    assert (out, err.splitlines()) == ("out/a/report.html\n", told * int(progress) + LASTING)
    with pytest.warns(DataWarning, match="weak tie"):
        terminal(events.Warned("a", "A weak tie."))
