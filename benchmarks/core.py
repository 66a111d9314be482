"""Core, NMR and electrofacies: against published columns, planted truth and the neighbour search alone."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import cKDTree
from sklearn import datasets
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import geonb
from benchmarks.measure import Row, threads, timed
from benchmarks.public import data_folder
from geonb import flowunits
from geonb._core.errors import quietly
from geonb.synthetic.recipe import read_recipe

SHAPES: dict[str, Callable[..., tuple[np.ndarray, np.ndarray]]] = {
    "blobs": partial(datasets.make_blobs, 2000, centers=[[0, 0], [5, 0], [0, 5], [5, 5]]),
    "unequal blobs": partial(
        datasets.make_blobs, [1400, 450, 150], centers=[[0, 0], [8, 0], [3, 7]], cluster_std=[1.5, 0.7, 0.3]
    ),
    "moons": partial(datasets.make_moons, 2000, noise=0.1),
    "rings": partial(datasets.make_circles, 2000, noise=0.05, factor=0.5),
}


def volve(folder: Path | None = None) -> tuple[pd.DataFrame, xr.Dataset, pd.Series]:
    """The core of 15/9-19 A at driller's depths, the logs, and the published shift of each run."""
    folder = data_folder(folder) / "volve"
    core, logs = geonb.read_table(folder / "15_9-19A-CORE.csv"), geonb.read_table(folder / "15_9-19.csv")
    published = (core["md"] - core["OrigDepth"]).groupby(core["CORE_NO"].astype(int)).median()
    return core.assign(md=core["OrigDepth"]), logs.set_index("md").to_xarray(), published


def demo_core() -> tuple[pd.DataFrame, pd.DataFrame]:
    """All the demo field's plugs, and its runs with their `planted` shifts."""
    cores, runs = [], []
    for well, plan in zip(geonb.synthetic.demo_field().wells, read_recipe()["wells"], strict=True):
        if well.core:
            cores.append(geonb.read_table(well.core))
            runs.append(
                flowunits.core_shifts(cores[-1], geonb.read_las(well.las)).assign(planted=plan["core_shifts"])
            )
    return pd.concat(cores), pd.concat(runs)


def _shifts() -> Iterator[Row]:
    core, well, published = volve()
    runs = flowunits.core_shifts(core, well)
    note = f"{runs['weak'].sum()} weak; unshifted {published.abs().max():.1f}"
    yield Row(
        "Volve, 7 runs",
        "worst shift error, m",
        (runs["shift"] - published).abs().max(),
        at_most=0.3,
        note=note,
    )
    wrong = [
        flowunits.core_shifts(core.assign(md=core["md"] - up), well)["weak"] for up in range(10, 310, 10)
    ]
    yield Row("Volve, runs put 10-300 m too high", "share flagged weak", float(np.mean(wrong)))
    plugs, runs = demo_core()
    errors, case = (runs["shift"] - runs["planted"]).abs().to_numpy(), f"demo field, {len(runs)} runs"
    weak = runs["weak"].to_numpy()
    note = (
        f"median {np.median(errors[~weak]):.2f}; {weak.sum()} weak, off by {errors[weak].round(1).tolist()}"
    )
    yield Row(case, "worst shift error unless flagged, m", errors[~weak].max(), note=note)
    means = ", ".join(f"{fzi:.2g}" for fzi in flowunits.unit_laws(plugs)["fzi"])
    yield Row("demo field, four units and mudstone", "units found", means.count(",") + 1, note=f"FZI {means}")


def _published() -> Iterator[Row]:
    table = geonb.read_table(data_folder() / "arab_d" / "RosettaStone_Arab_D.xlsx")
    plugs = flowunits.from_core(table)
    for ours, theirs in ("fzi", "FZI"), ("r35", "Winland_r35"):
        worst = (plugs[ours] / table[theirs] - 1).abs().max()
        yield Row("Arab D, 444 plugs", f"worst relative difference in {ours}", worst, at_most=0.001)
    folder = data_folder() / "nmr"
    well = geonb.read_las(folder / "MRI.las")
    found = flowunits.nmr_permeability(well)
    for ours, theirs in ("sdr", "KSDR"), ("timur", "KTIM"):
        worst = float(abs(found[f"permeability_{ours}"] / well[theirs] - 1).where(well[theirs] > 0.05).max())
        yield Row(
            "Bakken log, above 0.05 mD", f"worst relative difference from {theirs}", worst, at_most=0.01
        )
    logs = geonb.read_table(folder / "CMR.csv").set_index("md").to_xarray()
    scores = flowunits.nmr_permeability(logs, geonb.read_table(folder / "RSWC_CMR.csv")).attrs
    note = f"published law {scores['timur_r2_published']:.2f}; porosity alone {scores['r2_porosity']:.2f}"
    yield Row(
        "56 sidewall cores",
        "held-out R² of log k, Timur-Coates",
        scores["timur_r2"],
        at_least=0.97,
        note=note,
    )


def _clusters() -> Iterator[Row]:
    for name, make in SHAPES.items():
        hits = np.zeros(3, int)
        for seed in range(10):
            points, truth = make(random_state=seed)
            count = truth.max() + 1
            models = flowunits.MRGC(), flowunits.MRGC(count, ranking="kri"), KMeans(count, random_state=0)
            hits += [adjusted_rand_score(truth, model.fit_predict(points)) > 0.9 for model in models]
        note = f"told the count: KRI alone {hits[1]}, k-means {hits[2]}"
        yield Row(f"MRGC, {name}", "seeds of 10 recovered", int(hits[0]), at_least=10, note=note)
    points, case = np.random.default_rng(0).normal(size=(100_000, 5)), "MRGC, 100,000 × 5"
    with threads(1):
        search = timed(lambda: cKDTree(points).query(points, 51), 1)[0]
        ours = timed(lambda: flowunits.MRGC().fit(points), 1)[0]
    yield Row(case, "time / cKDTree's search, one thread", ours / search, at_most=1.5, note=f"{ours:.1f} s")
    search = timed(lambda: cKDTree(points).query(points, 51, workers=-1), 1)[0]
    ours = timed(lambda: flowunits.MRGC().fit(points), 1)[0]
    yield Row(case, "the same, both on all cores", ours / search, at_most=1.5, note=f"{ours:.1f} s")


def _facies() -> Iterator[Row]:
    with quietly():
        wells = [geonb.read_las(path).to_dataframe() for path in sorted(data_folder().glob("costa/*.las"))]
    curves = ["gamma_ray", "density", "neutron_porosity", "resistivity"]
    table = pd.concat(wells)[[*curves, "CORE_PERM"]].dropna().query("CORE_PERM > 0 and resistivity > 0")
    found = flowunits.electrofacies(
        table.reset_index(drop=True).rename_axis("md").to_xarray(), curves, count=8
    )
    log_k = np.log10(table["CORE_PERM"].reset_index(drop=True))
    for method in found["clustering"].to_numpy():
        explained = log_k.groupby(found[f"facies_{method}"].to_numpy()).transform("mean").var() / log_k.var()
        note = f"stability {float(found['stability'].sel(clustering=method, classes=8)):.2f}"
        yield Row(f"COSTA, 8 facies by {method}", "share of the variance of log k", explained, note=note)


def run() -> Iterator[Row]:
    for rows in _shifts, _published, _clusters, _facies:
        yield from rows()
