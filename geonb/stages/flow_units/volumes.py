"""Porosity and FZI carried from the wells through the reservoir, and scored where they were not fitted."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.base import tokenize

from geonb import flowunits, inversion, io
from geonb._core.errors import InputError
from geonb.chunked.sampling import sample_traces
from geonb.chunked.sizes import tiling_of
from geonb.forward.spectra import CANDIDATES
from geonb.io.project import read_parameter
from geonb.model.seismic import sample_interval
from geonb.model.tied import at_wells
from geonb.model.units import unit_attrs
from geonb.stages.flow_units.reservoir import Reservoir, time_at
from geonb.stages.framework.work_folder import kept
from geonb.stages.shared.cropping import cropped
from geonb.stages.shared.origin import remembering
from geonb.stages.shared.ties import Ties
from geonb.wells.alignment import correlation
from geonb.wells.upscaling import Upscaler

TARGETS = {"porosity": "Porosity", "fzi": "log FZI"}
ROCK = ("impedance", "shear_impedance", "vp_vs", "density", "lambda_rho", "mu_rho", "vp", "vs")

# In s above and below the reservoir: what an inversion needs around it, and what the attributes' windows do.
INVERTED, KEPT = 0.25, 0.08


@dataclass(frozen=True)
class Volumes:
    """`from_seismic`'s result for each target, and the `ties` with those logs within the reservoir.

    `blind` has, for each target, the blind wells' `measured` log and `core` beside what was `predicted` there, with
    `low` and `high`, and the `baseline` of a line on impedance. Lazy volumes are kept in the work folder of
    `output`, if there is one.
    """

    ties: Ties
    surfaces: xr.Dataset
    fitted: dict[str, xr.Dataset]
    blind: dict[str, xr.Dataset]
    output: str | Path | None = None

    def result(self, bounds: list[float]) -> xr.Dataset:
        """Every volume, with the units between these FZI `bounds`. Outside the reservoir all are NaN."""
        fzi, porosity = self.fitted["fzi"], self.fitted["porosity"]
        volumes = flowunits.permeability_volumes(fzi, porosity, bounds)
        for name, fitted in self.fitted.items():
            volumes = volumes.assign({name + end: fitted[name + end] for end in ("", "_low", "_high")})
        volumes["outside"] = (fzi["outside"] | porosity["outside"]).astype(np.float32)
        top, base = (_as_lazy_as(fzi["fzi"], surface) for surface in self.surfaces.values())
        half = sample_interval(fzi) / 2
        volumes = volumes.where((volumes["twt"] >= top - half) & (volumes["twt"] <= base + half))
        return kept(volumes, self.output, f"units-{tokenize(bounds)[:8]}")

    def within(self, window: dict[str, slice]) -> "Volumes":
        """Some traces of the volumes in memory, by position. The scores stay the whole survey's."""
        fitted = dask.compute({target: each.isel(window) for target, each in self.fitted.items()})[0]
        return replace(self, surfaces=self.surfaces.isel(window), fitted=fitted)

    def titled(self) -> dict[str, xr.Dataset]:
        """The `fitted` results by the name of what was fitted."""
        return {label: self.fitted[target] for target, label in TARGETS.items()}

    def choices(self) -> str:
        """The attributes that were chosen, in sentences."""
        return "\n".join(
            f"{label}: {', '.join(fitted['attribute'].to_numpy()) or 'no attribute helps'}; "
            f"a {fitted.sizes['lag']}-sample operator."
            for label, fitted in self.titled().items()
        )

    def curves(self, target: str) -> dict[str, xr.Dataset]:
        """A target's logs beside their predictions, by the name of the test."""
        fitted = self.fitted[target]
        held_out = fitted[["measured", "held_out"]].rename(held_out="predicted")
        tests = {"left out": held_out}
        return tests | ({"blind": self.blind[target]} if self.blind else {})

    def scores(self) -> pd.DataFrame:
        """A row for each target and test. Those of FZI are of its log₁₀."""
        rows = {}
        for target, label in TARGETS.items():
            found = self.fitted[target].attrs
            keys = "correlation", "impedance_correlation", "error", "impedance_error", "coverage"
            rows[label, found["held_out"]] = {key: found.get(key, np.nan) for key in keys}
            for truth, test in ("measured", "blind wells' logs"), ("core", "blind wells' core"):
                if self.blind and (scores := _scored(_scaled(self.blind[target], target), truth)):
                    rows[label, test] = scores
        return pd.DataFrame.from_dict(rows, orient="index")


