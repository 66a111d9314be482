"""Scores at boreholes that the inversion never saw, beside those of the boreholes alone."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial.distance import cdist

from geonb._core.arrays import rms
from geonb._core.errors import InputError, as_number, quietly
from geonb._core.progress import progress
from geonb._core.typing import Floats
from geonb.basement.forward.geometry import as_cells
from geonb.basement.forward.sampling import bilinear
from geonb.basement.inversion.constraints import as_boreholes
from geonb.basement.inversion.depth import invert
from geonb.model.provenance import provenance


def validate(like: xr.DataArray, *, boreholes: pd.DataFrame, folds: int = 5, **options: Any) -> xr.Dataset:
    """Invert again without each fold of the boreholes, and predict their depths.

    Holes within a cell's width of each other, such as sidetracks, are held out together.

    Parameters
    ----------
    like
        A map on (northing, easting), or a profile on one dimension, with even cells in m. Its values are not used.
    boreholes
        As for `invert`. Those that reach basement are scored, and must lie at three sites or more.
    folds
        The number of folds, or that of the sites if it is less.
    **options
        The other arguments of `invert`.

    Returns
    -------
    The ``drilled`` and the predicted depths in m, on ``borehole``.
        The attributes hold the ``rms`` error, beside ``rms_boreholes_alone`` for kriging and ``rms_mean``, and the
        interval's ``coverage``.
    """
    cells = as_cells(like, options.get("surface", 0), "like")
    holes = as_boreholes(boreholes, cells)
    holes = holes.only(holes.reached)
    site = holes.sites(cells)
    sites = np.unique(site).size
    if sites < 3:
        raise InputError(f"Scoring needs boreholes that reach basement at three sites or more, not {sites}.")
    count = min(int(as_number(folds, "folds", above=1.5)), sites)
    fold = np.random.default_rng(0).permutation(sites)[site] % count
    names = ("depth", "depth_low", "depth_high")
    found = {name: np.empty(site.size) for name in (*names, "depth_boreholes_alone", "depth_mean")}
    for held in progress(fold == np.arange(count)[:, None], "Validating"):
        kept = boreholes.iloc[np.delete(np.arange(len(boreholes)), holes.rows[held])]
        with quietly():
            result = invert(like, boreholes=kept, **options)
        for name in names:
            found[name][held] = bilinear(cells, holes.points[held]) @ cells.values(result[name], name).ravel()
        known, at = holes.only(~held), holes.points[held]
        found["depth_boreholes_alone"][held] = _kriged(known.points, known.depth, at, cells.side)
        found["depth_mean"][held] = known.depth.mean()
    errors = {
        name.replace("depth", "rms"): rms(found[name] - holes.depth)
        for name in ("depth", "depth_boreholes_alone", "depth_mean")
    }
    coverage = float(np.mean((found["depth_low"] <= holes.depth) & (holes.depth <= found["depth_high"])))
    places = {axis: ("borehole", at) for axis, at in zip(cells.dims[::-1], holes.points.T, strict=False)}
    depths = {"drilled": holes.depth} | found
    return xr.Dataset(
        {name: ("borehole", values, {"units": "m"}) for name, values in depths.items()},
        {"borehole": holes.rows, "fold": ("borehole", fold)} | places,
        provenance("held-out boreholes", folds=count, sites=int(sites), coverage=coverage, **errors),
    )


def _kriged(points: Floats, depth: Floats, at: Floats, nugget: float) -> Floats:
    """Ordinary kriging with a linear variogram, which has nothing to fit."""
    system = np.ones((depth.size + 1, depth.size + 1))
    system[:-1, :-1], system[-1, -1] = cdist(points, points) - nugget / 2 * np.eye(depth.size), 0
    weights = np.linalg.solve(system, np.append(depth, 0))
    return np.asarray(cdist(at, points) @ weights[:-1] + weights[-1])
