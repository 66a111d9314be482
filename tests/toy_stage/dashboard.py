"""The flat slab's dashboard. This file goes to ``widgets/flat_slab.py``."""

from typing import Any

from geonb.stages import Run

from ._shell.board import Board, Tab


class Dashboard(Board):
    chapter = "flat-slab"

    def __init__(self, run: Run | None = None, **parameters: Any) -> None:
        super().__init__(run, **parameters)
        self._lay_out([Tab("Slab", [self._control("slab_density")], self._draw_summary)])
