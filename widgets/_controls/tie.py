"""The controls of a well tie, and the base of a dashboard that has them."""

import weakref
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot
from geonb.io.project import Project
from geonb.model.seismic import sample_interval
from geonb.stages.shared.origin import origin
from geonb.stages.shared.ties import Ties, settings_by_well

from .._shell.board import Board
from .._shell.controls import WIDE, Controls
from .sliders import put

# In ms, either side of the shift that the search found.
SHIFT_REACH = 60


class TieControls(Controls):
    """Shift, phase and window of one well at a time. `changes` holds what the user has set, by well."""

    def __init__(self, project: Project, changes: dict[str, dict[str, Any]]) -> None:
        super().__init__()
        self.changes = changes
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
        self.shift.param.watch(lambda event: self._change(shift=round(event.new / 1e3, 9)), "value_throttled")
        self.phase.param.watch(lambda event: self._change(phase=event.new), "value_throttled")
        self.window.param.watch(
            lambda event: self._change(window=[round(end, 9) for end in event.new]), "value_throttled"
        )
        self.stretch.param.watch(lambda event: self._change(stretch=event.new), "value")
        self.reset.on_click(self._forget)
        self._group(self.well, self.shift, self.phase, self.window, self.stretch, self.reset)

    def follow(self, name: str, tie: xr.Dataset) -> None:
        """Move the controls to where a well's tie stands."""
        changes = self.changes.get(name, {})
        settings = self._project.wells[name].tie_options | changes
        shift = 1e3 * tie["shift"].item()
        self._following = True
        try:
            if "shift" not in changes or not self.shift.start <= shift <= self.shift.end:
                self.shift.param.update(start=round(shift) - SHIFT_REACH, end=round(shift) + SHIFT_REACH)
            put(self.shift, shift)
            put(self.phase, tie["phase"].item())
            put(self.window, (tie["window_top"].item(), tie["window_base"].item()))
            self.shift.label = f"Shift (ms, {'held' if 'shift' in settings else 'searched'})"
            self.phase.label = f"Phase (°, {'held' if 'phase' in settings else 'searched'})"
            # A held shift is never stretched.
            self.stretch.disabled = "shift" in settings
            self.stretch.value = settings.get("stretch", True) and not self.stretch.disabled
        finally:
            self._following = False

    def _change(self, **settings: Any) -> None:
        if not self._following:
            name = self.well.value
            self.changes = self.changes | {name: self.changes.get(name, {}) | settings}
            self._announce()

    def _forget(self, _: Any) -> None:
        self.changes = {name: own for name, own in self.changes.items() if name != self.well.value}
        self._announce()


class TiedBoard(Board):
    """A dashboard on a project whose ties the user may adjust."""

    def _open(self) -> Ties:
        """Read the project, make the tie's controls, and return the first ties."""
        run = self._opened.changed(**self._previewing)
        self.project: Project = run.step("project")
        self._tie = TieControls(self.project, settings_by_well(self.project, run["tie_settings"]))
        self._known_limits: dict[Any, tuple[list[Any], tuple[float, float]]] = {}
        return self._ties_with(self._settings())

    @property
    def ties(self) -> Ties:
        """The ties as the controls leave them; ``ties.all`` is their Dataset."""
        return self._ties_with(self._now.settings)

    def _ties_with(self, settings: dict[str, Any]) -> Ties:
        """A bad value in another control does not keep them from being shown."""
        ties: Ties = self._opened.changed(tie_settings=settings["tie_settings"], **self._previewing).step(
            "ties"
        )
        return ties

    def _settings(self) -> dict[str, Any]:
        opened = (origin(self.project) or {}).get("tie_settings") or {}
        changes = {str(name): own for name, own in opened.items()}
        changes |= {name: changes.get(name, {}) | own for name, own in self._tie.changes.items()}
        return super()._settings() | {"tie_settings": changes or None}

    def _verdict(self) -> str:
        ties = self._steps.last("ties")
        return "" if ties is None else str(ties.verdict())

    def _limits(self, *volumes: xr.DataArray) -> tuple[float, float]:
        """One colour range for every cut of the volumes, fitted to the times that the wells tie."""
        times, held = self.ties.window, [volume.data for volume in volumes if not volume.chunks]
        key = (times, *(volume.data.name if volume.chunks else id(volume.data) for volume in volumes))
        # An id names the same array only while that lives.
        alive, limits = self._known_limits.get(key, ([], None))
        if limits is None or any(reference() is None for reference in alive):
            limits = plot.colour_limits([volume.sel(twt=slice(*times)) for volume in volumes])
            self._known_limits[key] = list(map(weakref.ref, held)), limits
        return limits
