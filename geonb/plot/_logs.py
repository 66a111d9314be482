"""Tracks against two-way time: a well's tie, and predictions beside the logs."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

from geonb.plot import _style as style

TWT = style.dimension("twt")
LOG_COLOURS = {"gamma_ray": "#2e9468", "vp": style.BLUE, "density": "#8e5bb5", "impedance": style.INK}

# A trace is drawn this many times side by side, which lets the eye follow its events.
REPEATS = 5

# A blank label keeps the axis title level with those of the other tracks.
NO_TICKS = [(0, "\N{NO-BREAK SPACE}")]


def tie(tied: xr.Dataset, *, tops: pd.DataFrame | None = None, height: int = 520) -> hv.Layout:
    """One tied well's logs, synthetic and recorded trace. `tops` has the columns ``name`` and ``twt``."""
    well = tied.squeeze("well") if "well" in tied.dims else tied
    top, base = float(well["window_top"]), float(well["window_base"])
    margin = 0.05 * (base - top)
    well = well.sel(twt=slice(top - margin, base + margin))
    logged = [name for name in LOG_COLOURS if name in well and well[name].notnull().any()]
    tracks = [curve(well[name], name, color=LOG_COLOURS[name]) for name in logged]
    tracks += [
        _wiggles(well["synthetic"], "Synthetic", style.RED),
        _wiggles(well["trace"], "Seismic", style.INK),
    ]
    both = [(well["trace"], style.INK), (well["synthetic"], style.RED)]
    overlaid = [
        hv.Curve((_unit(trace), trace["twt"]), "Both", TWT).opts(color=c, line_width=1.2) for trace, c in both
    ]
    tracks.append(hv.Overlay(overlaid).opts(xticks=NO_TICKS))
    if tops is not None:
        tops = tops[tops["twt"].between(top - margin, base + margin)].sort_values("twt")
        tracks[0] = _with_tops(tracks[0], tops) * _names(tracks[0], tops, room=15 * (base - top) / height)
        tracks[1:] = [_with_tops(one, tops) for one in tracks[1:]]
    tracks = [track(one, "", (top - margin, base + margin), height) for one in tracks]
    return side_by_side(tracks, len(tracks), headline(well))


def validation(
    scores: xr.Dataset, *, title: str = "", baseline: str = "Background", height: int = 520, columns: int = 6
) -> hv.Layout:
    """Each well's log beside the background and the prediction, with its interval if it has one.

    A lone well is cut into three tracks, which uses the page's width to show its detail.
    """
    logged = scores["twt"][scores["measured"].notnull().any("well")].to_numpy()
    wells = [scores.isel(well=number) for number in range(scores.sizes["well"])]
    edges = np.linspace(logged[0], logged[-1], 4 if len(wells) == 1 else 2)
    tracks = [
        track(_prediction(well.sel(twt=slice(*times)), baseline), str(well["well"].item()), times, height)
        for well in wells
        for times in pairwise(edges)
    ]
    for number, one in enumerate(tracks):
        one.opts(show_legend=number == 0, legend_opts=style.LEGEND)
    if len(wells) == 1:
        return style.grid(tracks, columns, title).opts(shared_axes=False)
    return side_by_side(tracks, columns, title)


def predictions(
    routes: Mapping[str, Mapping[str, xr.Dataset]], well: str, *, title: str = "", height: int = 520
) -> hv.Layout:
    """One well's logs beside the background and what each route predicts, a track for each property.

    `routes` holds each one's scores by property. The interval is that of the last route.
    """
    last = {name: scores.sel(well=well) for name, scores in [*routes.values()][-1].items()}
    last = {name: logs.where(logs["measured"].notnull()) for name, logs in last.items()}
    logged = np.concatenate([logs["measured"].dropna("twt")["twt"] for logs in last.values()])
    tracks: list[Any] = []
    for name, logs in last.items():
        if not logs["measured"].count():
            continue
        layers = [band(logs["low"], logs["high"], name)] if "low" in logs else []
        layers.append(curve(logs["measured"], name, "Log", color=style.INK))
        layers.append(curve(logs["background"], name, "Background", color=style.GREY, line_width=1.5))
        for (route, scores), ink in zip(routes.items(), style.class_colours(list(routes)), strict=True):
            layers.append(
                curve(scores[name]["predicted"].sel(well=well), name, route, color=ink, line_width=1.4)
            )
        one = track(hv.Overlay(layers), "", (logged.min(), logged.max()), height)
        tracks.append(one.opts(show_legend=not tracks, legend_opts=style.LEGEND))
    return side_by_side(tracks, len(tracks), title or well)


