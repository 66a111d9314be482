"""Vp, Vs and density by two routes, with their scores, facies and files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from geonb import inversion
from geonb._core.caching import cached_property
from geonb._core.errors import InputError, warn
from geonb.inversion.avo.wells import along_wells
from geonb.model.tied import measured
from geonb.stages.elastic.stage import ENDS, STORED
from geonb.stages.elastic.tables import (
    degrees,
    facies_sentence,
    score_sentence,
    tie_sentences,
    weights,
)
from geonb.stages.framework.assessment import Assessment, Score, score
from geonb.stages.framework.export import file_stems
from geonb.stages.framework.work_folder import kept
from geonb.stages.shared.scores import log_score, plain_scores
from geonb.stages.shared.ties import Ties

Scores = dict[str, dict[str, xr.Dataset]]


@dataclass(frozen=True)
class ElasticAssessment(Assessment):
    """Both routes with everything that says how far to trust them, each part computed when first needed.

    `classes` names a curve of the wells, and `segy` the properties to write as SEG-Y. With the `output`
    folder, lazy facies are `kept` there.
    """

    ties: Ties
    background: xr.Dataset
    blocky: xr.Dataset
    bayesian: xr.Dataset
    classes: str | None = None
    segy: Sequence[str] = STORED
    output: str | Path | None = None

    @cached_property
    def routes(self) -> dict[str, xr.Dataset]:
        """Each route's result with the interpreter's properties, by its name."""
        return {"Blocky": with_properties(self.blocky), "Bayesian": with_properties(self.bayesian)}

    @cached_property
    def scores(self) -> dict[str, Scores]:
        """Each test on logs that the fit never saw: by its description, the route and the property."""
        project, used, blind = self.ties.project, self.ties.used, self.ties.blind
        options = {"horizons": project.horizons, "cutoff": self.background.attrs["cutoff"]}
        held_out = {
            name: inversion.validate_elastic(project.seismic, used, route=route, **options)
            for name, route in (("Blocky", "elastic"), ("Bayesian", "bayesian"))
        }
        tests = {held_out["Blocky"]["vp"].attrs["held_out"].capitalize(): self._with_bands(held_out, used)}
        if blind is not None:
            scores = {
                name: inversion.score_elastic(r, self.background, blind) for name, r in self.routes.items()
            }
            tests["Blind wells"] = self._with_bands(scores, blind)
        return tests

    @cached_property
    def facies(self) -> xr.Dataset | None:
        """The Bayesian route's class probabilities; None, with a warning, if the logs give no classes."""
        blind = self.ties.blind
        tied = self.ties.all.sel(well=[name for name, role in self.ties.roles.items() if role != "left out"])
        try:
            hidden = [] if blind is None else blind["well"].to_numpy().tolist()
            found = inversion.facies(self.bayesian, tied, self.classes, blind=hidden)
        except InputError as error:
            if self.classes is not None:
                raise
            warn(f"There are no facies probabilities. {error}")
            return None
        return kept(found, self.output, "facies")

    @property
    def result(self) -> xr.Dataset:
        """The blocky route under plain names, beside ``bayesian_`` and ``background_`` ones and the facies."""
        blocky, bayesian = self.routes.values()
        parts = [*STORED, "wavelet", "noise", "tied", "resolution"]
        result = blocky[parts].assign({f"background_{name}": self.background[name] for name in STORED[:3]})
        result = result.assign({f"bayesian_{n}{end}": bayesian[n + end] for n in STORED for end in ENDS})
        result = result.assign_attrs(level=bayesian.attrs["level"])
        return result if self.facies is None else result.assign(probability=self.facies["probability"])

    def within(self, area: Any) -> "ElasticAssessment":
        """Both routes again, of an `area` alone and in memory."""
        stacks, options = self.ties.project.seismic, {"wells": self.ties.used, "area": area}
        blocky, bayesian = (
            route(stacks, self.background, **options) for route in (inversion.elastic, inversion.bayesian)
        )
        return replace(self, blocky=blocky, bayesian=bayesian)

    def probabilities(self) -> dict[str, xr.DataArray]:
        """Each class's probability, by its name."""
        return {} if self.facies is None else by_class(self.facies)

    def gathers(self, trace: dict[str, Any]) -> tuple[xr.DataArray, dict[str, xr.DataArray]]:
        """The stacks at one trace and each route's model of them, over their wavelets' peaks: one scale for all."""
        gain, stacks = abs(self.blocky["wavelet"]).max("lag"), self.ties.project.seismic.sel(trace).compute()
        modelled = {name: (stacks - r["residual"].sel(trace)) / gain for name, r in self.routes.items()}
        return stacks / gain, modelled

    def summary(self) -> str:
        """The ties and scores, in sentences."""
        shares = zip(("Vp", "Vs", "density"), self.blocky["resolution"].to_numpy(), strict=True)
        weak = self.blocky.attrs["only_prior"].replace("vp", "Vp").replace("vs", "Vs")
        lines = [
            *tie_sentences(self.ties, self.blocky),
            f"The stacks resolve {', '.join(f'{share:.0%} of {name}' for name, share in shares)}."
            + f" Only prior, following from the rest: {weak}." * bool(weak),
            "RMS errors by the blocky and the Bayesian route, with the background's in brackets.",
            *(score_sentence(title, test) for title, test in self.scores.items()),
            "" if self.facies is None else facies_sentence(self.facies),
        ]
        return "\n".join(filter(None, lines))

    def exports(self) -> dict[str, Any]:
        files: dict[str, Any] = {}
        for name in self.segy:
            if name in self.routes["Blocky"]:
                files[f"{name}.sgy"] = self.routes["Blocky"][name]
            files[f"bayesian_{name}.sgy"] = self.routes["Bayesian"][name]
        volumes = self.probabilities()
        files |= {f"probability_{stem}.sgy": volumes[name] for name, stem in file_stems(volumes).items()}
        wavelets = self.blocky["wavelet"].reset_coords(drop=True)
        files["wavelets.csv"] = wavelets.to_dataframe("amplitude").reset_index()
        files["ties.csv"] = self._stack_ties().reset_index()
        curves = self._along_wells()
        for name, stem in file_stems(self.ties.each).items():
            own = {key: curve.sel(well=[name]) for key, curve in curves.items()}
            files[f"well_{stem}.las"] = self.ties.in_depth(name, own)
        return files

    def validation(self) -> list[Score]:
        found = [
            log_score(f"{route.lower()} {name} error", scores)
            for test in self.scores.values()
            for route, each in test.items()
            for name, scores in each.items()
        ]
        if self.facies is None:
            return found
        facies = self.facies.attrs
        accuracy = score(
            "facies accuracy",
            facies["accuracy"],
            better="higher",
            baseline=facies["prior_accuracy"],
            baseline_name="the wells' proportions",
            held_out=facies["scored_on"],
        )
        return [*found, accuracy]

    def details(self) -> dict[str, Any]:
        tests = [
            {route.lower(): {n: plain_scores(s) for n, s in each.items()} for route, each in test.items()}
            for test in self.scores.values()
        ]
        stacks = xr.Dataset({"tied": self.blocky["tied"], "weight": weights(self.blocky)})
        ties = self.ties.numbers()
        for name, own in self._stack_ties().groupby("well"):
            ties[str(name)]["stacks"] = own.droplevel("well").to_dict("index")
        return {
            "blocky": dict(self.blocky.attrs),
            "bayesian": dict(self.bayesian.attrs),
            "resolution": self.blocky["resolution"].to_series().to_dict(),
            "stacks": stacks.to_dataframe().to_dict("index"),
            "ties": ties,
            "held_out": tests[0],
            "blind": tests[1] if len(tests) > 1 else None,
            "facies": None if self.facies is None else dict(self.facies.attrs),
        }

    def _stack_ties(self) -> pd.DataFrame:
        names = {f"stack_{name}": name for name in ("correlation", "chance", "tied")}
        each = self.ties.all[list(names)].reset_coords(drop=True)
        return each.rename(names).to_dataframe(["well", "angle"])

    def _with_bands(self, test: Scores, tied: xr.Dataset) -> Scores:
        """With the posterior's interval about each Bayesian prediction, and the share of the logs within it.

        Its relative width hardly depends on which wells were used, so a held-out well takes the result's.
        """
        result = self.routes["Bayesian"]
        volumes = {name + end: result[name + end] for name in test["Bayesian"] for end in ENDS}
        banded, along = {}, along_wells(volumes, result["vp"], tied)
        for name, scores in test["Bayesian"].items():
            middle, *ends = (along[name + end].variable for end in ENDS)
            low, high = (scores["predicted"] * end / middle for end in ends)
            inside = ((low <= scores["measured"]) & (scores["measured"] <= high)).where(low.notnull())
            scores = scores.assign(low=low, high=high, coverage=inside.mean("twt"))
            banded[name] = scores.assign_attrs(coverage=float(inside.mean()))
        return test | {"Bayesian": banded}

    def _along_wells(self) -> dict[str, xr.DataArray]:
        """Both routes on every well's (well, twt), beside the measured logs."""
        tied, result = self.ties.all, self.result
        curves = {f"{key}_log": measured(tied, key) for key in STORED[:3]}
        volumes = {str(key): volume for key, volume in result.items() if volume.dims == result["vp"].dims}
        along = along_wells(volumes, result["vp"], tied)
        return curves | {
            key: along[key].drop_attrs(deep=False).assign_attrs(units=v.attrs["units"])
            for key, v in volumes.items()
        }


def with_properties(rock: xr.Dataset) -> xr.Dataset:
    """A result, a background or wells, with the properties that interpreters read."""
    return rock.assign(inversion.properties(rock).data_vars)


def by_class(facies: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each class's probability, by its name."""
    volume = facies["probability"]
    return {str(name): volume.sel(facies=name, drop=True) for name in volume["facies"].to_numpy()}


def by_angle(array: xr.DataArray) -> dict[str, xr.DataArray]:
    """Each angle's part of stacks or wavelets, by its label."""
    return {degrees(angle): array.sel(angle=angle, drop=True) for angle in array["angle"].to_numpy()}
