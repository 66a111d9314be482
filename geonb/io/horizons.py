"""Horizon picks, from tables onto the grid of the seismic."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.files.paths import PathLike
from geonb._core.typing import Floats
from geonb.io.files import Reading
from geonb.io.parsing.conversion import Curve, convert
from geonb.io.parsing.units import parse_unit
from geonb.io.tables.headings import BRACKETED
from geonb.io.tables.kinds import runs_upward
from geonb.io.tables.read import read_table
from geonb.model.seismic import CUBE, lateral_dims

MAP = ("easting", "northing")
POSITIONS = (*CUBE, "cdp", *MAP)
# A trace takes a value from picks within this many spacings, so that a gap of one pick stays a gap.
REACH = 0.75


def read_horizons(
    paths: PathLike | Iterable[PathLike] | Mapping[str, PathLike],
    like: xr.DataArray | xr.Dataset,
    **options: Any,
) -> xr.Dataset:
    """Read horizons onto the traces of a line or cube.

    A table places its picks by inline and crossline, by CDP, or by easting and northing. It holds one
    horizon, or several: in a column each, or in rows with a name.

    Parameters
    ----------
    paths
        One table of picks in two-way time, a list of them, or a dict. A file's only horizon is named after the
        file, or after its key.
    like
        The seismic that the horizons belong to, in time.
    **options
        Those of `read_table`, such as ``columns`` and ``units``.

    Returns
    -------
    One variable a horizon, in s, on the lateral dimensions of `like`. It is NaN where nothing was picked.

    Examples
    --------
    >>> import geonb, numpy as np, pathlib, xarray as xr
    >>> line = xr.DataArray(np.zeros((3, 50)), {"cdp": [1, 2, 3], "twt": 1 + 0.004 * np.arange(50)})
    >>> _ = pathlib.Path("top.csv").write_text("CDP,TWT (ms)\\n1,1100\\n3,1120\\n")
    >>> geonb.io.read_horizons("top.csv", line)["top"].values.round(3).tolist()
    [1.1, nan, 1.12]
    """
    if not isinstance(like, xr.DataArray | xr.Dataset) or not lateral_dims(like):
        raise InputError("like must be the seismic line or cube that the horizons belong to.")
    if "depth" in like.dims:
        raise InputError(
            "like is in depth, but horizons are read as two-way time. Use the time version of the data."
        )
    dims = lateral_dims(like)
    coords = {name: coord.variable for name, coord in like.coords.items() if name in POSITIONS}
    grid = xr.DataArray(np.zeros([like.sizes[dim] for dim in dims]), coords, dims)
    horizons: dict[str, xr.DataArray] = {}
    for key, path in _files(paths):
        table = read_table(path, kind="horizon", **options)
        reading = Reading(Path(path), table.attrs["how_read"].splitlines())
        found = list(_surfaces(table, reading))
        for name, picks, times in found:
            name = key if key and len(found) == 1 else name
            if name in horizons or name in POSITIONS:
                raise reading.error(
                    f"the name {name!r} is already taken. Name each file: {{'top': path, ...}}."
                )
            values = _on_traces(picks[np.isfinite(times)], times[np.isfinite(times)], grid, reading)
            _check_overlap(name, values, like, reading)
            horizons[name] = grid.copy(data=values.reshape(grid.shape)).assign_attrs(
                units="s", **reading.attrs()
            )
    if not horizons:
        raise InputError("No horizon file was named. Pass a path or a list of paths.")
    return xr.Dataset(horizons)


def _files(paths: Any) -> list[tuple[str | None, PathLike]]:
    if isinstance(paths, Mapping):
        return list(paths.items())
    several = isinstance(paths, Iterable) and not isinstance(paths, str)
    return [(None, path) for path in (paths if several else [paths])]


def _surfaces(table: pd.DataFrame, reading: Reading) -> Iterator[tuple[str, pd.DataFrame, Floats]]:
    """Each horizon's name, rows and times in s."""
    columns = (
        ["twt"]
        if "twt" in table
        else [name for name in table.select_dtypes("number") if name not in POSITIONS]
    )
    times = {}
    for column in columns:
        name, unit = str(column), table.attrs["units"].get(column, "")
        if parts := BRACKETED.fullmatch(name) or re.fullmatch(r"(.+)[ _](ms|s)", name):
            name, unit = (parts[1], unit or parts[2]) if parse_unit(parts[2]) else (name, unit)
        if curve := convert(Curve(str(column), table[column].to_numpy(float), unit), "twt", reading):
            times[name] = -curve.values if runs_upward(curve.values, []) else curve.values
    if not times:
        raise reading.error(
            f"it has no column of two-way times among {', '.join(table.columns)}. Horizons must be in "
            "time, not depth; name the column with columns={'its name': 'twt'}."
        )
    if "name" in table and len(times) == 1:
        for label, rows in table.groupby("name", sort=False).indices.items():
            yield str(label), table.iloc[rows], next(iter(times.values()))[rows]
    else:
        for name, values in times.items():
            yield reading.path.stem if name == "twt" else name, table, values


