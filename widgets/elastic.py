"""The elastic chapter's dashboard."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot, workflow
from geonb._core.errors import InputError, as_number
from geonb.io.project import Project
from geonb.model.outline import inside
from geonb.model.seismic import lateral_dims
from geonb.stages.elastic import outcome as elastic
from geonb.stages.elastic.outcome import PROPERTIES, Outcome

from ._controls.avo import avo_figures
from ._controls.pickers import WIDE, SlicePicker
from ._controls.probes import clickable, lassoed
from ._controls.tie import TiedBoard
from ._controls.window import WindowPicker
from ._shell.board import Tab

# The parts of an outcome that wait to be asked for, and their steps.
PARTS = {"scores": "Leaving wells out", "facies": "Classifying"}


class Dashboard(TiedBoard):
    """Compare the two routes, probe the stacks, lasso a crossplot and export.

    Takes a project from `geonb.workflow.open_stacks`, or the chapter's parameters. With neither it opens the
    demo field.
    """

    title = "Vp, Vs and density from angle stacks"
    chapter = "elastic"
    downloads = (("Blocky Vp as SEG-Y", "vp.sgy"), ("Blocky Vp/Vs as SEG-Y", "vp_vs.sgy"))

    def __init__(
        self,
        project: Project | None = None,
        *,
        cutoff: float = 6.0,
        classes: str | None = None,
        substitution: dict[str, Any] | None = None,
        segy: Any = None,
        tie_settings: Any = None,
        **files: Any,
    ) -> None:
        super().__init__(lambda: project or elastic.open_for_trials(**files), tie_settings)
        self._opened(self.project, classes=classes, substitution=substitution, segy=segy)
        self._unaligned = project is None and self.project.seismic.chunks and files.get("align", True)
        self._classes, self._substitution = classes, substitution or {}
        self._segy = list(dict.fromkeys(["vp", "vp_vs", *elastic.exported(segy)]))
        self._outlines: dict[tuple[str, str], Any] = {}
        self._stacks, names = elastic.by_angle(self.project.seismic), list(self.project.wells)
        self._slice = SlicePicker(next(iter(self._stacks.values())), self.project.horizons)
        self._angle = pn.widgets.Select(label="Stack", options=list(self._stacks), **WIDE)
        self._route = pn.widgets.Select(label="Route", options=["Blocky", "Bayesian"], **WIDE)
        self._property = _property_menu("Property", "vp_vs")
        self._across, self._up = _property_menu("Across", "impedance"), _property_menu("Up", "vp_vs")
        self._logged = pn.widgets.Select(label="Well", options=names, **WIDE)
        cutoff = as_number(cutoff, "cutoff", above=0)
        self._cutoff = pn.widgets.FloatInput(label="Background up to (Hz)", value=cutoff, step=1, **WIDE)
        self._window = WindowPicker.around(self.project.seismic, self._first_ties().used)
        view = [self._window, self._slice]
        self._lay_out(
            [
                Tab("Stacks", [self._angle, self._slice], self._draw_stacks),
                Tab("Well tie", [self._tie], self._draw_tie),
                Tab("Fluids", [], self._draw_fluids),
                Tab("Two routes", [self._property, self._cutoff, *view], self._draw_routes),
                Tab("AVO", [self._route, self._property, *view], self._draw_avo),
                Tab("Logs", [self._logged, self._cutoff], self._draw_logs),
                Tab("Crossplot", [self._route, self._across, self._up, *view], self._draw_crossplot),
                Tab("Facies", view, self._draw_facies),
            ]
        )

    @property
    def selection(self) -> xr.DataArray:
        """Where the whole survey, or the window of a lazy one, lies within the crossplot's lasso."""
        result = self._under(self._now, self._outcome).routes[self._route.value]
        pair = self._across.value, self._up.value
        return inside(self._outlines.get(pair), result[pair[0]], result[pair[1]])

    def _settings(self) -> dict[str, Any]:
        return {"cutoff": self._cutoff.value} | super()._settings()

    def _result(self) -> xr.Dataset:
        return (self._aligned(None) if self._unaligned else self._survey("facies")).result

    def _files(self, folder: str | Path | None) -> dict[str, Any]:
        if folder is not None and self._is_large():
            lazy = self._aligned(folder) if self._unaligned else self._survey()
            stored = {
                name: workflow.kept(getattr(lazy, name), folder, name) for name in ("blocky", "bayesian")
            }
            return replace(lazy, **stored, output=folder).files()
        files, selection = self._outcome(*PARTS).files(), self.selection
        return files | ({"selection.sgy": selection.astype("float32")} if selection.any() else {})

    def _invert(self, ties: workflow.Ties, **options: Any) -> Outcome:
        cutoff = as_number(self._now.settings["cutoff"], "The background's highest frequency", above=0)
        return replace(elastic.invert(ties, cutoff, **options), classes=self._classes, segy=self._segy)

    def _aligned(self, folder: str | Path | None) -> Outcome:
        """Of lazy stacks that were tried as delivered: aligned and tied again, as the chapter does."""
        project = elastic.aligned(self.project, folder)
        changes = self._now.settings["tie_settings"] or {}
        each = {name: workflow.tie_well(project, name, **changes.get(name, {})) for name in project.wells}
        return self._invert(workflow.Ties(project, each))

    def _survey(self, *parts: str) -> Outcome:
        """Both routes of the whole survey, with these `PARTS` of the outcome computed."""
        ties, settings = self.ties, self._now.settings

        def invert() -> Outcome:
            self._steps.forget(*PARTS.values())
            return self._invert(ties)

        outcome = self._steps.get("Inverting", settings, invert)
        for part in parts:
            vars(outcome)[part] = self._steps.get(PARTS[part], settings, partial(getattr, outcome, part))
        return outcome

    def _outcome(self, *parts: str) -> Outcome:
        """What is shown: of a lazy survey the window's volumes, with the whole survey's scores and classes."""
        whole, now = self._survey(*parts), self._now
        if now.window.area is None:
            return whole
        invert = partial(self._invert, whole.ties, area=now.window.area, background=whole.background)
        tried = self._steps.get("Inverting the window", now, invert)
        for part in set(parts) - set(vars(tried)):
            found = getattr(whole, part)
            vars(tried)[part] = now.window.of(found).compute() if isinstance(found, xr.Dataset) else found
        return tried

    def _logs(self, which: str) -> xr.Dataset:
        """The tied wells that are "drawn" or "used", with the interpreter's properties."""
        derive = partial(elastic.with_properties, getattr(self.ties, which))
        return self._steps.get(f"Deriving the {which} logs", self._now.settings["tie_settings"], derive)

    def _figure(self, volume: xr.DataArray, title: str, height: int, limits: Any = None) -> Any:
        ties, limits = self.ties, limits or self._limits(volume)
        wells = self._logs("drawn")
        return self._slice.figure(volume, wells, title, times=ties.window, limits=limits, height=height)

    def _cut(self, volume: xr.DataArray) -> xr.DataArray:
        ties = self.ties
        return self._slice.of(volume, ties.drawn, ties.window)

    def _draw_stacks(self) -> list[Any]:
        return [self._figure(self._stacks[self._angle.value], f"The {self._angle.value} stack", 620)]

    def _draw_tie(self) -> list[Any]:
        ties, name = self.ties, self._tie.well.value
        tie = ties.each[name]
        wavelets = plot.wavelets(elastic.by_angle(tie["stack_wavelet"].isel(well=0)), height=210)
        return [
            plot.tied_gather(tie),
            wavelets,
            elastic.stack_ties(ties),
            partial(self._tie.follow, name, tie),
        ]

    def _draw_fluids(self) -> list[Any]:
        substitute = partial(elastic.fluid_cases, self.ties, self._substitution)
        cases = self._steps.get("Changing the fluid", self._now.settings["tie_settings"], substitute)
        return [
            plot.fluid_logs(cases.logs, title=cases.title, height=280),
            plot.gathers(cases.gathers, height=300),
            plot.grid([plot.avo(cases.at_the_top(), title="At the top of the sand", height=260)], 1),
        ]

    def _draw_routes(self) -> list[Any]:
        outcome, name = self._outcome(), self._property.value
        bayesian, label = outcome.routes["Bayesian"], PROPERTIES[name]
        views = {f"{route} {label}": result[name] for route, result in outcome.routes.items()}
        limits = self._limits(*views.values())
        views["Low end of the Bayesian 90% interval"] = bayesian[f"{name}_low"]
        views["High end"] = bayesian[f"{name}_high"]
        panels = [self._figure(data, title, 350, limits) for title, data in views.items()]
        tables = self._steps.get(
            "Comparing the routes",
            self._now,
            lambda: [
                elastic.resolution_table(outcome.blocky),
                elastic.stack_table(outcome.ties, outcome.routes),
            ],
        )
        return [plot.grid(panels, 2), *tables]

    def _draw_avo(self) -> list[Any]:
        outcome, route, name = self._outcome(), self._route.value, self._property.value
        volume = outcome.routes[route][name]
        cut = self._cut(volume)

        def answer(sample: xr.DataArray) -> list[Any]:
            trace = {dim: sample[dim].item() for dim in lateral_dims(volume)}
            return avo_figures(outcome, route, trace, sample["twt"].item())

        figure = self._figure(volume, f"Click a sample of the {route} {PROPERTIES[name]}", 400)
        return [clickable(figure, cut, answer)]

    def _draw_logs(self) -> list[Any]:
        outcome, name = self._survey("scores"), self._logged.value
        shown = []
        for title, test in outcome.scores.items():
            if (
                name in test["Blocky"]["vp"]["well"]
                and test["Blocky"]["vp"]["error"].sel(well=name).notnull()
            ):
                shown.append(plot.predictions(test, name, title=f"{title}: {name}", height=500))
        shown = shown or [f"{name} has no score: its tie failed, or it has too little measured log."]
        for title, test in outcome.scores.items():
            shown += [f"{title}:", elastic.score_table(test)]
        return shown

    def _draw_crossplot(self) -> list[Any]:
        outcome, names = self._outcome("facies"), (self._across.value, self._up.value)
        if names[0] == names[1]:
            raise InputError("A crossplot needs two different properties. Change one of them.")
        route, result = self._route.value, outcome.routes[self._route.value]
        x, y = (self._cut(result[name]) for name in names)
        wells = self._logs("used")
        crossplot = plot.crossplot(
            x, y, wells=wells, facies=outcome.facies, title=f"{route} samples", height=560
        )
        figure = self._figure(result[names[1]], "", 560)
        outline, remember = self._outlines.get(names), partial(self._outlines.__setitem__, names)
        return [lassoed(crossplot, figure, (x, y), outline, remember)]

    def _draw_facies(self) -> list[Any]:
        outcome = self._outcome("facies")
        if outcome.facies is None:
            return ["The logs give no classes of rock: see the note below."]
        panels = [
            self._figure(p, name.capitalize(), 350, (0, 1)) for name, p in outcome.probabilities().items()
        ]
        return [plot.grid(panels, 2), elastic.facies_sentence(outcome.facies)]

    def _draw_summary(self) -> list[Any]:
        return [self._survey(*PARTS).summary()]


def _property_menu(label: str, value: str) -> pn.widgets.Select:
    return pn.widgets.Select(label=label, options={v: k for k, v in PROPERTIES.items()}, value=value, **WIDE)
