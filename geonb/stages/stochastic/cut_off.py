"""A cut-off on impedance, and what an ensemble says of the rock that meets it."""

from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr

from geonb import inversion
from geonb._core.errors import InputError, as_number, quietly
from geonb.model.seismic import sample_interval
from geonb.stages.stochastic.study import Study

# With no cut-off given, the softest share of the logs stands in for one.
SOFTEST = 0.1


@dataclass(frozen=True)
class CutOff:
    """Impedance `below` one value, `above` another, or both, in kg/m²/s, within the `target` zones."""

    below: float | None
    above: float | None
    target: tuple[int, ...]
    words: str

    @classmethod
    def of(cls, study: Study, below: Any = None, above: Any = None, target: Any = None) -> "CutOff":
        """From the chapter's parameters, checked before any inversion is run."""
        names, target = study.zones.names, study.target if target is None else target
        zones = list(names) if target is None else target if isinstance(target, list | tuple) else [target]
        if not zones or not all(isinstance(zone, int) and zone in names for zone in zones):
            raise InputError(
                f"target is {target!r}, but the zones' numbers are {list(names)}. Pick from those."
            )
        logs = np.concatenate([study.logs()[names[zone]] for zone in zones])
        guessed = below is None and above is None
        if guessed and not logs.size:
            raise InputError("No log reaches the target zone. Merge it with a neighbour, or pick another.")
        if guessed:
            below = float(f"{np.quantile(logs, SOFTEST):.2g}")
        ends = {"above": above, "below": below}
        ends = {name: None if end is None else as_number(end, name, above=0) for name, end in ends.items()}
        limits = " and ".join(f"{name} {end / 1e6:g}" for name, end in ends.items() if end is not None)
        where = "" if len(zones) == len(names) else f" in zone {', '.join(map(str, zones))}"
        why = " (the softest tenth of the logs)" * guessed
        # The logs stand in for realisations, so that a cut-off in the wrong unit is refused at once.
        used = study.ties.used["impedance"]
        span = xr.DataArray(
            [[used.min(), used.max()]] * 2, {"twt": study.seismic["twt"].values[:2]}, ("realization", "twt")
        )
        inversion.probability(span, **ends)
        return cls(ends["below"], ends["above"], tuple(zones), f"{limits} km/s·g/cm³{where}{why}")


@dataclass(frozen=True)
class Decision:
    """Each cell's `probability` of meeting a cut-off, 0 outside the target, and the `volumes` that do."""

    cut_off: CutOff
    probability: xr.DataArray
    volumes: xr.Dataset

    @classmethod
    def of(cls, study: Study, result: xr.Dataset, cut_off: CutOff) -> "Decision":
        """From a result that kept its realisations."""
        ends: dict[str, Any] = {"below": cut_off.below, "above": cut_off.above}
        inside = result["zone"].isin(cut_off.target)
        chance = inversion.probability(result, **ends)
        # A line has no volume, and the unit says so.
        with quietly():
            volumes = inversion.rock_volume(result, zone=cut_off.target, wells=study.ties.used, **ends)
        return cls(
            cut_off, study.kept(chance.copy(data=chance.where(inside, 0).data), "probability"), volumes
        )

    @property
    def scaled(self) -> tuple[xr.Dataset, str]:
        """The volumes in the unit that is shown, and that unit."""
        if self.volumes.attrs["units"] == "m3":
            return self.volumes / 1e6, "million m³"
        return self.volumes, "cells"

    def thickness(self) -> xr.DataArray:
        """The time, in s, for which each trace is expected to meet the cut-off."""
        net = self.probability.sum("twt") * sample_interval(self.probability)
        return net.rename("net_time").drop_attrs(deep=False)

    def maps(self, result: xr.Dataset) -> dict[str, xr.DataArray]:
        """Averages of an ensemble over the target zones, and the thickness that meets the cut-off; by title."""
        volumes = {
            "Mean impedance": result["impedance"],
            "Mean standard deviation": result["impedance_std"],
            "Mean probability": self.probability.rename("probability"),
        }
        inside = result["zone"].isin(self.cut_off.target)
        maps = {title: volume.where(inside).mean("twt") for title, volume in volumes.items()}
        maps["Expected thickness that meets the cut-off"] = self.thickness()
        return dask.compute(maps)[0]

    def sentence(self) -> str:
        volumes, unit = self.scaled
        cases = ", ".join(f"{case.upper()} {_rounded(volumes[case])}" for case in ("p90", "p50", "p10"))
        return f"Rock with impedance {self.cut_off.words}: {cases} {unit}."

    def table(self) -> pd.DataFrame:
        """Each realisation's volume, in m³ or cells."""
        return self.volumes["volume"].to_dataframe(f"volume_{self.volumes.attrs['units']}").reset_index()


def _rounded(value: xr.DataArray) -> str:
    return f"{float(f'{float(value):.2g}'):,.10g}"