@remembering("reservoir", "logs", "plugs", "output")
def predict_volumes(
    reservoir: Reservoir,
    logs: pd.DataFrame,
    plugs: pd.DataFrame,
    attributes: Any = None,
    output: str | Path | None = None,
) -> Volumes | None:
    """Carry the `logs` through the seismic, if there is any. The `plugs` only score, at blind wells.

    `attributes` is an impedance or elastic result, or its file. Without it the stack is inverted here. With lazy
    seismic the volumes are lazy, and are computed now if there is an `output` folder to keep them in.
    """
    if reservoir.ties is None or reservoir.surfaces is None:
        if attributes is not None:
            raise InputError("attributes go with a stack, but there is none. Add -p seismic FILE.")
        return None
    first, last = reservoir.times
    wide = cropped(reservoir.ties, [first - INVERTED, last + INVERTED])
    near = cropped(wide, [first - KEPT, last + KEPT])
    stack = near.project.seismic
    if attributes is None:
        rock = kept(_rock_on(_inverted(wide), stack), output, "impedance")
    else:
        lazily = {"chunks": "auto"} if stack.chunks else {}
        rock = _rock_on(read_parameter(attributes, io.load, "attributes", **lazily), stack)
        _require_overlap(rock["impedance"])
    top = _as_lazy_as(stack, next(iter(reservoir.surfaces.values())))
    extra = {str(name): volume for name, volume in rock.items()} | {
        "time_below_top": (stack["twt"] - top).transpose(*stack.dims).astype(np.float32)
    }
    each = {name: tie.assign(_in_time(reservoir, name, logs, plugs, tie)) for name, tie in near.each.items()}
    ties = Ties(near.project, each)
    used, blind = ties.used, ties.blind
    fitted = {
        target: kept(flowunits.from_seismic(stack, used, target, extra=extra), output, target)
        for target in TARGETS
    }
    tests = {}
    if blind is not None and blind["fzi"].count():
        tests = {name: _at_blind(fitted[name], name, extra["impedance"], used, blind) for name in TARGETS}
    return Volumes(ties, reservoir.surfaces, fitted, tests, output)


def _as_lazy_as(volume: xr.DataArray, surface: xr.DataArray) -> xr.DataArray:
    """So that what a surface is broadcast to is never whole either."""
    return surface.copy(data=surface.variable.chunk(tiling_of(volume)).data) if volume.chunks else surface


def _inverted(ties: Ties) -> xr.Dataset:
    stack, used = ties.project.seismic, ties.used
    return inversion.blocky(
        stack, inversion.background(used, stack, horizons=ties.project.horizons), wells=used
    )


def _rock_on(result: xr.Dataset | xr.DataArray, stack: xr.DataArray) -> xr.Dataset:
    """An inversion's rock properties on the stack's samples; NaN where it has none."""
    result = (
        result.to_dataset(name=result.name or "impedance") if isinstance(result, xr.DataArray) else result
    )
    if "impedance" not in result and {"vp", "density"} <= set(result):
        result = result.assign(impedance=result["vp"] * result["density"])
    if "impedance" not in result or set(result["impedance"].dims) != set(stack.dims):
        raise InputError(
            f"attributes holds no impedance on {', '.join(map(str, stack.dims))}. Give the result.nc of the "
            "impedance or elastic chapter, run on this survey."
        )
    rock = result[[name for name in ROCK if name in result]].reset_coords(drop=True)
    rock = rock.reindex({dim: stack[dim].to_numpy() for dim in stack.dims}, method="nearest", tolerance=1e-4)
    return rock.transpose(*stack.dims)


