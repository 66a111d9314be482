"""A 2D array as an SVG picture with axes and a colour bar, which any notebook shows without a script."""

import io
from base64 import b64encode
from collections.abc import Iterator
from html import escape

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from PIL import Image

from geonb._display.colour_maps import colour_map, rgb
from geonb._display.quantities import QUANTITIES, quantity_of
from geonb.chunked.sampling import loaded
from geonb.model.seismic import VERTICAL

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 860, 66, 96, 30, 46
FRAME = WIDTH - LEFT - RIGHT
# Across and down. Skipping time samples aliases the wavelet, which skipping traces does not.
MOST_SAMPLES = 700, 1500
# The palette's last place is the transparent one, for absent samples.
LEVELS = 255


def name_of(data: xr.DataArray) -> str:
    """The quantity that a volume holds. One in a unit that geonb cannot place keeps its own name."""
    if data.attrs.get("units", "") in ("", "1", "kg/m2/s", "m/s", "kg/m3"):
        return quantity_of(data)
    return str(data.name).removesuffix("_low").removesuffix("_high")


def label_of(name: str, units: str = "") -> tuple[str, float]:
    """A quantity's label and factor. One that geonb does not know keeps its name and unit."""
    label, unit, factor = QUANTITIES.get(name, (name, units, 1.0))
    return f"{label} ({unit})" if unit else label, factor


def thinned(data: xr.DataArray) -> xr.DataArray:
    """What a screen can show of a 2D array, in memory. Of a lazy one no more is read."""
    data = data.thin(
        {dim: -(-data.sizes[dim] // most) for dim, most in zip(data.dims, MOST_SAMPLES, strict=True)}
    )
    return data if data.chunks is None else data.copy(deep=False, data=loaded(data.data))


def picture(data: xr.DataArray, limits: tuple[float, float], title: str, height: int) -> str:
    """`data` with its first dimension across. Time and depth run down, and any other second dimension up."""
    quantity, (across, down) = name_of(data), map(str, data.dims)
    data = thinned(data).sortby(across).sortby(down, ascending=down in VERTICAL)
    tall, colours = height - TOP - BOTTOM, rgb(colour_map(quantity, limits), LEVELS)
    values = data.to_numpy().T.astype(float)
    fractions = np.nan_to_num((values - limits[0]) / (limits[1] - limits[0])).clip(0, 1)
    levels = np.where(np.isnan(values), LEVELS, np.round(fractions * (LEVELS - 1)))

    parts = [_text(title, 0, -10, "start", 'font-size="14" font-weight="bold"')]
    parts.append(_image(levels, colours, 0, FRAME, tall))
    for tick, fraction in _axis_ticks(data[across].to_numpy(), 8):
        parts += [_mark(fraction * FRAME, tall, "v5"), _text(tick, fraction * FRAME, tall + 18)]
    for tick, fraction in _axis_ticks(data[down].to_numpy(), tall // 50):
        parts += [_mark(0, fraction * tall, "h-5"), _text(tick, -8, fraction * tall + 4, "end")]
    parts.append(_text(label_of(across)[0], FRAME / 2, tall + 38))
    parts.append(_upright(label_of(down)[0], 14 - LEFT, tall / 2))

    label, factor = label_of(quantity, data.attrs.get("units", ""))
    low, high = (factor * limit for limit in limits)
    parts.append(_image(np.arange(LEVELS)[::-1, None], colours, FRAME + 12, 12, tall))
    for value in _round_numbers(low, high, tall // 50):
        y = tall * (high - value) / (high - low)
        parts += [_mark(FRAME + 24, y, "h4"), _text(f"{value:zg}", FRAME + 31, y + 4, "start")]
    parts.append(_upright(label, FRAME + RIGHT - 6, tall / 2))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{escape(title)}" '
        f'viewBox="{-LEFT} {-TOP} {WIDTH} {height}" style="width: 100%; max-width: {WIDTH}px" '
        f'font-family="system-ui, sans-serif" font-size="12" fill="currentColor">{"".join(parts)}</svg>'
    )


def _image(levels: NDArray, colours: NDArray, x: float, width: float, height: float) -> str:
    image, png = Image.fromarray(np.ascontiguousarray(levels, np.uint8)), io.BytesIO()
    image.putpalette(colours.tobytes() + bytes(3))
    image.save(png, "PNG", transparency=LEVELS, compress_level=1)
    box = f'x="{x}" width="{width}" height="{height}"'
    sharp = 'style="image-rendering: pixelated"' if len(levels) < height else ""
    return (
        f'<image {box} {sharp} preserveAspectRatio="none" '
        f'href="data:image/png;base64,{b64encode(png.getvalue()).decode()}"/>'
        f'<rect {box} fill="none" stroke="#8793a0"/>'
    )


def _axis_ticks(numbers: NDArray, most: int) -> Iterator[tuple[str, float]]:
    """Round values of a sorted coordinate, each with its fraction of the way along the picture."""
    middles, order = (np.arange(numbers.size) + 0.5) / numbers.size, np.argsort(numbers)
    whole = bool((numbers % 1 == 0).all())
    for tick in _round_numbers(float(numbers.min()), float(numbers.max()), most):
        if not whole or tick % 1 == 0:
            yield f"{tick:z.9g}", float(np.interp(tick, numbers[order], middles[order]))


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    if low == high:
        return [low]
    least = (high - low) / max(most, 2)
    power = 10 ** np.floor(np.log10(least))
    step = min(times * power for times in (1, 2, 5, 10) if times * power >= least)
    return [
        float(n * step) for n in range(int(np.ceil(low / step - 1e-6)), int(np.floor(high / step + 1e-6)) + 1)
    ]


def _mark(x: float, y: float, stroke: str) -> str:
    return f'<path d="M{x:.1f} {y:.1f}{stroke}" stroke="#8793a0"/>'


def _text(text: str, x: float, y: float, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(text)}</text>'


def _upright(text: str, x: float, y: float) -> str:
    return _text(text, x, y, more=f'transform="rotate(-90 {x} {y})"')
