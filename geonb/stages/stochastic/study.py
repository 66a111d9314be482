"""What a stochastic inversion is run on, and one run of it with its scores."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb import geostat, inversion
from geonb._core.caching import cached_property
from geonb._core.errors import InputError, quietly, warn
from geonb.chunked.tiles import is_lazy
from geonb.geostat.batches import require_worker_memory
from geonb.geostat.variogram import Variogram, by_zone
from geonb.inversion.ensembles.graphs import SHARED_BYTES, TASK_BYTES
from geonb.inversion.ensembles.problem_setup import Setup, set_up
from geonb.kernels.threads import one_blas_thread
from geonb.model.tied import at_wells
from geonb.stages.framework.work_folder import kept
from geonb.stages.shared.cropping import cropped
from geonb.stages.shared.origin import remembering
from geonb.stages.shared.project import open_project
from geonb.stages.shared.ties import Ties, tie_wells
from geonb.stages.stochastic.stage import METHODS, as_variograms
from geonb.stages.stochastic.zoning import Zoning, zoning

# The demo field's reservoir, which is zone 1, between its seal and its floor, round five of the wells.
DEMO_INTERVAL, DEMO_AREA, DEMO_TARGET = (1.52, 1.9), {"iline": (1221, 1254), "xline": (3438, 3487)}, 1

RANGES = {
    "iline": "range along the azimuth (traces)",
    "xline": "across it (traces)",
    "cdp": "lateral range (traces)",
    "twt": "vertical range (samples)",
}

Variograms = dict[int, Variogram]


@dataclass(frozen=True)
class Ensemble:
    """An ensemble, and its scores on logs that it never saw, by the test's description."""

    name: str
    result: xr.Dataset
    tests: dict[str, xr.Dataset]

    @property
    def variograms(self) -> Variograms:
        """Those that it was simulated with, by zone."""
        fields = json.loads(self.result.attrs["variograms"])
        return {int(label): Variogram(**each) for label, each in fields.items()}

    @property
    def seismic_correlation(self) -> float:
        """That of the best realisation."""
        return float(self.result["seismic_correlation"].max())


