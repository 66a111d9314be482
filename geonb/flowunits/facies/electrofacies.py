"""Electrofacies: classes of log samples, by MRGC with k-means and Ward's method beside it."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.cluster import hierarchy
from scipy.spatial import KDTree
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

from geonb._core.errors import InputError, as_count, require_choice, warn
from geonb._core.typing import Floats
from geonb.flowunits.core.laws import at_plugs, hold_out
from geonb.flowunits.core.quality import flow_zone_indicator
from geonb.flowunits.facies.attraction import Integers
from geonb.flowunits.facies.mrgc import MRGC
from geonb.flowunits.petrophysics import curve_table
from geonb.flowunits.values import listed
from geonb.model.provenance import provenance
from geonb.model.well import well_name

METHODS = ("mrgc", "kmeans", "ward")
FEWEST_SAMPLES = 30
# Stability is the agreement with this many fits to this share of the samples.
TRIALS, SHARE = 4, 0.9
# Ward's method needs every distance, so it sees this many samples at most and the rest join their nearest.
WARD_SAMPLES = 2000


def electrofacies(
    well: xr.Dataset,
    curves: Sequence[str],
    *,
    count: int | None = None,
    method: str = "mrgc",
    ranking: str = "auto",
    core: pd.DataFrame | None = None,
    seed: int | None = 0,
) -> xr.Dataset:
    """Cluster a well's log samples into electrofacies, by MRGC with k-means and Ward's method beside it.

    Parameters
    ----------
    well
        Logs on ``md``.
    curves
        The names of those to cluster. They are standardised, and those that span decades, such as resistivity, are
        taken as log₁₀.
    count
        The number of classes; by default the first that MRGC proposes.
    method
        Whose classes become ``facies``: ``"mrgc"``, ``"kmeans"`` or ``"ward"``.
    ranking
        How `MRGC` chooses its kernels.
    core
        Plugs on the logs' depths, with porosity and permeability. With them facies are numbered by their mean FZI,
        and otherwise by their mean of the first curve.
    seed
        Makes the result repeatable.

    Returns
    -------
    ``facies`` on ``md``, numbered from 1 and NaN where a curve is absent, together with the `curves`.
        ``facies_mrgc``, ``facies_kmeans`` and ``facies_ward`` are each method's classes. ``stability``, on
        ``clustering`` and ``classes``, is the adjusted Rand index between each answer and those from 90% of the
        samples. Core also gives ``r2``, by ``clustering``: how well a facies' mean predicts log k in held-out depth
        blocks, beside the attribute ``r2_porosity`` for a line on the plugs' own porosity.

    References
    ----------
    Ye and Rabiller (2000).

    Examples
    --------
    Sand above shale.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import flowunits
    >>> noise = np.random.default_rng(0).normal(size=(2, 80))
    >>> gamma_ray, density = np.repeat([[30, 110], [2250, 2550]], 40, axis=1) + noise * [[4], [15]]
    >>> well = xr.Dataset({"gamma_ray": ("md", gamma_ray), "density": ("md", density)}, {"md": np.arange(80.0)})
    >>> found = flowunits.electrofacies(well, ["gamma_ray", "density"], count=2)
    >>> found["facies"].values[[0, 39, 40, 79]].tolist()
    [1.0, 1.0, 2.0, 2.0]
    """
    require_choice(method, METHODS, "method")
    names = list(dict.fromkeys(listed(curves)))
    table = curve_table(well, names)
    complete = np.isfinite(table).all(1)
    points = _standardised(table[complete], names, well)
    if count is not None:
        as_count(count, "count for this well", most=len(points) // 5)
    graph = MRGC(count, ranking=ranking).fit(points)
    counts = list(dict.fromkeys([graph.n_clusters_, *graph.proposals_.tolist()]))
    rng = np.random.default_rng(seed)
    # OpenMP's threads add up k-means in any order, and would make it depend on their number.
    with threadpool_limits(1):
        labels = _classes(points, counts, graph, rng)
        stability = _stability(points, labels, counts, ranking, rng)
    logs = np.full((len(METHODS), len(table)), np.nan)
    logs[:, complete] = labels[:, 0]
    attrs = provenance(method, curves=", ".join(names), ranking=ranking, seed=seed, count=counts[0])
    attrs |= {"proposals": graph.proposals_.tolist(), "groups_apart": graph.n_apart_, "name": well_name(well)}
    # `sel` and DataArrays have their own use for the names `method` and `count`.
    result = well[names].assign_coords(clustering=list(METHODS), classes=counts)
    keys = [_means(each, points[:, 0], counts[0]) for each in labels[:, 0]]
    if core is not None:
        keys, scores, baseline = _against_core(core, well, logs, counts[0])
        result["r2"], attrs["r2_porosity"] = ("clustering", scores), baseline
    for name, log, key in zip(METHODS, logs, keys, strict=True):
        log[complete] = np.argsort(np.argsort(key, kind="stable"))[log[complete].astype(int)] + 1
        result[f"facies_{name}"] = "md", log
    result["facies"], result["stability"] = result[f"facies_{method}"], (("clustering", "classes"), stability)
    result.attrs = attrs | {"stability": float(stability[METHODS.index(method), 0])}
    return result


def _standardised(points: Floats, names: list[str], well: xr.Dataset) -> Floats:
    if len(points) < FEWEST_SAMPLES:
        raise InputError(
            f"{well_name(well)}: only {len(points)} depths have all of {names}, and {FEWEST_SAMPLES} are needed. "
            "Leave out the curve that is mostly absent."
        )
    flat = np.ptp(points, axis=0) == 0
    if flat.any():
        warn(f"{well_name(well)}: {names[flat.argmax()]} is constant, and tells no facies apart.")
    return (points - points.mean(0)) / np.where(flat, 1, points.std(0))


def _classes(points: Floats, counts: list[int], graph: MRGC, rng: np.random.Generator) -> Integers:
    """Labels by method, count and sample."""
    some = points[np.sort(rng.permutation(len(points))[:WARD_SAMPLES])]
    tree, nearest = hierarchy.ward(some), KDTree(some).query(points)[1]
    state = int(rng.integers(2**31))
    methods: list[Callable[[int], Integers]] = [
        lambda count: graph.labels_for(min(count, graph.n_peaks_)),
        lambda count: KMeans(min(count, graph.n_points_), n_init=3, random_state=state).fit(points).labels_,
        lambda count: hierarchy.fcluster(tree, count, "maxclust")[nearest] - 1,
    ]
    return np.array([[labels(count) for count in counts] for labels in methods])


def _stability(
    points: Floats, labels: Integers, counts: list[int], ranking: str, rng: np.random.Generator
) -> Floats:
    agreement = np.zeros(labels.shape[:2])
    for _ in range(TRIALS):
        rows = np.sort(rng.permutation(len(points))[: int(SHARE * len(points))])
        graph = MRGC(min_clusters=max(counts), max_clusters=max(counts), ranking=ranking).fit(points[rows])
        again = _classes(points[rows], counts, graph, rng)
        for at in np.ndindex(*agreement.shape):
            agreement[at] += adjusted_rand_score(labels[at][rows], again[at]) / TRIALS
    return agreement


def _means(labels: Integers, values: Floats, count: int, absent: float = np.inf) -> Floats:
    sizes = np.bincount(labels, minlength=count)
    return np.where(sizes > 0, np.bincount(labels, values, count) / np.maximum(sizes, 1), absent)


def _against_core(
    core: pd.DataFrame, well: xr.Dataset, logs: Floats, count: int
) -> tuple[list[Floats], list[float], float]:
    """By method, each facies' mean log FZI and the held-out R² of log k; and that of plug porosity alone."""
    sample = np.where(np.isnan(logs[0]), np.nan, np.arange(logs.shape[1]))
    plugs, at = at_plugs(core, well, ["porosity", "permeability"], sample[:, None], "the order of the facies")
    log_fzi = np.log10(flow_zone_indicator(plugs["porosity"], plugs["permeability"]))
    log_k, keys, scores = np.log10(plugs["permeability"].to_numpy()), [], []
    for labels in logs[:, at[:, 0].round().astype(int)].astype(int):

        def law(train: np.ndarray, labels: Integers = labels) -> Floats:
            return _means(labels[train], log_k[train], count, log_k[train].mean())[labels]

        # Rock that nobody plugged is mostly rock that does not flow, so it comes first.
        keys.append(_means(labels, log_fzi, count, -np.inf))
        scores.append(hold_out(law, log_k, plugs["porosity"].to_numpy()))
    return keys, [score.r2 for score in scores], scores[0].r2_porosity
