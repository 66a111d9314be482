"""The impedance chapter's dashboard."""

from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import inversion, plot, workflow
from geonb._core.errors import as_number, require_choice
from geonb.io.project import Project
from geonb.stages.impedance.outcome import METHODS, Outcome, assess, completed, score_table, surfaces

from ._controls.pickers import WIDE, MapPicker, SlicePicker
from ._controls.tie import TiedBoard
from ._controls.window import WindowPicker
from ._shell.board import Tab


class Dashboard(TiedBoard):
    """View the seismic, adjust the ties, invert, map and export.

    Takes a project from `geonb.workflow.open_project`, or the chapter's parameters. With neither it opens
    the demo field.
    """

    title = "Impedance from a stack and wells"
    chapter = "impedance"
    downloads = (("Impedance as SEG-Y", "impedance.sgy"),)

    def __init__(
        self,
        project: Project | None = None,
        *,
        velocity: Any = None,
        cutoff: float = 6.0,
        weight: float | None = None,
        impedance_method: str = "blocky",
        tie_settings: Any = None,
        **files: Any,
    ) -> None:
        require_choice(impedance_method, METHODS, "impedance_method")
        super().__init__(lambda: project or workflow.open_project(**files), tie_settings)
        self._opened(self.project, velocity=velocity)
        with self._noting("Reading the velocity"):
            self._velocity = workflow.open_velocity(velocity, self.project.seismic)
        ties = self._first_ties()
        self._slice = SlicePicker(self.project.seismic, self.project.horizons)
        self._map = MapPicker(surfaces(ties))
        self._mapped = pn.widgets.Select(
            label="Map", options=["Impedance", "Background", "Amplitude"], **WIDE
        )
        self._method = pn.widgets.Select(
            label="Method", options={v: k for k, v in METHODS.items()}, value=impedance_method, **WIDE
        )
        cutoff = as_number(cutoff, "cutoff", above=0)
        weight = None if weight is None else as_number(weight, "weight", above=0)
        self._cutoff = pn.widgets.FloatInput(label="Background up to (Hz)", value=cutoff, step=1, **WIDE)
        self._weight = pn.widgets.FloatInput(
            label="Weight (about 1; more is blockier)",
            step=0.25,
            value=weight,
            placeholder="from the data",
            **WIDE,
        )
        self._window = WindowPicker.around(self.project.seismic, ties.used)
        settings = [self._method, self._cutoff, self._weight, self._window]
        self._lay_out(
            [
                Tab("Seismic", [self._slice], self._draw_seismic),
                Tab("Well tie", [self._tie], self._draw_tie),
                Tab("Inversion", [*settings, self._slice], self._draw_inversion),
                Tab("Scores", settings, self._draw_scores),
                Tab("Maps", [self._mapped, self._map, self._window], self._draw_maps),
            ]
        )

    def _settings(self) -> dict[str, Any]:
        own = {
            "impedance_method": self._method.value,
            "cutoff": self._cutoff.value,
            "weight": self._weight.value,
        }
        return own | super()._settings()

    def _result(self) -> xr.Dataset:
        """Of a lazy survey it is lazy."""
        return completed(*self._invert(None)) if self._is_large() else self._outcome().result

    def _files(self, folder: str | Path | None) -> dict[str, Any]:
        if folder is None or not self._is_large():
            return self._outcome().files()
        result, background, held_out = self._invert(None)
        return assess(workflow.kept(result, folder, "blocky"), background, held_out, self.ties).files()

    def _invert(self, area: Any) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
        """The inversion of an `area` or of everything, the whole background, and the scores at wells left out."""
        used, seismic, settings = self.ties.used, self.project.seismic, self._now.settings
        options: dict[str, Any] = {"method": settings["impedance_method"], "weight": settings["weight"]}
        cutoff = as_number(settings["cutoff"], "The background's highest frequency", above=0)
        guides: dict[str, Any] = {
            "horizons": self.project.horizons,
            "velocity": self._velocity,
            "cutoff": cutoff,
        }
        background = inversion.background(used, seismic, **guides)
        result = inversion.blocky(seismic, background, wells=used, area=area, **options)
        return result, background, inversion.validate(seismic, used, **guides, **options)

    def _outcome(self) -> Outcome:
        """What is shown: the window's, if there is one."""
        ties, window = self.ties, self._now.window

        def invert() -> Outcome:
            result, background, held_out = self._invert(window.area)
            if window.area is None:
                return assess(result, background, held_out, ties)
            return Outcome(ties, completed(result, window.of(background).compute(), held_out), held_out, None)

        return self._steps.get("Inverting", self._now, invert)

    def _draw_seismic(self) -> list[Any]:
        seismic, ties = self.project.seismic, self.ties
        limits = self._limits(seismic)
        return [
            self._slice.figure(seismic, ties.drawn, "Seismic", times=ties.window, limits=limits, height=620)
        ]

    def _draw_tie(self) -> list[Any]:
        ties, name = self.ties, self._tie.well.value
        tie = ties.each[name]
        wavelet = plot.wavelets({name: tie["wavelet"].isel(well=0)}, height=210)
        logs = plot.tie(tie, tops=ties.tops(name), height=460)
        return [logs, wavelet, ties.table(), partial(self._tie.follow, name, tie)]

    def _draw_inversion(self) -> list[Any]:
        outcome = self._outcome()
        result, seismic, ties = outcome.result, self._now.window.of(self.project.seismic), outcome.ties
        amplitudes, impedances, wells = self._limits(seismic), self._limits(result["impedance"]), ties.drawn
        method = METHODS[self._now.settings["impedance_method"]]
        views = [
            (result["background"], "Before: the background", impedances),
            (result["impedance"], f"After: {method.lower()} impedance", impedances),
            (seismic, "Seismic", amplitudes),
            (result["residual"], "Residual", amplitudes),
        ]
        panels = [
            self._slice.figure(data, wells, title, times=ties.window, limits=limits, height=350)
            for data, title, limits in views
        ]
        return [plot.grid(panels, 2), outcome.summary()]

    def _draw_scores(self) -> list[Any]:
        outcome = self._outcome()
        tests = outcome.scores()
        return [score_table(tests), *(plot.validation(scores, title=test) for test, scores in tests.items())]

    def _draw_maps(self) -> list[Any]:
        what = self._mapped.value
        volume = (
            self._now.window.of(self.project.seismic)
            if what == "Amplitude"
            else self._outcome().result[what.lower()]
        )
        return [plot.maps(self._map.maps(volume, what), wells=self.ties.drawn, height=520)]

    def _draw_summary(self) -> list[Any]:
        return [self._outcome().summary()]
