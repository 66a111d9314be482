"""Tracks against two-way time: a well's tie, and predictions beside the logs."""

from collections.abc import Mapping
from itertools import pairwise, product
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

from geonb.plot._elements import style
from geonb.plot._elements.colours import (
    BASELINE,
    INK,
    LOG_COLOURS,
    MEASURED,
    ORANGE,
    PREDICTED,
    RED,
    class_colours,
)
from geonb.plot._elements.dimensions import dimension
from geonb.plot._elements.tracks import NO_TICKS, TWT, band, curve, side_by_side, smoothed, track, wiggles
from geonb.plot._rendering.options import styled

# A trace is drawn this many times side by side, which lets the eye follow its events.
REPEATS = 5


def tie(tied: xr.Dataset, *, tops: pd.DataFrame | None = None, height: int = 520) -> hv.Layout:
    """Draw one well's tie: its logs, the synthetic and the recorded trace.

    Parameters
    ----------
    tied
        One well's result of `geonb.wells.tie`.
    tops
        Formation tops to mark, with `name` and `twt` in s, as from `geonb.wells.tops_in_time`.
    height
        In pixels.

    Returns
    -------
    A row of tracks over the tie's window. The title gives the correlation, the shift and the phase, and says so if
    the well does not tie.
    """
    well = tied.squeeze("well") if "well" in tied.dims else tied
    top, base = float(well["window_top"]), float(well["window_base"])
    margin = 0.05 * (base - top)
    well = well.sel(twt=slice(top - margin, base + margin))
    logs = {name: well[name] for name in LOG_COLOURS if name in well}
    layers = [
        [curve(log, name, color=LOG_COLOURS[name])]
        for name, log in logs.items()
        if np.isfinite(log.data).any()
    ]
    track_opts: list[dict[str, Any]] = [{} for _ in layers]
    times, synthetic, recorded = (
        well["twt"].to_numpy(),
        _normalised(well["synthetic"]),
        _normalised(well["trace"]),
    )
    for label, trace, colour in ("Synthetic", synthetic, RED), ("Seismic", recorded, INK):
        finer = smoothed(times[np.isfinite(trace)], 0.4 * trace[np.isfinite(trace)])
        layers.append(wiggles([(position, *finer) for position in range(REPEATS)], dimension(label), colour))
        track_opts.append({"xlim": (-1.2, REPEATS + 0.2), "xticks": NO_TICKS})
    both = (recorded, INK), (synthetic, RED)
    layers.append(
        [style.line(trace, times, ["Both", TWT], color=colour, line_width=1.2) for trace, colour in both]
    )
    track_opts.append({"xticks": NO_TICKS, "padding": (0.05, 0)})
    if tops is not None:
        tops = tops[tops["twt"].between(top - margin, base + margin)].sort_values("twt")
        lines = styled(hv.HLines(tops["twt"].to_numpy(), TWT), color=ORANGE, line_width=1, apply_ranges=False)
        layers = [[*own, lines] for own in layers]
        layers[0].append(_top_labels(layers[0][0], tops, min_gap=15 * (base - top) / height))
    tracks = [
        track(own, "", (top - margin, base + margin), height, **opts)
        for own, opts in zip(layers, track_opts, strict=True)
    ]
    return side_by_side(tracks, len(tracks), tie_title(well))


