"""Time migration of a line, before or after stack."""

from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import iadd
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.memory import require_memory
from geonb._core.typing import Singles
from geonb.imaging.inputs import Velocity, as_gathers, as_stretch
from geonb.imaging.midpoints import velocity_on
from geonb.imaging.migration.kirchhoff import kirchhoff
from geonb.imaging.migration.parts import Parts
from geonb.imaging.migration.sections import Sections, mute_weight, stack_divisor
from geonb.imaging.migration.stolt import stolt
from geonb.kernels.threads import in_parallel
from geonb.model.provenance import provenance
from geonb.model.units import unit_attrs

# Sections are stacked in this many parts whatever the number of threads, which so never changes a result.
PARTS = 12

# The bytes for each sample of one section that its migration takes.
BYTES = 250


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
    """Time-migrate a stacked line, or CMP gathers before stack.

    Parameters
    ----------
    data
        A line on (cdp, twt), or gathers on (cdp, offset, twt). Lazy data give a lazy result.
    velocity
        The RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`.
    method
        ``"kirchhoff"`` is anti-aliased and images dips up to 65°. ``"stolt"`` needs one velocity.
    gathers
        Whether to return the image gathers, which are flat where the velocity is right.
    spacing
        The distance between midpoints in m, for a line without coordinates.
    aperture
        The furthest in m that Kirchhoff migration reaches from each trace.
    stretch
        Samples are muted where moveout stretches them more, as t/t₀. None mutes nothing.

    Returns
    -------
    The image on (cdp, twt), or the image gathers on (cdp, offset, twt).

    References
    ----------
    Stolt (1978).

    Examples
    --------
    A diffraction collapses to its apex, at CDP 30 and 0.3 s.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import imaging
    >>> twt, cdp = xr.DataArray(np.arange(150) * 0.004, dims="twt"), xr.DataArray(np.arange(61), dims="cdp")
    >>> lag = np.pi * 25 * (twt - np.hypot(0.3, 2 * 10 * (cdp - 30) / 2000))
    >>> line = ((1 - 2 * lag**2) * np.exp(-(lag**2))).assign_coords(cdp=cdp, twt=twt)
    >>> image = abs(imaging.migrate(line, 2000, spacing=10))
    >>> int(image.max("twt").idxmax()), round(float(image.max("cdp").idxmax()), 1)
    (30, 0.3)
    """
    require_choice(method, ("kirchhoff", "stolt"), "method")
    reach = None if aperture is None else as_number(aperture, "aperture", above=0)
    migration = _Migration(method, as_stretch(stretch), reach)
    sections = Sections.of(as_gathers(data, "data") if gathers else data, spacing)
    like, count = sections.like, sections.offsets.size
    field = velocity_on(velocity, like)
    if like.chunks or field.chunks:
        images = _lazily(migration, sections, field, gathers)
    else:
        held = 4 * count if gathers else 12 * min(count, PARTS)
        require_memory((BYTES + held) * like.size, f"Migrating {sections.traces.size:,} samples")
        work = migration.images if gathers else migration.sums
        images = work(sections, np.arange(count), field.to_numpy())

    made = provenance(f"{method} time migration", spacing=sections.grid.spacing, aperture=aperture)
    attrs = like.attrs | made
    if gathers:
        coords = {**like.coords, "offset": ("offset", sections.offsets, unit_attrs("offset"))}
        return xr.DataArray(images, coords, ("cdp", "offset", "twt"), attrs=attrs).rename(like.name)
    image = images[0] / stack_divisor(images[1], images[2])
    return xr.DataArray(image, like.coords, like.dims, attrs=attrs).rename(like.name)


@dataclass(frozen=True)
class _Migration:
    method: str
    stretch: float
    aperture: float | None

    def checked(self, field: NDArray) -> NDArray:
        """The velocity, on twt alone unless it changes along the line."""
        if self.method == "stolt" and (np.ptp(field) > 1e-6 * field.max() or self.aperture is not None):
            raise InputError(
                f"Stolt migration takes one velocity and no aperture, but velocity runs from {field.min():g} to "
                f"{field.max():g} m/s and aperture is {self.aperture}. Use the method 'kirchhoff'."
            )
        field = np.ascontiguousarray(np.atleast_2d(field))
        return field[0] if (np.ptp(field, axis=0) <= 1e-6 * field[0]).all() else field

    def images(self, sections: Sections, members: NDArray, field: NDArray, width: int = 0) -> Singles:
        """Those of some sections on (cdp, offset, twt), followed by zeros up to `width` offsets."""
        field, (traces, samples) = self.checked(field), sections.like.shape
        images = np.zeros((traces, max(members.size, width), samples), np.float32)

        def fill(at: int) -> None:
            images[:, at] = self._one(sections, members[at], field)[0]

        in_parallel(fill, range(members.size))
        return images

    def sums(self, sections: Sections, members: NDArray, field: NDArray, parts: int = PARTS) -> Singles:
        """Of some sections' images, of their fold and of their mutes."""
        field = self.checked(field)

        def stacked(part: int) -> Singles:
            sums = np.zeros((3, *sections.like.shape), np.float32)
            for index in members[part::parts]:
                image, mute = self._one(sections, index, field)
                sums[0] += image
                sums[1] += sections.coverage[index, :, None] * mute
                sums[2] += mute
            return sums

        return reduce(iadd, in_parallel(stacked, range(min(members.size, parts))))

    def _one(self, sections: Sections, index: int, field: NDArray) -> tuple[Singles, Singles]:
        section, offset, grid = sections.section(index, field), float(sections.offsets[index]), sections.grid
        if self.method == "stolt":
            image = stolt(section, offset, grid, float(field[0]))
        else:
            image = kirchhoff(section, offset, grid, field, self.aperture or np.inf)
        mute = mute_weight(grid.times, offset / field, self.stretch)
        return image * mute, mute


def _lazily(migration: _Migration, sections: Sections, field: xr.DataArray, gathers: bool) -> Any:
    """The image gathers, or the sums, with a task for every few offsets."""
    if not field.chunks:
        migration.checked(field.to_numpy())
    if not sections.like.chunks:
        sections = replace(sections, traces=dask.array.from_array(sections.traces, chunks=-1))
    count, (traces, samples) = sections.offsets.size, sections.like.shape
    parts = Parts.of(sections, np.arange(count), PARTS)
    if not gathers:
        sizes = {"sum": 3, "cdp": traces, "twt": samples}
        return parts.map(partial(migration.sums, parts=1), sections, [field], sizes).sum(0, split_every=2)
    width = parts.members[0].size
    sizes = {"cdp": traces, "member": width, "twt": samples}
    images = parts.map(partial(migration.images, width=width), sections, [field], sizes)
    return dask.array.concatenate(list(images), axis=1)[:, :count]
