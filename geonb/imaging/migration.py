"""Time migration of a line, before or after stack."""

from functools import reduce
from operator import iadd

import numpy as np
import xarray as xr

from geonb.imaging.inputs import Velocity, as_gathers, as_stretch, as_velocity
from geonb.imaging.kirchhoff import kirchhoff
from geonb.imaging.sections import Sections, Singles, stack_divisor, unstretched
from geonb.imaging.stolt import stolt
from geonb.kernels.threads import in_parallel
from geonb.model.errors import InputError, as_number, require_choice
from geonb.model.provenance import provenance
from geonb.model.units import unit_attrs

# Sections are stacked in this many parts whatever the number of threads, which so never changes a result.
PARTS = 12


def migrate(
    data: xr.DataArray,
    velocity: Velocity,
    *,
    method: str = "kirchhoff",
    gathers: bool = False,
    spacing: float | None = None,
    aperture: float | None = None,
    stretch: float | None = 1.5,
) -> xr.DataArray:
    """Time-migrate a stacked line, or CMP gathers before stack, to a line on (cdp, twt).

    `velocity` is the RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`. ``"kirchhoff"`` is
    anti-aliased and images dips up to 65°, within `aperture` m of each trace if that is given. ``"stolt"`` needs
    one velocity. With `gathers`, the image gathers are returned on (cdp, offset, twt), flat where the velocity
    is right. Samples that moveout stretches more than `stretch` times are muted. `spacing` is the distance
    between midpoints in m, for a line without coordinates.
    """
    require_choice(method, ("kirchhoff", "stolt"), "method")
    limit = as_stretch(stretch)
    reach = np.inf if aperture is None else as_number(aperture, "aperture", above=0)
    sections = Sections.of(as_gathers(data, "data") if gathers else data, spacing)
    like, grid, count = sections.like, sections.grid, sections.offsets.size
    field = as_velocity(velocity, like)
    if method == "stolt" and (np.ptp(field) > 1e-6 * field.max() or aperture is not None):
        raise InputError(
            f"Stolt migration takes one velocity and no aperture, but velocity runs from {field.min():g} to "
            f"{field.max():g} m/s and aperture is {aperture}. Use method='kirchhoff'."
        )
    if (np.ptp(field, axis=0) <= 1e-6 * field[0]).all():
        field = field[0]

    def migrated(index: int) -> tuple[Singles, Singles]:
        section, offset = sections.section(index, field), float(sections.offsets[index])
        if method == "stolt":
            image = stolt(section, offset, grid, float(field[0]))
        else:
            image = kirchhoff(section, offset, grid, field, reach)
        mute = unstretched(grid.times, offset / field, limit)
        return image * mute, mute

    def stacked(part: int) -> Singles:
        sums = np.zeros((3, *like.shape), np.float32)
        for index in range(part, count, PARTS):
            image, mute = migrated(index)
            for total, term in zip(
                sums, (image, sections.coverage[index, :, None] * mute, mute), strict=True
            ):
                total += term
        return sums

    attrs = like.attrs | provenance(f"{method} time migration", spacing=grid.spacing, aperture=aperture)
    if gathers:
        images = np.empty((like.shape[0], count, like.shape[1]), np.float32)
        in_parallel(lambda index: np.copyto(images[:, index], migrated(index)[0]), range(count))
        coords = {**like.coords, "offset": ("offset", sections.offsets, unit_attrs("offset"))}
        return xr.DataArray(images, coords, ("cdp", "offset", "twt"), like.name, attrs)
    total, *folds = reduce(iadd, in_parallel(stacked, range(min(count, PARTS))))
    return xr.DataArray(total / stack_divisor(*folds), like.coords, like.dims, like.name, attrs)