def _on_traces(picks: pd.DataFrame, times: Floats, grid: xr.DataArray, reading: Reading) -> Floats:
    def of_traces(names: Iterable[str]) -> Floats:
        return np.column_stack(
            [grid[name].broadcast_like(grid).transpose(*grid.dims).values.ravel() for name in names]
        )

    # One line number alone is enough on a line that runs along it.
    keys = [CUBE, ("cdp",), MAP, *([(name,) for name in CUBE] if grid.ndim == 1 else [])]
    key = next(
        (names for names in keys if all(name in picks and name in grid.coords for name in names)), None
    )
    if key is None:
        raise reading.error(
            f"it places picks by {', '.join(name for name in POSITIONS if name in picks)}, but the seismic "
            f"has {', '.join(map(str, grid.coords)) or 'no coordinates'}. Export the horizon with those."
        )
    reading.note("placed by", " and ".join(key))
    at = picks[list(key)].to_numpy(float)
    known = np.isfinite(at).all(axis=1)
    grouped = pd.Series(times[known]).groupby(list(at[known].T))
    if (grouped.max() > grouped.min()).any():
        reading.warn("picks", "some positions have several different picks, which were averaged.")
    means = grouped.mean()
    if key == MAP:
        return _from_map(means.index.to_frame().to_numpy(float), means.to_numpy(), of_traces(MAP))
    wanted = of_traces(key).astype(float)
    return means.reindex(
        pd.MultiIndex.from_arrays(list(wanted.T)) if len(key) > 1 else wanted[:, 0]
    ).to_numpy()


def _from_map(points: Floats, times: Floats, traces: Floats) -> Floats:
    """Linear between the picks, and nothing where the nearest is too far away."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError

    values, placed = np.full(len(traces), np.nan), np.isfinite(traces).all(axis=1)
    if not len(points) or not placed.any():
        return values
    origin = points.mean(axis=0)
    points, traces = points - origin, traces[placed] - origin
    tree = KDTree(points)
    # On a grid of unequal steps, the third neighbour lies a long step away.
    neighbours = tree.query(points[:: 1 + len(points) // 2000], k=[1, 2, 3, 4][: len(points)])[0]
    step = float(np.median(neighbours[:, min(1, len(points) - 1)]))
    distance, nearest = tree.query(traces)
    on_pick = distance <= max(0.02 * step, 0.02)
    found = np.where(on_pick, times[nearest], np.nan)
    # Picks that were made on these very traces are not interpolated to their neighbours.
    if on_pick.sum() < 0.9 * len(points):
        near = ~on_pick & (distance <= REACH * float(np.median(neighbours[:, -1])))
        with contextlib.suppress(QhullError):  # raised if the picks lie along one line
            found[near] = LinearNDInterpolator(points, times)(traces[near]) if near.any() else []
        edge = near & np.isnan(found) & (distance <= REACH * step)
        found[edge] = times[nearest[edge]]
    values[placed] = found
    return values


def _check_overlap(name: str, values: Floats, like: xr.DataArray | xr.Dataset, reading: Reading) -> None:
    if np.isnan(values).all():
        raise reading.error(
            f"no pick of {name} lies on the seismic. Check that both are of one survey and projection, and "
            "that inline and crossline are not swapped (columns= names them)."
        )
    if "twt" in like.coords:
        first, last = float(like["twt"].min()), float(like["twt"].max())
        if not ((values >= first) & (values <= last)).any():
            reading.warn(
                "twt",
                f"{name} lies at {np.nanmin(values):g} to {np.nanmax(values):g} s, outside the seismic's "
                f"{first:g} to {last:g} s. Check that it is in two-way time.",
            )
