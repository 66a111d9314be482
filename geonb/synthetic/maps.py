"""Shapes and random patterns in plan view, defined at any position."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geonb.synthetic.recipe import Reals, Recipe


def along_and_across(east: Reals, north: Reals, origin: Recipe, azimuth: float) -> tuple[Reals, Reals]:
    """Distances from `origin` towards `azimuth`, and to the right of that."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    east, north = east - origin["east"], north - origin["north"]
    return east * sine + north * cosine, east * cosine - north * sine


def mounds(east: Reals, north: Reals, shapes: list[Recipe], flatness: float = 1.0) -> Reals:
    """A sum of elliptical bells; a `flatness` above 1 gives them flat tops and steep flanks."""
    total = np.zeros_like(east + north)
    for shape in shapes:
        along, across = along_and_across(east, north, shape, shape["azimuth"])
        radius2 = (along / shape["length"]) ** 2 + (across / shape["width"]) ** 2
        total += shape["height"] * np.exp(-(radius2**flatness))
    return total


def ramp(values: Reals, start: float, end: float) -> Reals:
    """0 up to `start`, 1 from `end`, and straight between them."""
    return np.clip((values - start) / (end - start), 0, 1)


class Undulation:
    """A smooth random surface of unit variance: plane waves within an octave of `wavelength`."""

    def __init__(self, rng: np.random.Generator, wavelength: float, count: int = 16) -> None:
        wavenumber = 2 * np.pi / wavelength * 2 ** rng.uniform(-1, 1, count)
        direction, phase = rng.uniform(0, 2 * np.pi, (2, count))
        self.waves = np.c_[wavenumber * np.sin(direction), wavenumber * np.cos(direction), phase].tolist()

    def __call__(self, east: Reals, north: Reals) -> Reals:
        total = np.zeros_like(east + north)
        for k_east, k_north, phase in self.waves:
            total += np.cos(k_east * east + k_north * north + phase)
        return total * math.sqrt(2 / len(self.waves))


class Patchwork:
    """Independent random maps of unit variance, `count` for each of many layers.

    Every layer reads the same periodic tile at an offset of its own, so a value costs one look-up.
    """

    SIDE = 512
    CELLS_IN_RANGE = 24

    def __init__(self, rng: np.random.Generator, layers: int, count: int, lateral_range: float) -> None:
        self.cell = lateral_range / self.CELLS_IN_RANGE
        self.offsets = rng.integers(0, self.SIDE, (2, layers), dtype=np.int32)
        k = (
            2
            * np.pi
            * self.CELLS_IN_RANGE
            * np.hypot(fft.fftfreq(self.SIDE)[:, None], fft.rfftfreq(self.SIDE))
        )
        white = rng.standard_normal((count, self.SIDE, self.SIDE))
        # A Matérn spectrum: patches of all sizes, without the blobs of a Gaussian one.
        tiles = fft.irfft2(fft.rfft2(white) * (1 + (k / 2) ** 2) ** -1.25).reshape(count, -1)
        tiles -= tiles.mean(axis=1, keepdims=True)
        self.tiles = (tiles / tiles.std(axis=1, keepdims=True)).astype(np.float32)

    def __call__(self, layer: NDArray[np.integer], east: Reals, north: Reals) -> Reals:
        """The maps' values, along a new first axis."""
        row, column = (
            (np.floor(position / self.cell).astype(np.int32) + offset.take(layer)) & (self.SIDE - 1)
            for position, offset in zip((east, north), self.offsets, strict=True)
        )
        return self.tiles.take(row * self.SIDE + column, axis=1)
