"""A section through a map, along any line."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError
from geonb.basement.surveys.gridding import extent

SAMPLES = 300
# A borehole is drawn on a section that passes within this share of the map's diagonal.
NEAR = 0.03

Line = Sequence[Sequence[float]]


def deepest_line(depth: xr.DataArray) -> list[tuple[float, float]]:
    """From edge to edge through the deepest cell of the map's middle, across the basin's strike."""
    cells = depth.isel({dim: slice(size // 6, size - size // 6) for dim, size in depth.sizes.items()}).stack(
        cell=("easting", "northing")
    )
    places, weights = np.c_[cells["easting"], cells["northing"]], cells.to_numpy()
    covariance = np.cov(places.T, aweights=(weights - weights.min()) ** 2 + 1e-9)
    across = np.linalg.eigh(covariance)[1][:, 0] + 1e-12
    across *= np.sign(across[0])
    deepest, edges = places[weights.argmax()], np.reshape(extent(depth), (2, 2))
    reaches = np.sort((edges - deepest[:, None]) / across[:, None], axis=1)
    ends = deepest + np.outer([reaches[:, 0].max(), reaches[:, 1].min()], across)
    if np.ptp(ends, axis=0).max() < np.ptp(edges, axis=1).min() / 3:  # It only clips a corner.
        ends = np.c_[edges[0], [deepest[1]] * 2]
    return [(east, north) for east, north in ends.clip(*edges.T).tolist()]


def cut(maps: xr.Dataset, line: Line, boreholes: pd.DataFrame | None) -> xr.Dataset:
    """Each map along the `line` of eastings and northings, on ``distance``, with the boreholes near it."""
    corners = np.asarray(line, dtype=float)
    if corners.ndim != 2 or corners.shape[1] != 2 or not np.ptp(corners, axis=0).max() > 0:
        raise InputError("A line needs two or more different points, each an easting and a northing in m.")
    reached = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
    distance, edges = np.linspace(0, reached[-1], SAMPLES), np.reshape(extent(maps["depth"]), (2, 2))
    east, north = (np.interp(distance, reached, axis) for axis in corners.T)
    section = maps.interp(easting=("distance", east), northing=("distance", north))
    if section["depth"].isnull().all():
        raise InputError(f"The line misses the map, which spans {edges.round().tolist()} m.")
    section = section.assign_coords(distance=("distance", distance, {"units": "m"}))
    if boreholes is None:
        return section
    gaps = np.hypot(boreholes[["easting"]].to_numpy() - east, boreholes[["northing"]].to_numpy() - north)
    near = gaps.min(axis=1) < NEAR * np.hypot(*np.ptp(edges, axis=1))
    at = gaps.argmin(axis=1)[near]
    holes = {
        "distance": distance[at],
        "surface": section["surface"].values[at],
        "depth": boreholes["depth"][near],
    }
    wells = {f"well_{name}": ("well", np.asarray(values)) for name, values in holes.items()}
    return section.assign(wells).assign_coords(well=boreholes["well"][near].to_numpy(str))
