"""Move each core run from the driller's depths to the logs'."""

import re

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from geonb._core.errors import InputError, as_number, warn
from geonb._core.typing import Floats
from geonb.flowunits.core.plugs import as_plugs, require_plugs
from geonb.flowunits.petrophysics import curve, sampled
from geonb.model.well import as_well, well_name

RUN_NAMES = re.compile(r"(core_?)?run(_?(no|nr|num|number|id))?|core(_?(no|nr|num|number|id))?")
# In m: the step of the search, and the gap between plugs that starts a new run when none are numbered.
STEP, RUN_GAP = 0.05, 5.0
FEWEST_PLUGS = 8
# A peak is weak unless it is this high, and this many times likelier than no relation at all.
LEAST_CORRELATION, ODDS_OVER_CHANCE = 0.45, 100.0
# It is also weak if shifts more than this far from it, in m, hold this share of the likelihood.
SAME_PEAK, ELSEWHERE = 0.5, 0.15
# Shifts that scatter by less than this, in m, are still one broad peak, whose centre is better than no shift.
BROAD_PEAK = 0.6
# The logs that see porosity, best first, each with the sign of its response.
POROSITY_LOGS = {"density": -1, "porosity": 1, "neutron_porosity": 1, "vp": -1}


def shift_core(
    core: pd.DataFrame,
    well: xr.Dataset,
    *,
    run: str | None = None,
    log: str | None = None,
    reach: float = 3.0,
) -> pd.DataFrame:
    """Move core plugs from the driller's depths to the logs'.

    Each run moves as one piece to where its porosity correlates best with a log. A run with a weak peak gets a
    warning, and stays where it is unless the peak is merely broad. `core_shifts` tells more.

    Parameters
    ----------
    core
        One well's plugs, with ``md`` in m and ``porosity``.
    well
        Its logs.
    run
        The column that numbers the runs; by default one with a usual name. Without one, a gap of 5 m between plugs
        starts a new run.
    log
        The curve to correlate with; by default the first that the well has of density, porosity, neutron porosity
        and vp.
    reach
        The largest shift, in m.

    Returns
    -------
    Every row, in order, with ``md`` on the logs' depths.
        It adds ``md_driller``, ``run``, ``shift`` (md − md_driller, in m), ``shift_correlation`` and
        ``shift_weak``.
    """
    plugs, runs = _matched(core, well, run, log, reach)
    for name, row in runs[runs["weak"]].iterrows():
        done = f"was moved {row['shift']:+g} m, a compromise" if row["shift"] else "was not moved"
        warn(
            f"{well_name(well)}: core run {name} {done}, because {row['reason']}. Check it against the logs."
        )
    shift = plugs["run"].map(runs["shift"]).astype(float).fillna(0)
    shifted = plugs.assign(
        md=plugs["md"] + shift,
        md_driller=plugs["md"],
        shift=shift,
        shift_correlation=plugs["run"].map(runs["correlation"]).astype(float),
        shift_weak=~plugs["run"].isin(runs.index[~runs["weak"]]),
    )
    shifted.attrs = {**plugs.attrs, "shift_log": runs.attrs["log"]}
    shifted.attrs["units"] = {**plugs.attrs.get("units", {}), "md": "m", "md_driller": "m", "shift": "m"}
    return shifted


def core_shifts(
    core: pd.DataFrame,
    well: xr.Dataset,
    *,
    run: str | None = None,
    log: str | None = None,
    reach: float = 3.0,
) -> pd.DataFrame:
    """What `shift_core` finds for each core run.

    Parameters
    ----------
    core
        One well's plugs, with ``md`` in m and ``porosity``.
    well
        Its logs.
    run
        The column that numbers the runs; by default one with a usual name. Without one, a gap of 5 m between plugs
        starts a new run.
    log
        The curve to correlate with; by default the first that the well has of density, porosity, neutron porosity
        and vp.
    reach
        The largest shift, in m.

    Returns
    -------
    A row for each run, which ``top``, ``base`` and ``plugs`` describe.
        ``peak`` is the best shift and ``correlation`` its height, beside ``correlation_unshifted``. ``shift`` is
        the move, and ``error`` the standard deviation of the shifts that fit, in m. ``reason``, also named
        ``doubt``, says why a peak is ``weak``.
    """
    return _matched(core, well, run, log, reach)[1]


