"""What all figures share: names and units on the axes, colours, and images of a sane size."""

from collections.abc import Hashable, Sequence
from html import escape
from typing import Any

import colorcet
import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import xarray as xr
from bokeh import palettes

from geonb.plot._options import Plate

# Not hv.renderer or hv.extension: after either, a second call in the same cell loads no scripts.
hv.Store.set_current_backend("bokeh")

# Label, unit shown, and the factor from the stored unit to it.
QUANTITIES = {
    "twt": ("Two-way time", "s", 1.0),
    "depth": ("Depth", "m", 1.0),
    "lag": ("Lag", "ms", 1e3),
    "frequency": ("Frequency", "Hz", 1.0),
    "phase": ("Phase", "degrees", 1.0),
    "iline": ("Inline", None, 1.0),
    "xline": ("Crossline", None, 1.0),
    "cdp": ("CDP", None, 1.0),
    "trace": ("Trace along the section", None, 1.0),
    "easting": ("Easting", "m", 1.0),
    "northing": ("Northing", "m", 1.0),
    "easting_km": ("Easting", "km", 1.0),
    "northing_km": ("Northing", "km", 1.0),
    "gravity": ("Gravity", "mGal", 1.0),
    "magnetic": ("Magnetic", "nT", 1.0),
    "depth_range": ("Width", "m", 1.0),
    "amplitude": ("Amplitude", None, 1.0),
    "impedance": ("Impedance", "km/s·g/cm³", 1e-6),
    "vp": ("Vp", "km/s", 1e-3),
    "vs": ("Vs", "km/s", 1e-3),
    "density": ("Density", "g/cm³", 1e-3),
    "gamma_ray": ("Gamma ray", "gAPI", 1.0),
    "angle": ("Angle", "degrees", 1.0),
    "shear_impedance": ("S impedance", "km/s·g/cm³", 1e-6),
    "vp_vs": ("Vp/Vs", None, 1.0),
    "poisson": ("Poisson's ratio", None, 1.0),
    "lambda_rho": ("λρ", "GPa·g/cm³", 1e-12),
    "mu_rho": ("μρ", "GPa·g/cm³", 1e-12),
    "probability": ("Probability", None, 1.0),
    "impedance_std": ("Spread", "km/s·g/cm³", 1e-6),
    "local_correlation": ("Correlation", None, 1.0),
    "net_time": ("Net thickness", "ms", 1e3),
    "zone": ("Zone", None, 1.0),
    "offset": ("Offset", "m", 1.0),
    "velocity": ("RMS velocity", "m/s", 1.0),
    "interval_velocity": ("Interval velocity", "m/s", 1.0),
    "coherence": ("Coherence", None, 1.0),
    "dv": ("δv", "m/s", 1.0),
    "dt": ("δt", "ms", 1e3),
    "dx": ("δx", "m", 1.0),
    "md": ("Measured depth", "m", 1.0),
    "porosity": ("Porosity", "%", 100.0),
    "permeability": ("Permeability", "mD", 1.0),
    "fzi": ("FZI", "µm", 1.0),
    "log_permeability": ("log₁₀ permeability", "mD", 1.0),
    "log_fzi": ("log₁₀ FZI", "µm", 1.0),
    "unit": ("Flow unit", None, 1.0),
    "share": ("Share of the reservoir", None, 1.0),
}

INK, GREY, BLUE, RED, ORANGE = "#1d2733", "#8793a0", "#1f6fb2", "#c8372d", "#e08a00"
# For what the mouse has picked: in none of the maps of elastic ratios.
MARK = "#00c8ff"
SERIES = (BLUE, ORANGE, "#2e9468", "#8e5bb5", RED, "#5bb8d6", "#8c6239")
DIVERGING = list(palettes.interp_palette(palettes.RdBu11, 255))[::-1]
SEQUENTIAL = list(palettes.Viridis256)
TIMES = list(colorcet.CET_L20)[::-1]
# Gas lowers these, so their low end is the bright one.
FLUIDS = list(palettes.Inferno256)[:16:-1]
HEAT = list(palettes.interp_palette(("#ffffff", *palettes.YlOrRd9[::-1]), 256))
PALETTES = {"twt": TIMES, "probability": list(colorcet.CET_L17)}
PALETTES |= {"impedance_std": list(palettes.Magma256)[:24:-1], "net_time": PALETTES["probability"]}
PALETTES |= dict.fromkeys(("coherence", "dv", "dt", "dx"), HEAT)
PALETTES |= {"depth": list(palettes.interp_palette(palettes.YlGnBu9[::-1], 256)), "depth_range": HEAT}
PALETTES |= dict.fromkeys(("gravity", "magnetic"), TIMES[::-1])
PALETTES |= dict.fromkeys(("vp_vs", "poisson"), FLUIDS)
PALETTES |= dict.fromkeys(("log_fzi", "log_permeability", "unit"), list(palettes.Plasma256))  # noqa: RUF024
PALETTES["share"] = HEAT

