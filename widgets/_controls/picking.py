"""A gather, its spectrum and the corrected gather side by side, on which the mouse picks velocities."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn

from geonb import plot
from geonb.stages.velocity.analysis import Analysis
from geonb.stages.velocity.stage import METHODS

from .._shell.canvas import Item
from .._shell.controls import WIDE, Controls
from .._shell.figure_pane import FigurePane

# A click reaches a pick within these shares of the height and width of the spectrum in view.
REACH = (0.02, 0.035)

Click = Callable[[float, float, tuple[float, float]], None]


class PickingView:
    """Three panels that zoom together in time. A click on the spectrum calls ``click(twt, velocity, reach)``."""

    def __init__(self, click: Click) -> None:
        self._click = click
        self.pane: Item | None = None

    def show(self, analysis: Analysis, cdp: int) -> None:
        """Make `pane` the item that shows one midpoint on a canvas."""
        gather, picks = analysis.line.gathers.sel(cdp=cdp).compute(), analysis.picks.sel(cdp=cdp)
        spectrum, own = analysis.spectrum.sel(cdp=cdp), analysis.own[analysis.own["cdp"] == cdp]
        look: dict[str, Any] = {"height": 700}
        name, limits = METHODS.get(spectrum.attrs["method"], "Spectrum"), plot.colour_limits([gather])
        figures = [
            plot.cmp_gather(gather, limits=limits, title=f"CDP {cdp}", **look),
            plot.velocity_spectrum(spectrum, picks, own=own, title=f"{name}: click to pick", **look),
            plot.cmp_gather(analysis.corrected(cdp), limits=limits, title="After moveout", **look),
        ]
        times, speeds = (spectrum[dim].to_numpy() for dim in ("twt", "velocity"))

        def tap(x: float, y: float, in_view: tuple[float, float]) -> None:
            if times[0] <= y <= times[-1] and speeds[0] <= x <= speeds[-1]:
                self._click(y, x, (REACH[0] * in_view[1], REACH[1] * in_view[0]))

        self.pane = Item(FigurePane, plot.side_by_side(figures, 3, ""), tap=tap, panel=1)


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
