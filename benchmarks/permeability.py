"""Permeability and FZI from logs, on held-out depth blocks and wells, beside porosity alone."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import geonb
from benchmarks.measure import Row
from benchmarks.public import data_folder
from geonb import flowunits
from geonb._core.errors import quietly
from geonb.flowunits.learners.members import LEARNERS

VOLVE = ["gamma_ray", "density", "neutron_porosity", "vp", "resistivity"]
COSTA = ["gamma_ray", "density", "neutron_porosity", "resistivity"]


def volve(folder: Path | None = None) -> pd.DataFrame:
    """15/9-19 A, with its plugs at their published depths."""
    folder = data_folder(folder) / "volve"
    with quietly():
        well = geonb.io.well_from_table(geonb.read_table(folder / "15_9-19.csv"), name="15/9-19 A")
        return flowunits.log_table(well, flowunits.from_core(geonb.read_table(folder / "15_9-19A-CORE.csv")))


def costa(folder: Path | None = None) -> pd.DataFrame:
    """The 17 wells, whose core comes resampled to the logs."""
    with quietly():
        table = flowunits.log_table(
            list(map(geonb.read_las, sorted((data_folder(folder) / "costa").glob("*.las"))))
        )
        core = table[["md"]].assign(porosity=table["CORE_POR"] / 100, permeability=table["CORE_PERM"])
        return table.assign(permeability=core["permeability"], fzi=flowunits.from_core(core, units=1)["fzi"])


def run() -> Iterator[Row]:
    one_well, field = volve(), costa()
    with quietly():
        yield from _scores("Volve, five depth blocks", one_well, VOLVE, {"permeability": 0.62, "fzi": 0.44})
        yield from _other_fluids(one_well)
        yield from _learners(one_well)
        yield from _scores("COSTA, six groups of wells", field, COSTA, {"permeability": 0.60, "fzi": 0.58})
        yield from _shuffled("Volve, shuffled", one_well, VOLVE)
        yield from _shuffled("COSTA, shuffled", field, COSTA)


def _scores(case: str, table: pd.DataFrame, curves: list[str], targets: dict[str, float]) -> Iterator[Row]:
    for target, least in targets.items():
        start = time.process_time()
        predictor = flowunits.fit(table, curves, target)
        scores, seconds = predictor.scores, time.process_time() - start
        note = f"porosity alone {scores['porosity_r2']:.2f}; {seconds:.0f} s of CPU"
        yield Row(case, f"R² of log {target}", scores["r2"], at_least=least, note=note)
        part = "well" if predictor.settings.held_out == "wells" else "fold"
        worst = f"worst {part} {predictor.scores_by(part)['coverage'].min():.2f}"
        yield Row(case, "coverage of its 90% intervals", scores["coverage"], 0.85, 0.95, worst)


def _other_fluids(table: pd.DataFrame) -> Iterator[Row]:
    """Each block is predicted without its core, from logs whose resistivity is that of another fluid."""
    resistivity, cored = table["resistivity"], table.dropna(subset="permeability")
    others = {
        "as logged": resistivity,
        "water-filled, by Archie": np.minimum(resistivity, table["RW"] / table["PHIT"] ** 2),
        "÷ 10": resistivity / 10,
        "× 10": resistivity * 10,
    }
    found = pd.DataFrame(np.nan, cored.index, list(others))
    for block in np.array_split(cored.index, 5):
        blind = table.assign(permeability=table["permeability"].drop(block))
        predictor = flowunits.fit(blind, VOLVE, "permeability")
        for name, curve in others.items():
            found.loc[block, name] = predictor.predict(blind.assign(resistivity=curve))["value"]
    measured = np.log10(cored["permeability"])
    for name in others:
        score = 1 - np.mean((np.log10(found[name]) - measured) ** 2) / np.var(measured)
        yield Row(f"Volve blocks, resistivity {name}", "R² of log permeability", score, at_least=0.6)


def _learners(table: pd.DataFrame) -> Iterator[Row]:
    predictor = flowunits.fit(table, VOLVE, "permeability", learners=list(LEARNERS), committee="exact")
    for name, score in {**predictor.learners["r2"], "all, by exact weights": predictor.scores["r2"]}.items():
        yield Row(f"Volve blocks, {name}", "R² of log permeability", score)


def _shuffled(case: str, table: pd.DataFrame, curves: list[str]) -> Iterator[Row]:
    cored = table["permeability"].dropna()
    shuffled = pd.Series(np.random.default_rng(0).permutation(cored), cored.index)
    scores = flowunits.fit(table.assign(permeability=shuffled), curves, "permeability").scores
    yield Row(
        case,
        "R² of log permeability",
        scores["r2"],
        -0.05,
        0.05,
        f"porosity alone {scores['porosity_r2']:.3f}",
    )