def _prediction(well: xr.Dataset, baseline: str) -> hv.Overlay:
    well = well.where(well["measured"].notnull())
    layers = [band(well["low"], well["high"])] if "low" in well else []
    layers += [
        curve(well["measured"], "impedance", "Log", color=style.INK),
        curve(well["background"], "impedance", baseline, color=style.ORANGE, line_width=1.5),
        curve(well["predicted"], "impedance", "Inverted", color=style.BLUE, line_width=1.8),
    ]
    return hv.Overlay(layers)


def headline(well: xr.Dataset) -> str:
    verdict = "" if well["tied"] else " does NOT tie"
    return (
        f"{well['well'].item()}{verdict}: "
        f"correlation {well['correlation']:.2f} (chance {well['chance']:.2f}), "
        f"shift {1e3 * well['shift']:+z.0f} ms, phase {well['phase']:+z.0f}°"
    )


def track(panel: Any, title: str, times: tuple[float, float], height: int) -> Any:
    return style.framed(panel, title, height, invert_yaxis=True, ylim=times, show_grid=True)


def side_by_side(tracks: list[Any], columns: int, title: str) -> hv.Layout:
    """Tracks that share the time axis of the first in their row."""
    for number, one in enumerate(tracks):
        if number % columns:
            one.opts(yaxis="bare")
    return style.grid(tracks, columns, title)


def curve(log: xr.DataArray, quantity: str, label: str = "", **line: Any) -> hv.Curve:
    drawn = hv.Curve((style.shown(log, quantity), log["twt"]), style.dimension(quantity), TWT, label=label)
    return drawn.opts(**{"line_width": 1, "xticks": 3, "padding": (0.05, 0)} | line)


def band(low: xr.DataArray, high: xr.DataArray, quantity: str = "impedance") -> hv.Polygons:
    low, high = low.dropna("twt"), high.dropna("twt")[::-1]
    outline = (
        np.r_[style.shown(low, quantity), style.shown(high, quantity)],
        np.r_[low["twt"], high["twt"]],
    )
    area = hv.Polygons([np.column_stack(outline)], [style.dimension(quantity), TWT], label="90% interval")
    return area.opts(fill_color=style.BLUE, fill_alpha=0.18, line_alpha=0, xticks=3, show_legend=True)


def _unit(trace: xr.DataArray) -> np.ndarray:
    return (trace / (float(trace.std()) or 1.0)).to_numpy()


def _wiggles(trace: xr.DataArray, label: str, colour: str) -> hv.Overlay:
    """Variable-area display, peaks filled."""
    trace = trace.dropna("twt")
    times, swing = style.smoothed(trace["twt"].to_numpy(), 0.4 * _unit(trace))
    lines = [np.column_stack([n + swing, times]).astype(np.float32) for n in range(REPEATS)]
    peaks = np.r_[0, swing.clip(min=0), 0], np.r_[times[0], times, times[-1]]
    fills = [np.column_stack([n + peaks[0], peaks[1]]).astype(np.float32) for n in range(REPEATS)]
    axes = [hv.Dimension(label), TWT]
    filled = hv.Polygons(fills, axes).opts(fill_color=colour, line_alpha=0)
    drawn = filled * hv.Path(lines, axes).opts(color=colour, line_width=0.6)
    return drawn.opts(xlim=(-1.2, REPEATS + 0.2), xticks=NO_TICKS)


def _with_tops(track: Any, tops: pd.DataFrame) -> hv.Overlay:
    lines = hv.HLines(tops["twt"].to_numpy(), TWT).opts(color=style.ORANGE, line_width=1, apply_ranges=False)
    return (track * lines).opts(**track.opts.get("plot", defaults=False).kwargs)


def _names(track: hv.Curve, tops: pd.DataFrame, room: float) -> hv.Labels:
    """The tops' names, but for those with less than `room` seconds below the one before."""
    rows: list[tuple[float, float, str]] = []
    for time, name in zip(tops["twt"], tops["name"], strict=True):
        if not rows or time - rows[-1][1] > room:
            rows.append((track.range(0)[0], time, str(name)))
    return style.labels(rows, track.dimensions(), text_align="left", text_baseline="top")
