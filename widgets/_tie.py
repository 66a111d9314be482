"""The controls of a well tie, and the base of a dashboard that has them."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param
import xarray as xr

from geonb import plot, workflow
from geonb.io.project import Project
from geonb.model.seismic import sample_interval

from ._board import Board
from ._pickers import WIDE, Controls

# In ms, either side of the shift that the search found.
SHIFT_REACH = 60


class TieControls(Controls):
    """Shift, phase and window of one well at a time. `changes` holds what the user has set, by well."""

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.changes: dict[str, dict[str, Any]] = {name: {} for name in project.wells}
        self._project, self._following = project, False
        first, last = project.seismic["twt"].to_numpy()[[0, -1]].tolist()
        self.well = pn.widgets.Select(label="Well", options=list(project.wells), **WIDE)
        self.shift = pn.widgets.FloatSlider(label="Shift (ms)", start=-1, end=1, step=1, format="0.0", **WIDE)
        self.phase = pn.widgets.FloatSlider(
            label="Phase (°)", start=-180, end=180, step=5, format="0", **WIDE
        )
        self.window = pn.widgets.RangeSlider(
            label="Window (s)",
            start=first,
            end=last,
            step=sample_interval(project.seismic),
            format="0.000",
            **WIDE,
        )
        self.stretch = pn.widgets.Checkbox(label="Allow stretch and squeeze")
        self.reset = pn.widgets.Button(label="Reset this well", **WIDE)
        self.well.param.watch(self._announce, "value")
        self.shift.param.watch(lambda event: self._change(shift=event.new / 1e3), "value_throttled")
        self.phase.param.watch(lambda event: self._change(phase=event.new), "value_throttled")
        self.window.param.watch(lambda event: self._change(window=event.new), "value_throttled")
        self.stretch.param.watch(lambda event: self._change(stretch=event.new), "value")
        self.reset.on_click(self._forget)
        self._group(self.well, self.shift, self.phase, self.window, self.stretch, self.reset)

    def follow(self, tie: xr.Dataset) -> None:
        """Move the controls to where the chosen well's tie stands."""
        name = self.well.value
        settings = self._project.wells[name].tie_options | self.changes[name]
        shift = 1e3 * tie["shift"].item()
        self._following = True
        try:
            if "shift" not in self.changes[name] or not self.shift.start <= shift <= self.shift.end:
                self.shift.param.update(start=round(shift) - SHIFT_REACH, end=round(shift) + SHIFT_REACH)
            _set(self.shift, shift)
            _set(self.phase, tie["phase"].item())
            _set(self.window, (tie["window_top"].item(), tie["window_base"].item()))
            self.shift.label = f"Shift (ms, {'held' if 'shift' in settings else 'searched'})"
            self.phase.label = f"Phase (°, {'held' if 'phase' in settings else 'searched'})"
            # A held shift is never stretched.
            self.stretch.disabled = "shift" in settings
            self.stretch.value = settings.get("stretch", True) and not self.stretch.disabled
        finally:
            self._following = False

    def _change(self, **settings: Any) -> None:
        if not self._following:
            self.changes[self.well.value] = self.changes[self.well.value] | settings
            self._announce()

    def _forget(self, _: Any) -> None:
        self.changes[self.well.value] = {}
        self._announce()


class TiedBoard(Board):
    """A dashboard on a project whose ties the user may adjust."""

    def __init__(self, open_project: Callable[[], Project]) -> None:
        super().__init__()
        with self._noting("reading"):
            self.project = open_project()
        self._tie = TieControls(self.project)
        self._tied: dict[str, tuple[dict[str, Any], xr.Dataset]] = {}
        self._lazy_limits: dict[Any, tuple[float, float]] = {}

    @property
    def ties(self) -> workflow.Ties:
        """The ties as the controls leave them; ``ties.all`` is their Dataset."""
        for name, changes in self._tie.changes.items():
            if name not in self._tied or self._tied[name][0] != changes:
                with self._noting(f"tie of {name}"):
                    self._tied[name] = changes, workflow.tie_well(self.project, name, **changes)
        ties = workflow.Ties(self.project, {name: tie for name, (_, tie) in self._tied.items()})
        self._alert(ties.verdict())
        return ties

    def _limits(self, *volumes: xr.DataArray) -> tuple[float, float]:
        """One colour range for every cut of the volumes, fitted to the times that the wells tie."""
        times = self.ties.window
        key = (times, *(volume.data.name for volume in volumes if volume.chunks))
        limits = self._lazy_limits.get(key) or plot.colour_limits([v.sel(twt=slice(*times)) for v in volumes])
        if all(volume.chunks for volume in volumes):  # They would be read from all over the file again.
            self._lazy_limits[key] = limits
        return limits


def _set(slider: Any, value: Any) -> None:
    with param.edit_constant(slider):
        slider.param.update(value=value, value_throttled=value)
