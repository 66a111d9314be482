"""The map of prisms and the stations above it, checked and reduced to plain arrays."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.model.units import require_units

# A profile's prisms are this many times longer than the profile, which no station can tell from endless.
STRIKE = 1e4


@dataclass(frozen=True)
class Cells:
    """Equal cells with increasing centres. A profile is one row of very long ones, running along `azimuth`."""

    x: Floats
    y: Floats
    dx: float
    dy: float
    top: Floats
    dims: tuple[str, ...] = ("northing", "easting")
    azimuth: float = 90.0

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    @property
    def size(self) -> int:
        return self.x.size * self.y.size

    @property
    def is_profile(self) -> bool:
        return len(self.dims) == 1

    @property
    def side(self) -> float:
        return self.dx if self.is_profile else max(self.dx, self.dy)

    @property
    def centres(self) -> Floats:
        return np.column_stack([axis.ravel() for axis in np.meshgrid(self.x, self.y)])

    def index(self, points: Floats) -> tuple[Floats, Floats]:
        """The fractional row and column of each point."""
        return (points[:, 1] - self.y[0]) / self.dy, (points[:, 0] - self.x[0]) / self.dx

    def holding(self, points: Floats) -> NDArray[np.intp]:
        """The flat index of the cell nearest to each point."""
        row, column = (np.rint(index).astype(np.intp) for index in self.index(points))
        return np.asarray(np.ravel_multi_index((row, column), self.shape, mode="clip"))

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        (row, column), (ny, nx) = self.index(points), self.shape
        return (abs(row - (ny - 1) / 2) <= ny / 2 + 1e-6) & (abs(column - (nx - 1) / 2) <= nx / 2 + 1e-6)

    def clearance(self, points: Floats) -> Floats:
        return np.asarray(points[:, 2] - self.top.ravel()[self.holding(points)])

    def values(self, given: object, name: str) -> Floats:
        """A number, or a map on these cells in any order, as an array of their shape."""
        if isinstance(given, xr.DataArray) and given.ndim:
            if set(given.dims) != set(self.dims):
                raise InputError(f"{name} must be on {self.dims}, but is on {given.dims}.")
            values = given.variable.transpose(*self.dims).to_numpy()
            for axis, dim in enumerate(self.dims):
                centres = self.x if dim == self.dims[-1] else self.y
                own = given.coords.variables[dim].values if dim in given.coords else centres
                order = np.argsort(own)
                if values.shape[axis] != centres.size or abs(own[order] - centres).max() > 0.01 * self.side:
                    raise InputError(f"{name} is on other cells than the map. Resample it onto the map.")
                values = values.take(order, axis)
        elif np.ndim(given):  # type: ignore[arg-type]
            values = np.asarray(given)
            if values.shape not in (self.shape, (self.size,)):
                raise InputError(f"{name} has the shape {values.shape}, but the map has {self.shape}.")
        else:
            return np.full(self.shape, as_number(given, name))
        return values.astype(float).reshape(self.shape)

    def labelled(self, values: Floats, like: xr.DataArray, **attrs: str) -> xr.DataArray:
        """The inverse of `values`: an array of cells in the order of `like`, and on its axes."""
        values = values.reshape(self.shape[-len(self.dims) :])
        for axis, dim in enumerate(self.dims):
            values = values.take(np.argsort(np.argsort(like[dim].values)), axis)
        axes = {dim: like[dim].variable for dim in self.dims}
        return xr.DataArray(values, axes, self.dims, attrs=attrs).transpose(*like.dims)


def as_cells(like: xr.DataArray, surface: object, name: str) -> Cells:
    """The cells of a map or a profile, under the ground's elevation."""
    if not isinstance(like, xr.DataArray) or not (
        like.ndim == 1 or set(like.dims) == {"northing", "easting"}
    ):
        found = f"on {like.dims}" if isinstance(like, xr.DataArray) else f"a {type(like).__name__}"
        raise InputError(
            f"{name} must be a DataArray on (northing, easting) in metres, or on one dimension for a profile, "
            f"but is {found}. Project longitude and latitude first."
        )
    dims = (str(like.dims[0]),) if like.ndim == 1 else ("northing", "easting")
    x, dx = _axis(like, dims[-1], name)
    y, dy = (np.zeros(1), STRIKE * dx * x.size) if like.ndim == 1 else _axis(like, "northing", name)
    if dx < 0.5 or (like.ndim == 2 and dx <= 1 and max(abs(x).max(), abs(y).max()) <= 360):
        raise InputError(
            f"{name} has cells {dx:g} wide, from {x[0]:g} to {x[-1]:g}: these look like degrees or kilometres. "
            "Project or convert the coordinates to metres."
        )
    azimuth = like.attrs.get("azimuth", 0 if dims == ("northing",) else 90) if like.ndim == 1 else 90
    top = Cells(x, y, dx, dy, np.zeros(0), dims).values(surface, "surface")
    if not np.isfinite(top).all():
        raise InputError("surface has gaps. Fill them: every cell needs the ground's elevation.")
    return Cells(x, y, dx, dy, top, dims, as_number(azimuth, "azimuth"))


