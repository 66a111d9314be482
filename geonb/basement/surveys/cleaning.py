"""Repeated readings and blunders among scattered stations."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geonb._core.errors import InputError, as_number, warn
from geonb.basement.surveys.projection import along, as_list

NEIGHBOURS = 12
# Readings this many times the tolerance apart in height are of different places, as on the ground and in the air.
HEIGHT_SLACK = 50.0
# Without noise any curvature would stand out, so a blunder must also be this share of the survey's range.
LEAST_BLUNDER = 0.05
# Neighbours underestimate the summit of a narrow anomaly by up to this share of its height.
SUMMIT = 0.2
MAD_TO_STD = 1.4826


def clean(
    stations: xr.DataArray, *, tolerance: float = 1.0, threshold: float | None = 6.0
) -> tuple[xr.DataArray, pd.DataFrame]:
    """Merge repeated readings, and leave out blunders.

    Parameters
    ----------
    stations
        Readings with the coordinates easting and northing in m, and perhaps upward.
    tolerance
        Readings within this many metres are repeats, and give their median.
    threshold
        An outlier departs from the plane through its neighbours by this many times as much as they do from theirs,
        and lies outside their range. None keeps outliers.

    Returns
    -------
    The stations, with one reading a place; and a table of those merged or left out, each with its ``reason``.
    """
    tolerance = as_number(tolerance, "tolerance", above=0)
    stations = as_list(stations)
    names = ["easting", "northing", *(["upward"] if "upward" in stations.coords else [])]
    rows = pd.DataFrame({name: along(stations, name) for name in names}, stations["station"].to_numpy())
    rows = rows.assign(value=stations.to_numpy()).rename_axis("station").reset_index()
    complete = np.isfinite(rows[[*names, "value"]].to_numpy()).all(axis=1)
    source = stations.attrs.get("source", "stations")
    if not complete.any():
        raise InputError(f"{source}: no station has a value and all of {', '.join(names)}. Check the table.")
    absent, rows = rows.loc[~complete, :], rows.loc[complete, :]
    rows = rows.assign(place=_places(rows[names].to_numpy(), tolerance), expected=np.nan)
    is_outlier = np.zeros(len(rows), bool)
    if threshold is not None and rows["place"].nunique() > 2 * NEIGHBOURS:
        is_outlier, rows["expected"] = _outliers(rows, as_number(threshold, "threshold", above=0))
    outliers, rows = rows[is_outlier], rows[~is_outlier]
    places = rows.groupby("place", sort=False)
    repeats = rows.assign(expected=places["value"].transform("median"))[rows.duplicated("place")]
    merged = places[[*names, "value"]].median()
    parts = {"no value or position": absent, "outlier": outliers, "repeat": repeats}
    report = pd.concat([part.assign(reason=reason) for reason, part in parts.items()], ignore_index=True)
    if len(absent) or len(outliers):
        warn(f"{source}: left out {_left_out(absent, outliers)}.")
    coords = {name: ("station", merged[name].to_numpy(), {"units": "m"}) for name in names}
    kept = xr.DataArray(merged["value"].to_numpy(), coords, "station", stations.name, stations.attrs)
    return kept.assign_coords(station=places["station"].first().to_numpy()), report.drop(columns="place")


def linked_groups(points: np.ndarray, distance: float) -> np.ndarray:
    """A number for each point, shared by those that steps of at most `distance` link."""
    pairs = KDTree(points).query_pairs(distance, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(points), len(points)))
    return connected_components(links, directed=False)[1]


def _places(positions: np.ndarray, tolerance: float) -> np.ndarray:
    """A number for each reading, shared by repeats."""
    scaled = positions / [1, 1, HEIGHT_SLACK][: positions.shape[1]]
    distinct, which = np.unique(scaled, axis=0, return_inverse=True)
    groups = linked_groups(distinct, tolerance)
    # Samples that follow each other closely along a line link up, yet are no repeats.
    spans = pd.DataFrame(distinct).groupby(groups)
    is_chain = (spans.transform("max") - spans.transform("min")).max(axis=1).to_numpy() > 3 * tolerance
    groups = np.where(is_chain, groups.size + np.arange(groups.size), groups)
    return np.unique(groups, return_inverse=True)[1][which.ravel()]


def _outliers(rows: pd.DataFrame, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """Each reading is judged by other places alone, so that of two repeats the wrong one goes."""
    places = rows.groupby("place")[["easting", "northing", "value"]].median().to_numpy()
    positions, values = places[:, :2], places[:, 2]
    near = KDTree(positions).query(positions, NEIGHBOURS + 1)[1][:, 1:]
    offsets = positions[near] - positions[:, None]
    expected, scatter = _robust_fits(offsets, values[near], curved=False)
    on_curve, _ = _robust_fits(offsets, values[near], curved=True)
    misses = abs(values - expected)
    usual = MAD_TO_STD * np.maximum(np.median(misses[near], axis=1), np.median(misses))
    least = LEAST_BLUNDER * np.ptp(np.percentile(values, [1, 99]))
    limit = np.maximum(threshold * np.maximum(usual, scatter), least)
    # The second lowest and highest, since a neighbour may be a blunder too.
    low, high = np.sort(values[near], axis=1)[:, [1, -2]].T
    at, read = rows["place"].to_numpy(), rows["value"].to_numpy()
    beyond = np.maximum(low[at] - read, read - high[at])
    is_far = (abs(read - expected[at]) > limit[at]) & (abs(read - on_curve[at]) > 0.75 * limit[at])
    height, excess = expected[at] - np.median(values), read - expected[at]
    is_summit = (excess * height > 0) & (abs(excess) < SUMMIT * abs(height))
    return is_far & ~is_summit & (beyond > limit[at] / 4), expected[at]


def _robust_fits(offsets: np.ndarray, values: np.ndarray, *, curved: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each neighbourhood's plane or quadratic at its centre, by reweighting, and the scatter about it."""
    reach = np.linalg.norm(offsets, axis=2).max(axis=1)[:, None] + 1e-9
    x, y = np.moveaxis(offsets, 2, 0) / reach
    design = np.stack([np.ones_like(x), x, y, *([x * x, x * y, y * y] if curved else [])], axis=2)
    # Neighbours along one road say nothing of the slope across it.
    damping = np.diag([0] + [0.02] * (design.shape[2] - 1))
    misfit = values - np.median(values, axis=1, keepdims=True)
    for _ in range(4):
        scatter = MAD_TO_STD * np.median(abs(misfit), axis=1, keepdims=True) + 1e-9
        weighted = (design / (1 + (misfit / (2 * scatter)) ** 2)[..., None]).swapaxes(1, 2)
        fit = np.linalg.solve(weighted @ design + damping, weighted @ values[..., None])
        misfit = values - (design @ fit)[..., 0]
    return fit[:, 0, 0], scatter[:, 0]


def _left_out(absent: pd.DataFrame, outliers: pd.DataFrame) -> str:
    parts = [f"{len(absent)} readings with no value or position"] if len(absent) else []
    if len(outliers):
        worst = outliers.iloc[int((outliers["value"] - outliers["expected"]).abs().argmax())]
        parts.append(
            f"{len(outliers)} outlier{'s' * (len(outliers) > 1)} (the worst is station {worst['station']:.0f}: "
            f"{worst['value']:.4g}, where its neighbours give {worst['expected']:.4g})"
        )
    return " and ".join(parts)
