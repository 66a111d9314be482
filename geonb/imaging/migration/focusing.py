"""Images at every trial velocity, how well they focus, and the image at the picks."""

from functools import partial
from itertools import pairwise

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb._core.errors import InputError, warn
from geonb._core.typing import Singles
from geonb.chunked.tiles import Output, is_lazy
from geonb.imaging.inputs import SCAN_DIMS, Velocity, as_scan
from geonb.imaging.midpoints import by_midpoint, velocity_on
from geonb.imaging.migration.blending import blended
from geonb.imaging.migration.sections import Sections
from geonb.imaging.migration.segments import segments_of
from geonb.model.provenance import provenance


def velocity_continuation(
    data: xr.DataArray,
    velocities: ArrayLike,
    *,
    spacing: float | None = None,
    start: float | None = None,
    stretch: float | None = 1.5,
    earliest: float | None = None,
) -> xr.DataArray:
    """The time-migrated image at each of many velocities, each by one phase shift.

    Parameters
    ----------
    data
        An unmigrated stack on (cdp, twt), or CMP gathers. Lazy data give a lazy result.
    velocities
        Trial velocities in m/s, increasing.
    spacing
        The distance between midpoints in m, for a line without coordinates.
    start
        The one velocity in m/s to migrate at and continue from. By default gathers are migrated at a few velocities
        across the scan, and a stack at none.
    stretch
        Gathers are muted where moveout at the starting velocity stretches them more, as t/t₀. None mutes nothing.
    earliest
        Events before this time in s lose their highest frequencies; by default about a twelfth of the record.

    Returns
    -------
    The images on (cdp, velocity, twt).

    References
    ----------
    Fomel (2003).

    Examples
    --------
    A diffraction focuses best at its own velocity, 2000 m/s.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import imaging
    >>> twt, cdp = xr.DataArray(np.arange(150) * 0.004, dims="twt"), xr.DataArray(np.arange(61), dims="cdp")
    >>> lag = np.pi * 25 * (twt - np.hypot(0.3, 2 * 10 * (cdp - 30) / 2000))
    >>> line = ((1 - 2 * lag**2) * np.exp(-(lag**2))).assign_coords(cdp=cdp, twt=twt)
    >>> cube = imaging.velocity_continuation(line, [1600, 2000, 2400], spacing=10)
    >>> float(abs(cube).max(["cdp", "twt"]).idxmax())
    2000.0
    """
    scan = as_scan(velocities)
    sections = Sections.of(data, spacing)
    like, segments = sections.like, segments_of(sections, scan, start, stretch, earliest)
    cube = blended(sections, segments, [slice(None)], _image, {"image": np.float32})["image"]
    starts = [segment.start for segment in segments]
    attrs = provenance("velocity continuation", spacing=sections.grid.spacing, starts=starts)
    coords = {**like.coords, "velocity": ("velocity", scan, {"units": "m/s"})}
    return xr.DataArray(cube, coords, SCAN_DIMS, attrs=like.attrs | attrs).rename(like.name)


def _image(images: Singles, share: float) -> list[NDArray]:
    return [share * images[0].T]


def slice_at(cube: xr.DataArray, velocity: Velocity) -> xr.DataArray:
    """The image at a velocity, interpolated in a continuation's cube.

    Parameters
    ----------
    cube
        The result of `velocity_continuation`.
    velocity
        The RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`.

    Returns
    -------
    A line on (cdp, twt). Beyond the cube's velocities its nearest end is used, with a warning.
    """
    cube = as_scanned(cube, "cube")
    like = cube.isel(velocity=0, drop=True)
    scan, field = cube["velocity"].to_numpy(), velocity_on(velocity, like)
    first, last = 0, scan.size
    if not is_lazy(field):
        _warn_beyond(scan, field.to_numpy())
        low, high = np.searchsorted(scan, [field.min(), field.max()])
        first, last = low - 3, high + 3
    # The interpolation is linear in the cube, so each run of velocities adds its own share, or has none.
    edges = np.cumsum((0, *cube.variable.chunksizes.get("velocity", [scan.size]))).tolist()
    output, shares = {"image": Output(dict(like.sizes))}, []
    for low, high in pairwise(edges):
        if low < last and high > first:
            work = partial(_share, scan, low, is_lazy(field))
            shares += by_midpoint(work, [cube[:, low:high], field], output, "A slice")
    return like.copy(data=shares[0] if len(shares) == 1 else dask.array.stack(shares).sum(0, split_every=2))


def _share(scan: NDArray, first: int, unchecked: bool, part: NDArray, field: NDArray) -> list[NDArray]:
    if unchecked and not first:
        _warn_beyond(scan, field)
    return [along_picks(part, scan, np.broadcast_to(field, part.shape[::2]), first)]


def _warn_beyond(scan: NDArray, field: NDArray) -> None:
    if field.min() < 0.999 * scan[0] or field.max() > 1.001 * scan[-1]:
        warn(
            f"velocity runs from {field.min():.0f} to {field.max():.0f} m/s, but the cube from {scan[0]:g} to "
            f"{scan[-1]:g}, so its nearest end was used. Continue over a wider range."
        )


def along_picks(cube: NDArray, scan: NDArray, field: NDArray, first: int = 0) -> Singles:
    """``cube[cdp, velocity, time]`` at the velocities of `field`, by Catmull-Rom interpolation.

    A cube that holds only a run of the `scan`, from its `first`, counts as 0 at the others.
    """
    position = np.interp(field, scan, np.arange(scan.size))[:, None]
    lower, u = position.astype(int), (position % 1).astype(np.float32)
    places = ((lower + step).clip(0, scan.size - 1) - first for step in (-1, 0, 1, 2))
    last = cube.shape[1] - 1
    a, b, c, d = (
        np.where((at >= 0) & (at <= last), np.take_along_axis(cube, at.clip(0, last), 1), 0) for at in places
    )
    a, d = np.where(lower == 0, 2 * b - c, a), np.where(lower == scan.size - 2, 2 * c - b, d)
    values = b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return values[:, 0].astype(np.float32)


def as_scanned(cube: object, name: str) -> xr.DataArray:
    """A continuation cube or a spectrum on (cdp, velocity, twt), with increasing velocities."""
    if (
        not isinstance(cube, xr.DataArray)
        or set(cube.dims) != set(SCAN_DIMS)
        or "velocity" not in cube.coords
    ):
        found = f"has the dimensions {cube.dims}" if isinstance(cube, xr.DataArray) else "is not a DataArray"
        raise InputError(
            f"{name} {found}, but must be on (cdp, velocity, twt) with a velocity coordinate. "
            "Make it with velocity_continuation, or a spectrum with migration_spectrum."
        )
    as_scan(cube["velocity"], f"{name}'s velocities")
    return cube.transpose(*SCAN_DIMS)