def _matched(
    core: pd.DataFrame, well: xr.Dataset, run: str | None, log: str | None, reach: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if isinstance(core, pd.DataFrame) and "md_driller" in core:
        core = core.assign(md=core["md_driller"])
    plugs, reasons = as_plugs(core, ["md", "porosity"])
    require_plugs(reasons, FEWEST_PLUGS, "a depth match")
    if "well" in plugs and plugs["well"].nunique() > 1:
        raise InputError(f"core holds {plugs['well'].nunique()} wells. Pass the rows of one, with its logs.")
    log = log or next((name for name in POROSITY_LOGS if name in as_well(well)), "density")
    response, md = POROSITY_LOGS.get(log, 0), as_well(well)["md"].to_numpy()
    values = curve(well, log)
    steps = int(np.ceil(as_number(reach, "reach", above=STEP, below=100) / STEP))
    lags: Floats = (STEP * np.arange(-steps, steps + 1, dtype=np.float64)).round(2)
    plugs["run"] = _runs(plugs, run)
    found = {}
    usable = plugs.assign(porosity=plugs["porosity"].where(reasons == ""))
    for name, rows in usable.groupby("run", observed=True):
        depths, porosity = rows.dropna(subset="porosity").sort_values("md")[["md", "porosity"]].to_numpy().T
        logs = sampled(md, values, depths + lags[:, None])
        correlation, counts = _correlations(logs, porosity)
        correlation = response * correlation if response else np.abs(correlation)
        about = {"top": rows["md"].min(), "base": rows["md"].max(), "plugs": int(counts.max())}
        found[name] = about | _peak(lags, correlation, counts)
    runs = pd.DataFrame.from_dict(found, orient="index").rename_axis("run")
    if not runs["plugs"].any():
        logged = md[np.isfinite(values)]
        raise InputError(
            f"{well_name(well)}: the core ({plugs['md'].min():g}-{plugs['md'].max():g} m) lies where there is no "
            f"{log} ({logged[0]:g}-{logged[-1]:g} m). Check the well, and that both depths are in metres."
        )
    runs.attrs["log"] = log
    return plugs, runs


def _runs(plugs: pd.DataFrame, column: str | None) -> np.ndarray:
    """Each plug's run. A sheet often numbers only the first plug of each."""
    if column is not None and column not in plugs:
        raise InputError(f"run={column!r} is no column of the core. It has: {list(plugs.columns)}.")
    names = sorted(plugs.columns, key=lambda name: name != "run")
    named = (name for name in names if RUN_NAMES.fullmatch(re.sub(r"\W+", "_", str(name).lower()).strip("_")))
    column = column or next(named, None)
    if column is not None and plugs[column].notna().any():
        numbers = plugs[column].ffill().bfill().to_numpy()
        return numbers.astype(int) if numbers.dtype.kind == "f" and (numbers % 1 == 0).all() else numbers
    depths = np.sort(plugs["md"].dropna().to_numpy())
    return np.searchsorted(depths[1:][np.diff(depths) > RUN_GAP], plugs["md"].to_numpy(), side="right") + 1


def _correlations(logs: Floats, porosity: Floats) -> tuple[Floats, np.ndarray]:
    """Pearson's r at each lag, over the plugs that have a log there, and how many do."""
    both = np.isfinite(logs) & np.isfinite(porosity)
    counts = both.sum(1)
    x, y = (np.where(both, each, 0) for each in (logs, porosity))
    x, y = (both * (each - (each.sum(1) / np.maximum(counts, 1))[:, None]) for each in (x, y))
    norm = np.sqrt(np.square(x).sum(1) * np.square(y).sum(1))
    return (x * y).sum(1) / np.where(norm > 1e-12, norm, np.inf), counts


def _peak(lags: Floats, correlation: Floats, counts: np.ndarray) -> dict[str, object]:
    # The log-likelihood of a straight line over none. Neighbouring plugs are alike, so each counts as half.
    evidence = -np.maximum(counts - 2, 0) / 4 * np.log1p(-np.square(correlation.clip(0, 0.999)))
    best = int(evidence.argmax())
    likelihood = special.softmax(evidence)
    elsewhere, centre = likelihood * (np.abs(lags - lags[best]) > SAME_PEAK), likelihood @ lags
    shift, error = 0.0, np.sqrt(likelihood @ np.square(lags - centre))
    if counts.max() < FEWEST_PLUGS:
        reason = f"only {counts.max()} of its plugs have porosity and a log"
    elif evidence[best] < np.log(ODDS_OVER_CHANCE) or correlation[best] < LEAST_CORRELATION:
        reason = f"its best correlation, {correlation[best]:.2f} at {lags[best]:+g} m, could be chance"
    elif best in (0, len(lags) - 1):
        reason = f"its correlation still rises at {lags[best]:+g} m, the end of the search (reach=)"
    elif elsewhere.sum() > ELSEWHERE:
        reason = f"{lags[best]:+g} m and {lags[elsewhere.argmax()]:+g} m fit about as well"
        shift = round(centre, 2) if error < BROAD_PEAK else 0.0
    else:
        reason, shift = "", lags[best]
    return {
        "shift": shift,
        "error": error,
        "peak": lags[best] if evidence[best] > 0 else np.nan,
        "correlation": correlation[best],
        "correlation_unshifted": correlation[len(lags) // 2],
        "weak": bool(reason),
        "reason": reason,
        # The same under its other name.
        "doubt": reason,
    }
