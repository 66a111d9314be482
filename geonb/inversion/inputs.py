"""The checks that every inversion makes of its background and wells."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_number, warn
from geonb._core.memory import require_memory
from geonb.chunked.sampling import sample_traces
from geonb.chunked.tiles import is_lazy
from geonb.chunked.windows import elementwise
from geonb.forward.elastic import ELASTIC
from geonb.forward.spectra import ENOUGH_TRACES
from geonb.model.properties import require_si
from geonb.model.seismic import area_window, require_same_grid
from geonb.model.tied import as_tied
from geonb.model.units import unit_attrs
from geonb.wells.conditioning import mudrock

# A sample this many times larger than the 99th percentile is damage. A sea floor is about ten times larger.
SPIKE = 100.0

SHORTEST_TRACE = 16


def require_length(seismic: xr.DataArray) -> None:
    """Refuse traces that are too short to invert."""
    if seismic.sizes["twt"] < SHORTEST_TRACE:
        raise InputError(
            f"seismic has {seismic.sizes['twt']} samples a trace, and an inversion needs {SHORTEST_TRACE} or "
            "more. Use a wider time window."
        )


def as_weight(weight: float | None) -> float:
    """The user's factor on the regularisation."""
    return 1.0 if weight is None else as_number(weight, "weight", above=1e-4, below=1e4)


def as_area(area: object, seismic: xr.DataArray, background: object, size: float) -> dict[str, slice]:
    """The window of an `area`. It, or a survey that is not lazy, must fit in memory at `size` bytes a sample."""
    window = area_window(seismic, area)
    if window or not is_lazy(*(v for v in (seismic, background) if isinstance(v, xr.Dataset | xr.DataArray))):
        count = seismic.isel(window).size
        require_memory(size * count, f"Inverting {count:,} samples at once")
    return window


def bytes_per_sample(stacks: xr.DataArray, cost: tuple[float, float]) -> float:
    """Of all the stacks, from a `cost` in bytes for each sample of one: a fixed part, and a part for each angle."""
    return cost[0] / stacks.sizes["angle"] + cost[1]


