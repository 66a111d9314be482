"""Maps of a basin at true shape, and sections through it."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

from geonb.plot._elements import style
from geonb.plot._elements.colours import BLUE, GREY, INK, RED
from geonb.plot._elements.dimensions import axes_of, dimension
from geonb.plot._elements.images import raster
from geonb.plot._rendering.options import styled

KM = {"easting": "easting_km", "northing": "northing_km"}
MOST_DOTS, MOST_NAMES = 5000, 12
# Margins in pixels for the axes, the title and the colour bar.
MARGINS = {"left": 65, "right": 90, "top": 30, "bottom": 50}
SEDIMENT, BASEMENT = "#f3e3b5", "#b9aeb4"


def basin_map(
    data: xr.DataArray,
    *,
    stations: xr.DataArray | None = None,
    rejected: pd.DataFrame | None = None,
    boreholes: pd.DataFrame | None = None,
    line: Sequence[Sequence[float]] | None = None,
    limits: tuple[float, float] | None = None,
    title: str = "",
    size: int = 400,
) -> hv.Overlay:
    """Draw a map at true shape, with stations, boreholes and a line of section on it.

    Parameters
    ----------
    data
        A map on (northing, easting), in m. Its name, such as `depth` or `gravity`, chooses the label and colours.
    stations
        Drawn as dots, unless they are a grid. Of more than 5,000, every nth is drawn.
    rejected
        Stations that were left out, with `easting` and `northing` in m; drawn as crosses.
    boreholes
        With `well`, and `easting` and `northing` in m. They are named if there are at most 12.
    line
        The (easting, northing) points of a line of section, in m. Its ends are labelled A and B.
    limits
        The colour range, in the data's stored unit. By default its whole range.
    title
        Shown above the figure.
    size
        The map's longer side, in pixels.

    Returns
    -------
    An overlay, with axes in km.
    """
    in_km = data.assign_coords({name: data[name] / 1e3 for name in KM}).rename(KM).transpose(*KM.values())
    axes, marks = axes_of(in_km), {"apply_ranges": False}
    layers = [styled(raster(in_km, limits or _range(data)), clipping_colors={"NaN": "#f1f3f5"})]
    if stations is not None and stations.ndim == 1:
        dots = _in_km(stations)[:: 1 + stations.size // MOST_DOTS]
        layers.append(styled(hv.Points(dots, axes), color=INK, size=1.5, alpha=0.5, **marks))
    if rejected is not None:
        cross = {"marker": "x", "color": RED, "size": 10, "line_width": 2}
        layers.append(styled(hv.Points(_in_km(rejected), axes), **cross, **marks))
    if boreholes is not None:
        positions = [(*at, str(name)) for at, name in zip(_in_km(boreholes), boreholes["well"], strict=True)]
        ring = {"color": "white", "line_color": INK, "size": 7}
        layers.append(styled(hv.Points(positions, axes, "name"), **ring, **marks))
        layers.append(
            style.labels(positions * (len(positions) <= MOST_NAMES), axes, lift=5, text_baseline="bottom")
        )
    if line is not None:
        path = np.reshape(line, (-1, 2)) / 1e3
        # A little towards the middle, so that an end on the map's edge keeps its letter.
        inward = path + 0.1 * (np.array([float(in_km[name].mean()) for name in KM.values()]) - path)
        ends = [(*inward[at], name) for at, name in ((0, "A"), (-1, "B"))[: len(path)]]
        layers.append(styled(hv.Path([path], axes), color=RED, line_width=2.5, **marks))
        layers.append(styled(hv.Points(path, axes), color=RED, size=7, **marks))
        layers.append(style.labels(ends, axes, text_font_style="bold", text_font_size="10pt"))
    sides = np.array([np.ptp(data[name].to_numpy()) for name in KM])
    width, height = np.maximum(size * sides / sides.max(), 60).astype(int).tolist()
    return sized(hv.Overlay(layers), title, width, height, xticks=max(2, width // 60), show_legend=False)


def sized(figure: Any, title: str, width: int, height: int, **options: Any) -> Any:
    """A figure whose frame is this large, or smaller and of nearly the same shape on a narrow page."""
    margins = {f"plot.min_border_{side}": pixels for side, pixels in MARGINS.items()}
    width, height = width + MARGINS["left"] + MARGINS["right"], height + MARGINS["top"] + MARGINS["bottom"]
    shape = f":host {{ height: auto !important; aspect-ratio: {width} / {height}; align-self: start; }}"
    limit = {"plot.max_width": width, "plot.stylesheets": [shape]}
    options.setdefault("backend_opts", style.FRAME["backend_opts"])
    options["backend_opts"] = options["backend_opts"] | margins | limit
    return style.framed(figure, title, height, **options)


def basin_maps(panels: Mapping[str, xr.DataArray], **options: Any) -> hv.Layout:
    """Draw maps at true shape, two in a row.

    Parameters
    ----------
    panels
        Maps on (northing, easting), by title.
    **options
        Passed to `basin_map`.

    Returns
    -------
    A layout of maps that zoom together.
    """
    return style.grid([basin_map(data, title=title, **options) for title, data in panels.items()], 2)


def survey_maps(
    maps: Mapping[str, xr.DataArray],
    stations: Mapping[str, xr.DataArray],
    rejected: Mapping[str, pd.DataFrame],
    **options: Any,
) -> hv.Layout:
    """Draw each potential field's anomaly map, with its stations.

    Parameters
    ----------
    maps
        Gridded anomalies by the name of the field: "gravity" in mGal, "magnetic" in nT.
    stations
        The stations of each field, drawn as dots.
    rejected
        Each field's rejected stations, with `easting` and `northing` in m; drawn as crosses.
    **options
        Passed to `basin_map`.

    Returns
    -------
    A layout with a map for each field.
    """
    figures = [
        basin_map(
            data, stations=stations[name], rejected=rejected[name], title=f"{name.title()} anomaly", **options
        )
        for name, data in maps.items()
    ]
    return style.grid(figures, 2)


def field_fit(fit: xr.Dataset, *, size: int = 205) -> hv.Layout:
    """Compare an observed potential field with the one that a model predicts.

    Parameters
    ----------
    fit
        The maps `observed`, `predicted` and `residual`. ``attrs["field"]`` is "gravity" (mGal) or "magnetic" (nT).
    size
        Each map's longer side, in pixels.

    Returns
    -------
    Three maps. The first two share a colour range, and that of the residual is symmetric about zero.
    """
    field = fit.attrs["field"]
    observed, predicted, residual = (
        fit[name].rename(field) for name in ("observed", "predicted", "residual")
    )
    limits, clip = _range(observed, predicted), float(abs(residual).quantile(0.995)) or 1.0
    figures = [
        basin_map(observed, title=f"Observed {field} field", limits=limits, size=size),
        basin_map(predicted, title="Predicted", limits=limits, size=size),
        basin_map(residual, title="Residual", limits=(-clip, clip), size=size),
    ]
    return style.grid(figures, 3)


def basin_section(section: xr.Dataset, *, height: int = 300) -> hv.Layout:
    """Draw a section through a basin, under the potential fields along it.

    Parameters
    ----------
    section
        On `distance` in m: `depth`, `depth_low`, `depth_high` and the ground's elevation `surface`, all in m, with
        the interval's probability in ``attrs["level"]``. Optionally `gravity_observed` and `gravity_predicted` in
        mGal, the same for `magnetic` in nT, and `well_distance`, `well_surface` and `well_depth` in m on `well`.
    height
        Of the section, in pixels. A field's panel has three fifths of that.

    Returns
    -------
    A column of panels: one for each field, then the basement's elevation with its interval and the boreholes.
    """
    across = hv.Dimension("distance", label="Distance from A", unit="km")
    distance, panels = section["distance"].to_numpy() / 1e3, []
    opts = {
        "show_grid": True,
        "backend_opts": style.FRAME["backend_opts"]
        | {"plot.min_border_left": 75, "plot.min_border_right": 130},
        "legend_position": "right",
        "xlim": (0, distance[-1]),
    }
    for field in ("gravity", "magnetic"):
        if f"{field}_observed" in section:
            axes = [across, dimension(field)]
            curves = [
                style.line(
                    distance, section[f"{field}_{kind}"], axes, kind.title(), color=colour, line_width=width
                )
                for kind, colour, width in (("observed", GREY, 3), ("predicted", BLUE, 1.5))
            ]
            panels.append(style.framed(curves, "", height * 3 // 5, xaxis="bare", padding=0.1, **opts))
    up, ground = hv.Dimension("elevation", label="Elevation", unit="m"), section["surface"].to_numpy()
    top, high, low = (ground - section[name].to_numpy() for name in ("depth", "depth_low", "depth_high"))
    margin = 0.08 * (np.nanmax(ground) - np.nanmin(low)) + 1
    floor = np.full_like(top, np.nanmin(low) - margin)
    bands: dict[str, tuple] = {"Sediment": (top, ground, SEDIMENT, 1), "Basement": (floor, top, BASEMENT, 1)}
    bands[f"{section.attrs['level']:.0%} interval"] = (low, high, BLUE, 0.3)
    layers = [
        styled(
            hv.Area((distance, lower, upper), across, [up, "upper"], label=name),
            color=colour,
            alpha=alpha,
            line_alpha=0,
        )
        for name, (lower, upper, colour, alpha) in bands.items()
    ]
    layers += [
        style.line(distance, level, [across, up], color=INK, line_width=1.2) for level in (ground, top)
    ]
    if "well" in section.sizes:
        at, head, pick = (section[f"well_{name}"].to_numpy() for name in ("distance", "surface", "depth"))
        holes = hv.Segments((at / 1e3, head, at / 1e3, head - pick), [across, up, "end", "foot"])
        picks = hv.Scatter((at / 1e3, head - pick), across, up, label="Borehole")
        names = list(zip(at / 1e3, head, map(str, section["well"].to_numpy()), strict=True))
        layers += [styled(holes, color=INK), styled(picks, color="white", line_color=INK, size=7)]
        layers.append(style.labels(names[:MOST_NAMES], [across, up], lift=2, text_baseline="bottom"))
    panels.append(style.framed(layers, "", height, ylim=(floor[0], np.nanmax(ground) + margin), **opts))
    return style.grid(panels, 1)


def _range(*arrays: xr.DataArray) -> tuple[float, float]:
    """The whole range: the deepest point of a basin is no outlier."""
    low, high = min(float(one.min()) for one in arrays), max(float(one.max()) for one in arrays)
    return (low, high) if high > low else (0.0, 1.0)


def _in_km(positions: xr.DataArray | pd.DataFrame) -> np.ndarray:
    return np.c_[positions["easting"], positions["northing"]] / 1e3
