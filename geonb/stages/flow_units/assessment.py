"""Flow units in core, logs and volumes, with their scores, views and files."""

from dataclasses import dataclass, replace
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.caching import cached_property
from geonb.chunked.derived import combined
from geonb.model.horizons import between_horizons
from geonb.model.provenance import provenance
from geonb.model.units import UNITS
from geonb.stages.flow_units.cores import Cores, Field, unit_of
from geonb.stages.flow_units.logs import Logs
from geonb.stages.flow_units.reservoir import Reservoir
from geonb.stages.flow_units.volumes import Volumes
from geonb.stages.framework.assessment import Assessment, Score, score
from geonb.stages.framework.export import file_stems
from geonb.stages.shared.surfaces import map_table

# Correlations at a few wells that differ by less are the same.
CLEAR_GAIN = 0.02
HEADINGS = {
    "r2": "R²",
    "porosity_r2": "R² of porosity alone",
    "impedance_correlation": "correlation of impedance alone",
    "error": "RMS error",
    "impedance_error": "error of impedance alone",
    "coverage": "share inside the 90% interval",
}


@dataclass(frozen=True)
class FlowUnitsAssessment(Assessment):
    """Flow units in the core, along the wells and, if there is seismic, between them."""

    field: Field
    cores: Cores
    reservoir: Reservoir
    logs: Logs
    volumes: Volumes | None

    def with_bounds(self, bounds: list[float]) -> "FlowUnitsAssessment":
        """The same predictions, cut into other units."""
        return self if bounds == self.cores.bounds else replace(self, cores=self.cores.cut(bounds=bounds))

    def within(self, window: dict[str, slice]) -> "FlowUnitsAssessment":
        """With only some traces of its volumes, by position, and those in memory."""
        assert self.volumes is not None
        volumes = self.volumes.within(window)
        return replace(self, reservoir=replace(self.reservoir, surfaces=volumes.surfaces), volumes=volumes)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every well's logs, with the `unit` of the predicted FZI."""
        return self.logs.table.assign(unit=unit_of(self.logs.table["fzi"], self.cores.bounds))

    @cached_property
    def result(self) -> xr.Dataset:
        """The volumes or, without seismic, the logs of all wells along `sample`."""
        attrs = provenance("flow units", unit_bounds=self.cores.bounds)
        if self.volumes is not None:
            return self.volumes.result(self.cores.bounds).assign_attrs(attrs)
        rows = self.table.reset_index(drop=True).rename_axis("sample")
        return _with_units(rows.to_xarray().set_coords(["well", "md"])).assign_attrs(attrs)

    def summary(self) -> str:
        """The units and scores, in sentences."""
        used, bounds = self.cores.used, ", ".join(f"{bound:.2g}" for bound in self.cores.bounds)
        lines = [
            "" if self.reservoir.ties is None else self.reservoir.ties.verdict(),
            f"{len(used)} plugs of {', '.join(used['well'].unique())} "
            + (
                f"give {len(self.cores.bounds) + 1} flow units, parted at FZI {bounds} µm."
                if bounds
                else "are one unit."
            ),
        ]
        for (label, test), row in _rows(self.logs.scores().drop("Porosity", level=0)):
            gain = "" if row["r2"] > max(row["porosity_r2"], 0) else " The logs do NO BETTER."
            lines.append(
                f"From logs, {test}: R² of {label} is {row['r2']:.2f}, against {row['porosity_r2']:.2f} for "
                f"porosity alone; its 90% interval holds {row['coverage']:.0%} of the plugs.{gain}"
            )
        if self.volumes is None:
            return "\n".join([*filter(None, lines), "There is no seismic, so there are no volumes."])
        for (label, test), row in _rows(self.volumes.scores()):
            found, line = row["correlation"], row["impedance_correlation"]
            gain = "" if found > max(line, 0) + CLEAR_GAIN else " The attributes do NO BETTER."
            lines.append(
                f"From seismic, {test}: {label.replace('Por', 'por')} correlates at {found:.2f}, "
                f"against {line:.2f} for impedance alone.{gain}"
            )
        lines += [
            f"At wells left out, the seismic predicts {label} NO BETTER than its mean: do not trust that volume."
            for label, fitted in self.volumes.titled().items()
            if fitted.attrs["error"] >= fitted.attrs["mean_error"]
        ]
        return "\n".join(filter(None, lines))

    def shown(self, name: str) -> xr.DataArray:
        """A volume as it is drawn and averaged: FZI and permeability as logarithms."""
        volume = self.result[name]
        return _logarithm(volume) if name.startswith(("fzi", "permeability")) else volume

    @cached_property
    def drawn(self) -> xr.Dataset:
        """The tied wells within the reservoir, with the logs that the sections show."""
        assert self.volumes is not None
        wells = self.volumes.ties.drawn
        fzi = wells["fzi"]
        return wells.assign(
            impedance=wells["impedance"].where(fzi.notnull()),
            log_fzi=_logarithm(fzi),
            unit=fzi.copy(data=np.searchsorted(self.cores.bounds, fzi, side="right") + 1.0),
        )

    def maps(self) -> dict[str, xr.DataArray]:
        """Means over the reservoir, by title."""
        assert self.reservoir.surfaces is not None
        top, base = self.reservoir.surfaces.values()
        unit, best = self.result["unit"], len(self.cores.bounds) + 1
        volumes = {
            "Mean porosity": self.shown("porosity"),
            "Mean log FZI": self.shown("fzi"),
            "Mean log permeability": self.shown("permeability"),
            f"Share in unit {best}, the best": (unit == best).where(unit.notnull()).rename("share"),
        }
        return dask.compute({title: between_horizons(one, top, base) for title, one in volumes.items()})[0]

    def exports(self) -> dict[str, Any]:
        files: dict[str, Any] = {
            "core.csv": self.cores.plugs,
            "units.csv": self.cores.laws(),
            "facies.csv": self.logs.facies.table,
        }
        if self.cores.shifts is not None:
            files["core_shifts.csv"] = self.cores.shifts
        for target, predictor in self.logs.predictors.items():
            files[f"predictor_{target}.nc"] = predictor.to_dataset()
        for name, stem in file_stems(self.table["well"].unique()).items():
            rows = self.table[self.table["well"] == name].drop(columns="well")
            files[f"well_{stem}.csv"] = rows
            logs = _with_units(rows.set_index("md").to_xarray())
            files[f"well_{stem}.las"] = logs.assign_attrs(self.field.wells[name].logs.attrs)
        if self.volumes is not None:
            files |= {f"{name}.sgy": self.result[name] for name in self.result if name != "outside"}
            files["maps.csv"] = map_table(self.maps())
        return files

    def validation(self) -> list[Score]:
        tests = [(self.logs.scores(), "R² of {} from logs", "r2", "porosity_r2", "porosity alone")]
        if self.volumes is not None:
            keys = "correlation", "impedance_correlation"
            tests.append((self.volumes.scores(), "correlation of {} from seismic", *keys, "impedance alone"))
        return [
            score(
                name.format(label.replace("Por", "por")),
                row[key],
                better="higher",
                baseline=row[baseline],
                baseline_name=words,
                held_out=test,
                coverage=row["coverage"],
            )
            for table, name, key, baseline, words in tests
            for (label, test), row in _rows(table)
        ]

    def details(self) -> dict[str, Any]:
        shifts, volumes = self.cores.shifts, self.volumes
        metrics: dict[str, Any] = {
            "result": dict(self.result.attrs),
            "core_shifts": None if shifts is None else shifts.reset_index().to_dict("records"),
            "reservoir": self.reservoir.depths,
            "log_inputs": {target: predictor.chosen for target, predictor in self.logs.predictors.items()},
            "logs": _nested(self.logs.scores()),
        }
        if volumes is not None:
            chosen = {target: fitted["attribute"].to_numpy() for target, fitted in volumes.fitted.items()}
            metrics |= {
                "ties": volumes.ties.numbers(),
                "attributes": chosen,
                "seismic": _nested(volumes.scores()),
            }
        return metrics


def score_table(scores: pd.DataFrame) -> pd.DataFrame:
    """The `scores` of logs or volumes, rounded for reading."""
    return scores.round({name: 3 if "error" in name else 2 for name in scores.columns}).rename(
        columns=HEADINGS
    )


def _rows(scores: pd.DataFrame) -> list[tuple[Any, Any]]:
    return list(scores.to_dict("index").items())


def _nested(scores: pd.DataFrame) -> dict[Any, Any]:
    return {label: rows.droplevel(0).to_dict("index") for label, rows in scores.groupby(level=0)}


def _logarithm(volume: xr.DataArray) -> xr.DataArray:
    return combined(np.log10, [volume]).drop_attrs(deep=False).rename(f"log_{volume.name}")


def _with_units(logs: xr.Dataset) -> xr.Dataset:
    units = UNITS | {"fzi": "um"}
    for name, log in logs.variables.items():
        if unit := units.get(str(name).removesuffix("_low").removesuffix("_high")):
            log.attrs["units"] = unit
    return logs
