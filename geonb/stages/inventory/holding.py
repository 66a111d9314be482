"""What is known of one file without keeping its values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# The parts that a file can play, with their names on a page.
ROLES = {
    "stack": "stack",
    "angle stack": "angle stack",
    "gathers": "CMP gathers",
    "angle gathers": "angle gathers",
    "logs": "well logs",
    "checkshots": "checkshots",
    "deviation": "deviation",
    "tops": "tops",
    "core": "core",
    "horizons": "horizons",
    "picks": "velocity picks",
    "gravity": "gravity",
    "magnetic": "magnetics",
    "boreholes": "boreholes",
    "surface": "ground elevation",
}
KINDS = ROLES | {
    "result": "saved result",
    "parameters": "parameters",
    "other": "not recognised",
    "unreadable": "unreadable",
}

# A map shows at most so many of a file's positions.
MOST_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Footprint:
    """Rows of (x, y) that make an ``"area"``, a ``"line"`` or ``"points"``: in m, or in degrees if `geographic`."""

    shape: str
    points: np.ndarray
    crs: str | None = None
    geographic: bool = False

    @classmethod
    def of(cls, shape: str, x: ArrayLike, y: ArrayLike, **frame: Any) -> "Footprint | None":
        """From every position, or None if there is none. Zero stands for one that was never filled in."""
        points = np.column_stack([np.ravel(x), np.ravel(y)]).astype(float)
        points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
        if not len(points):
            return None
        if not np.ptp(points, axis=0).any():
            return cls("points", points[:1], **frame)
        if shape == "area":
            from scipy.spatial import ConvexHull, QhullError

            try:
                return cls(shape, points[ConvexHull(points).vertices], **frame)
            except QhullError:
                shape = "line"
        kept = np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).round().astype(int)
        return cls(shape, points[kept], **frame)


@dataclass(frozen=True, eq=False)
class Holding:
    """A file's `kind`, one of `KINDS`, and what it holds in words, or why it cannot be read."""

    kind: str
    detail: str
    # What reading it warned of, and what was taken from its name rather than its content.
    doubts: tuple[str, ...] = ()
    # The roles that its format allows.
    roles: tuple[str, ...] = ()
    footprint: Footprint | None = None
    # The lowest and highest of each coordinate, such as iline or md.
    extent: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # Of seismic, the length of each dimension.
    sizes: Mapping[str, int] = field(default_factory=dict)
    angle: float | None = None
    # Of seismic, the numbers, easting and northing of some traces, by name.
    traces: Mapping[str, np.ndarray] = field(default_factory=dict)
    # The wells that it names; its curves or columns; the tops that it names, from the highest down.
    wells: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    tops: tuple[str, ...] = ()
    # The reader's options for each role that needs some. Logs that hold core or times have those roles here.
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Of logs, the height of md 0. Of a deviation survey, rows of md and the m east and north of the wellhead.
    datum: float | None = None
    track: np.ndarray | None = None

    def parameter(self, name: str, role: str, **more: Any) -> Any:
        """The file `name` in a `role`, as a chapter takes it."""
        options = {**self.options.get(role, {}), **more}
        return {"path": name, **options} if options else name


def extent_of(values: Mapping[Any, Any], names: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """The range of each of `names` that is among `values` and has a number."""
    arrays = {name: np.asarray(values[name]) for name in names if name in values}
    known = {name: array[np.isfinite(array)] for name, array in arrays.items() if array.dtype.kind in "fiu"}
    return {name: (float(array.min()), float(array.max())) for name, array in known.items() if array.size}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