def validation(
    scores: xr.Dataset, *, title: str = "", baseline: str = "Background", height: int = 520, columns: int = 6
) -> hv.Layout:
    """Compare the inverted impedance with each well's log and with the background.

    Parameters
    ----------
    scores
        From `geonb.inversion.score` or `geonb.inversion.validate`: `measured`, `predicted` and `background` on
        (well, twt) in kg/m²/s, and optionally `low` and `high`.
    title
        Shown above the figure.
    baseline
        The legend's label for `background`.
    height
        Of each track, in pixels.
    columns
        The number of tracks in a row.

    Returns
    -------
    A track for each well, with the interval if there is one. A single well is cut into three tracks, which uses the
    page's width to show its detail.
    """
    logged = scores["twt"][scores["measured"].notnull().any("well")].to_numpy()
    wells = [scores.isel(well=number) for number in range(scores.sizes["well"])]
    edges = np.linspace(logged[0], logged[-1], 4 if len(wells) == 1 else 2)
    tracks: list[Any] = []
    for well, times in product(wells, pairwise(edges)):
        logs = well.where(well["measured"].notnull()).sel(twt=slice(*times))
        layers = _reference_layers(logs, "impedance", baseline)
        layers.append(curve(logs["predicted"], "impedance", "Inverted", color=PREDICTED, line_width=1.8))
        tracks.append(track(layers, str(well["well"].item()), times, height, show_legend=not tracks))
    if len(wells) == 1:
        return styled(style.grid(tracks, columns, title), shared_axes=False)
    return side_by_side(tracks, columns, title)


def predictions(
    routes: Mapping[str, Mapping[str, xr.Dataset]], well: str, *, title: str = "", height: int = 520
) -> hv.Layout:
    """Compare one well's logs with the background and with what each inversion method predicts.

    Parameters
    ----------
    routes
        By the name of the method, its scores by property, as from `geonb.inversion.score_elastic`.
    well
        The well's name.
    title
        Shown above the tracks. By default the well's name.
    height
        In pixels.

    Returns
    -------
    A track for each property that the well measured. The interval is that of the last method.
    """
    last = {name: scores.sel(well=well) for name, scores in [*routes.values()][-1].items()}
    last = {name: logs.where(logs["measured"].notnull()) for name, logs in last.items()}
    logged = np.concatenate([logs["measured"].dropna("twt")["twt"] for logs in last.values()])
    tracks: list[Any] = []
    for name, logs in last.items():
        if not logs["measured"].count():
            continue
        layers = _reference_layers(logs, name, "Background")
        for (method, scores), colour in zip(routes.items(), class_colours(list(routes)), strict=True):
            predicted = scores[name]["predicted"].sel(well=well)
            layers.append(curve(predicted, name, method, color=colour, line_width=1.4))
        tracks.append(track(layers, "", (logged.min(), logged.max()), height, show_legend=not tracks))
    return side_by_side(tracks, len(tracks), title or well)


def _reference_layers(logs: xr.Dataset, quantity: str, baseline: str) -> list[hv.Element]:
    """What lies under a prediction: its interval, the measured log and the baseline."""
    layers = [band(logs["low"], logs["high"], quantity)] if "low" in logs else []
    layers.append(curve(logs["measured"], quantity, "Log", color=MEASURED))
    layers.append(curve(logs["background"], quantity, baseline, color=BASELINE, line_width=1.5))
    return layers


def tie_title(well: xr.Dataset) -> str:
    """A tie's scores in one line."""
    verdict = "" if well["tied"] else " does NOT tie"
    return (
        f"{well['well'].item()}{verdict}: "
        f"correlation {well['correlation']:.2f} (chance {well['chance']:.2f}), "
        f"shift {1e3 * well['shift']:+z.0f} ms, phase {well['phase']:+z.0f}°"
    )


def _normalised(trace: xr.DataArray) -> np.ndarray:
    return trace.to_numpy() / (np.nanstd(trace.data) or 1.0)


def _top_labels(track: hv.Curve, tops: pd.DataFrame, min_gap: float) -> hv.Labels:
    """The tops' names, but for those with less than `min_gap` seconds below the one before."""
    rows: list[tuple[float, float, str]] = []
    left = np.nanmin(track.dimension_values(0))
    for time, name in zip(tops["twt"], tops["name"], strict=True):
        if not rows or time - rows[-1][1] > min_gap:
            rows.append((left, time, str(name)))
    return style.labels(rows, track.dimensions(), text_align="left", text_baseline="top")