def despiked(seismic: xr.DataArray) -> xr.DataArray:
    """The seismic with NaN for any spike, since least squares would let one ruin the whole survey."""
    if is_lazy(seismic):
        data = seismic.data if seismic.dtype.kind == "f" else seismic.data.astype(np.float32)
        limit = _spike_limit(sample_traces(data, ENOUGH_TRACES).ravel())
        return seismic.copy(deep=False, data=elementwise(partial(_without_spikes, limit=limit), data))
    values = seismic.to_numpy()
    limit = _spike_limit(values.flat[:: values.size // 20_000 | 1])
    if not _has_spikes(values, limit):
        return seismic
    spikes = np.abs(values) > limit
    warn(
        f"Left out {spikes.sum()} samples of the seismic as spikes: they exceed {limit:.3g}, far above all others."
    )
    return seismic.copy(data=np.where(spikes, np.nan, values))


def _spike_limit(samples: NDArray) -> float:
    sizes = np.abs(samples.astype(np.float64))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(SPIKE * np.quantile(sizes, 0.99)) if sizes.size else np.inf


def _has_spikes(values: NDArray, limit: float) -> bool:
    return bool(np.fmax.reduce(values, axis=None) > limit or np.fmin.reduce(values, axis=None) < -limit)


def _without_spikes(values: NDArray, limit: float) -> NDArray:
    if not _has_spikes(values, limit):
        return values
    warn(f"Samples of the seismic are left out as spikes: they exceed {limit:.3g}, far above all others.")
    return np.where(np.abs(values) > limit, np.nan, values)


def as_background(background: object, like: xr.DataArray, curve: str = "impedance") -> xr.DataArray:
    """One of the background's volumes, on the seismic's grid and positive wherever that has a trace."""
    if isinstance(background, xr.Dataset):
        if curve not in background:
            raise InputError(
                f"background has no {curve} among {list(background.data_vars)}. Build it from "
                "wells that have this log."
            )
        background = background[curve]
    if not isinstance(background, xr.DataArray):
        raise InputError(
            f"background must be an xarray object, but is a {type(background).__name__}. "
            "Build it with geonb.inversion.background."
        )
    require_same_grid(background, like, "background")
    volume = background.transpose(*like.dims).assign_coords(twt=like["twt"].variable)
    if is_lazy(volume, like):
        some = sample_traces(volume.data, ENOUGH_TRACES)
        require_cover(some, sample_traces(like.data, ENOUGH_TRACES), curve)
        require_si(xr.DataArray(some, attrs=volume.attrs), curve, "background")
        return volume
    require_cover(volume.to_numpy(), like.to_numpy(), curve)
    require_si(volume.isel(twt=slice(None, None, max(volume.sizes["twt"] // 8, 1))), curve, "background")
    return volume


def require_cover(background: NDArray, seismic: NDArray, curve: str = "impedance") -> None:
    """Refuse a background that is not positive wherever there is a trace. Of a lazy one, each tile must ask."""
    unusable = ~((background.min(-1) > 0) & (background.max(-1) < np.inf))
    if unusable.any() and (needed := np.isfinite(seismic[unusable]).any(-1)).any():
        raise InputError(
            f"background: {curve} is NaN, zero or negative in {needed.sum()} traces that have seismic. "
            "Fill it there, and give the property itself rather than its logarithm."
        )


def as_elastic_background(background: object, stacks: xr.DataArray) -> xr.Dataset:
    """`vp`, `vs` and `density` on the stacks' grid. A missing Vs is estimated, and `vs_estimated` then says so."""
    if not isinstance(background, xr.Dataset):
        raise InputError(
            "background must be an xarray.Dataset with vp, vs and density. Build it with geonb.inversion.background."
        )
    like = stacks.isel(angle=0, drop=True)
    volumes = {name: as_background(background, like, name) for name in ("vp", "density")}
    if "vs" in background:
        volumes["vs"] = as_background(background, like, "vs")
    else:
        warn("background has no vs, so the mudrock line stands in for it. Vs and Vp/Vs rest on that guess.")
        vp = volumes["vp"].data
        volumes["vs"] = volumes["vp"].copy(
            data=elementwise(mudrock, vp) if is_lazy(volumes["vp"]) else mudrock(vp)
        )
    pair = volumes["vs"], volumes["vp"]
    slow, fast = (sample_traces(v.data, ENOUGH_TRACES) if is_lazy(*pair) else v.data for v in pair)
    _require_slower(slow, fast)
    estimated = int("vs" not in background or background.attrs.get("vs_estimated", 0))
    return xr.Dataset({name: volumes[name] for name in ELASTIC}, attrs={"vs_estimated": estimated})


def require_covered(stacks: NDArray, background: tuple[NDArray, ...]) -> None:
    """What `as_elastic_background` could only ask of a sample, for one tile's Vp, Vs and density."""
    for name, volume in zip(ELASTIC, background, strict=True):
        require_cover(volume, stacks[..., 0, :], name)
    _require_slower(background[1], background[0])


def _require_slower(vs: NDArray, vp: NDArray) -> None:
    if (vs >= vp).any():
        raise InputError(
            "background: vs must be lower than vp, but is not everywhere. Check their order and units."
        )


def as_elastic_wells(wells: object, stacks: xr.DataArray) -> xr.Dataset:
    """Tied wells with `vp`, `vs`, `density` and `impedance`. Where Vs is missing it is estimated and flagged."""
    tied = as_tied(wells, stacks.isel(angle=0, drop=True), "vp")
    if "density" not in tied:
        raise InputError(
            "wells have no density. Tie them to the seismic first, which estimates a missing one."
        )
    if "impedance" not in tied:
        tied = tied.assign(impedance=tied["vp"] * tied["density"])
    return with_shear(tied)


def with_shear(wells: xr.Dataset) -> xr.Dataset:
    """Wells whose gaps in `vs` are filled by the mudrock line, scaled to the shear that any of them measured."""
    vp = wells["vp"]
    vs = wells["vs"].transpose(*vp.dims).to_numpy() if "vs" in wells else np.full(vp.shape, np.nan)
    missing = np.isnan(vs) & np.isfinite(vp.to_numpy())
    if not missing.any():
        return wells
    line = mudrock(vp.to_numpy())
    ratios = (vs / line)[np.isfinite(vs / line)]
    flagged = missing | (
        wells["vs_estimated"].transpose(*vp.dims).to_numpy() > 0 if "vs_estimated" in wells else False
    )
    filled = np.where(missing, line * (np.median(ratios) if ratios.size else 1), vs)
    return wells.assign(vs=(vp.dims, filled, unit_attrs("vs")), vs_estimated=(vp.dims, 1.0 * flagged))


def trusted(wells: xr.Dataset) -> xr.Dataset:
    """The wells whose ties beat chance, or all if none does or none says."""
    if "tied" not in wells or not (failed := (wells["tied"] == 0).to_numpy()).any():
        return wells
    names = ", ".join(map(str, wells["well"].values[failed]))
    if failed.all():
        warn(f"The wavelet comes from a tie that does not beat chance ({names}). Do not trust the result.")
        return wells
    warn(f"Left out of the wavelet, because their ties do not beat chance: {names}.")
    return wells.isel(well=~failed)
