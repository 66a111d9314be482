"""Images at every trial velocity, how well they focus, and the image at the picks."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geonb.imaging.inputs import Velocity, as_scan, as_velocity
from geonb.imaging.sections import Sections, Singles
from geonb.imaging.stages import continue_through
from geonb.model.errors import InputError, warn
from geonb.model.provenance import provenance

SCAN = ("cdp", "velocity", "twt")


def velocity_continuation(
    data: xr.DataArray,
    velocities: ArrayLike,
    *,
    spacing: float | None = None,
    start: float | None = None,
    stretch: float | None = 1.5,
    earliest: float | None = None,
) -> xr.DataArray:
    """The time-migrated image at each of `velocities` in m/s, on (cdp, velocity, twt).

    `data` is an unmigrated stack or CMP gathers. Gathers are migrated at a few velocities across the scan, or
    at `start` alone, and muted there where moveout stretches them more than `stretch` times. Events before
    `earliest` s, by default about a twelfth of the record, lose their highest frequencies. `spacing` is the
    distance between midpoints in m, for a line without coordinates.
    """
    scan = as_scan(velocities)
    sections = Sections.of(data, spacing)
    like = sections.like
    cube = np.zeros((like.shape[0], scan.size, like.shape[1]), np.float32)

    def add(index: int, share: float, images: Singles) -> None:
        cube[:, index] += share * images[0].T

    starts = continue_through(sections, scan, [slice(None)], add, start, stretch, earliest)
    attrs = provenance("velocity continuation", spacing=sections.grid.spacing, starts=starts)
    coords = {**like.coords, "velocity": ("velocity", scan, {"units": "m/s"})}
    return xr.DataArray(cube, coords, SCAN, like.name, like.attrs | attrs)


def slice_at(cube: xr.DataArray, velocity: Velocity) -> xr.DataArray:
    """The image in `velocity_continuation`'s cube at a velocity: a number, v(t), v(t, x) or `pick`'s result."""
    cube = as_scanned(cube, "cube")
    like = cube.isel(velocity=0, drop=True)
    scan, field = cube["velocity"].to_numpy(), as_velocity(velocity, like)
    if field.min() < 0.999 * scan[0] or field.max() > 1.001 * scan[-1]:
        warn(
            f"velocity runs from {field.min():.0f} to {field.max():.0f} m/s, but the cube from {scan[0]:g} to "
            f"{scan[-1]:g}, so its nearest end was used. Continue over a wider range."
        )
    return like.copy(data=along_picks(cube.to_numpy(), scan, field))


def along_picks(cube: NDArray, scan: NDArray, field: NDArray) -> NDArray[np.float32]:
    """``cube[cdp, velocity, time]`` at the velocities of `field`, by Catmull-Rom interpolation."""
    position = np.interp(field, scan, np.arange(scan.size))[:, None]
    lower, u = position.astype(int), (position % 1).astype(np.float32)
    a, b, c, d = (
        np.take_along_axis(cube, (lower + step).clip(0, scan.size - 1), 1) for step in (-1, 0, 1, 2)
    )
    a, d = np.where(lower == 0, 2 * b - c, a), np.where(lower == scan.size - 2, 2 * c - b, d)
    values = b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return values[:, 0].astype(np.float32)


def as_scanned(cube: object, name: str) -> xr.DataArray:
    """A continuation cube or a spectrum on (cdp, velocity, twt), with increasing velocities."""
    if not isinstance(cube, xr.DataArray) or set(cube.dims) != set(SCAN) or "velocity" not in cube.coords:
        found = f"has the dimensions {cube.dims}" if isinstance(cube, xr.DataArray) else "is not a DataArray"
        raise InputError(
            f"{name} {found}, but must be on (cdp, velocity, twt) with a velocity coordinate. "
            "Make it with velocity_continuation, or a spectrum with migration_spectrum."
        )
    as_scan(cube["velocity"], f"{name}'s velocities")
    return cube.transpose(*SCAN)