def _require_overlap(impedance: xr.DataArray) -> None:
    if np.isnan(sample_traces(impedance.data, CANDIDATES)).all() and not impedance.count():
        raise InputError("attributes shares no sample with the reservoir. Give a result that covers it.")


def _in_time(
    reservoir: Reservoir, name: str, logs: pd.DataFrame, plugs: pd.DataFrame, tie: xr.Dataset
) -> dict[str, Any]:
    """A well's porosity and FZI within the reservoir on its tie's samples, from logs and from core alone."""
    assert reservoir.ties is not None
    twt, whole = tie["twt"].to_numpy().astype(np.float64), reservoir.ties.each[name]
    top, base = reservoir.depths.get(name, (np.nan, np.nan))
    log, core = (
        rows.assign(twt=time_at(rows["md"], whole)).dropna(subset="twt")
        for rows in (
            table[(table["well"] == name) & table["md"].between(top, base)] for table in (logs, plugs)
        )
    )
    sample = ((core["twt"] - twt[0]) / sample_interval(tie)).round().astype(int)
    curves = {}
    for target in TARGETS:
        means = {
            target: np.full(twt.size, np.nan),
            f"core_{target}": _scaled(core[target], target).groupby(sample).mean().reindex(range(twt.size)),
        }
        if len(log) > 1:
            upscaler = Upscaler(log["twt"].to_numpy(), np.ones(len(log)), twt)
            means[target] = upscaler.mean(_scaled(log[target], target).to_numpy(float))
        attrs = {"units": "µm"} if target == "fzi" else unit_attrs(target)
        for key, mean in means.items():
            curves[key] = (("well", "twt"), _restored(np.asarray(mean, float), target)[None], attrs)
    return curves


def _scaled(values: Any, target: str) -> Any:
    """As it is averaged, fitted and scored."""
    return np.log10(values) if target == "fzi" else values


def _restored(values: Any, target: str) -> Any:
    return 10**values if target == "fzi" else values


def _at_blind(
    fitted: xr.Dataset, target: str, impedance: xr.DataArray, used: xr.Dataset, blind: xr.Dataset
) -> xr.Dataset:
    pairs = np.array([np.ravel(at_wells(impedance, used)), np.ravel(_scaled(used[target], target))])
    across, logged = pairs[:, np.isfinite(pairs).all(0)]
    slope, intercept = np.polyfit(across, logged, 1)
    ends = {"predicted": "", "low": "_low", "high": "_high"}
    curves = {key: at_wells(fitted[target + end], blind) for key, end in ends.items()}
    curves["baseline"] = _restored(intercept + slope * at_wells(impedance, blind), target)
    curves |= {"measured": blind[target], "core": blind[f"core_{target}"]}
    logs = xr.Dataset({key: curve.reset_coords(drop=True) for key, curve in curves.items()})
    return logs.where(logs["measured"].notnull())


def _scored(curves: xr.Dataset, truth: str) -> dict[str, float]:
    rows = curves.to_dataframe().dropna(subset=[truth, "predicted", "baseline"])
    if len(rows) < 5:
        return {}
    true, scores = rows[truth].to_numpy(), {}
    for prefix, column in ("", "predicted"), ("impedance_", "baseline"):
        scores[f"{prefix}correlation"] = correlation(rows[column].to_numpy(), true)
        scores[f"{prefix}error"] = float(np.sqrt(np.square(rows[column] - true).mean()))
    return scores | {"coverage": float(rows[truth].between(rows["low"], rows["high"]).mean())}
