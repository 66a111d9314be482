"""Migration velocity analysis: how flat the image gathers are at each velocity of a continuation."""

from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.typing import Singles
from geonb.imaging.inputs import as_gathers, as_scan
from geonb.imaging.migration.blending import blended
from geonb.imaging.migration.sections import Sections
from geonb.imaging.migration.segments import segments_of
from geonb.imaging.velocity.noise import PERIODS, independent_samples, neighbouring_pairs, window_length
from geonb.imaging.velocity.spectrum import as_length, dtypes_of, labelled, weight
from geonb.kernels.imaging.singular import singular_ratios
from geonb.kernels.lanes import LANES
from geonb.model.provenance import provenance

# Windows with this share of the strongest one's energy hold rounding error, not events.
SILENCE = 1e-10


def migration_spectrum(
    gathers: xr.DataArray,
    velocities: ArrayLike,
    *,
    method: str = "semblance",
    groups: int = 8,
    window: float | None = None,
    spacing: float | None = None,
    start: float | None = None,
    stretch: float | None = 1.5,
    earliest: float | None = None,
) -> xr.DataArray:
    """The semblance of image gathers at each migration velocity, for `pick`.

    Unlike those of `velocity_spectrum`, its peaks do not depend on dip, and they lie at the migrated position.

    Parameters
    ----------
    gathers
        Unmigrated CMP gathers on (cdp, offset, twt). Lazy gathers give a lazy result.
    velocities
        Trial velocities in m/s, increasing.
    method
        ``"semblance"`` or ``"svd"``, as in `velocity_spectrum`.
    groups
        Neighbouring offsets are stacked into this many groups, which sets the time taken.
    window
        The length of the window in s; by default 1.15 dominant periods.
    spacing
        The distance between midpoints in m, for a line without coordinates.
    start
        The one velocity in m/s to migrate at and continue from. By default gathers are migrated at a few velocities
        across the scan, and a stack at none.
    stretch
        Samples are muted where moveout stretches them more, as t/t₀. None mutes nothing.
    earliest
        Events before this time in s lose their highest frequencies; by default about a twelfth of the record.

    Returns
    -------
    The spectrum on (cdp, velocity, twt), which carries what that of `velocity_spectrum` does.

    References
    ----------
    Fomel (2003); Ebrahimi et al. (2016); Rezaei (2018).
    """
    require_choice(method, ("semblance", "svd"), "method")
    scan, sections = as_scan(velocities), Sections.of(as_gathers(gathers), spacing, "gathers")
    if np.unique(abs(sections.offsets)).size < 2:
        raise InputError(
            "gathers have live traces at fewer than two offsets, so there is no moveout to measure."
        )
    count = min(int(as_number(groups, "groups", above=1.999)), sections.offsets.size)
    edges = np.arange(count + 1) * sections.offsets.size // count
    like, step = sections.like, sections.grid.step
    pairs = neighbouring_pairs(sections.traces, abs(sections.trace_offsets))
    length = window_length(pairs) if window is None else as_length(window, step, like.shape[1])
    segments, weighted = segments_of(sections, scan, start, stretch, earliest), method == "svd"
    slices, terms = [slice(*ends) for ends in pairwise(edges)], partial(_terms, length, weighted)
    arrays = blended(sections, segments, slices, terms, dtypes_of(weighted))

    wavelength = np.sqrt(scan[0] * scan[-1]) * window_length(pairs) * step / PERIODS
    # Migration shares noise between neighbours, much as a supergather a third of a wavelength wide does.
    sharing = int(np.ceil(wavelength / 3 / sections.grid.spacing))
    attrs = provenance(
        method,
        window=length * step,
        stretch=stretch,
        independent_samples=independent_samples(pairs, length),
        supergather=max(sharing, like.attrs.get("supergather", 1)),
        groups=count,
        starts=[segment.start for segment in segments],
        spacing=sections.grid.spacing,
        crs=like.attrs.get("crs"),
    )
    return labelled(arrays, like, scan, attrs)


def _terms(length: int, weighted: bool, images: Singles, share: float) -> list[NDArray]:
    """What ``images[group, time, cdp]`` add to each array of `dtypes_of`, on (cdp, time)."""
    summing, scale = _summing(length, images.shape[1]), max(images.max(), -images.min()) or np.float32(1)
    images = images / scale
    live = (images != 0).sum(0, dtype=np.float32)
    stack = images.sum(0) / np.maximum(live, 1)
    power = stack**2 * (live > 1)
    energy = summing @ (live * np.einsum("gtx,gtx->tx", images, images))
    semblance = np.minimum(summing @ (power * live**2) / (energy + SILENCE), 1).T * share
    carried = [live.T, np.sqrt(summing @ power / length).T * (share * scale)]
    if weighted:
        return [semblance * weight(_singular_ratios(images, length)), *carried, semblance]
    return [semblance, *carried]


@lru_cache(4)
def _summing(length: int, samples: int) -> sparse.csr_array:
    lags = [lag for lag in range(-(length // 2), length // 2 + 1) if abs(lag) < samples]
    return sparse.diags_array([1.0] * len(lags), offsets=lags, shape=(samples,) * 2, dtype=np.float32).tocsr()


def _singular_ratios(images: Singles, length: int) -> Singles:
    """σ₁/σ₂ of each window of ``images[group, time, cdp]``, on (cdp, time)."""
    groups, samples, traces = images.shape
    ratios = np.empty((traces, 1, -(-samples // LANES) * LANES), np.float32)
    panel = np.zeros((groups, ratios.shape[2] + length + LANES), np.float32)
    for gather, ratio in zip(images.transpose(2, 0, 1), ratios, strict=True):
        panel[:, length // 2 : length // 2 + samples] = gather
        singular_ratios(panel, length, ratio)
    return ratios[:, 0, :samples]
