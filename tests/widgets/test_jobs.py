"""A dashboard on a live page, whose loop these tests turn by hand."""

import gc
import queue
import threading
import weakref
from dataclasses import dataclass
from functools import partial

import numpy as np
import panel as pn
import pytest
import xarray as xr

import geonb
from geonb import InputError, stages
from geonb._core.errors import warn
from geonb._core.progress import progress
from geonb.widgets._controls.sliders import put
from geonb.widgets._shell.board import Board, Tab
from geonb.widgets._shell.live import LiveColumn


class Gate:
    """Holds a step back until it is opened, and tells what began and how it ended."""

    def __init__(self):
        self.opened, self.begun, self.ended = threading.Event(), queue.Queue(), queue.Queue()


@dataclass
class Square(stages.Assessment):
    result: xr.Dataset

    def summary(self):
        return ""

    def validation(self):
        return []


@stages.step("Squaring")
def assessment(number, gate):
    gate.begun.put(number)
    try:
        for _ in progress(iter(partial(gate.opened.wait, 0.005), True), "Waiting"):
            pass
    finally:
        gate.ended.put(gate.opened.is_set())
    if number < 0:
        raise InputError("<b> is negative.")
    warn(f"Check {number}.")
    return Square(xr.Dataset({"square": ("x", np.array([number**2]))}))


class Squaring(stages.Stage):
    steps = property(lambda self: {"assessment": assessment})


GATE = stages.Structured("gate", "", accepts=(), form="a gate", objects=True)
STAGE = Squaring(
    name="squares", number=9, title="", question="", parameters=[stages.Number("number", "", 2), GATE]
)


class Squares(Board):
    """Squares a number, but not before its gate is opened."""

    def __init__(self):
        self.chapter, gate = STAGE.name, Gate()
        super().__init__(stages.Run(STAGE, {"gate": gate}))
        self.gate, self.begun, self.ended, self.shown = gate.opened, gate.begun, gate.ended, []
        self.number, self.view = self._control("number"), pn.widgets.IntInput(value=0)
        self._lay_out([Tab("Quick", [], list), Tab("Slow", [self.number, self.view], self._draw)])

    def _draw(self):
        square = self._result()["square"].item()
        return [partial(self._record, square, self.view.value)]

    def _record(self, *seen):
        assert threading.current_thread() is threading.main_thread()
        self.shown.append(seen)

    def _draw_summary(self):
        return []


@pytest.fixture
def until(monkeypatch):
    """Make dashboards live, and give a function that runs their loop until a condition holds."""
    posted = queue.Queue()
    monkeypatch.setattr(LiveColumn, "post", lambda self: posted.put)

    def turn(condition):
        while not condition():
            posted.get(timeout=30)()

    return turn


@pytest.fixture
def board(until):
    """One that is in the middle of its slow tab's work."""
    board = Squares()
    board._switch.active = 1
    assert board.begun.get(timeout=30) == 2
    yield board
    board.close()


def test_the_latest_setting_wins_and_stops_the_work_before_it(board, until):
    put(board.number, 3)
    assert board.ended.get(timeout=30) is False
    board.gate.set()
    until(lambda: not board._executor.busy)
    assert board.shown == [(9, 0)]
    assert board.warnings == ["Check 3."]


def test_another_view_or_tab_or_the_result_shares_the_work_in_hand(board, until):
    put(board.view, 7)
    board._switch.active = 0
    board._switch.active = 1
    threading.Timer(0.05, board.gate.set).start()
    assert board.result["square"] == 4
    until(lambda: not board._executor.busy)
    assert board.shown[-1] == (4, 7)
    assert board.begun.empty()


def test_slow_work_shows_progress_and_cancel_leaves_the_page_usable(board, until):
    assert not board._executor.card.visible
    until(lambda: board._executor.card.visible)
    assert "Squaring (waiting)" in board._executor._bar.object
    board._executor.stop.clicks += 1
    assert "Cancelled" in board._notice.object
    assert not board._executor.card.visible
    assert board.ended.get(timeout=30) is False
    board.gate.set()
    put(board.view, 1)
    until(lambda: board.shown)
    assert board.shown == [(4, 1)]
    assert not board._notice.visible


def test_an_error_is_text_on_the_page_and_is_raised_by_result(board, until):
    put(board.number, -1)
    board.gate.set()
    until(lambda: board._error.visible)
    assert "&lt;b&gt; is negative" in board._error.object
    with pytest.raises(InputError, match="negative"):
        board.result  # noqa: B018
    put(board.number, 5)
    until(lambda: board.shown)
    assert not board._error.visible


def test_saving_keeps_the_settings_that_it_began_with(board, until, tmp_path):
    saved = []
    board.folder, board.on_saved = tmp_path, saved.append
    board._switch.active = 2
    board._export.save.clicks += 1
    put(board.number, 3)
    board.gate.set()
    until(lambda: saved)
    assert saved == [tmp_path / "out" / "squares"]
    assert geonb.load(saved[0] / "result.nc")["square"] == 4
    assert board.result["square"] == 9


def test_one_dashboard_works_while_another_waits_and_closing_frees_both(board, until):
    other, ended = Squares(), board.ended
    other.gate.set()
    held = weakref.ref(other.result["square"].data)
    for one in board, other:
        one.close()
    assert ended.get(timeout=30) is False
    gc.collect()
    assert held() is None
    with pytest.raises(InputError, match="closed"):
        other.result  # noqa: B018
