"""The impedance chapter's dashboard."""

from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import inversion, plot, workflow
from geonb.io.project import Project
from geonb.model.errors import as_number
from geonb.workflow.impedance import METHODS, Outcome, assess, completed, score_table, surfaces

from ._board import Tab
from ._downloads import download
from ._pickers import WIDE, MapPicker, SlicePicker
from ._tie import TiedBoard
from ._window import WindowPicker

DOWNLOADS = {
    "Impedance as SEG-Y": "impedance.sgy",
    "The whole result as NetCDF": "result.nc",
    "Every file, with wells, maps and wavelet, as ZIP": "impedance.zip",
}
TOO_LARGE = (
    "This survey is too large to download. Invert all of it with geonb run, or with dashboard.export(folder)."
)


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
        self._window = WindowPicker.around(self.project.seismic, self.ties.used)
        settings = [self._method, self._cutoff, self._weight, self._window]
        self._lay_out(
            [
                Tab("Seismic", [self._slice], self._draw_seismic),
                Tab("Well tie", [self._tie], self._draw_tie),
                Tab("Inversion", [*settings, self._slice], self._draw_inversion),
                Tab("Scores", settings, self._draw_scores),
                Tab("Maps", [self._mapped, self._map, self._window], self._draw_maps),
                Tab("Export", [], self._draw_export),
            ]
        )

    @property
    def result(self) -> xr.Dataset:
        """The inversion for the present ties and settings, as ``result.nc`` holds it. Of a lazy survey it is lazy."""
        return self._outcome().result if self._window.area is None else completed(*self._invert(None))

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present settings and the whole survey; return their names."""
        if self._window.area is None:
            return workflow.write_files(self._files(), folder)
        result, background, held_out = self._invert(None)
        outcome = assess(workflow.kept(result, folder, "blocky"), background, held_out, self.ties)
        return workflow.write_files(outcome.files(), folder)

    def _invert(self, area: Any) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
        """The inversion of an `area` or of everything, the whole background, and the scores at wells left out."""
        used, seismic = self.ties.used, self.project.seismic
        options: dict[str, Any] = {"method": self._method.value, "weight": self._weight.value}
        cutoff = as_number(self._cutoff.value, "The background's highest frequency", above=0)
        guides: dict[str, Any] = {
            "horizons": self.project.horizons,
            "velocity": self._velocity,
            "cutoff": cutoff,
        }
        background = inversion.background(used, seismic, **guides)
        result = inversion.blocky(seismic, background, wells=used, area=area, **options)
        return result, background, inversion.validate(seismic, used, **guides, **options)

    def _outcome(self) -> Outcome:
        """What is shown: the window's, if there is one. Invert again if anything that it depends on has changed."""
        ties, area = self.ties, self._window.area
        state = dict(self._tie.changes), self._method.value, self._weight.value, self._cutoff.value, area
        if self._inverted is None or self._inverted[0] != state:
            self._inverted = None
            with self._noting("inversion"):
                result, background, held_out = self._invert(area)
                if area is None:
                    self._inverted = state, assess(result, background, held_out, ties)
                else:
                    trial = completed(result, self._window.of(background).compute(), held_out)
                    self._inverted = state, Outcome(ties, trial, held_out, None)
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
        result, seismic, ties = outcome.result, self._window.of(self.project.seismic), outcome.ties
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
        volume = (
            self._window.of(self.project.seismic)
            if what == "Amplitude"
            else self._outcome().result[what.lower()]
        )
        return [plot.maps(self._map.maps(volume, what), wells=self.ties.drawn, height=520)]

    def _draw_export(self) -> list[Any]:
        return [self._outcome().summary(), *(self._downloads if self._window.area is None else [TOO_LARGE])]
