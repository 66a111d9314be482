"""Cells over a survey, and its stations carried onto them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb._core.errors import InputError, as_number, require_choice
from geonb.basement.surveys.projection import along, as_list

METHODS = ("spline", "linear", "sources")
ROUND_STEPS = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10])
# About how many cells a map has by default: two for each station, within these.
CELL_COUNTS = (600, 4000)
MOST_CELLS = 4_000_000
# Splines and sources solve a dense system, so stations are averaged in blocks until no more than this remain.
MOST_FITTED = 3000

Region = tuple[float, float, float, float]


def as_region(region: object) -> Region:
    """West, east, south and north, in m."""
    if not isinstance(region, list | tuple | np.ndarray) or len(region) != 4:
        raise InputError(f"region must be [west, east, south, north] in metres, but is {region!r}.")
    west, east, south, north = (as_number(edge, "Each edge of region") for edge in region)
    if not (west < east and south < north):
        raise InputError(f"region must be [west, east, south, north], each pair increasing, but is {region}.")
    return west, east, south, north


def extent(stations: xr.DataArray) -> Region:
    """West, east, south and north of the outermost stations."""
    east, north = stations["easting"], stations["northing"]
    return float(east.min()), float(east.max()), float(north.min()), float(north.max())


def cells(
    stations: xr.DataArray, spacing: float | None = None, *, region: Sequence[float] | None = None
) -> xr.DataArray:
    """A map of square cells that cover the stations, to invert or to grid on.

    Parameters
    ----------
    stations
        Stations or a grid, with easting and northing in m.
    spacing
        The cells' side in m. By default a round number that gives about two cells for each station, and 600 to
        4,000 in all.
    region
        West, east, south and north in m, to cover in place of the stations' extent.

    Returns
    -------
    Zeros on (northing, easting).
    """
    west, east, south, north = extent(stations) if region is None else as_region(region)
    sides = np.array([east - west, north - south])
    if not sides.min() > sides.max() / 100:
        raise InputError("The stations lie along one line, which gives no map. Invert them as a profile.")
    if spacing is None:
        wanted = np.sqrt(sides.prod() / np.clip(2 * stations.size, *CELL_COUNTS))
        steps = ROUND_STEPS * 10 ** np.floor(np.log10(wanted))
        spacing = steps[np.argmin(abs(steps - wanted))]
    spacing = as_number(spacing, "spacing", above=0)
    counts = np.ceil(sides / spacing + 1e-9 * (1 if region is None else -1))
    if counts.min() < 4 or counts.prod() > MOST_CELLS:
        raise InputError(
            f"spacing={spacing:g} gives {counts[0]:.0f} by {counts[1]:.0f} cells over {sides[0]:.0f} by "
            f"{sides[1]:.0f} m. Give it in metres, for at least 4 cells each way and {MOST_CELLS:,} in all."
        )
    x, y = (spacing * (np.arange(count) - (count - 1) / 2) for count in counts)
    axes = {"northing": (south + north) / 2 + y, "easting": (west + east) / 2 + x}
    coords = {name: (name, centres, {"units": "m"}) for name, centres in axes.items()}
    attrs = {"crs": stations.attrs["crs"]} if "crs" in stations.attrs else {}
    return xr.DataArray(np.zeros(counts[::-1].astype(int)), coords, tuple(coords), attrs=attrs)


def grid(
    stations: xr.DataArray,
    like: xr.DataArray | None = None,
    *,
    method: str = "spline",
    height: float | None = None,
    reach: float | None = None,
) -> xr.DataArray:
    """Interpolate the stations' values onto a map.

    Parameters
    ----------
    stations
        Stations or a grid, with easting and northing in m.
    like
        The map whose nodes are wanted; by default the stations' own `cells`.
    method
        ``"spline"`` is the surface of least curvature. ``"linear"`` never overshoots, and takes the nearest value
        outside the stations. ``"sources"`` fits equivalent sources, which allows for uneven heights.
    height
        The elevation in m at which ``"sources"`` gives the field; by default the highest station's.
    reach
        Nodes over this many metres from a station are NaN.

    Returns
    -------
    A map on (northing, easting), in the stations' unit.
    """
    require_choice(method, METHODS, "method")
    stations = as_list(stations)
    like = cells(stations) if like is None else like
    east, north, values = along(stations, "easting"), along(stations, "northing"), stations.to_numpy()
    known = np.isfinite(east + north + values)
    if known.sum() < 4:
        raise InputError(f"A grid needs four or more stations with values, but there are {known.sum()}.")
    places, values = (east[known], north[known]), values[known]
    nodes = tuple(np.meshgrid(like["easting"].to_numpy(), like["northing"].to_numpy()))
    distance, nearest = KDTree(np.c_[places]).query(np.stack(nodes, axis=-1))
    coords: dict[str, Any] = {name: like[name].variable for name in ("northing", "easting")}
    if method == "linear":
        gridded = _linear(places, values, nodes, values[nearest])
    elif method == "spline":
        gridded = _spline(places, values, nodes)
    else:
        heights = along(stations, "upward")[known]
        level = np.full(distance.shape, heights.max() if height is None else as_number(height, "height"))
        gridded = _sources((*places, heights), values, (*nodes, level))
        coords["upward"] = (("northing", "easting"), level, {"units": "m"})
    if reach is not None:
        gridded = np.where(distance > as_number(reach, "reach", above=0), np.nan, gridded)
    return xr.DataArray(gridded, coords, ("northing", "easting"), stations.name, stations.attrs)


def _linear(places: tuple, values: np.ndarray, nodes: tuple, nearest: np.ndarray) -> np.ndarray:
    # Verde's Linear is this too, but takes two seconds to import, and every figure of stations comes here.
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    try:
        inside = LinearNDInterpolator(np.c_[places], values)(*nodes)
    except QhullError:  # Stations on one line enclose nothing.
        return nearest
    return np.where(np.isnan(inside), nearest, inside)


def _spline(places: tuple, values: np.ndarray, nodes: tuple) -> np.ndarray:
    import verde

    steps = [("trend", verde.Trend(1)), ("spline", verde.Spline(damping=1e-8))]
    return np.asarray(verde.Chain(steps).fit(*_block_means(places, values, nodes)).predict(nodes))


def _sources(places: tuple, values: np.ndarray, nodes: tuple) -> np.ndarray:
    import harmonica

    level = np.median(values)
    sources = harmonica.EquivalentSources(damping=1e-3, parallel=False)
    return np.asarray(level + sources.fit(*_block_means(places, values - level, nodes)).predict(nodes))


def _block_means(places: tuple, values: np.ndarray, nodes: tuple) -> tuple[tuple, np.ndarray]:
    """Stations much closer than the nodes would alias, and make a spline overshoot between them."""
    import verde

    block = np.sqrt(np.ptp(nodes[0]) * np.ptp(nodes[1]) / nodes[0].size) / 2
    while True:
        means = verde.BlockReduce("mean", spacing=block, drop_coords=False).filter(places, values)
        if means[1].size <= MOST_FITTED:
            return means
        block *= max(1.1, np.sqrt(means[1].size / MOST_FITTED))
