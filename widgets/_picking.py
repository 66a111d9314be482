"""A gather, its spectrum and the corrected gather side by side, on which the mouse picks velocities."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import holoviews as hv
import panel as pn

from geonb import plot
from geonb.workflow.velocity import METHODS, Analysis

from ._pickers import WIDE, Controls

# A click reaches a pick within these shares of the height and width of the spectrum in view.
REACH = (0.02, 0.035)

Click = Callable[[float, float, tuple[float, float]], None]


class PickingView:
    """Three panels that zoom together in time. A click on the spectrum calls ``click(twt, velocity, reach)``."""

    def __init__(self, click: Click) -> None:
        self._click = click
        self.pane = pn.Row(sizing_mode="stretch_width")
        self._shown: tuple[Analysis, int] | None = None

    def show(self, analysis: Analysis, cdp: int) -> None:
        """Draw one midpoint. The panels are updated in place, which keeps their zoom."""
        before, self._shown = self._shown, (analysis, cdp)
        if before and before[0] is analysis and before[1] == cdp:
            return
        gather, picks = analysis.line.gathers.sel(cdp=cdp).compute(), analysis.picks.sel(cdp=cdp)
        spectrum, own = analysis.spectrum.sel(cdp=cdp), analysis.own[analysis.own["cdp"] == cdp]
        look: dict[str, Any] = {"height": 700}
        name, limits = METHODS.get(spectrum.attrs["method"], "Spectrum"), plot.colour_limits([gather])
        figures = [
            plot.cmp_gather(gather, limits=limits, title=f"CDP {cdp}", **look),
            plot.velocity_spectrum(spectrum, picks, own=own, title=f"{name}: click to pick", **look),
            plot.cmp_gather(analysis.corrected(cdp), limits=limits, title="After moveout", **look),
        ]
        figures[1].opts(hooks=[self._drawn])
        same_axes = before is not None and before[0].spectrum["velocity"].equals(spectrum["velocity"])
        if same_axes:
            for pipe, figure in zip(self._pipes, figures, strict=True):
                pipe.send(figure)
        else:
            self._build(figures)

    def _build(self, figures: list[Any]) -> None:
        self._pipes = [hv.streams.Pipe(data=figure) for figure in figures]
        tap = hv.streams.Tap()
        tap.add_subscriber(self._tapped)
        left, middle, right = self._pipes
        panels = [
            hv.DynamicMap(lambda data, **_: data, streams=own) for own in ([left], [middle, tap], [right])
        ]
        self.pane.objects = [pn.pane.HoloViews(plot.grid(panels, 3), linked_axes=False, **WIDE)]

    def _drawn(self, drawing: Any, _: Any) -> None:
        """Keep the spectrum's ranges, which follow the zoom."""
        self._ranges = drawing.state.y_range, drawing.state.x_range

    def _tapped(self, x: float, y: float) -> None:
        assert self._shown is not None
        times, speeds = (self._shown[0].spectrum[dim].to_numpy() for dim in ("twt", "velocity"))
        if times[0] <= y <= times[-1] and speeds[0] <= x <= speeds[-1]:
            height, width = (abs(seen.end - seen.start) for seen in self._ranges)
            self._click(y, x, (REACH[0] * height, REACH[1] * width))


class PickFiles(Controls):
    """Undo and clear the user's picks, and save and load them. `load` is given a file's path."""

    def __init__(
        self, undo: Callable[[], None], clear: Callable[[], None], load: Callable[[Path], None], save: Any
    ) -> None:
        super().__init__()
        self._load = load
        self.undo = pn.widgets.Button(label="Undo", on_click=lambda _: undo(), **WIDE)
        self.clear = pn.widgets.Button(label="Clear this CDP", on_click=lambda _: clear(), **WIDE)
        self.save = save
        self.save.param.update(width=None, **WIDE)
        self.upload = pn.widgets.FileInput(accept=".csv,.txt,.tsv,.dat,.xlsx", **WIDE)
        self.upload.param.watch(self._uploaded, "value")
        caption = pn.pane.HTML("Load picks (cdp, twt, velocity)", margin=(8, 10, 0, 10))
        self._group(self.undo, self.clear, self.save, caption, self.upload)

    def _uploaded(self, event: Any) -> None:
        if event.new is None:
            return
        # The browser's name for the file is never a path here.
        name = "picks.xlsx" if event.new.startswith(b"PK") else "picks.txt"
        with tempfile.TemporaryDirectory(prefix="geonb-") as folder:
            (Path(folder) / name).write_bytes(event.new)
            self._load(Path(folder) / name)
        self.upload.clear()
