"""The elastic chapter's dashboard."""

from functools import partial
from typing import Any

import panel as pn
import xarray as xr

from geonb import plot
from geonb._core.errors import InputError
from geonb.io.project import Project
from geonb.model.outline import inside
from geonb.model.seismic import lateral_dims
from geonb.stages import Run
from geonb.stages.elastic import tables
from geonb.stages.elastic.assessment import ElasticAssessment, by_angle, by_class, with_properties
from geonb.stages.elastic.stage import PROPERTIES

from ._controls.avo import avo_figures
from ._controls.pickers import SlicePicker
from ._controls.probes import clickable, lassoed
from ._controls.tie import TiedBoard
from ._shell.board import Tab
from ._shell.controls import WIDE
from ._shell.window import WindowPicker


class Dashboard(TiedBoard):
    """Compare the two routes, probe the stacks, lasso a crossplot and export.

    Parameters
    ----------
    project
        The chapter's `geonb.stages.Run`, whose finished steps are not computed again; or a project of stacks that is
        already open.
    **parameters
        The stage's, as `geonb.stages.run` takes them. With no data it opens the demo field.
    """

    chapter = "elastic"
    downloads = (("Blocky Vp as SEG-Y", "vp.sgy"), ("Blocky Vp/Vs as SEG-Y", "vp_vs.sgy"))

    def __init__(self, project: Run | Project | None = None, **parameters: Any) -> None:
        super().__init__(project, **parameters)
        if self._opened.step("delivered").seismic.chunks and self._opened["align"]:
            # Each section of lazy stacks that are aligned would cost a row of tiles.
            self._previewing = {"align": False}
            self._steps.note("Reading", [tables.UNALIGNED])
        ties = self._open()
        self._outlines: dict[tuple[str, str], Any] = {}
        self._stacks, names = by_angle(self.project.seismic), list(self.project.wells)
        self._slice = SlicePicker(next(iter(self._stacks.values())), self.project.horizons)
        self._angle = pn.widgets.Select(label="Stack", options=list(self._stacks), **WIDE)
        self._route = pn.widgets.Select(label="Route", options=["Blocky", "Bayesian"], **WIDE)
        self._property = _property_menu("Property", "vp_vs")
        self._across, self._up = _property_menu("Across", "impedance"), _property_menu("Up", "vp_vs")
        self._logged = pn.widgets.Select(label="Well", options=names, **WIDE)
        self._cutoff = self._control("cutoff", step=1)
        self._window = WindowPicker.around(self.project.seismic, ties.used)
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
        result = self._under(self._now, self._shown).routes[self._route.value]
        pair = self._across.value, self._up.value
        return inside(self._outlines.get(pair), result[pair[0]], result[pair[1]])

    def _adopt(self, run: Run, source: Project) -> Run:
        return run.changed(align=False).given(delivered=source)

    def _result(self) -> xr.Dataset:
        self._whole.step("facies")
        return super()._result()

    def _files(self, files: dict[str, Any]) -> dict[str, Any]:
        """Whatever `segy` says, the volumes that have a button; and the lasso's body."""
        files = {f"{name}.sgy": files["result.nc"][name] for name in ("vp", "vp_vs")} | files
        if self._is_large() or not (selection := self.selection).any():
            return files
        return files | {"selection.sgy": selection.astype("float32")}

    def _shown(self) -> ElasticAssessment:
        """Of a lazy survey, the window's."""
        shown: ElasticAssessment = self._current.step("previewed")
        return shown

    def _facies(self) -> xr.Dataset | None:
        facies, window = self._current.step("facies"), self._now.window
        if facies is None or window.area is None:
            return facies
        return self._steps.get(
            "Classifying the window", [facies, window], lambda: window.of(facies).compute()
        )

    def _logs(self, which: str) -> xr.Dataset:
        """The tied wells that are "drawn" or "used", with the interpreter's properties."""
        derive = partial(with_properties, getattr(ties := self.ties, which))
        return self._steps.get(f"Deriving the {which} logs", ties, derive)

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
        wavelets = plot.wavelets(by_angle(tie["stack_wavelet"].isel(well=0)), height=210)
        return [
            plot.tied_gather(tie),
            wavelets,
            tables.stack_ties(ties),
            partial(self._tie.follow, name, tie),
        ]

    def _draw_fluids(self) -> list[Any]:
        cases = self._current.step("fluids")
        return [
            plot.fluid_logs(cases.logs, title=cases.title, height=280),
            plot.gathers(cases.gathers, height=300),
            plot.grid([plot.avo(cases.at_the_top(), title="At the top of the sand", height=260)], 1),
        ]

    def _draw_routes(self) -> list[Any]:
        outcome, name = self._shown(), self._property.value
        bayesian, label = outcome.routes["Bayesian"], PROPERTIES[name]
        views = {f"{route} {label}": result[name] for route, result in outcome.routes.items()}
        limits = self._limits(*views.values())
        views["Low end of the Bayesian 90% interval"] = bayesian[f"{name}_low"]
        views["High end"] = bayesian[f"{name}_high"]
        panels = [self._figure(data, title, 350, limits) for title, data in views.items()]
        stacks = self._steps.get(
            "Comparing the routes",
            {"previewed": outcome},
            partial(tables.stack_table, outcome.ties, outcome.routes),
        )
        return [plot.grid(panels, 2), tables.resolution_table(outcome.blocky), stacks]

    def _draw_avo(self) -> list[Any]:
        outcome, route, name = self._shown(), self._route.value, self._property.value
        volume = outcome.routes[route][name]
        cut = self._cut(volume)

        def answer(sample: xr.DataArray) -> list[Any]:
            trace = {dim: sample[dim].item() for dim in lateral_dims(volume)}
            return avo_figures(outcome, route, trace, sample["twt"].item())

        figure = self._figure(volume, f"Click a sample of the {route} {PROPERTIES[name]}", 400)
        return [clickable(figure, cut, answer)]

    def _draw_logs(self) -> list[Any]:
        tests, name = self._current.step("held_out"), self._logged.value
        shown = []
        for title, test in tests.items():
            if (
                name in test["Blocky"]["vp"]["well"]
                and test["Blocky"]["vp"]["error"].sel(well=name).notnull()
            ):
                shown.append(plot.predictions(test, name, title=f"{title}: {name}", height=500))
        shown = shown or [f"{name} has no score: its tie failed, or it has too little measured log."]
        for title, test in tests.items():
            shown += [f"{title}:", tables.score_table(test)]
        return shown

    def _draw_crossplot(self) -> list[Any]:
        outcome, names = self._shown(), (self._across.value, self._up.value)
        if names[0] == names[1]:
            raise InputError("A crossplot needs two different properties. Change one of them.")
        route, result = self._route.value, outcome.routes[self._route.value]
        x, y = (self._cut(result[name]) for name in names)
        wells = self._logs("used")
        crossplot = plot.crossplot(
            x, y, wells=wells, facies=self._facies(), title=f"{route} samples", height=560
        )
        figure = self._figure(result[names[1]], "", 560)
        outline, remember = self._outlines.get(names), partial(self._outlines.__setitem__, names)
        return [lassoed(crossplot, figure, (x, y), outline, remember)]

    def _draw_facies(self) -> list[Any]:
        if (facies := self._facies()) is None:
            return ["The logs give no classes of rock: see the note below."]
        panels = [self._figure(p, name.capitalize(), 350, (0, 1)) for name, p in by_class(facies).items()]
        return [plot.grid(panels, 2), tables.facies_sentence(facies)]


def _property_menu(label: str, value: str) -> pn.widgets.Select:
    return pn.widgets.Select(label=label, options={v: k for k, v in PROPERTIES.items()}, value=value, **WIDE)
