"""The elastic chapter's dashboard."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from geonb import inversion, plot, workflow
from geonb.io.project import Project
from geonb.model.errors import InputError, as_number, warn
from geonb.model.outline import inside
from geonb.model.seismic import lateral_dims
from geonb.wells import align_stacks
from geonb.workflow import elastic
from geonb.workflow.elastic import PROPERTIES, Outcome

from ._board import Tab
from ._downloads import download
from ._pickers import WIDE, SlicePicker
from ._probes import clickable, lassoed
from ._tie import TiedBoard
from ._window import WindowPicker
from .impedance import TOO_LARGE

DOWNLOADS = {
    "Blocky Vp as SEG-Y": "vp.sgy",
    "Blocky Vp/Vs as SEG-Y": "vp_vs.sgy",
    "Both routes and the facies as NetCDF": "result.nc",
    "Every file, with wells and wavelets, as ZIP": "elastic.zip",
}

# In s, shown above and below the sample that was clicked.
GATHER_REACH = 0.08


class Dashboard(TiedBoard):
    """Compare the two routes, probe the stacks, lasso a crossplot and export.

    Takes a project from `geonb.workflow.open_stacks`, or the chapter's parameters. With neither it opens the
    demo field.
    """

    title = "Vp, Vs and density from angle stacks"

    def __init__(
        self,
        project: Project | None = None,
        *,
        cutoff: float = 6.0,
        classes: str | None = None,
        substitution: dict[str, Any] | None = None,
        segy: Any = None,
        **files: Any,
    ) -> None:
        self._align = project is None and files.get("align", True)
        super().__init__(lambda: project or _opened(files))
        self._classes, self._substitution = classes, substitution or {}
        self._segy = list(dict.fromkeys(["vp", "vp_vs", *elastic.exported(segy)]))
        self._tried: tuple[Any, Outcome] | None = None
        self._whole: tuple[Any, Outcome] | None = None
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
        self._downloads = [download(label, name, self._files) for label, name in DOWNLOADS.items()]
        self._window = WindowPicker.around(self.project.seismic, self.ties.used)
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
                Tab("Export", [], self._draw_export),
            ]
        )

    @property
    def result(self) -> xr.Dataset:
        """Both routes for the present ties and settings, as the chapter's ``result.nc`` holds them."""
        return self._survey("facies").result

    @property
    def selection(self) -> xr.DataArray:
        """Where the whole survey, or the window of a lazy one, lies within the crossplot's lasso."""
        result, pair = self._outcome().routes[self._route.value], (self._across.value, self._up.value)
        return inside(self._outlines.get(pair), result[pair[0]], result[pair[1]])

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present settings and the whole survey; return their names."""
        if self._window.area is None:
            return workflow.write_files(self._files(), folder)
        project = self.project
        if self._align:
            project = elastic.with_kept_stacks(
                replace(project, seismic=align_stacks(project.seismic)), folder
            )
        lazy = self._inversions(replace(self.ties, project=project))
        stored = {name: workflow.kept(getattr(lazy, name), folder, name) for name in ("blocky", "bayesian")}
        return workflow.write_files(replace(lazy, **stored, output=folder).files(), folder)

    def _inversions(self, ties: workflow.Ties, area: Any = None, background: Any = None) -> Outcome:
        stacks, used = ties.project.seismic, ties.used
        if background is None:
            cutoff = as_number(self._cutoff.value, "The background's highest frequency", above=0)
            background = inversion.background(used, stacks, horizons=self.project.horizons, cutoff=cutoff)
        blocky = inversion.elastic(stacks, background, wells=used, area=area)
        bayesian = inversion.bayesian(stacks, background, wells=used, area=area)
        return Outcome(ties, background, blocky, bayesian, self._classes, self._segy)

    def _survey(self, *parts: str) -> Outcome:
        """Invert again if the ties or the cutoff have changed. The `parts` are computed under notice too."""
        ties, state = self.ties, (dict(self._tie.changes), self._cutoff.value)
        if self._whole is None or self._whole[0] != state:
            self._whole = self._tried = None
            self._warnings |= {"scores": [], "facies": []}
            with self._noting("inversion"):
                self._whole = state, self._inversions(ties)
        outcome = self._whole[1]
        for part in parts:
            if part not in vars(outcome):
                with self._noting(part):
                    getattr(outcome, part)
        return outcome

    def _outcome(self, *parts: str) -> Outcome:
        """What is shown: of a lazy survey the window's volumes, with the whole survey's scores and classes."""
        whole, area = self._survey(*parts), self._window.area
        if area is None:
            return whole
        if self._tried is None or self._tried[0] != area:
            with self._noting("inversion"):
                self._tried = area, self._inversions(whole.ties, area, whole.background)
        known = vars(self._tried[1])
        for part in set(parts) - set(known):
            found = getattr(whole, part)
            known[part] = self._window.of(found).compute() if isinstance(found, xr.Dataset) else found
        return self._tried[1]

    def _files(self) -> dict[str, Any]:
        files = self._outcome("scores", "facies").files()
        selection = self.selection
        return files | ({"selection.sgy": selection.astype("float32")} if selection.any() else {})

    def _figure(self, volume: xr.DataArray, title: str, height: int, limits: Any = None) -> Any:
        ties, limits = self.ties, limits or self._limits(volume)
        wells = elastic.with_properties(ties.drawn)
        return self._slice.figure(volume, wells, title, times=ties.window, limits=limits, height=height)

    def _cut(self, volume: xr.DataArray) -> xr.DataArray:
        ties = self.ties
        return self._slice.of(volume, ties.drawn, ties.window)

    def _draw_stacks(self) -> list[Any]:
        return [self._figure(self._stacks[self._angle.value], f"The {self._angle.value} stack", 620)]

    def _draw_tie(self) -> list[Any]:
        ties = self.ties
        tie = ties.each[self._tie.well.value]
        self._tie.follow(tie)
        wavelets = plot.wavelets(elastic.by_angle(tie["stack_wavelet"].isel(well=0)), height=210)
        return [plot.tied_gather(tie), wavelets, elastic.stack_ties(ties)]

    def _draw_fluids(self) -> list[Any]:
        with self._noting("fluids"):
            cases = elastic.fluid_cases(self.ties, self._substitution)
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
        tables = elastic.resolution_table(outcome.blocky), elastic.stack_table(outcome.ties, outcome.routes)
        return [plot.grid(panels, 2), *tables]

    def _draw_avo(self) -> list[Any]:
        outcome, route, name = self._outcome(), self._route.value, self._property.value
        volume = outcome.routes[route][name]
        cut = self._cut(volume)

        def answer(sample: xr.DataArray) -> list[Any]:
            trace = {dim: sample[dim].item() for dim in lateral_dims(volume)}
            return _avo_figures(outcome, route, trace, sample["twt"].item())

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
        wells = elastic.with_properties(outcome.ties.used)
        crossplot = plot.crossplot(
            x, y, wells=wells, facies=outcome.facies, title=f"{route} samples", height=560
        )
        figure = self._figure(result[names[1]], "", 560)
        outline = self._outlines.get(names)
        return [lassoed(crossplot, figure, (x, y), outline, lambda new: self._outlines.update({names: new}))]

    def _draw_facies(self) -> list[Any]:
        outcome = self._outcome("facies")
        if outcome.facies is None:
            return ["The logs give no classes of rock: see the note below."]
        panels = [
            self._figure(p, name.capitalize(), 350, (0, 1)) for name, p in outcome.probabilities().items()
        ]
        return [plot.grid(panels, 2), elastic.facies_sentence(outcome.facies)]

    def _draw_export(self) -> list[Any]:
        summary = self._survey("scores", "facies").summary()
        return [summary, *(self._downloads if self._window.area is None else [TOO_LARGE])]


def _opened(files: dict[str, Any]) -> Project:
    """Lazy stacks stay as they were delivered, since every section of aligned ones would cost a row of tiles."""
    if files.get("align", True) is not True:
        return workflow.open_stacks(**files)
    project = workflow.open_stacks(**files | {"align": False})
    if project.seismic.chunks is None:
        return replace(project, seismic=align_stacks(project.seismic))
    warn("These stacks are shown and tried as they were delivered. An export of the whole aligns them first.")
    return project


def _property_menu(label: str, value: str) -> pn.widgets.Select:
    return pn.widgets.Select(label=label, options={v: k for k, v in PROPERTIES.items()}, value=value, **WIDE)


def _avo_figures(outcome: Outcome, route: str, trace: dict[str, Any], time: float) -> list[Any]:
    recorded, modelled = outcome.gathers(trace)
    place = ", ".join([*(f"{dim} {number:g}" for dim, number in trace.items()), f"{time:.3f} s"])
    if recorded.sel(twt=time).isnull().all():
        return [f"There is no trace at {place}."]
    noise = (recorded - modelled["Bayesian"]).sel(twt=slice(*outcome.ties.window)).std("twt")
    curves = {name: gather.sel(twt=time) for name, gather in modelled.items()}
    near = {"twt": slice(time - GATHER_REACH, time + GATHER_REACH)}
    gathers = {"Recorded": recorded.sel(near), f"Modelled, {route}": modelled[route].sel(near)}
    flagged = tuple(outcome.blocky["angle"].to_numpy()[~outcome.blocky["tied"].to_numpy()])
    curve = plot.avo(curves, recorded.sel(twt=time), noise=noise, title=f"AVO at {place}", height=340)
    wiggles = plot.gathers(gathers, flagged=flagged, marked=time, height=340)
    # Each on its own: Bokeh gives a grid no size when it replaces another.
    return [curve, *wiggles]
