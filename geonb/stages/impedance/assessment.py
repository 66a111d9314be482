"""An impedance volume with its scores, maps and files."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import dask
import pandas as pd
import xarray as xr

from geonb import inversion, wells
from geonb._core.caching import cached_property
from geonb.model.horizons import along_horizon, between_horizons
from geonb.model.tied import at_wells
from geonb.stages.framework.assessment import Assessment, Score
from geonb.stages.framework.export import file_stems
from geonb.stages.shared.scores import log_score, plain_scores
from geonb.stages.shared.surfaces import flat_like, map_table, top_down
from geonb.stages.shared.ties import Ties

VOLUMES = ("impedance", "impedance_low", "impedance_high", "background")


@dataclass(frozen=True)
class ImpedanceAssessment(Assessment):
    """An inversion with everything that says how far to trust it."""

    ties: Ties
    result: xr.Dataset
    held_out: xr.Dataset
    blind: xr.Dataset | None

    def scores(self) -> dict[str, xr.Dataset]:
        """Each test on data that the fit never saw, by its description."""
        held_out = {str(self.held_out.attrs["held_out"]).capitalize(): self.held_out}
        return held_out if self.blind is None else held_out | {"Blind wells": self.blind}

    def summary(self) -> str:
        """The ties and scores, in sentences."""
        used = self.ties.used["correlation"]
        span = " to ".join(dict.fromkeys(f"{value:.2f}" for value in (used.min(), used.max())))
        lines = [
            self.ties.verdict(),
            f"Built from {', '.join(used['well'].values)}, tied at a correlation of {span}.",
        ]
        for test, scores in self.scores().items():
            error, background = scores.attrs["error"], scores.attrs["background_error"]
            gain = "" if error < background else " The inversion is NO BETTER than the background."
            lines.append(
                f"{test}: impedance is off by {error:.1%} (RMS), "
                f"against {background:.1%} for the background alone, and its detail correlates at "
                f"{scores.attrs['detail']:.2f}.{gain}"
            )
        return "\n".join(filter(None, lines))

    def maps(self) -> dict[str, xr.DataArray]:
        """Impedance along each surface, and its mean from each to the next, by title."""
        return self._maps

    @cached_property
    def _maps(self) -> dict[str, xr.DataArray]:
        levels, impedance = surfaces(self.ties), self.result["impedance"]
        names = list(levels)
        along = {f"Along {name}": along_horizon(impedance, levels[name]) for name in names}
        between = {
            f"Mean from {top} to {base}": between_horizons(impedance, levels[top], levels[base])
            for top, base in pairwise(names)
        }
        # Together, so that a lazy volume is read once.
        return dask.compute(along | between)[0]

    def exports(self) -> dict[str, Any]:
        files: dict[str, Any] = {f"{name}.sgy": self.result[name] for name in VOLUMES}
        files["wavelet.csv"] = (
            self.result["wavelet"].to_dataframe("amplitude").reset_index()[["lag", "amplitude"]]
        )
        files["maps.csv"] = map_table(self.maps())
        files["ties.csv"] = (
            wells.summary(self.ties.all).reset_index().assign(role=list(self.ties.roles.values()))
        )
        for name, stem in file_stems(self.ties.each).items():
            logs = self._at_well(name)
            files[f"well_{stem}.csv"] = logs.to_dataframe().reset_index()
            files[f"well_{stem}.las"] = logs
        return files

    def validation(self) -> list[Score]:
        return [log_score("impedance error", scores) for scores in self.scores().values()]

    def details(self) -> dict[str, Any]:
        return {
            "result": dict(self.result.attrs),
            "ties": self.ties.numbers(),
            "held_out": plain_scores(self.held_out),
            "blind": None if self.blind is None else plain_scores(self.blind),
        }

    def _at_well(self, name: str) -> xr.Dataset:
        """The result along a well, beside its log, on measured depth."""
        tie = self.ties.each[name]
        curves = {key: at_wells(self.result[key], tie) for key in VOLUMES}
        return self.ties.in_depth(name, curves | {"impedance_log": tie["impedance"]})


def completed(result: xr.Dataset, background: xr.Dataset, held_out: xr.Dataset) -> xr.Dataset:
    """An inversion with its background, and the interval that its held-out errors call for."""
    return inversion.with_interval(result, held_out).assign(background=background["impedance"])


def assess(
    result: xr.Dataset, background: xr.Dataset, held_out: xr.Dataset, ties: Ties
) -> ImpedanceAssessment:
    """Complete an inversion, and score it at the blind wells."""
    result = completed(result, background, held_out)
    if (blind := ties.blind) is None:
        return ImpedanceAssessment(ties, result, held_out, None)
    interval = {end: at_wells(result[f"impedance_{end}"], blind) for end in ("low", "high")}
    return ImpedanceAssessment(
        ties, result, held_out, inversion.score(result, background, blind).assign(interval)
    )


def score_table(tests: dict[str, xr.Dataset]) -> pd.DataFrame:
    """The pooled scores of each test, rounded for reading."""
    rows = {
        test: {
            "error (%)": round(100 * scores.attrs["error"], 1),
            "background's error (%)": round(100 * scores.attrs["background_error"], 1),
            "correlation": round(scores.attrs["correlation"], 2),
            "background's correlation": round(scores.attrs["background_correlation"], 2),
            "detail": round(scores.attrs["detail"], 2),
            "inside the 90% interval (%)": round(100 * scores.attrs["coverage"]),
        }
        for test, scores in tests.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def surfaces(ties: Ties) -> xr.Dataset:
    """The horizons from the top down; without any, two flat levels within the tied window."""
    horizons, seismic = ties.project.horizons, ties.project.seismic
    if horizons is not None:
        return horizons[top_down(horizons)]
    top, base = ties.window
    times = [round(top + share * (base - top), 2) for share in (1 / 3, 2 / 3)]
    return xr.Dataset({f"{time:.2f} s": flat_like(seismic) + time for time in times})
