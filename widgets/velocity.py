"""The velocity chapter's dashboard."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
import xarray as xr

from geonb import imaging, plot, workflow
from geonb.model.errors import require_choice
from geonb.workflow.velocity import (
    METHODS,
    Analysis,
    Line,
    Outcome,
    analyse,
    assess,
    clicked,
    open_line,
    read_picks,
)

from ._board import Board, Tab
from ._downloads import download
from ._pickers import WIDE
from ._picking import PickFiles, PickingView
from ._window import WindowPicker

DOWNLOADS = {
    "RMS velocity as SEG-Y": "velocity.sgy",
    "Velocity table as CSV": "velocity.csv",
    "Migrated line as SEG-Y": "migrated.sgy",
    "The whole result as NetCDF": "result.nc",
    "Every file, with stack, Dix and depth, as ZIP": "velocity.zip",
}
HINT = "Click the spectrum to add a pick, beside a pick to move it, or on a pick to remove it."
SECTIONS = ["Migrated, with error bars", "Migrated", "Migrated, in depth", "Stack"]


class Dashboard(Board):
    """Pick velocities, watch the image focus, see its error bars and export.

    Takes a line from `geonb.workflow.velocity.open_line`, or the chapter's parameters. With neither it opens
    the demo field's line.
    """

    title = "Velocities and a migrated line from CMP gathers"

    def __init__(
        self,
        line: Line | None = None,
        *,
        velocities: Any = None,
        method: str = "semblance",
        corridor: Any = None,
        picks: Any = None,
        **files: Any,
    ) -> None:
        super().__init__()
        require_choice(method, METHODS, "method")
        with self._noting("reading"):
            line, self._history = line or open_line(**files), list[pd.DataFrame]()
            own = read_picks(picks, line.gathers)
        with self._noting("picking"):
            self._analysis = analyse(line, velocities, method=method, corridor=corridor, picks=own)
        self._assessed: tuple[slice, Outcome] | None = None
        # Sized by a few offsets, since migration needs a wider window than an inversion does.
        self._window = WindowPicker(line.gathers.thin(offset=8), {"cdp": self._analysis.middle})
        self._done, self._view = "", PickingView(self._click)
        places = self._analysis.spectrum["cdp"].to_numpy().tolist()
        self._cdp = pn.widgets.DiscreteSlider(
            label="CDP", options=places, value=self._analysis.middle, **WIDE
        )
        options = {name: key for key, name in METHODS.items()}
        self._method = pn.widgets.Select(label="Spectrum", options=options, value=method, **WIDE)
        save = download("Save my picks", "own_picks.csv", lambda: {"own_picks.csv": self.own_picks})
        self._edits = PickFiles(self._undo, self._clear, self._load, save)
        low, high = (float(end) for end in self._analysis.velocities[[0, -1]])
        self._speed = pn.widgets.IntSlider(
            label="Velocity (m/s)",
            start=round(low),
            end=round(high),
            value=round(low),
            step=10,
            tooltips=False,
            **WIDE,
        )
        # The cube is in memory, so the image can follow the slider while it is dragged.
        self._speed.param.watch(self._redraw, "value")
        self._section = pn.widgets.Select(label="Section", options=SECTIONS, **WIDE)
        self._stretch = pn.widgets.FloatInput(
            label="Lengthen the bars (times)", value=None, start=1, placeholder="to be visible", **WIDE
        )
        self._downloads = [download(label, name, self._files) for label, name in DOWNLOADS.items()]
        self._lay_out(
            [
                Tab("Pick", [self._cdp, self._method, self._edits], self._draw_picking),
                Tab("Velocity", [self._cdp, self._window], self._draw_velocity),
                Tab("Continuation", [self._speed, self._window], self._draw_continuation),
                Tab("Image", [self._section, self._stretch, self._window], self._draw_image),
                Tab("Errors", [self._window] if line.gathers.chunks else [], self._draw_errors),
                Tab("Export", [], self._draw_export),
            ]
        )

    @property
    def own_picks(self) -> pd.DataFrame:
        """The picks made by hand, as the chapter's ``picks`` parameter takes them."""
        return self._analysis.own.copy()

    @property
    def result(self) -> xr.Dataset:
        """Velocities, image and errors for the present picks, as the chapter's ``result.nc`` holds them."""
        return self._outcome(whole=True).result

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present picks; return their names."""
        return workflow.write_files(self._files(), folder)

    def _current(self) -> Analysis:
        """The analysis, scanned again if another spectrum has been chosen."""
        old, method = self._analysis, self._method.value
        if old.spectrum.attrs["method"] != method:
            scan = old.velocities
            with self._noting("picking"):
                ends = [scan[0], scan[-1], scan[1] - scan[0]]
                self._analysis = analyse(old.line, ends, method=method, corridor=old.corridor, picks=old.own)
        return self._analysis

    def _outcome(self, *, whole: bool = False) -> Outcome:
        """Of the window of a lazy line, unless the `whole` is asked for."""
        analysis = self._current()
        window = slice(None) if whole else self._window.window.get("cdp", slice(None))
        if (
            self._assessed is None
            or self._assessed[0] != window
            or self._assessed[1].analysis is not analysis
        ):
            with self._noting("imaging"):
                self._assessed = window, assess(analysis, window)
        return self._assessed[1]

    def _files(self) -> dict[str, Any]:
        return self._outcome(whole=True).files()

    def _edit(self, change: Callable[[pd.DataFrame], tuple[pd.DataFrame, str]], *, keep: bool = True) -> None:
        """Pick again through the changed picks. If that fails, the old ones stay and the page says why."""
        with self._explaining():
            before = self._analysis.own
            with self._noting("picking"):
                own, done = change(before)
                self._analysis, self._done = self._current().with_picks(own), done
            self._history += [before] * keep
            self._canvases[0].replace(self._draw_picking())

    def _click(self, twt: float, velocity: float, reach: tuple[float, float]) -> None:
        def change(own: pd.DataFrame) -> tuple[pd.DataFrame, str]:
            own, action = clicked(own, self._cdp.value, twt, velocity, reach)
            return (
                own,
                f"{action} the pick {'to' if action == 'Moved' else 'at'} {twt:.2f} s and {velocity:.0f} m/s.",
            )

        self._edit(change)

    def _undo(self) -> None:
        if self._history:
            self._edit(lambda _: (self._history.pop(), "Undid the last change."), keep=False)

    def _clear(self) -> None:
        cdp = self._cdp.value
        self._edit(lambda own: (own[own["cdp"] != cdp], f"Cleared CDP {cdp}."))

    def _load(self, path: Path) -> None:
        self._edit(
            lambda _: (read_picks(path, self._analysis.line.gathers), "Loaded picks in place of the old.")
        )

    def _draw_picking(self) -> list[Any]:
        analysis = self._current()
        self._view.show(analysis, self._cdp.value)
        own, places = analysis.own, analysis.own["cdp"].unique().tolist()
        self._edits.undo.disabled, self._edits.save.disabled = not self._history, own.empty
        where = f"CDP {', '.join(map(str, places))}" if len(places) < 12 else f"{len(places)} CDPs"
        count = f"Your picks: {len(own)}, at {where}." if places else "All picks are automatic."
        return [f"{HINT}\n" + f"{self._done} {count}".strip(), self._view.pane]

    def _draw_velocity(self) -> list[Any]:
        result = self._outcome().result
        here = result.isel(cdp=abs(result["cdp"] - self._cdp.value).argmin("cdp"))
        cdp = here["cdp"].item()
        curves = {"RMS": here["velocity"], "Interval": here["interval_velocity"]}
        panels = [
            plot.section(result["velocity"], title="RMS velocity", height=620),
            plot.section(result["interval_velocity"], title="Interval velocity, by Dix", height=620),
            plot.velocity_profiles(curves, title=f"CDP {cdp}", height=620),
        ]
        return [plot.grid(panels, 3)]

    def _draw_continuation(self) -> list[Any]:
        outcome, speed = self._outcome(), self._speed.value or 0
        image, limits = imaging.slice_at(outcome.cube, speed), plot.colour_limits([outcome.result["stack"]])
        return [
            plot.section(image, limits=limits, title=f"The stack, migrated at {speed} m/s", height=700),
            "Diffractions frown where the velocity is too low, collapse where it is right, and smile beyond.",
        ]

    def _draw_image(self) -> list[Any]:
        outcome, choice = self._outcome(), self._section.value
        result, self._stretch.visible = outcome.result, choice == SECTIONS[0]
        if choice == SECTIONS[0]:
            figure = plot.error_bars(result["image"], result, exaggeration=self._stretch.value, height=700)
        else:
            data = (
                outcome.in_depth if "depth" in choice else result["stack" if choice == "Stack" else "image"]
            )
            figure = plot.section(data, title=choice, height=700)
        return [figure, outcome.summary()]

    def _draw_errors(self) -> list[Any]:
        note = "One standard deviation each. δt and δx are two views of one shift: do not add them."
        return [plot.error_maps(self._outcome().result, height=620), note]

    def _draw_export(self) -> list[Any]:
        return [self._outcome().summary(), *self._downloads]
