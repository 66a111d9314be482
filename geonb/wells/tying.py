"""The well tie: from logs in depth to logs on the seismic's own samples, with a verdict."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.forward.matching import shifted_reflectivity
from geonb.forward.spectra import WAVELET_LENGTH
from geonb.forward.wavelets import lags_of, rotate
from geonb.kernels.threads import one_blas_thread
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, sample_interval
from geonb.model.wavelet import make_wavelet
from geonb.model.well import well_name
from geonb.wells.alignment import SUBSAMPLES, Match, Search, correlation, scramble_shares
from geonb.wells.conditioning import condition
from geonb.wells.path import minimum_curvature
from geonb.wells.placement import nearby_paths, place, positions_along, trace_along
from geonb.wells.time_depth import TimeDepth, from_checkshots, from_surface
from geonb.wells.upscaling import logs_in_time
from geonb.wells.window import chosen_samples, log_window

# Now and then a wrong well beats chance, so a tie that explains under a quarter of its trace gets a warning too.
WEAK_TIE = 0.5

# Shifts are searched within this many standard errors of the starting times.
SHIFT_RANGE = 6.0


@one_blas_thread()
def tie(
    well: xr.Dataset,
    seismic: xr.DataArray,
    checkshots: pd.DataFrame | None = None,
    *,
    deviation: pd.DataFrame | None = None,
    datum: float | None = None,
    at: Mapping[str, float] | None = None,
    window: tuple[float, float] | None = None,
    water_depth: float | None = None,
    shift: float | None = None,
    phase: float | None = None,
    stretch: bool = True,
    radius: int = 1,
    seed: int = 0,
) -> xr.Dataset:
    """Tie a well to a trace, line or cube in time, and say whether the tie beats chance.

    Parameters
    ----------
    well
        Curves on `md` in m, as `geonb.read_las` gives them, with `vp` in m/s at least. Its attributes give its
        `name`, `easting`, `northing` and `kb_elevation`.
    seismic
        A stack in two-way time. A lone trace is taken to be at the well.
    checkshots
        `twt` in s with `md`, `tvd` or `tvdss` in m. Without them the sonic is hung from the surface.
    deviation
        `md` in m, and `inclination` and `azimuth` in degrees. Without it the well is vertical.
    datum, water_depth
        In m, the height of md 0 above the seismic datum and the depth of the sea. By default the header's.
    at
        The wellhead's trace, such as ``{"iline": 1177}``. By default the well is placed by its coordinates.
    window
        The seismic's times in s to compare. By default, wherever both sonic and density were measured.
    shift, phase
        A bulk shift in s, positive downwards, or a constant phase in degrees, to hold rather than search.
    stretch
        Whether interval velocities may change, by at most 10%. A held shift is never stretched.
    radius
        How many traces the well may move, if one of them fits significantly better than its own.
    seed
        Of the scrambled logs that give `chance`.

    Returns
    -------
    Tied wells, of one: every curve with `impedance`, `md`, `synthetic` and `trace` on (well, twt), the `wavelet` on
    (well, lag), and the scores on `well`. ``docs/well-tie.md`` defines each.

    References
    ----------
    Backus (1962) for the logs' upscaling.

    Examples
    --------
    A well of 10 m beds, whose trace comes 12 ms later than its checkshots say:

    >>> import numpy as np, pandas as pd, xarray as xr
    >>> from geonb import forward, wells
    >>> md = np.arange(1000.0, 1600.0)
    >>> density = 2300 + 150 * np.random.default_rng(0).standard_normal(60).repeat(10)
    >>> well = xr.Dataset({"vp": ("md", np.full(600, 2000.0)), "density": ("md", density)}, {"md": md})
    >>> checkshots = pd.DataFrame({"md": [1000, 1599], "twt": [1.0, 1.599]})
    >>> impedance = xr.DataArray(2000 * density, {"twt": md / 1000 + 0.012})
    >>> trace = forward.synthetic(impedance, forward.ricker(30, 0.001))[::4]
    >>> tied = wells.tie(well, trace, checkshots)
    >>> tied["tied"].item(), round(1000 * tied["shift"].item())
    (True, 12)
    """
    stack = as_stack(seismic)
    logs, path = _along_sonic(condition(well), deviation)
    tvd = path["tvd"].to_numpy()
    if checkshots is None:
        start = from_surface(logs, tvd, datum, water_depth)
    else:
        start = from_checkshots(logs, tvd, checkshots, deviation, datum)
    placement = place(logs, path, stack, at)
    logs = logs.assign(tvd=path["tvd"]).where(xr.DataArray(placement.inside, dims="md"))
    if shift is not None:
        start = replace(start, twt=start.twt + as_number(shift, "shift (s)", above=-2, below=2))

    times = stack["twt"].to_numpy().astype(np.float64)
    first = logs_in_time(
        logs[[name for name in logs if str(name).startswith(("vp", "density"))]], start.twt, times
    )
    paths = nearby_paths(placement, start.twt, stack, int(as_number(radius, "radius", above=-1, below=11)))
    traces = np.stack([trace_along(stack, indices) for indices in paths])
    chosen = None if window is None else chosen_samples(window, times)
    search = Search(
        times,
        traces,
        log_window(first, start, traces[0], chosen, well_name(well)),
        chosen=chosen,
        wavelet_samples=lags_of(WAVELET_LENGTH, sample_interval(stack)).size,
        shifts=_shifts(start, sample_interval(stack)) if shift is None else np.zeros(1),
        shift_error=start.shift_error,
        stretch_error=start.stretch_error if stretch else 0.0,
        phase=None if phase is None else as_number(phase, "phase (degrees)"),
    )
    impedance = first["impedance"].to_numpy()
    match = search.match(impedance)
    chance = max(
        search.match(search.scrambled(impedance, roll)).correlation for roll in scramble_shares(seed)
    )

    tied = logs_in_time(logs, start.twt + np.interp(start.twt, match.knots, match.shifts), times)
    tied = _with_fit(tied, search, match).assign(
        chance=chance,
        correlation_before=search.untouched(impedance),
        shift=((), (shift or 0.0) + _mean_shift(match), {"units": "s"}),
        stretch=np.abs(1 / (1 + np.diff(match.shifts) / np.diff(match.knots)) - 1).max(),
        moved=float(np.linalg.norm(paths[match.trace] - paths[0], axis=1).max()),
    )
    tied["tied"] = tied["correlation"] > chance
    _warn_if_unreliable(well_name(well), match, search, float(tied["correlation"]), chance)
    tied = tied.expand_dims(well=[well_name(well)]).assign_coords(positions_along(stack, paths[match.trace]))
    return tied.assign_coords(twt=stack["twt"].variable).assign_attrs(provenance("tie", seed=seed))


def _along_sonic(well: xr.Dataset, deviation: pd.DataFrame | None) -> tuple[xr.Dataset, xr.Dataset]:
    """The numeric logs and the path where there is sonic and the well still goes deeper."""
    logs = well[[name for name, log in well.items() if log.dims == ("md",) and log.dtype.kind in "fiub"]]
    logs = logs.isel(md=logs["vp"].notnull().to_numpy()).reset_coords(drop=True)
    path = minimum_curvature(deviation, logs["md"])
    tvd = path["tvd"].to_numpy()
    deeper = np.append(True, tvd[1:] > np.maximum.accumulate(tvd)[:-1] + 1e-6)
    if deeper.sum() < 2:
        raise InputError(
            f"{well_name(well)} is horizontal wherever it has sonic, so it spans no time to tie."
        )
    return logs.isel(md=deeper), path.isel(md=deeper)


def _shifts(start: TimeDepth, interval: float) -> Floats:
    # A stretch that is steady along the log moves both of its ends.
    error = np.hypot(start.shift_error, start.stretch_error * np.ptp(start.twt) / 2)
    steps = int(SHIFT_RANGE * error / interval * SUBSAMPLES)
    return np.arange(-steps, steps + 1) * interval / SUBSAMPLES


def _warn_if_unreliable(name: str, match: Match, search: Search, fit: float, chance: float) -> None:
    advice = "Check its position, datum and checkshots, or the window."
    if fit <= chance:
        warn(
            f"{name} does not tie: its correlation of {fit:.2f} does not beat the {chance:.2f} that "
            f"scrambled logs reach by chance. {advice}"
        )
    elif fit < WEAK_TIE:
        warn(f"{name} ties poorly: its correlation is only {fit:.2f}, and chance is {chance:.2f}. {advice}")
    elif search.shifts.size > 1 and np.abs(match.shifts).max() > search.shifts[-1] - 2 * search.interval:
        warn(
            f"{name} is shifted by {_mean_shift(match) * 1e3:.0f} ms, at the limit of the search, so it may "
            "lie on the wrong loop. Check its datum and checkshots, or set its `shift`."
        )


def _mean_shift(match: Match) -> float:
    return float(np.mean(match.shifts[1:] + match.shifts[:-1]) / 2)


def _with_fit(logs: xr.Dataset, search: Search, match: Match) -> xr.Dataset:
    """The logs with their wavelet, synthetic and scores, all from the impedance that is handed back."""
    impedance, times = logs["impedance"].to_numpy(), logs["twt"].to_numpy()
    design = shifted_reflectivity(impedance, search.count)
    trace = np.where(np.isfinite(match.synthetic * impedance), search.traces[match.trace], np.nan)
    wavelet = search.fit_wavelet(design, trace)
    synthetic = np.where(np.isnan(trace), np.nan, wavelet @ design)
    # The constant phase is that of the statistical wavelet which comes nearest to the well's.
    phase = np.degrees(np.arctan2(wavelet @ rotate(search.statistical, 90), wavelet @ search.statistical))
    return logs.assign(
        wavelet=make_wavelet(wavelet, search.interval, source="well"),
        synthetic=("twt", synthetic),
        trace=("twt", trace),
        correlation=correlation(synthetic, trace),
        correlation_held_out=search.held_out(design, trace),
        phase=((), phase if search.phase is None else search.phase, {"units": "degrees"}),
        window_top=((), times[np.isfinite(trace)][0], {"units": "s"}),
        window_base=((), times[np.isfinite(trace)][-1], {"units": "s"}),
    )
