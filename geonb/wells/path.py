"""A well's path from its deviation survey."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from geonb._core.errors import InputError
from geonb._core.typing import Floats
from geonb.model.tables import numeric_columns

DOWN = np.array([0.0, 0.0, 1.0])


def minimum_curvature(deviation: pd.DataFrame | None, md: ArrayLike | None = None) -> xr.Dataset:
    """A well's path from its deviation survey.

    Between stations the path is a circular arc. It leaves the wellhead vertically, and goes straight on below the
    last station.

    Parameters
    ----------
    deviation
        `md` in m, and `inclination` from the vertical and `azimuth` from grid north in degrees. None is a vertical
        well.
    md
        The measured depths wanted, in m. By default the survey's own stations.

    Returns
    -------
    `tvd`, and `east` and `north` of the wellhead, in m on `md`.
    """
    stations, directions = (np.zeros(1), DOWN[None]) if deviation is None else _stations(deviation)
    depths = stations if md is None else np.atleast_1d(np.asarray(md, dtype=np.float64))
    lengths = np.diff(stations)
    corners = np.cumsum([np.zeros(3), *_arcs(directions[:-1], directions[1:], lengths, lengths)], axis=0)
    above = (np.searchsorted(stations, depths, side="right") - 1).clip(0)
    below = np.where(depths < stations[0], 0, np.minimum(above + 1, stations.size - 1))
    span = np.where(below > above, stations[below] - stations[above], 1.0)
    position = corners[above] + _arcs(directions[above], directions[below], span, depths - stations[above])
    names = ("east", "north", "tvd")
    return xr.Dataset(
        {name: ("md", position[:, axis], {"units": "m"}) for axis, name in enumerate(names)},
        coords={"md": ("md", depths, {"units": "m"})},
    )


def _stations(deviation: pd.DataFrame) -> tuple[Floats, Floats]:
    """Station depths from 0 down, and the unit vector (east, north, down) at each."""
    if isinstance(deviation, pd.DataFrame) and {"inclination", "azimuth"} <= set(deviation.columns):
        # A vertical station has no azimuth, and surveys often leave it blank.
        deviation = deviation.assign(azimuth=deviation["azimuth"].mask(deviation["inclination"] == 0, 0.0))
    survey = numeric_columns(deviation, ["md", "inclination", "azimuth"], "deviation").drop_duplicates()
    md, inclination, azimuth = survey.sort_values("md").to_numpy().T
    if md[0] < 0 or (np.diff(md) == 0).any():
        depth = md[0] if md[0] < 0 else md[1:][np.diff(md) == 0][0]
        raise InputError(
            f"deviation: md {depth:g} m is negative or has two different stations. Correct that row."
        )
    if inclination.min() < 0 or inclination.max() >= 150:
        raise InputError(
            f"deviation: inclination runs from {inclination.min():g} to {inclination.max():g}°, but is "
            "measured from the vertical. Check that it is not swapped with azimuth."
        )
    dip, bearing = np.radians(inclination), np.radians(azimuth)
    directions = np.stack([np.sin(dip) * np.sin(bearing), np.sin(dip) * np.cos(bearing), np.cos(dip)], axis=1)
    return (md, directions) if md[0] == 0 else (np.append(0.0, md), np.vstack([DOWN, directions]))


def _arcs(first: Floats, second: Floats, length: Floats, along: Floats) -> Floats:
    """The displacement after `along` m on arcs that turn from one direction to the other in `length` m."""
    dogleg = np.maximum(2 * np.arcsin((np.linalg.norm(second - first, axis=1) / 2).clip(0, 1)), 1e-9)
    half = dogleg * along / length / 2
    # A chord points as the arc does halfway along it.
    chord = along * np.sinc(half / np.pi)
    halfway = np.sin(dogleg - half)[:, None] * first + np.sin(half)[:, None] * second
    return (chord / np.sin(dogleg))[:, None] * halfway
