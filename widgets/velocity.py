"""The velocity chapter's dashboard."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

from geonb import imaging, plot
from geonb._core.errors import InputError, quietly
from geonb.stages import Run
from geonb.stages.velocity.line import Line
from geonb.stages.velocity.picks import clicked, read_picks

from ._controls.picking import PickFiles, PickingView
from ._shell.board import Board, Tab
from ._shell.controls import WIDE
from ._shell.downloads import packed
from ._shell.export import button
from ._shell.window import WindowPicker

HINT = "Click the spectrum to add a pick, beside a pick to move it, or on a pick to remove it."
SECTIONS = ["Migrated, with error bars", "Migrated", "Migrated, in depth", "Stack"]


class Dashboard(Board):
    """Pick velocities, watch the image focus, see its error bars and export.

    Parameters
    ----------
    line
        The chapter's `geonb.stages.Run`, whose finished steps are not computed again; or a line that is already open.
    **parameters
        The stage's, as `geonb.stages.run` takes them. With no data it opens the demo field.
    """

    chapter = "velocity"
    downloads = (
        ("RMS velocity as SEG-Y", "velocity.sgy"),
        ("Velocity table as CSV", "velocity.csv"),
        ("Migrated line as SEG-Y", "migrated.sgy"),
    )

    def __init__(self, line: Run | Line | None = None, **parameters: Any) -> None:
        super().__init__(line, **parameters)
        first = self._opened.under().step("analysis")
        self._line: Line = first.line
        self._placed = first.placed
        # Each state of the user's picks, of which the last is the present one.
        self._history = [first.own]
        # Sized by a few offsets, since migration needs a wider window than an inversion does.
        self._window = WindowPicker(self._line.gathers.thin(offset=8), {"cdp": first.middle})
        self._done = ""
        places = first.spectrum["cdp"].to_numpy().tolist()
        self._cdp = pn.widgets.DiscreteSlider(label="CDP", options=places, value=first.middle, **WIDE)
        self._method = self._control("method")
        self._edits = PickFiles(
            self._undo, self._clear, self._load, button("Save my picks", self._save_picks)
        )
        low, high = (float(end) for end in first.velocities[[0, -1]])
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
        self._section.param.watch(
            lambda event: self._stretch.param.update(visible=event.new == SECTIONS[0]), "value"
        )
        self._stretch = pn.widgets.FloatInput(
            label="Lengthen the bars (times)", value=None, start=1, placeholder="to be visible", **WIDE
        )
        self._lay_out(
            [
                Tab("Pick", [self._cdp, self._method, self._edits], self._draw_picking),
                Tab("Velocity", [self._cdp, self._window], self._draw_velocity),
                Tab("Continuation", [self._speed, self._window], self._draw_continuation),
                Tab("Image", [self._section, self._stretch, self._window], self._draw_image),
                Tab("Errors", [self._window] if self._line.gathers.chunks else [], self._draw_errors),
            ]
        )

    @property
    def own_picks(self) -> pd.DataFrame:
        """The picks made by hand, as the chapter's ``picks`` parameter takes them."""
        return self._history[-1].copy()

    def _settings(self) -> dict[str, Any]:
        rows = [list(row) for row in self._history[-1].itertuples(index=False)]
        return super()._settings() | {"picks": rows or None}

    def _is_large(self) -> bool:
        """However many gathers a line has, its sections fit in memory."""
        return False

    def _edit(self, history: list[pd.DataFrame], done: str) -> None:
        self._history, self._done = history, done
        self._redraw()

    def _click(self, twt: float, velocity: float, reach: tuple[float, float]) -> None:
        own, action = clicked(self._history[-1], self._cdp.value, twt, velocity, reach)
        place = f"{'to' if action == 'Moved' else 'at'} {twt:.2f} s and {velocity:.0f} m/s"
        self._edit([*self._history, own], f"{action} the pick {place}.")

    def _undo(self) -> None:
        if len(self._history) > 1:
            self._edit(self._history[:-1], "Undid the last change.")

    def _clear(self) -> None:
        own, cdp = self._history[-1], self._cdp.value
        self._edit([*self._history, own[own["cdp"] != cdp]], f"Cleared CDP {cdp}.")

    def _load(self, path: Path) -> None:
        try:
            with quietly() as warnings:
                own = self._placed(read_picks(path, self._line.gathers))
        except InputError as error:
            self._error.say(str(error))
        else:
            self._steps.note("Loading picks", warnings)
            self._edit([*self._history, own], "Loaded picks in place of the old.")

    def _save_picks(self) -> None:
        name = "own_picks.csv"
        self._send(self._edits.save, name, partial(packed, name, {name: self.own_picks}))

    def _draw_picking(self) -> list[Any]:
        done, analysis = self._done, self._current.step("analysis")
        own, places = analysis.own, analysis.own["cdp"].unique().tolist()
        where = f"CDP {', '.join(map(str, places))}" if len(places) < 12 else f"{len(places)} CDPs"
        count = f"Your picks: {len(own)}, at {where}." if places else "All picks are automatic."
        view = PickingView(self._click)
        view.show(analysis, self._cdp.value)
        return [f"{HINT}\n" + f"{done} {count}".strip(), view.pane, partial(self._offer, own)]

    def _offer(self, own: pd.DataFrame) -> None:
        self._edits.undo.disabled, self._edits.save.disabled = len(self._history) < 2, own.empty

    def _draw_velocity(self) -> list[Any]:
        result = self._current.step("assessment").result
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
        outcome, speed = self._current.step("assessment"), self._speed.value or 0
        cube = self._current.step("continuation")
        image, limits = imaging.slice_at(cube, speed), plot.colour_limits([outcome.result["stack"]])
        return [
            plot.section(image, limits=limits, title=f"The stack, migrated at {speed} m/s", height=700),
            "Diffractions frown where the velocity is too low, collapse where it is right, and smile beyond.",
        ]

    def _draw_image(self) -> list[Any]:
        outcome, choice = self._current.step("assessment"), self._section.value
        result = outcome.result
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
        return [plot.error_maps(self._current.step("assessment").result, height=620), note]
