"""Seismic and logs against the angle of incidence."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import xarray as xr

from geonb.plot._elements import style
from geonb.plot._elements.colours import GREY, INK, MARK, ORANGE, RED, class_colours
from geonb.plot._elements.dimensions import dimension
from geonb.plot._elements.tracks import curve, side_by_side, smoothed, track, wiggles
from geonb.plot._rendering.options import styled
from geonb.plot._seismic.logs import tie_title

ANGLE = dimension("angle")

# The largest excursion of a gather, in trace spacings.
EXCURSION = 0.95


def gathers(
    named: Mapping[str, xr.DataArray],
    *,
    flagged: tuple[float, ...] = (),
    marked: float | None = None,
    title: str = "",
    height: int = 480,
) -> hv.Layout:
    """Draw angle gathers side by side as wiggle traces, at one gain.

    Parameters
    ----------
    named
        Gathers on (angle, twt), by title.
    flagged
        Angles, in degrees, whose traces are drawn in red.
    marked
        A time in s, marked by a line.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    A row of panels with time downward.
    """
    peak = max(float(abs(gather).max()) for gather in named.values()) or 1.0
    live = np.concatenate([gather.dropna("twt", how="all")["twt"] for gather in named.values()])
    times = float(live.min()), float(live.max())
    panels = [
        track(_wiggles(gather / peak, flagged, marked), name, times, height) for name, gather in named.items()
    ]
    return side_by_side(panels, len(panels), title)


def avo(
    modelled: Mapping[str, xr.DataArray],
    recorded: xr.DataArray | None = None,
    *,
    noise: xr.DataArray | None = None,
    title: str = "",
    height: int = 320,
) -> hv.Overlay:
    """Draw amplitude against the angle of incidence.

    Parameters
    ----------
    modelled
        Amplitudes on `angle`, in degrees, by label. A label such as "Gas" or "Brine" takes its customary colour.
    recorded
        The recorded amplitudes on `angle`.
    noise
        The half-length of each recorded amplitude's error bar, on `angle`.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    An overlay with a curve for each model, and points for the recorded amplitudes.
    """
    axes = [ANGLE, dimension("amplitude")]
    layers = []
    for (name, model), colour in zip(modelled.items(), class_colours(list(modelled)), strict=True):
        layers.append(style.line(model["angle"], model, axes, name, color=colour, line_width=2))
    if recorded is not None:
        columns = recorded["angle"].to_numpy(), recorded.to_numpy()
        if noise is not None:
            (angle, amplitude), error = columns, noise.to_numpy()
            bars = hv.Segments((angle, amplitude - error, angle, amplitude + error), [*axes, "x1", "y1"])
            layers.append(styled(bars, color=GREY, line_width=2))
        layers.append(
            styled(hv.Scatter(columns, *axes, label="Recorded"), color=INK, size=8, tools=["hover"])
        )
    layers.append(styled(hv.HLine(0), color=GREY, line_width=1))
    return style.framed(layers, title, height, show_grid=True, padding=(0.1, (0.1, 0.6)))


def angle_impedances(well: xr.Dataset, *, title: str = "", height: int = 480) -> hv.Layout:
    """Compare one well's elastic impedance with its Zoeppritz impedance.

    Parameters
    ----------
    well
        One well of `geonb.wells.compare_impedances`: `ei` and `zei` on (angle, twt), in kg/m²/s.
    title
        Shown above the figure.
    height
        Of each track, in pixels.

    Returns
    -------
    A track for each angle, at most six in a row.
    """
    well = well[["ei", "zei"]].dropna("twt", how="all")
    times = float(well["twt"][0]), float(well["twt"][-1])
    tracks: list[hv.Overlay] = []
    for angle in well["angle"].to_numpy():
        logs = well.sel(angle=angle)
        both = [
            curve(logs["zei"], "impedance", "ZEI (exact)", color=INK),
            curve(logs["ei"], "impedance", "EI (linear)", color=ORANGE),
        ]
        tracks.append(track(both, f"{angle:g}°", times, height, show_legend=not tracks))
    return side_by_side(tracks, min(len(tracks), 6), title)


def tied_gather(tie: xr.Dataset, *, height: int = 440) -> hv.Layout:
    """Draw one well's synthetic gather beside the angle stacks along it.

    Parameters
    ----------
    tie
        One well's result of `geonb.wells.tie_stacks`.
    height
        In pixels.

    Returns
    -------
    The synthetic, the recorded gather and their difference, under the tie's scores. Stacks that do not tie are red.
    """
    well = tie.squeeze("well") if "well" in tie.dims else tie
    # Each stack has a scale of its own, which its wavelet carries.
    gain = abs(well["stack_wavelet"]).max("lag")
    synthetic, recorded = (well[name] / gain for name in ("stack_synthetic", "stack_trace"))
    flagged = tuple(well["angle"].to_numpy()[well["stack_tied"].to_numpy() == 0])
    title = (
        tie_title(well) + f" at {well['reference_angle']:.3g}°" + ". Red stacks do NOT tie" * bool(flagged)
    )
    named = {"Synthetic": synthetic, "Recorded": recorded, "Difference": recorded - synthetic}
    return gathers(named, flagged=flagged, title=title, height=height)


def fluid_logs(cases: Mapping[str, xr.Dataset], *, title: str = "", height: int = 340) -> hv.Layout:
    """Draw a well's Vp, Vs and density with each fluid in its pores.

    Parameters
    ----------
    cases
        By the name of the fluid, `vp` and `vs` in m/s and `density` in kg/m³, on `twt`.
    title
        Shown above the figure.
    height
        In pixels.

    Returns
    -------
    Three tracks, with a curve for each fluid.
    """
    first, colours = next(iter(cases.values())), class_colours(list(cases))
    times, tracks = (float(first["twt"][0]), float(first["twt"][-1])), list[hv.Overlay]()
    for name in ("vp", "vs", "density"):
        each = zip(cases.items(), colours, strict=True)
        logs = [curve(log[name], name, fluid, color=colour, line_width=1.6) for (fluid, log), colour in each]
        tracks.append(track(logs[::-1], "", times, height, show_legend=not tracks))
    return side_by_side(tracks, len(tracks), title)


def _wiggles(gather: xr.DataArray, flagged: tuple[float, ...], marked: float | None) -> hv.Overlay:
    angles, times = gather["angle"].to_numpy(), gather["twt"].to_numpy()
    spacing = float(np.diff(np.sort(angles)).min()) if angles.size > 1 else 1.0
    traces = [
        (angle, *smoothed(times[live], EXCURSION * spacing * trace[live]))
        for angle, trace in zip(angles, gather.transpose("angle", "twt").to_numpy(), strict=True)
        if (live := np.isfinite(trace)).sum() > 1
    ]
    layers = wiggles([trace for trace in traces if trace[0] not in flagged], ANGLE, INK)
    if flagged:
        layers += wiggles([trace for trace in traces if trace[0] in flagged], ANGLE, RED)
    if marked is not None:
        layers.append(styled(hv.HLine(marked), color=MARK, line_width=1.2))
    ticks = [(angle, f"{angle:.3g}") for angle in sorted(angles.tolist())]
    limits = angles.min() - spacing, angles.max() + spacing
    return styled(hv.Overlay(layers), xlim=limits, xticks=ticks, show_legend=False)
