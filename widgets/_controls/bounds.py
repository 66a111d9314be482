"""The bounds between flow units, each on a slider of its own."""

from typing import Any

import numpy as np
import panel as pn

from geonb.stages.flow_units.cores import Cores

from .._shell.controls import WIDE, Controls

MOST_UNITS = 10


class UnitBounds(Controls):
    """A number of units places the bounds afresh, and each can then be moved along log FZI. `values` are in µm."""

    def __init__(self, cores: Cores) -> None:
        super().__init__()
        self._given, self.values = cores, cores.bounds
        counts = range(1, min(MOST_UNITS, cores.used["fzi"].nunique()) + 1)
        options = {f"{len(cores.bounds) + 1}, as opened": 0} | {str(count): count for count in counts}
        self.count = pn.widgets.Select(label="Number of units", options=options, **WIDE)
        self.count.param.watch(self._place, "value")
        self.sliders: list[Any] = []
        self._group(self.count)
        self._place()

    def _place(self, *_: Any) -> None:
        self.values = (self._given.cut(units=self.count.value) if self.count.value else self._given).bounds
        bounds = np.log10(self.values)
        logs = np.r_[np.log10(self._given.used["fzi"]), bounds]
        span = {"start": logs.min() - 0.05, "end": logs.max() + 0.05, "step": 0.005}
        self.sliders = [
            pn.widgets.FloatSlider(value=float(bound), show_value=False, tooltips=False, **span, **WIDE)
            for bound in bounds
        ]
        for slider in self.sliders:
            slider.param.watch(self._label, "value")
            slider.param.watch(self._move, "value_throttled")
        self._label()
        self._layout.objects = [self.count, *self.sliders]
        self._announce()

    def _label(self, *_: Any) -> None:
        for number, slider in enumerate(self.sliders, start=1):
            slider.label = f"Bound {number} (FZI {10**slider.value:.3g} µm)"

    def _move(self, *_: Any) -> None:
        """Bounds may pass each other, and two that meet are one."""
        self.values = sorted({float(f"{10**slider.value:.6g}") for slider in self.sliders})
        self._announce()
