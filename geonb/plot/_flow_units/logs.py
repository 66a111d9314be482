"""Predicted logs beside core, in depth, and the validation of a log that is predicted from seismic."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from bokeh import palettes

from geonb._display.quantities import QUANTITIES
from geonb.plot._elements import style
from geonb.plot._elements.colours import (
    BASELINE,
    BLUE,
    GREY,
    INK,
    LOG_COLOURS,
    MEASURED,
    PREDICTED,
    RED,
    unit_colours,
)
from geonb.plot._elements.dimensions import dimension
from geonb.plot._elements.tracks import NO_TICKS, band, curve, side_by_side, track
from geonb.plot._rendering.options import styled

MD = dimension("md")
LOGARITHMIC = {"fzi": (0.01, 0.1, 1, 10, 100), "permeability": (0.001, 1, 1000)}


def core_tracks(
    logs: pd.DataFrame, plugs: pd.DataFrame, units: int, *, title: str = "", height: int = 620
) -> hv.Layout:
    """Draw one well's logs, facies, predictions and flow units against depth, with its core plugs.

    Parameters
    ----------
    logs
        A row for each sample: `md` in m; `porosity` (a fraction), `fzi` in µm and `permeability` in mD, each with
        `_low` and `_high`; `unit`; and the flag `outside`. `gamma_ray`, `density` and `facies` are drawn if
        present.
    plugs
        The well's plugs, with `md`, `porosity`, `fzi` and `permeability`; drawn as dots.
    units
        The number of flow units.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    A row of tracks. A grey bar beside the flow units marks the depths that lie outside the training data.
    """
    md = logs["md"].to_numpy()
    tracks: list[Any] = [
        _line(logs, name, LOG_COLOURS[name])
        for name in ("gamma_ray", "density")
        if name in logs and logs[name].count()
    ]
    if "facies" in logs:
        tracks.append(_classes(md, logs["facies"].to_numpy(), "Facies", list(palettes.Category10_10)))
    tracks += [_predicted(logs, plugs, name) for name in ("porosity", *LOGARITHMIC)]
    flagged = [run[:2] for run in _runs(md, np.where(logs["outside"], 1.0, np.nan))]
    bars = hv.Rectangles([(1.05, top, 1.2, base) for top, base in flagged], ["Flow unit", MD, "x1", "y1"])
    unit = _classes(md, logs["unit"].to_numpy(), "Flow unit", unit_colours(units))
    tracks.append(styled(unit * styled(bars, color=GREY, line_alpha=0), xticks=NO_TICKS, xlim=(0, 1.2)))
    tracks = [track(one, "", (md[0], md[-1]), height, show_legend=False) for one in tracks]
    return side_by_side(tracks, len(tracks), title)


def _axis(quantity: str) -> dict[str, Any]:
    if quantity not in LOGARITHMIC:
        return {"xticks": 3}
    return {"logx": True, "xticks": [(tick, f"{tick:g}") for tick in LOGARITHMIC[quantity]]}


def _line(logs: pd.DataFrame, name: str, colour: str) -> hv.Curve:
    values = QUANTITIES[name].factor * logs[name].to_numpy(np.float32)
    return style.line(values, logs["md"], [dimension(name), MD], color=colour, line_width=1, xticks=3)


def _predicted(logs: pd.DataFrame, plugs: pd.DataFrame, name: str) -> hv.Overlay:
    factor, axes = QUANTITIES[name].factor, [dimension(name), MD]
    low, high = (
        xr.DataArray(logs[name + end].to_numpy(), {"md": logs["md"].to_numpy()}) for end in ("_low", "_high")
    )
    layers = [
        band(low, high, name),
        _line(logs, name, PREDICTED),
        styled(hv.Points((factor * plugs[name], plugs["md"]), axes), color=INK, size=2.5, tools=["hover"]),
    ]
    return styled(hv.Overlay(layers), **_axis(name))


def _classes(md: np.ndarray, classes: np.ndarray, label: str, colours: list[str]) -> hv.Rectangles:
    """Each class is as wide as its number, so that the track reads without its colours."""
    most = max(np.nan_to_num(classes).max(), len(colours) * (label != "Facies"), 1)
    rows = [
        (0, top, number / most, base, colours[(int(number) - 1) % len(colours)], int(number))
        for top, base, number in _runs(md, classes)
    ]
    bars = hv.Rectangles(rows, [label, MD, "x1", "y1"], ["colour", "number"])
    return styled(bars, color="colour", line_alpha=0, xticks=NO_TICKS, hover_tooltips=[(label, "@number")])


def _runs(md: np.ndarray, classes: np.ndarray) -> list[tuple[float, float, float]]:
    """The top, base and class of each stretch of a log of classes."""
    edges = np.r_[md[0], (md[1:] + md[:-1]) / 2, md[-1]]
    starts = np.r_[0, np.flatnonzero(np.diff(np.nan_to_num(classes, nan=-1))) + 1, md.size]
    return [(edges[a], edges[b], classes[a]) for a, b in pairwise(starts) if np.isfinite(classes[a])]


def seismic_predictions(tests: Mapping[str, xr.Dataset], quantity: str, *, height: int = 380) -> hv.Layout:
    """Compare logs that were predicted from seismic with the measured ones.

    Parameters
    ----------
    tests
        By the name of the test, `measured` and `predicted` on (well, twt). The interval from `low` to `high`, the
        `baseline` from impedance alone and the `core` are drawn if present.
    quantity
        What was predicted, such as "porosity" or "fzi".
    height
        Of each track, in pixels.

    Returns
    -------
    A track for each well of each test, at most seven in a row.
    """
    lines = {
        "measured": ("Log", MEASURED),
        "baseline": ("Impedance alone", BASELINE),
        "predicted": ("From seismic", PREDICTED),
    }
    tracks = []
    for test, wells in tests.items():
        for name in wells["well"].to_numpy():
            well = wells.sel(well=name).dropna("twt", subset=["measured"])
            if well.sizes["twt"] < 2:
                continue
            layers = [band(well["low"], well["high"], quantity)] if "low" in well else []
            layers += [
                curve(well[key], quantity, label, color=colour, line_width=1.5)
                for key, (label, colour) in lines.items()
                if key in well
            ]
            if "core" in well:
                dots = hv.Points(curve(well["core"], quantity).data, layers[-1].dimensions(), label="Core")
                layers.append(styled(dots, color=INK, size=4))
            times = float(well["twt"][0]), float(well["twt"][-1])
            one = track(layers, f"{name}, {test}", times, height, ylabel="", show_legend=False)
            tracks.append(styled(one, **_axis(quantity)))
    styled(tracks[0], ylabel="Two-way time (s)")
    key = "black, the log; blue, from seismic; orange, from impedance alone; dots, core"
    title = f"{QUANTITIES[quantity].label} at held-out wells: {key}"
    return styled(style.grid(tracks, min(len(tracks), 7), title), shared_axes=False)


def attribute_errors(results: Mapping[str, xr.Dataset], *, height: int = 320) -> hv.Layout:
    """Draw the training and validation errors against the number of seismic attributes.

    Parameters
    ----------
    results
        Results of `geonb.flowunits.from_seismic`, by title.
    height
        Of each panel, in pixels.

    Returns
    -------
    A panel for each result, for the operator length that was chosen, with the chosen number marked.
    """
    axes = hv.Dimension("count", label="Number of attributes"), hv.Dimension("error", label="RMS error")
    panels = []
    for title, result in results.items():
        errors = result.sel(length=result.sizes["lag"])
        layers = [
            style.line(errors["attributes"], errors[name], axes, label, color=colour, line_width=1.8)
            for name, label, colour in (
                ("training_error", "Training", GREY),
                ("validation_error", "Held-out wells", BLUE),
            )
        ]
        count = result.sizes["attribute"]
        chosen = hv.Points([(count, float(errors["validation_error"][count]))], list(axes), label="Chosen")
        layers.append(styled(chosen, color=RED, size=9))
        options = {"show_grid": True, "legend_position": "bottom_left"}
        panels.append(style.framed(layers, title, height, **options))
    return styled(style.grid(panels, 2), shared_axes=False)
