"""A real ``geonb serve``, and a real Chromium that uses it with a stopwatch in the page."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

# In ms. Opening a dashboard may compile its kernels.
TIMEOUT, POLLING = 600_000, 100
# Where a share of a plot's width and height lies on the page. The plot is the first whose title has some words.
PIXEL = """([words, across, down]) => {
    const plot = [...Bokeh.index.all_views()].find(view => view.frame && view.model.title?.text.includes(words))
    const page = plot.canvas_view.el.getBoundingClientRect(), frame = plot.frame.bbox
    return [page.x + frame.left + across * frame.width, page.y + frame.top + down * frame.height]
}"""
DRAWN = "() => window.Bokeh?.index && [...Bokeh.index.all_views()].some(view => view.frame && view.has_finished())"


class User:
    """Each way of using a control returns the seconds until the new ``picture``, and until any ``progress`` bar."""

    def __init__(self, page: Page, address: str) -> None:
        self.page, self._address = page, address

    def open(self, chapter: str) -> None:
        self.page.goto(f"{self._address}/{chapter}")
        self.page.wait_for_function(DRAWN, polling=POLLING)
        self.page.wait_for_function("stopwatch.isQuiet()", polling=POLLING)

    def tab(self, title: str) -> dict[str, float]:
        return self._timed(self.page.locator(".bk-tab").get_by_text(title, exact=True).click)

    def press(self, label: str) -> dict[str, float]:
        return self._timed(self.page.get_by_role("button", name=label, exact=True).click)

    def choose(self, label: str, option: str) -> dict[str, float]:
        menu = self.page.get_by_label(label, exact=True).locator("visible=true")
        return self._timed(lambda: menu.select_option(label=option))

    def enter(self, label: str, number: float) -> dict[str, float]:
        box = self.page.get_by_label(label).locator("visible=true")
        box.fill(str(number))
        return self._timed(lambda: box.press("Enter"))

    def slide(self, label: str, share: float) -> dict[str, float]:
        """Click the slider under a label at a `share` of its length."""
        track = self.page.locator(f".noUi-base:below(:text({label!r}))").first
        box = track.bounding_box()
        assert box is not None
        return self._timed(lambda: track.click(position={"x": share * box["width"], "y": box["height"] / 2}))

    def step(self, label: str) -> dict[str, float]:
        """Move the slider under a label to its next value, with the arrow key."""
        self.page.locator(f".noUi-handle:below(:text({label!r}))").first.focus()
        return self._timed(lambda: self.page.keyboard.press("ArrowRight"))

    def click(self, title: str, across: float, down: float) -> dict[str, float]:
        place = self.page.evaluate(PIXEL, [title, across, down])
        return self._timed(lambda: self.page.mouse.click(*place))

    def lasso(self, title: str, size: float) -> dict[str, float]:
        """Draw a square of a `size` round a plot's middle."""
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        first, *rest = (
            self.page.evaluate(PIXEL, [title, 0.5 + x * size / 2, 0.5 + y * size / 2]) for x, y in corners
        )
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for corner in rest:
            self.page.mouse.move(*corner, steps=3)
        return self._timed(self.page.mouse.up)

    def _timed(self, act: Callable[[], Any]) -> dict[str, float]:
        self.page.evaluate("stopwatch.start()")
        act()
        return dict(self.page.wait_for_function("stopwatch.read()", polling=POLLING).json_value())


@contextmanager
def visiting(*words: str) -> Iterator[User]:
    """A user of ``geonb serve`` with these further `words`, in a window of 1400 by 1000 pixels."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    with _serving(*words) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page(
            viewport={"width": 1400, "height": 1000}
        )
        page.set_default_timeout(TIMEOUT)
        page.add_init_script(path=Path(__file__).with_name("stopwatch.js"))
        yield User(page, address)


@contextmanager
def _serving(*words: str) -> Iterator[str]:
    command = [sys.executable, "-m", "geonb", "serve", "--port", "0", "--no-browser", *words]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            found = (re.match(r"http://127\.0\.0\.1:\d+", line) for line in server.stdout or [])
            if (address := next(filter(None, found), None)) is None:
                raise RuntimeError("geonb serve ended without giving an address.")
            yield address[0]
        finally:
            server.terminate()