@dataclass(frozen=True)
class Study:
    """A window of a survey, with the wells in it, its zones and, if one is known, the zone of interest.

    The runs of a lazy window are kept in the work folder of `output`, or without one in memory.
    """

    ties: Ties
    zones: Zoning
    target: int | None = None
    output: str | Path | None = None

    @property
    def seismic(self) -> xr.DataArray:
        return self.ties.project.seismic

    @property
    def layers(self) -> dict[str, Any]:
        """The keywords that tell the science of the zones and of the layers within them."""
        return {"zones": self.zones.labels, "horizons": self.ties.project.horizons}

    def zoned(self, zones: Any) -> "Study":
        """The same window with other zones; an empty list makes it stationary."""
        return Study(self.ties, zoning(self.ties, zones), output=self.output)

    def within(self, area: Any) -> "Study":
        """An `area` of it in memory, with the zones and wells that lie there."""
        ties = cropped(self.ties, self.seismic["twt"].to_numpy()[[0, -1]].tolist(), area)
        seismic = ties.project.seismic.compute()
        labels = self.zones.labels.sel({dim: seismic[dim].to_numpy() for dim in seismic.dims})
        names = {label: self.zones.names[label] for label in np.unique(labels).tolist()}
        zones = replace(self.zones, labels=labels, names=names)
        return Study(Ties(replace(ties.project, seismic=seismic), ties.each), zones, self.target)

    def kept_in(self, output: str | Path | None) -> "Study":
        """The same study, whose lazy runs go to the work folder of `output` if that is given."""
        if output is None:
            return self
        if self.seismic.chunks:
            require_worker_memory(self.seismic.size, SHARED_BYTES, TASK_BYTES)
        return replace(self, output=output)

    def kept(self, result: Any, name: str) -> Any:
        """A lazy result computed once."""
        if self.output is None:
            return result.compute() if is_lazy(result) else result
        return kept(result, self.output, name)

    def logs(self) -> dict[str, np.ndarray]:
        """The impedances that the used wells log in each zone, by its name."""
        used = self.ties.used
        values, labels = used["impedance"].to_numpy(), at_wells(self.zones.labels, used).to_numpy()
        return {name: values[(labels == z) & np.isfinite(values)] for z, name in self.zones.names.items()}

    def zone_table(self) -> pd.DataFrame:
        """A row for each zone, rounded for reading."""
        logs = self.logs()
        rows = {
            name: {
                "share of the cells (%)": round(100 * float((self.zones.labels == label).mean())),
                "log samples": logs[name].size,
                "mean (km/s·g/cm³)": round(pd.Series(logs[name]).mean() / 1e6, 2),
                "standard deviation": round(pd.Series(logs[name]).std() / 1e6, 2),
            }
            for label, name in self.zones.names.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def experimental(self) -> dict[str, xr.Dataset]:
        """The variograms of the seismic, and of the logs about the trend that the inversion gives each zone."""
        used = self.ties.used
        trend = at_wells(self.seismic.copy(data=np.exp(self._setup.prior.trend)), used).to_numpy()
        about = used.assign(impedance=used["impedance"] * (trend.mean() / trend))
        return {
            "Logs": geostat.experimental(about, self.seismic, **self.layers),
            "Seismic": geostat.experimental(self.seismic, **self.layers),
        }

    def fitted(self) -> Variograms:
        """The variograms that an inversion fits when it is given none."""
        return dict(zip(self._setup.labels, self._setup.problem.variograms, strict=True))

    @cached_property
    def _setup(self) -> Setup:
        with one_blas_thread():
            return set_up(self.seismic, self.ties.used, None, None, **self.layers)

    def given(self, variogram: Any) -> Variograms | None:
        """The `variogram` parameter by zone: a Variogram's fields for all zones, or such fields by zone."""
        if variogram is None:
            return None
        models = as_variograms(variogram)
        if isinstance(models, dict):
            labels = {str(label): label for label in self.zones.names}
            models = {labels.get(str(zone), zone): model for zone, model in models.items()}
        return dict(
            zip(self.zones.names, by_zone(models, [*self.zones.names], self.seismic.dims), strict=True)
        )

    @property
    def _kind(self) -> str:
        return "zoned" if len(self.zones.names) > 1 else "stationary"

    def name_of(self, method: str) -> str:
        """What tables and figures call a run of this study by a `method`."""
        return f"{METHODS[method]}, {self._kind}"

    def invert(self, method: str = "linear", *, keep: bool = False, **options: Any) -> Ensemble:
        """Run `geonb.inversion.stochastic` with these options, and score it at the blind wells."""
        result = inversion.stochastic(
            self.seismic, self.ties.used, method=method, keep=keep, **self.layers, **options
        )
        name, result = self.name_of(method), self.kept(result, f"{method}-{self._kind}")
        if (blind := self.ties.blind) is None:
            return Ensemble(name, result, {})
        interval = {end: at_wells(result[f"impedance_{end}"], blind) for end in ("low", "high")}
        return Ensemble(
            name, result, {"Blind wells": inversion.score(result, result["prior"], blind).assign(interval)}
        )

    def validated(self, run: Ensemble, **options: Any) -> Ensemble:
        """The run with the scores of leaving each well out. `options` are the run's own."""
        # Each fold is a whole inversion, so it takes the fewest realisations that give an interval.
        options = {name: value for name, value in options.items() if name not in ("realizations", "keep")}
        try:
            scores = inversion.validate_stochastic(
                self.seismic, self.ties.used, method=run.result.attrs["method"], **self.layers, **options
            )
        except InputError as error:
            warn(f"No log could be left out to test the result, as what remains is too little. {error}")
            return run
        return replace(run, tests={str(scores.attrs["held_out"]).capitalize(): scores} | run.tests)

    def alternative(self, method: str, **options: Any) -> Ensemble:
        """A run to compare with another: scored at the blind wells or, with none, at wells left out."""
        # The run that it is compared with has said all that this one would.
        with quietly():
            run = self.invert(method, **options)
            return run if run.tests else self.validated(run, **options | {"on_progress": None})

    rival = alternative  # Its released name.


@remembering("output")
def open_study(
    seismic: Any = None,
    wells: Any = None,
    horizons: Any = None,
    *,
    interval: Any = None,
    area: Any = None,
    zones: Any = None,
    output: str | Path | None = None,
    **settings: Any,
) -> Study:
    """Read and tie a project as `open_project` and `tie_wells` do, cut a window of it, and zone that."""
    ties = tied_window(seismic, interval, area, wells=wells, horizons=horizons, **settings)
    return Study(ties, zoning(ties, zones), demo_target(seismic, interval, area, zones)).kept_in(output)


def tied_window(seismic: Any, interval: Any, area: Any, **files: Any) -> Ties:
    """The ties of a project, cut to an `interval` and an `area`; of the demo field, by default, its reservoir."""
    ties = tie_wells(open_project(seismic, **files))
    if seismic is None and interval is None and area is None:
        with quietly():
            return cropped(ties, DEMO_INTERVAL, DEMO_AREA)
    return cropped(ties, DEMO_INTERVAL if seismic is None and interval is None else interval, area)


def demo_target(*choices: Any) -> int | None:
    """The demo field's reservoir zone, if no seismic, window or zones were chosen."""
    return DEMO_TARGET if all(choice is None for choice in choices) else None


def variogram_table(variograms: Variograms, names: Mapping[int, str]) -> pd.DataFrame:
    """A row for each structure of each zone's variogram, with its ranges in cells."""
    rows = {
        names[label] if not number else f"{names[label]}, nested {number}": {
            "model": part.model,
            "share of the sill": round(share, 2),
            **{RANGES[dim]: round(size, 1) for dim, size in part.ranges.items()},
            "azimuth (°)": round(part.azimuth),
            "dip (°)": round(part.dip, 1),
            "nugget": round(part.nugget, 2),
        }
        for label, variogram in variograms.items()
        for number, (share, part) in enumerate([(variogram.share, variogram), *variogram.nested])
    }
    return pd.DataFrame.from_dict(rows, orient="index")