# Interpreters expect gas red, oil green, water blue and shale drab. Each route keeps its colour too.
CUSTOMARY = {
    "gas": "#d7301f",
    "hydrocarbon": "#d7301f",
    "oil": "#2e9468",
    "brine": "#3f8fd2",
    "shale": "#6b6240",
    "sand": "#f0b400",
    "blocky": RED,
    "bayesian": BLUE,
}

LEGEND = {"spacing": 0, "padding": 4, "label_height": 12, "glyph_width": 14, "margin": 4}

# An image holds at most this many samples, whatever the survey's size: about what a screen shows.
MOST_SAMPLES = 500_000
COLOUR_LEVELS = 256

FRAME: dict[str, Any] = {
    "responsive": True,
    "toolbar": "above",
    "default_tools": ["pan", "box_zoom", "wheel_zoom", "reset", "save"],
    "active_tools": ["box_zoom"],
    "fontsize": {"title": "11pt", "labels": "9pt", "ticks": "8pt", "legend": "8pt"},
    # HoloViews would choose WebGL, which remote desktops often lack.
    "backend_opts": {
        "plot.toolbar.logo": None,
        "plot.output_backend": "canvas",
        "xaxis.axis_label_text_font_style": "normal",
        "yaxis.axis_label_text_font_style": "normal",
    },
}


def quantity_of(data: xr.DataArray) -> str:
    """What an array holds, from its name or else its unit. Whatever has neither is an amplitude."""
    name = str(data.name).removesuffix("_low").removesuffix("_high")
    by_unit = {"kg/m2/s": "impedance", "s": "twt", "m/s": "vp", "kg/m3": "density"}
    if name in QUANTITIES and name != "trace":
        return name
    return by_unit.get(data.attrs.get("units", ""), "amplitude")


def dimension(name: Hashable) -> hv.Dimension:
    label, unit, _ = QUANTITIES.get(str(name), (str(name), None, 1.0))
    return hv.Dimension(str(name), label=label, unit=unit)


def axes_of(data: xr.DataArray) -> list[hv.Dimension]:
    """An array's axes. A line whose traces are numbered by their inlines or crosslines says so."""
    names = {dim: dim for dim in data.dims}
    for number in "iline", "xline":
        if "cdp" in names and number in data.coords and np.array_equal(data[number], data["cdp"]):
            names["cdp"] = number
    return [dimension(name) for name in names.values()]


def shown(data: xr.DataArray, quantity: str) -> np.ndarray:
    """The values in the unit that figures show."""
    return np.asarray(data.to_numpy() * QUANTITIES[quantity][2])


def colour_limits(arrays: Sequence[xr.DataArray]) -> tuple[float, float]:
    """A range, in stored units, that a few outliers do not stretch; even about zero for amplitudes."""
    values = np.concatenate([thinned(array).to_numpy().ravel() for array in arrays])
    values = values[np.isfinite(values) & (values != 0)]
    if not values.size:
        return -1.0, 1.0
    if quantity_of(arrays[0]) == "amplitude" and values.min() < 0:
        clip = float(np.percentile(np.abs(values), 99))
        return -clip, clip
    low, high = map(float, np.percentile(values, [0.5, 99.5]))
    margin = 0.0 if high > low else 0.01 * abs(low)
    return low - margin, high + margin


def colouring(quantity: str, limits: tuple[float, float]) -> dict[str, Any]:
    """The colour map that fits a quantity, over `limits`."""
    low, high = (limit * QUANTITIES[quantity][2] for limit in limits)
    palette = DIVERGING if low == -high else PALETTES.get(quantity, SEQUENTIAL)
    return {"cmap": palette, "clim": (low, high)}


