"""The gravity and magnetic anomalies of a basin: one vertical prism of sediment under each cell of a map."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from geonb._core.errors import InputError, require_choice, warn
from geonb._core.typing import Floats
from geonb.basement.forward.convolution import Convolution
from geonb.basement.forward.density import Contrast
from geonb.basement.forward.geometry import Cells, as_cells, as_points, require_above_ground
from geonb.basement.forward.pairs import Pairs
from geonb.basement.forward.sampling import on_lattice
from geonb.basement.forward.sources import Remanence, Source, dense, magnetised
from geonb.model.units import require_units

Surface = float | xr.DataArray

METHODS = ("auto", "exact", "far-field", "fft")
# Prisms times stations that take only milliseconds to sum exactly.
FEW_PAIRS = 100_000


class ForwardModel:
    """A survey over a map, set up once for many depths. Made by `gravity_model` and `magnetic_model`.

    Plain arrays of depth, and the Jacobian's columns, run over (northing, easting), both increasing.

    Parameters
    ----------
    cells
        The map's cells, under the ground's elevation.
    stations
        Any array with the coordinates easting, northing and upward, in m. Its values are not used.
    source
        The density law or the magnetisation of the prisms.
    method
        ``"exact"``, ``"far-field"`` or ``"fft"``; by default the fastest that suits the stations.

    Attributes
    ----------
    method
        The method in use.
    """

    def __init__(self, cells: Cells, stations: xr.DataArray, source: Source, method: str) -> None:
        require_choice(method, METHODS, "method")
        points = as_points(stations, cells, "stations")
        if not cells.covers(points).any():
            warn("None of the stations lies on the map. Check that both have the same projection.")
        require_above_ground(points, cells, "the stations")
        few = len(points) * cells.size <= FEW_PAIRS
        sampling = on_lattice(cells, points) if method == "fft" or (method == "auto" and not few) else None
        if method == "fft" and sampling is None:
            raise InputError(
                "method='fft' needs level ground, and stations at one height over the map's cells."
            )
        exact = method == "exact" or (method == "auto" and few)
        self._cells = cells
        self._sums = (
            Convolution(cells, sampling, source) if sampling else Pairs(cells, points, source, exact=exact)
        )
        self._template = stations.copy(deep=False).rename(source.name)
        self._template.encoding = {}
        self.method: str = self._sums.method
        self._template.attrs = {"units": source.units, "method": self.method}
        if "crs" in stations.attrs:
            self._template.attrs["crs"] = stations.attrs["crs"]

    def __call__(self, depth: xr.DataArray | ArrayLike) -> xr.DataArray:
        """The field at the stations.

        Parameters
        ----------
        depth
            In m below the ground, on the model's cells: a map or a plain array.

        Returns
        -------
        The anomaly in mGal or nT, on the stations' dimensions.
        """
        field = self._sums.predict(self._checked(depth))
        return self._template.copy(deep=False, data=field.reshape(self._template.shape))

    def jacobian(self, depth: xr.DataArray | ArrayLike) -> LinearOperator:
        """The analytic derivative of each station's field with each cell's depth.

        Parameters
        ----------
        depth
            In m below the ground, on the model's cells: a map or a plain array.

        Returns
        -------
        An operator of stations by cells, in mGal/m or nT/m.
        """
        _, jacobian = self._sums.linearise(self._checked(depth))
        return LinearOperator(
            (self._template.size, self._cells.size),
            matvec=lambda change: jacobian.times(change.ravel()),
            rmatvec=lambda values: jacobian.transposed(values.ravel()),
            dtype=float,
        )

    def _checked(self, depth: xr.DataArray | ArrayLike) -> Floats:
        if isinstance(depth, xr.DataArray):
            require_units(depth, "depth", "depth")
        values = self._cells.values(depth, "depth").ravel()
        if not np.isfinite(values).all():
            raise InputError("depth has gaps. Fill them, with 0 where there is no sediment.")
        if values.min() < -1e-6:
            raise InputError(f"depth is positive down from the surface, but goes to {values.min():g} m.")
        return np.maximum(values, 0)


def gravity_model(
    like: xr.DataArray,
    stations: xr.DataArray,
    density_contrast: Contrast,
    *,
    surface: Surface = 0,
    method: str = "auto",
) -> ForwardModel:
    """`gravity` as a function of depth alone, with its Jacobian.

    Parameters
    ----------
    like
        A map on (northing, easting), or a profile on one dimension, with even cells in m. Its values are not used.
    stations
        Any array with the coordinates easting, northing and upward, in m. Its values are not used.
    density_contrast
        Sediment minus basement in kg/m³: a number, a table by depth, or a function of depth such as `exponential`.
    surface
        The ground's elevation in m: a number, or a map on the same cells.
    method
        ``"exact"``, ``"far-field"`` or ``"fft"``; by default the fastest that suits the stations.

    Returns
    -------
    A model that takes a depth in m and gives mGal.
    """
    return ForwardModel(as_cells(like, surface, "the map"), stations, dense(density_contrast), method)


def magnetic_model(
    like: xr.DataArray,
    stations: xr.DataArray,
    magnetization: float,
    inclination: float,
    declination: float,
    *,
    surface: Surface = 0,
    remanence: Remanence | None = None,
    method: str = "auto",
) -> ForwardModel:
    """`magnetic` as a function of depth alone, with its Jacobian.

    Parameters
    ----------
    like
        A map on (northing, easting), or a profile on one dimension, with even cells in m. Its values are not used.
    stations
        Any array with the coordinates easting, northing and upward, in m. Its values are not used.
    magnetization
        The basement's induced magnetisation in A/m.
    inclination, declination
        Of the Earth's field, in degrees: positive down, and east of grid north.
    surface
        The ground's elevation in m: a number, or a map on the same cells.
    remanence
        The intensity in A/m, and the inclination and declination in degrees, of a vector added to the induced one.
    method
        ``"exact"``, ``"far-field"`` or ``"fft"``; by default the fastest that suits the stations.

    Returns
    -------
    A model that takes a depth in m and gives nT.
    """
    cells = as_cells(like, surface, "the map")
    source = magnetised(cells, magnetization, inclination, declination, remanence)
    return ForwardModel(cells, stations, source, method)


def gravity(
    depth: xr.DataArray,
    stations: xr.DataArray,
    density_contrast: Contrast,
    *,
    surface: Surface = 0,
    method: str = "auto",
) -> xr.DataArray:
    """The gravity anomaly of a basin, as one vertical prism of sediment under each cell.

    Parameters
    ----------
    depth
        A map or a profile of the sediment's thickness in m, down from `surface`.
    stations
        Any array with the coordinates easting, northing and upward, in m. Its values are not used.
    density_contrast
        Sediment minus basement in kg/m³: a number, a table by depth, or a function of depth such as `exponential`.
    surface
        The ground's elevation in m: a number, or a map on the same cells.
    method
        ``"exact"``, ``"far-field"`` or ``"fft"``; by default the fastest that suits the stations.

    Returns
    -------
    The anomaly in mGal, positive down, on the stations' dimensions.

    References
    ----------
    Plouff (1976).

    Examples
    --------
    A wide layer 1 km thick gives nearly the Bouguer slab's 2πGΔρh, which is −16.8 mGal.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import basement
    >>> axis = np.linspace(-500e3, 500e3, 11)
    >>> depth = xr.DataArray(np.full((11, 11), 1000.0), {"northing": axis, "easting": axis})
    >>> station = depth.sel(northing=[0], easting=[0]).assign_coords(upward=1.0)
    >>> round(basement.gravity(depth, station, -400).item(), 1)
    -16.8
    """
    return gravity_model(depth, stations, density_contrast, surface=surface, method=method)(depth)


def magnetic(
    depth: xr.DataArray,
    stations: xr.DataArray,
    magnetization: float,
    inclination: float,
    declination: float,
    *,
    surface: Surface = 0,
    remanence: Remanence | None = None,
    method: str = "auto",
) -> xr.DataArray:
    """The total-field anomaly of a basin, against one that is full of basement.

    Parameters
    ----------
    depth
        A map or a profile of the sediment's thickness in m, down from `surface`.
    stations
        Any array with the coordinates easting, northing and upward, in m. Its values are not used.
    magnetization
        The basement's induced magnetisation in A/m.
    inclination, declination
        Of the Earth's field, in degrees: positive down, and east of grid north.
    surface
        The ground's elevation in m: a number, or a map on the same cells.
    remanence
        The intensity in A/m, and the inclination and declination in degrees, of a vector added to the induced one.
    method
        ``"exact"``, ``"far-field"`` or ``"fft"``; by default the fastest that suits the stations.

    Returns
    -------
    The anomaly in nT, on the stations' dimensions.

    References
    ----------
    Bhattacharyya (1964).

    Examples
    --------
    At the magnetic pole, sediment in place of basement lowers the field above it.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import basement
    >>> axis = np.linspace(-2000, 2000, 5)
    >>> depth = xr.DataArray(np.full((5, 5), 1000.0), {"northing": axis, "easting": axis})
    >>> station = depth.sel(northing=[0], easting=[0]).assign_coords(upward=100.0)
    >>> round(basement.magnetic(depth, station, 1.0, inclination=90, declination=0).item())
    -208
    """
    field = (magnetization, inclination, declination)
    return magnetic_model(depth, stations, *field, surface=surface, remanence=remanence, method=method)(depth)
