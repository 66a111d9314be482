"""From core to logs: electrofacies, and porosity, FZI and permeability along every well."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geonb import flowunits
from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.flowunits.logs.predictor import Predictor
from geonb.flowunits.scores import r_squared
from geonb.stages.flow_units.cores import Cores, Field
from geonb.stages.flow_units.facies import Facies, find_facies
from geonb.stages.flow_units.reservoir import Reservoir
from geonb.stages.shared.origin import remembering

CURVES = ("gamma_ray", "density", "neutron_porosity", "vp", "resistivity")
TARGETS = {"porosity": "Porosity", "fzi": "log FZI", "permeability": "log permeability"}

# In m of logs kept beyond the reservoir and the core, which give their ends some neighbours.
MARGIN = 5.0


@dataclass(frozen=True)
class Logs:
    """The `table` of every well's curves, facies and predictions, and each target's predictor.

    `blind` has, for each target, the blind wells' plugs in the form of `Predictor.held_out`.
    """

    table: pd.DataFrame
    predictors: dict[str, Predictor]
    blind: dict[str, pd.DataFrame]
    facies: Facies

    def tests(self, target: str) -> dict[str, pd.DataFrame]:
        """The plugs beside predictions that were made without them, by the name of the test."""
        predictor = self.predictors[target]
        held_out = {f"held-out {predictor.settings.held_out}": predictor.held_out}
        return held_out | ({"blind wells": self.blind[target]} if target in self.blind else {})

    def scores(self) -> pd.DataFrame:
        """A row for each target and test."""
        rows = {}
        for target, label in TARGETS.items():
            for test, plugs in self.tests(target).items():
                numbers = plugs[["measured", "value", "porosity_only"]].to_numpy().T
                true, value, line = np.log10(numbers) if self.predictors[target].settings.log else numbers
                rows[label, test] = {
                    "plugs": len(plugs),
                    "r2": r_squared(true, value),
                    "porosity_r2": r_squared(true, line),
                    "coverage": plugs["measured"].between(plugs["low"], plugs["high"]).mean(),
                }
        return pd.DataFrame.from_dict(rows, orient="index")


@remembering("field", "cores", "reservoir", "on_stage")
def predict_logs(
    field: Field,
    cores: Cores,
    reservoir: Reservoir,
    curves: Any = None,
    facies: int | None = None,
    *,
    on_stage: Callable[[str], None] = lambda stage: None,
) -> Logs:
    """Learn from the core of the wells that are not blind, and predict over the reservoir and the core of all."""
    plugs, parts = cores.plugs[cores.plugs["excluded"] == ""], {}
    for name, well in field.wells.items():
        depths = [*reservoir.depths.get(name, ()), *plugs["md"][plugs["well"] == name].dropna()]
        part = well.logs.sel(md=slice(min(depths) - MARGIN, max(depths) + MARGIN)) if depths else None
        if part is not None and part.sizes["md"]:
            parts[name] = part
    features = _curves(curves, {name: parts[name] for name in cores.used["well"].unique() if name in parts})
    table = flowunits.log_table(
        {name: part[[curve for curve in features if curve in part]] for name, part in parts.items()},
        {str(name): rows[["md", *TARGETS]] for name, rows in plugs.groupby("well")},
    ).rename(columns={"core_porosity": "porosity"})
    is_open = ~table["well"].isin(field.blind)
    logs, predictors, blind = table[["well", "md", *features]].assign(outside=False), {}, {}
    for target in TARGETS:
        on_stage(f"Learning {target}")
        # Porosity logs answer to porosity in a straight line, which also holds beyond the plugs' range.
        options: dict[str, Any] = {"learners": "linear", "log": False} if target == "porosity" else {}
        predictors[target] = predictor = flowunits.fit(table[is_open], features, target, **options)
        found = predictor.predict(table)
        for column, end in ("value", ""), ("low", "_low"), ("high", "_high"):
            logs[target + end] = found[column].clip(0, 1) if target == "porosity" else found[column]
        logs["outside"] |= found["outside"]
        if len(rows := _at_blind(predictor, table, found, is_open)) > 2:
            blind[target] = rows
    on_stage("Finding the facies")
    found_facies = find_facies(table, features, cores.used, facies)
    return Logs(logs.assign(facies=found_facies.log), predictors, blind, found_facies)


def _curves(given: Any, cored: dict[str, Any]) -> list[str]:
    logged = [{str(name) for name, log in well.items() if log.count()} for well in cored.values()]
    known = sorted(set().union(*logged))
    if not known:
        raise InputError("The core lies where there are no logs. Check that both depths are in metres.")
    if given is None:
        if usual := [name for name in CURVES if name in known]:
            return usual
        raise InputError(f"The cored wells have none of {', '.join(CURVES)}. Choose curves from {known}.")
    names = [str(name) for name in given] if isinstance(given, list | tuple) else [str(given)]
    for name in names:
        if name in TARGETS:
            raise InputError(f"curves: {name} is predicted here, so it cannot be an input. Take it out.")
        if name not in known:
            raise InputError(f"curves: no cored well has a log {name!r}. {suggest(name, known)}")
    return names


def _at_blind(
    predictor: Predictor, table: pd.DataFrame, found: pd.DataFrame, is_open: pd.Series
) -> pd.DataFrame:
    settings = predictor.settings
    measured, curve = table[settings.target], table[settings.porosity]
    known = measured.notna() & curve.notna() & found["value"].notna()
    training = measured[known & is_open]
    line = np.polyval(
        np.polyfit(curve[training.index], np.log10(training) if settings.log else training, 1), curve
    )
    rows = table[["well", "md"]].join(found).assign(measured=measured)
    return rows.assign(porosity_only=10**line if settings.log else line)[known & ~is_open]
