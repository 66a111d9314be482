"""The seismic survey's grid, and the earth under it block by block."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.progress import progress
from geonb.model.seismic import CUBE
from geonb.model.units import unit_attrs
from geonb.synthetic.earth import Earth, Rock
from geonb.synthetic.recipe import Reals, Recipe

# Reflections this far outside the record, in s, still reach it through the wavelet.
MARGIN = 0.16
# Traces sampled at once. Fixed, so that no result depends on the number of threads.
BLOCK = 32

Arrays = dict[str, NDArray]


def position(recipe: Recipe, iline: ArrayLike, xline: ArrayLike) -> tuple[Reals, Reals]:
    """Easting and northing of line numbers, whole or not."""
    survey, site = recipe["survey"], recipe["site"]
    left, ahead = (
        (np.asarray(number) - lines["first"] - (lines["count"] - 1) / 2) * survey["spacing"]
        for number, lines in ((iline, survey["ilines"]), (xline, survey["xlines"]))
    )
    sine, cosine = math.sin(math.radians(survey["azimuth"])), math.cos(math.radians(survey["azimuth"]))
    return site["easting"] + ahead * sine - left * cosine, site["northing"] + ahead * cosine + left * sine


def grid(recipe: Recipe) -> xr.Dataset:
    """The cube's coordinates."""
    survey = recipe["survey"]
    iline, xline = (
        survey[lines]["first"] + np.arange(survey[lines]["count"]) for lines in ("ilines", "xlines")
    )
    easting, northing = position(recipe, iline[:, None], xline)
    twt = np.round(survey["start"] + survey["interval"] * np.arange(survey["samples"]), 6)
    coords = {
        "iline": iline,
        "xline": xline,
        "twt": ("twt", twt, unit_attrs("twt")),
        "easting": (CUBE, easting, unit_attrs("easting")),
        "northing": (CUBE, northing, unit_attrs("northing")),
    }
    return xr.Dataset(coords=coords, attrs={"crs": recipe["site"]["crs"]})


def scan(earth: Earth, measure: Callable[[Rock, Reals], Arrays], description: str) -> Arrays:
    """Apply `measure` to the columns under all traces; its arrays become (iline, xline, ...)."""
    cube = grid(earth.recipe)
    easting, northing = cube.easting.to_numpy().ravel(), cube.northing.to_numpy().ravel()
    base = _depth_reached(earth, easting, northing, float(cube.twt[-1]) + MARGIN)

    def block(start: int) -> Arrays:
        traces = slice(start, start + BLOCK)
        return measure(*earth.columns(easting[traces], northing[traces], base))

    starts = range(0, easting.size, BLOCK)
    pool = ThreadPoolExecutor(numba.get_num_threads())
    try:
        blocks = list(progress(pool.map(block, starts), description, len(starts)))
    finally:
        pool.shutdown(cancel_futures=True)
    return {
        name: np.concatenate([each[name] for each in blocks]).reshape(*cube.easting.shape, *first.shape[1:])
        for name, first in blocks[0].items()
    }


def _depth_reached(earth: Earth, easting: Reals, northing: Reals, time: float) -> float:
    """A depth that lies below `time` everywhere, from a few dozen columns and a margin."""
    some = np.linspace(0, easting.size - 1, 47).astype(int)
    fastest = earth.recipe["basement"]["vp"]
    depth = np.full(some.size, fastest * time / 2)
    _, times = earth.columns(easting[some], northing[some], depth[0])
    return float((times < time).sum(axis=1).max() * depth[0] / times.shape[1]) + 50
