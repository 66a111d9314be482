"""From moving a control to the new picture, in Chromium, on the demo field. It takes a few minutes.

``python -m benchmarks.browser CHAPTER`` times one dashboard alone.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row
from benchmarks.pages import User, visiting

# In s.
TARGET = 0.3
SHARES = (0.3, 0.7, 0.4, 0.8, 0.2)

Times = Iterable[dict[str, float]]


def run(*chapters: str) -> Iterator[Row]:
    with visiting() as user:
        for chapter in chapters or DASHBOARDS:
            user.open(chapter)
            for row in DASHBOARDS[chapter](user):
                yield Row(
                    f"{chapter}: {row.case}", row.measure, row.value, at_most=row.at_most, note=row.note
                )


def next_inline(parameters: str | Path, repeats: int = 9) -> float:
    """The median seconds until the next inline is painted, for the impedance chapter's file of `parameters`."""
    with visiting("-c", "impedance", "-f", str(Path(parameters).resolve())) as user:
        user.open("impedance")
        user.choose("Section", "Inline")
        return float(np.median([user.step("Inline:")["picture"] for _ in range(repeats)]))


def _redraw(case: str, times: Times) -> Row:
    seconds = [one["picture"] for one in times]
    note = f"{min(seconds):.2f} to {max(seconds):.2f} s in {len(seconds)}"
    return Row(case, "until painted (s)", float(np.median(seconds)), at_most=TARGET, note=note)


def _solve(case: str, times: Times) -> Iterator[Row]:
    """A control that starts a new computation. The target is for redrawing, and is not applied to these."""
    progress, picture = np.array([[one["progress"], one["picture"]] for one in times]).T
    if np.isfinite(progress).any():
        yield Row(case, "until progress shows (s)", float(np.nanmedian(progress)))
    yield Row(
        case, "until the new result is painted (s)", float(np.median(picture)), note=f"of {picture.size}"
    )


def _slides(user: User, label: str) -> Times:
    return [user.slide(label, share) for share in SHARES]


def _basement(user: User) -> Iterator[Row]:
    user.tab("Section")
    ends = []
    for share in SHARES[:3]:
        user.press("Draw a new line")
        user.click("", 0.2, share)
        ends.append(user.click("", 0.8, 0.5))
    yield _redraw("a click ends a line, and brings its section", ends)
    yield _redraw("a click adds a leg to the line", [user.click("", share, share) for share in SHARES])
    user.tab("Depth")
    yield from _solve("contrast slider, which inverts", [user.slide("Contrast (kg", at) for at in (0.5, 0.7)])
    yield from _solve("smoothness slider, which inverts", [user.slide("Smoothness", at) for at in (0.3, 0.7)])


def _velocity(user: User) -> Iterator[Row]:
    yield _redraw("CDP slider, gathers", _slides(user, "CDP:"))
    yield _redraw("a click picks", [user.click("click to pick", 0.2 + at / 4, at) for at in SHARES])
    yield from _solve("the first view of an image, which migrates", [user.tab("Velocity")])
    yield _redraw("CDP slider, velocities", _slides(user, "CDP:"))
    user.tab("Continuation")
    yield _redraw("continuation velocity slider", _slides(user, "Velocity (m/s)"))


def _impedance(user: User) -> Iterator[Row]:
    for cut in "Crossline", "Time slice", "Inline":
        user.choose("Section", cut)
        yield _redraw(f"{cut.lower()} slider, seismic", _slides(user, f"{cut}:"))
    user.tab("Inversion")
    yield _redraw("inline slider, four sections", _slides(user, "Inline:"))
    yield from _solve("a new weight, which inverts", [user.enter("Weight", weight) for weight in (2, 0.5)])
    yield from _tie(user)


def _tie(user: User) -> Iterator[Row]:
    user.tab("Well tie")
    yield _redraw("tie phase slider", _slides(user, "Phase (°"))
    yield _redraw("tie shift slider", [user.slide("Shift (ms", 0.5 + (at - 0.5) / 2) for at in SHARES])


def _elastic(user: User) -> Iterator[Row]:
    user.choose("Section", "Inline")
    yield _redraw("inline slider, a stack", _slides(user, "Inline:"))
    yield from _solve("the first view of the routes, which inverts", [user.tab("Two routes")])
    yield _redraw("inline slider, four sections", _slides(user, "Inline:"))
    user.tab("AVO")
    yield _redraw("a click gives the AVO", [user.click("Click a sample", at, at) for at in SHARES])
    user.tab("Crossplot")
    yield _redraw("a lasso lights the section", [user.lasso("Blocky samples", size) for size in SHARES])
    yield _redraw("inline slider, crossplot", _slides(user, "Inline:"))
    yield from _tie(user)


def _stochastic(user: User) -> Iterator[Row]:
    user.choose("Section", "Inline")
    yield _redraw("inline slider, zones", _slides(user, "Inline:"))
    user.tab("Variograms")
    yield _redraw("variogram range slider", _slides(user, "Vertical range"))
    user.press("Back to the fitted model")
    user.tab("Run")
    yield from _solve("Run, which inverts", [user.press("Run")])
    user.tab("Realisations")
    yield _redraw("realisation slider", _slides(user, "Realisation:"))
    yield _redraw("inline slider, four sections", _slides(user, "Inline:"))


def _flow_units(user: User) -> Iterator[Row]:
    def bounds() -> Times:
        # Each move must cross predicted values, or there is no new picture to wait for.
        return [user.slide("Bound 1", share) for share in (0.4, 0.2, 0.35, 0.15, 0.3)]

    yield _redraw("bound slider, plugs", bounds())
    user.page.locator(".bk-tab", has_text="Sections").click()
    yield from _solve("Run, which learns and predicts", [user.press("Run")])
    user.choose("Section", "Inline")
    yield _redraw("inline slider, units", _slides(user, "Inline:"))
    yield _redraw("bound slider, section", bounds())
    user.tab("Logs")
    yield _redraw("bound slider, logs", bounds())
    user.tab("Maps")
    # The maps show the best unit alone.
    yield _redraw("bound slider, maps", [user.slide("Bound 3", 0.45 + share / 4) for share in SHARES])


DASHBOARDS: dict[str, Callable[[User], Iterator[Row]]] = {
    "basement": _basement,
    "velocity": _velocity,
    "impedance": _impedance,
    "elastic": _elastic,
    "stochastic": _stochastic,
    "flow-units": _flow_units,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(DASHBOARDS):
        sys.exit(f"No dashboard is called {min(unknown)!r}. Choose from {', '.join(DASHBOARDS)}.")
    missed = False
    for row in run(*sys.argv[1:]):
        print(
            f"{row.case:<60}{row.measure:<38}{row.value:6.2f}  {'missed; ' * (not row.met)}{row.note}",
            flush=True,
        )
        missed |= not row.met
    sys.exit(missed)
