"""The impedance chapter's dashboard."""

from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import inversion, plot, workflow
from geonb.io.project import Project
from geonb.model.errors import as_number
from geonb.workflow.impedance import METHODS, Outcome, assess, score_table, surfaces

from ._board import Tab
from ._downloads import download
from ._pickers import WIDE, MapPicker, SlicePicker
from ._tie import TiedBoard

DOWNLOADS = {
    "Impedance as SEG-Y": "impedance.sgy",
    "The whole result as NetCDF": "result.nc",
    "Every file, with wells, maps and wavelet, as ZIP": "impedance.zip",
}


class Dashboard(TiedBoard):
    """View the seismic, adjust the ties, invert, map and export.

    Takes a project from `geonb.workflow.open_project`, or the chapter's parameters. With neither it opens
    the demo field.
    """

    title = "Impedance from a stack and wells"

    def __init__(
        self,
        project: Project | None = None,
        *,
        velocity: Any = None,
        cutoff: float = 6.0,
        weight: float | None = None,
        **files: Any,
    ) -> None:
        super().__init__(lambda: project or workflow.open_project(**files))
        with self._noting("velocity"):
            self._velocity = workflow.open_velocity(velocity, self.project.seismic)
        self._inverted: tuple[Any, Outcome] | None = None
        self._slice = SlicePicker(self.project.seismic, self.project.horizons)
        self._map = MapPicker(surfaces(self.ties))
        self._mapped = pn.widgets.Select(
            label="Map", options=["Impedance", "Background", "Amplitude"], **WIDE
        )
        self._method = pn.widgets.Select(label="Method", options={v: k for k, v in METHODS.items()}, **WIDE)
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
        self._downloads = [download(label, name, self._files) for label, name in DOWNLOADS.items()]
        settings = [self._method, self._cutoff, self._weight]
        self._lay_out(
            [
                Tab("Seismic", [self._slice], self._draw_seismic),
                Tab("Well tie", [self._tie], self._draw_tie),
                Tab("Inversion", [*settings, self._slice], self._draw_inversion),
                Tab("Scores", settings, self._draw_scores),
                Tab("Maps", [self._mapped, self._map], self._draw_maps),
                Tab("Export", [], self._draw_export),
            ]
        )

    @property
    def result(self) -> xr.Dataset:
        """The inversion for the present ties and settings, as the chapter's ``result.nc`` holds it."""
        return self._outcome().result

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present result; return their names."""
        return workflow.write_files(self._files(), folder)

    def _outcome(self) -> Outcome:
        """Invert again if anything that the result depends on has changed."""
        ties, seismic, horizons = self.ties, self.project.seismic, self.project.horizons
        options = {"method": self._method.value, "weight": self._weight.value}
        cutoff = as_number(self._cutoff.value, "The background's highest frequency", above=0)
        state = dict(self._tie.changes), options, cutoff
        if self._inverted is None or self._inverted[0] != state:
            self._inverted = None
            with self._noting("inversion"):
                background = inversion.background(
                    ties.used, seismic, horizons=horizons, velocity=self._velocity, cutoff=cutoff
                )
                result = inversion.blocky(seismic, background, wells=ties.used, **options)
                held_out = inversion.validate(
                    seismic, ties.used, horizons=horizons, velocity=self._velocity, cutoff=cutoff, **options
                )
                self._inverted = state, assess(result, background, held_out, ties)
        return self._inverted[1]

    def _files(self) -> dict[str, Any]:
        return self._outcome().files()

    def _draw_seismic(self) -> list[Any]:
        seismic, ties = self.project.seismic, self.ties
        limits = self._limits(seismic)
        return [
            self._slice.figure(seismic, ties.drawn, "Seismic", times=ties.window, limits=limits, height=620)
        ]

    def _draw_tie(self) -> list[Any]:
        ties, name = self.ties, self._tie.well.value
        tie = ties.each[name]
        self._tie.follow(tie)
        wavelet = plot.wavelets({name: tie["wavelet"].isel(well=0)}, height=210)
        return [plot.tie(tie, tops=ties.tops(name), height=460), wavelet, ties.table()]

    def _draw_inversion(self) -> list[Any]:
        outcome = self._outcome()
        result, seismic, ties = outcome.result, self.project.seismic, outcome.ties
        amplitudes, impedances, wells = self._limits(seismic), self._limits(result["impedance"]), ties.drawn
        views = [
            (result["background"], "Before: the background", impedances),
            (result["impedance"], f"After: {METHODS[self._method.value].lower()} impedance", impedances),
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
        volume = self.project.seismic if what == "Amplitude" else self.result[what.lower()]
        return [plot.maps(self._map.maps(volume, what), wells=self.ties.drawn, height=520)]

    def _draw_export(self) -> list[Any]:
        return [self._outcome().summary(), *self._downloads]
