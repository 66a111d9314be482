"""The impedance chapter's dashboard."""

from functools import partial
from typing import Any

import panel as pn

from geonb import plot
from geonb.io.project import Project
from geonb.stages import Run
from geonb.stages.impedance.assessment import score_table, surfaces
from geonb.stages.impedance.stage import METHODS

from ._controls.pickers import MapPicker, SlicePicker
from ._controls.tie import TiedBoard
from ._shell.board import Tab
from ._shell.controls import WIDE
from ._shell.window import WindowPicker


class Dashboard(TiedBoard):
    """View the seismic, adjust the ties, invert, map and export.

    Parameters
    ----------
    project
        The chapter's `geonb.stages.Run`, whose finished steps are not computed again; or a project that is already
        open.
    **parameters
        The stage's, as `geonb.stages.run` takes them. With no data it opens the demo field.
    """

    chapter = "impedance"
    downloads = (("Impedance as SEG-Y", "impedance.sgy"),)

    def __init__(self, project: Run | Project | None = None, **parameters: Any) -> None:
        super().__init__(project, **parameters)
        ties = self._open()
        self._opened.step("rms_velocity")
        self._slice = SlicePicker(self.project.seismic, self.project.horizons)
        self._map = MapPicker(surfaces(ties))
        self._mapped = pn.widgets.Select(
            label="Map", options=["Impedance", "Background", "Amplitude"], **WIDE
        )
        self._method, self._cutoff = self._control("impedance_method"), self._control("cutoff", step=1)
        self._weight = self._control("weight", step=0.25)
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
        outcome = self._current.step("assessment")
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
        outcome = self._current.step("assessment")
        tests = outcome.scores()
        return [score_table(tests), *(plot.validation(scores, title=test) for test, scores in tests.items())]

    def _draw_maps(self) -> list[Any]:
        what = self._mapped.value
        volume = (
            self._now.window.of(self.project.seismic)
            if what == "Amplitude"
            else self._current.step("assessment").result[what.lower()]
        )
        return [plot.maps(self._map.maps(volume, what), wells=self.ties.drawn, height=520)]
