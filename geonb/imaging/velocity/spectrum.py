"""Velocity spectra of CMP gathers."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike, NDArray

from geonb._core.errors import InputError, as_number, require_choice
from geonb._core.typing import Singles
from geonb.chunked.tiles import Output
from geonb.imaging.inputs import SCAN_DIMS, as_gathers, as_scan, as_stretch, offsets_of, without_offsets
from geonb.imaging.midpoints import by_midpoint
from geonb.imaging.velocity.noise import independent_samples, neighbouring_pairs, window_length
from geonb.kernels.imaging.semblance import GROUP, prepare, scan
from geonb.kernels.imaging.singular import singular_ratios
from geonb.kernels.lanes import LANES
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.provenance import provenance
from geonb.model.seismic import sample_interval

METHODS = ("semblance", "svd", "ab", "svd-ab")
# The weight is HEIGHT / (1 + exp(MIDDLE − σ₁/σ₂)).
HEIGHT, MIDDLE = 10.0, 5.0
# Lines of fewer groups are shared between threads by velocity as well.
FEW_GROUPS = 8


def velocity_spectrum(
    gathers: xr.DataArray,
    velocities: ArrayLike,
    *,
    method: str = "semblance",
    window: float | None = None,
    stretch: float | None = 1.5,
) -> xr.DataArray:
    """How coherent the gathers are along the hyperbola of each RMS velocity.

    Parameters
    ----------
    gathers
        CMP gathers on (cdp, offset, twt), with offsets in m, or one gather. Lazy gathers give a lazy result.
    velocities
        Trial velocities in m/s, increasing.
    method
        ``"semblance"``, from 0 to 1; ``"ab"``, which lets amplitude change linearly with offset; ``"svd"`` or
        ``"svd-ab"``, those times ``10 / (1 + exp(5 − σ₁/σ₂))`` with the window's two largest singular values. The
        weight sharpens peaks but does not place them better.
    window
        The length of the window in s; by default 1.15 dominant periods.
    stretch
        Samples are muted where t/t₀ exceeds it. Only live ones count.

    Returns
    -------
    The spectrum on (cdp, velocity, twt).
        It carries what `pick` needs: the coordinates ``fold``, ``amplitude`` (the stack's RMS in the window) and,
        if weighted, ``semblance``; and ``attrs["independent_samples"]``, of noise in a window.

    References
    ----------
    Fomel (2009), for AB semblance; Ebrahimi et al. (2016), for the weight.

    Examples
    --------
    A reflection at 0.6 s and 2000 m/s.

    >>> import numpy as np
    >>> import xarray as xr
    >>> from geonb import imaging
    >>> twt = xr.DataArray(np.arange(250) * 0.004, dims="twt")
    >>> offset = xr.DataArray(np.arange(0, 1000, 50.0), dims="offset")
    >>> lag = np.pi * 25 * (twt - np.hypot(0.6, offset / 2000))
    >>> gather = ((1 - 2 * lag**2) * np.exp(-(lag**2))).assign_coords(offset=offset, twt=twt)
    >>> spectrum = imaging.velocity_spectrum(gather, np.arange(1500, 2600, 100))
    >>> spectrum.sel(twt=0.6, method="nearest").idxmax("velocity").item()
    2000.0
    """
    require_choice(method, METHODS, "method")
    gathers, trials, limit = as_gathers(gathers), as_scan(velocities), as_stretch(stretch)
    interval, offsets = sample_interval(gathers), abs(offsets_of(gathers))
    if not (np.fmax.reduce(offsets, axis=1) > np.fmin.reduce(offsets, axis=1)).any():
        raise InputError(
            "No gather has two different offsets, so there is no moveout to measure. "
            "Check the offsets, or join neighbouring gathers into supergathers."
        )
    data = gathers.data if gathers.chunks else gathers.to_numpy()
    pairs = neighbouring_pairs(data, offsets)
    length = window_length(pairs) if window is None else as_length(window, interval, data.shape[-1])
    origin = float(gathers["twt"].values[0]) / interval
    slownesses = (1 / (trials * interval)).astype(np.float32)

    sizes = dict(zip(SCAN_DIMS, (len(data), trials.size, data.shape[-1]), strict=True))
    outputs = {name: Output(sizes, dtype=dtype) for name, dtype in dtypes_of("svd" in method).items()}
    work = partial(_scanned, method, slownesses, origin, limit, length, float(np.nanmax(offsets)))
    inputs = [gathers, xr.DataArray(offsets, dims=("cdp", "offset"))]
    arrays = dict(zip(outputs, by_midpoint(work, inputs, outputs, "The spectra"), strict=True))

    kept = {key: gathers.attrs[key] for key in ("crs", "spacing", "supergather") if key in gathers.attrs}
    independent = independent_samples(pairs, length)
    settings = {"window": length * interval, "stretch": stretch, "independent_samples": independent}
    return labelled(arrays, gathers, trials, provenance(method, **settings, **kept))


def dtypes_of(weighted: bool) -> dict[str, DTypeLike]:
    """Of a spectrum, and of what it carries."""
    dtypes: dict[str, DTypeLike] = {"spectrum": np.float32, "fold": np.uint16, "amplitude": np.float32}
    return dtypes | ({"semblance": np.float32} if weighted else {})


def labelled(arrays: dict[str, Any], like: xr.DataArray, scan: NDArray, attrs: dict) -> xr.DataArray:
    """The spectrum among `arrays`, with the others as its coordinates."""
    coords = without_offsets(like) | {"velocity": xr.Variable("velocity", scan, {"units": "m/s"})}
    coords |= {name: xr.Variable(SCAN_DIMS, array) for name, array in arrays.items() if name != "spectrum"}
    return xr.DataArray(arrays["spectrum"], coords, SCAN_DIMS, "spectrum", attrs)


def _scanned(
    method: str,
    slownesses: NDArray,
    origin: float,
    limit: float,
    length: int,
    furthest: float,
    data: NDArray,
    offsets: NDArray,
) -> list[NDArray]:
    """The arrays of `dtypes_of`, for some gathers of a line whose longest offset is `furthest`."""
    shape = (len(data), slownesses.size, data.shape[-1])
    plain, amplitude, fold = (np.empty(shape, kind) for kind in (np.float32, np.float32, np.uint16))
    values = np.empty(shape, np.float32) if "svd" in method else plain
    order = np.argsort(offsets, axis=1, kind="stable")
    known = np.isfinite(offsets).sum(axis=1)
    distances = np.take_along_axis(offsets, order, 1).astype(np.float32)
    trends = distances / np.float32(furthest)

    def work(item: tuple[slice, slice]) -> None:
        group, part = item
        at, count = group.start, known[group.start]
        prepared = prepare(np.require(data[group], np.float32, ["C", "W"]), order[at, :count])
        trend = trends[at, : count if "ab" in method else 0]
        geometry = distances[at, :count], slownesses, origin, limit, length, trend
        arguments: tuple[Any, ...] = *prepared, *geometry, plain[group], amplitude[group], fold[group]
        run: Callable[..., None] = partial(scan, *arguments)
        if values is plain:
            run(part.start, part.stop, np.empty((0, 0), np.float32))
            return
        ratios = np.empty((part.stop - part.start, 1, -(-shape[2] // LANES) * LANES), np.float32)
        panel = np.zeros((count, ratios.shape[2] + length + LANES), np.float32)
        for row, ratio in enumerate(ratios, part.start):
            run(row, row + 1, panel)
            singular_ratios(panel, length, ratio)
        values[at, part] = plain[at, part] * weight(ratios[:, 0, : shape[2]])

    groups = _sharing_offsets(offsets, GROUP if values is plain else 1)
    parts = pieces(slownesses.size, 1, -(-slownesses.size // (2 if len(groups) < FEW_GROUPS else 1)))
    in_parallel(work, product(groups, parts))
    return [values, fold, amplitude] + ([] if values is plain else [plain])


def weight(ratio: Singles) -> Singles:
    """The weight of a window whose singular values have the ratio σ₁/σ₂."""
    return HEIGHT / (1 + np.exp(MIDDLE - np.minimum(ratio, 50)))


def _sharing_offsets(offsets: NDArray, size: int) -> list[slice]:
    """Runs of `size` neighbouring gathers with the same offsets, and those left over one by one."""
    changes = np.diff(np.nan_to_num(offsets, nan=-1), axis=0).any(axis=1)
    groups = []
    for start, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), len(offsets)]):
        rest = stop - (stop - start) % size
        groups += [slice(at, at + size) for at in range(start, rest, size)]
        groups += [slice(at, at + 1) for at in range(rest, stop)]
    return groups


def as_length(window: float, interval: float, count: int) -> int:
    length = 2 * int(as_number(window, "window", above=0) / interval / 2 + 1e-6) + 1
    if not 3 <= length <= count:
        raise InputError(
            f"window={window:g} is {length} of the traces' {count} samples. Give it in s: about one dominant "
            "period, such as 0.04."
        )
    return length
