"""The reservoir: meandering channels in a flood plain, their flow units, and the gas in them."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from geonb.synthetic.maps import along_and_across, ramp
from geonb.synthetic.recipe import Reals, Recipe, random_stream
from geonb.synthetic.structure import Restored

MUDSTONE, OVERBANK, SPLAY, POINT_BAR, AXIS = range(5)
# The flood plain's beds are splays, overbank silts or mudstone by their share of clay.
SPLAY_CLAY, OVERBANK_CLAY = 0.24, 0.5
# A channel is mapped this far along and across its valley, in cells of this size, all in m.
VALLEY_LENGTH, VALLEY_WIDTH, CELL = 4000.0, 1400.0, 25.0


class Channel:
    """One sand-filled channel on a sine-generated curve (Langbein and Leopold, 1966), with levees."""

    def __init__(self, shape: Recipe, rng: np.random.Generator) -> None:
        self.shape = shape
        step = 5.0
        arc = np.arange(-4 * VALLEY_LENGTH, 4 * VALLEY_LENGTH, step)
        turn = 2 * np.pi * arc / shape["wavelength"]
        start, pace, vigour = rng.uniform(0, 2 * np.pi, 3)
        phase = turn + start + 0.6 * np.sin(0.37 * turn + pace)
        heading = np.radians(shape["swing"]) * (1 + 0.15 * np.sin(0.53 * turn + vigour)) * np.sin(phase)
        direction = np.c_[np.cos(heading), np.sin(heading)]
        line = step * np.cumsum(direction, axis=0)
        line -= line[np.abs(arc) < shape["wavelength"]].mean(axis=0)

        axes = (np.arange(-half, half + CELL, CELL) for half in (VALLEY_LENGTH, VALLEY_WIDTH))
        nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        distance, nearest = KDTree(line).query(nodes)
        away, tangent = nodes - line[nearest], direction[nearest]
        side = np.sign(tangent[..., 0] * away[..., 1] - tangent[..., 1] * away[..., 0])
        # Distance from the middle in half widths, and the same signed positive towards a bend's inner bank.
        self.offset = distance / (shape["width"] / 2)
        self.inward = self.offset * side * np.cos(phase[nearest])

    def fill(self, units: NDArray[np.int8], east: Reals, north: Reals, below_top: Reals) -> None:
        """Cut the channel into `units`: deepest and coarsest under the outer bank, fining upward."""
        along, across = along_and_across(east, north, self.shape, self.shape["azimuth"])
        cells = [(along + VALLEY_LENGTH) / CELL, (across + VALLEY_WIDTH) / CELL]
        offset = map_coordinates(self.offset, cells, order=1, cval=99.0)
        inward = map_coordinates(self.inward, cells, order=1)
        down = (below_top - self.shape["top"]) / self.shape["thickness"]
        floor = (1 - offset**2) * (1 - 0.35 * np.clip(inward, -1, 1))
        inside = (down >= 0) & (down < floor)
        units[(down >= 0) & (down < 0.3 * (1 - offset / 2.5))] = OVERBANK
        units[inside] = POINT_BAR
        units[inside & (down > 0.35 + 0.6 * inward)] = AXIS


class Reservoir:
    """Flow units and gas within the reservoir formation."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe["reservoir"]
        self.formation = [layer["name"] for layer in recipe["formations"]].index(self.recipe["formation"])
        self.top = recipe["formations"][self.formation]["level"]
        rng = random_stream(recipe, "channels")
        self.channels = [Channel(shape, rng) for shape in self.recipe["channels"]]

    def flow_units(self, place: Restored, clay: Reals) -> NDArray[np.int8]:
        """The flow unit at points of the formation, given the flood plain's clay there."""
        units = np.select([clay < SPLAY_CLAY, clay < OVERBANK_CLAY], [SPLAY, OVERBANK], MUDSTONE).astype(
            np.int8
        )
        for channel in self.channels:
            channel.fill(units, place.east, place.north, place.level - self.top)
        return units

    def typical(self, name: str, units: NDArray[np.int8]) -> Reals:
        """A value of the recipe for each of these flow units, none of which is mudstone."""
        return np.array([unit[name] for unit in self.recipe["flow_units"]])[units - 1]

    def gas_saturation(self, east: Reals, north: Reals, depth: Reals, fzi: Reals) -> Reals:
        """Gas above the flat contact. Finer pores hold more water, and have a taller transition zone."""
        gas = self.recipe["gas"]
        trapped = np.hypot(east - gas["east"], north - gas["north"]) < gas["radius"]
        irreducible = 0.08 + 0.92 / (1 + 1.3 * fzi)
        return trapped * (1 - irreducible) * ramp((gas["contact"] - depth) * fzi, 0, 6)