def _axis(like: xr.DataArray, dim: str, name: str) -> tuple[Floats, float]:
    if dim not in like.coords or like.sizes[dim] < 2:
        raise InputError(
            f"{name} needs a coordinate {dim!r} with the centres of two cells or more, in metres."
        )
    axis = like.coords.variables[dim]
    if axis.attrs.get("units", "m") != "m":
        require_units(like[dim], "easting", name)
    centres = np.sort(axis.values.astype(float))
    step = float(centres[-1] - centres[0]) / (centres.size - 1)
    even = centres[0] + step * np.arange(centres.size)
    if not abs(centres - even).max() < 0.01 * step:
        raise InputError(f"{name} must have evenly spaced cells, but its {dim} is uneven. Resample it.")
    return even, step


def as_points(stations: xr.DataArray | xr.Dataset, cells: Cells, name: str) -> Floats:
    """A row of easting, northing and elevation for each station, in the order of the flattened array."""
    if not isinstance(stations, xr.DataArray):
        raise InputError(f"{name} must be a DataArray with the coordinates easting, northing and upward.")
    known = stations.coords.variables
    across = cells.dims[::-1]
    if missing := [axis for axis in across if axis not in known]:
        raise InputError(
            f"{name} has no coordinate {missing[0]!r} in metres. Project longitude and latitude first."
        )
    points = np.zeros((stations.size, 3))
    for column, axis in (*enumerate(across), (2, "upward")):
        if axis in known:
            points[:, column] = known[axis].set_dims(dict(stations.sizes)).values.ravel()
    if not stations.size or not np.isfinite(points).all():
        raise InputError(f"{name} is empty, or some of its stations have no position or height. Drop those.")
    if "upward" not in known:
        warn(f"{name} has no coordinate 'upward', so its stations are taken to be on the ground.")
        points[:, 2] = cells.top.ravel()[cells.holding(points)]
    if abs(points[:, :2]).max() <= 360 and max(abs(cells.x).max(), abs(cells.y).max()) > 3600:
        extent = np.ptp(points[:, :2], axis=0).max()
        if 0 < extent < min(cells.dx / 10, 20) or not cells.covers(points).any():
            raise InputError(f"The positions of {name} look like degrees. Project them to the map's metres.")
    return points


def require_above_ground(points: Floats, cells: Cells, name: str, *, inverting: bool = False) -> None:
    """Warn when the heights and the surface seem to have different datums, or would mislead an inversion."""
    buried = -float(np.median(cells.clearance(points)))
    if buried > 1 + 0.1 * float(np.ptp(cells.top)):
        warn(f"Most of {name} lie {buried:,.0f} m or more below the surface. Give 'upward' as an elevation.")
    elif inverting and (share := float(np.mean(cells.clearance(points) < -1))) > 0.1:
        warn(
            f"{share:.0%} of {name} lie below the flat top of their cell, as on a slope. The sediment above would "
            "pull them the wrong way and dig false pits. Raise their 'upward' to that top, or use smaller cells."
        )