def class_colours(names: Sequence[str]) -> list[str]:
    """A different colour for each class: the customary one, if its name has one that is still free."""
    spare = iter([*SERIES[3::-1], *SERIES[4:]] * len(names))
    colours: list[str] = []
    for name in names:
        fitting = (ink for word, ink in CUSTOMARY.items() if word in str(name).lower() and ink not in colours)
        colours.append(next(fitting, None) or next(spare))
    return colours


def thinned(data: xr.DataArray) -> xr.DataArray:
    """Every nth sample, along the longest axes first, until `MOST_SAMPLES` remain, in memory."""
    steps = dict.fromkeys(data.dims, 1)
    # Skipping time samples aliases the wavelet, which skipping traces does not.
    reluctance = {dim: 3 if dim == "twt" else 1 for dim in data.dims}
    while np.prod([-(-data.sizes[dim] // step) for dim, step in steps.items()]) > MOST_SAMPLES:
        steps[max(steps, key=lambda dim: data.sizes[dim] / steps[dim] / reluctance[dim])] += 1
    return data.thin(steps).compute()


def smoothed(positions: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A band-limited signal at four times its sampling: straight lines between samples would look jagged."""
    from scipy.interpolate import CubicSpline

    finer = np.linspace(positions[0], positions[-1], 4 * positions.size - 3)
    return finer, CubicSpline(positions, values)(finer)


def image(data: xr.DataArray, limits: tuple[float, float]) -> hv.Element:
    """A 2D array, first dimension across, with its colour bar."""
    quantity = quantity_of(data)
    data = thinned(data.sortby(list(data.dims)))
    colours = colouring(quantity, limits)
    # Digits finer than the colour scale cannot be seen, and would triple the size of a report.
    step = 2.0 ** np.floor(np.log2(np.ptp(colours["clim"]) / COLOUR_LEVELS))
    values = (np.round(shown(data, quantity) / step) * step).astype(np.float32).T
    across, down = (data[dim].to_numpy().astype(np.float64) for dim in data.dims)
    axes, value = axes_of(data), dimension(quantity)
    if _is_even(across) and _is_even(down):
        (left, right), (bottom, top) = _edges(across), _edges(down)
        element = hv.Image(values[::-1], axes, value, bounds=(left, bottom, right, top))
    else:
        element = hv.QuadMesh((across, down, values), axes, value)
    bar = {"width": 12, "title_standoff": 8, "title_text_font_style": "normal", "title_text_font_size": "9pt"}
    return element.opts(
        **colours, colorbar=True, clabel=value.pprint_label, colorbar_opts=bar, tools=["hover"]
    )


def _is_even(positions: np.ndarray) -> bool:
    return positions.size < 3 or bool(np.allclose(np.diff(positions), np.diff(positions).mean(), rtol=1e-2))


def _edges(positions: np.ndarray) -> tuple[float, float]:
    half = np.ptp(positions) / (positions.size - 1) / 2 if positions.size > 1 else 0.5
    return positions[0] - half, positions[-1] + half


def labels(
    rows: list[Any], axes: list[hv.Dimension], *, lift: int = 0, shift: int = 0, **options: Any
) -> hv.Labels:
    """Names that stay legible over an image, `lift` pixels above their places and `shift` to the right."""
    plate = {"background_fill_color": "white", "background_fill_alpha": 0.8, "padding": 2}
    plate |= {"x_offset": shift, "y_offset": -lift}
    plain = {"text_font_size": "8pt", "text_color": INK, "apply_ranges": False}
    return hv.Labels(rows, axes, "name").opts(**plain | options, hooks=[Plate(plate)])


def framed(figure: Any, title: str, height: int | None, **options: Any) -> Any:
    """A figure that fills the page's width."""
    return figure.opts(**FRAME | options, title=_literal(title), height=height)


def grid(panels: Sequence[Any], columns: int, title: str = "") -> hv.Layout:
    """Panels that zoom together where they share an axis."""
    layout = hv.Layout(list(panels)).cols(columns)
    return layout.opts(title=_literal(escape(title)), sizing_mode="stretch_width", fontsize={"title": "11pt"})


def _literal(title: str) -> str:
    """HoloViews takes a title for a format string."""
    return title.replace("{", "{{").replace("}", "}}")
