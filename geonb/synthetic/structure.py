"""Subsidence, folds, faults and erosion, undone: where in the stratigraphic column a point belongs."""

import math
from typing import NamedTuple

import numpy as np

from geonb.synthetic.maps import Undulation, along_and_across, mounds, ramp
from geonb.synthetic.recipe import Reals, Recipe, random_stream

# The hanging wall's share of a throw; the rest lifts the footwall.
SUBSIDING = 0.7
# Shares of a throw: gained as the rift filled, between that and the unconformity, and after it.
GROWTH, ERODED, LATE = 0.5, 0.25, 0.25
# Metres of the column over which the rift's growth and the late movement take place.
GROWTH_SPAN, LATE_SPAN = 380.0, 450.0
# Beds thicken and thin sideways: amplitude in m, and the column's length in m for a radian of each swell.
SWELL, SWELL_SCALES = 3.5, (31.0, 57.0)


class Restored(NamedTuple):
    """Where a point was laid down, in m: its place in plan, and its level in the column."""

    east: Reals
    north: Reals
    level: Reals


class Structure:
    """The basin's geometry. Positions are in m from the survey's centre, and broadcast together."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        rng = random_stream(recipe, "structure")
        self.outline, self.buckling = Undulation(rng, 16000), Undulation(rng, 1900)
        self.swells = [Undulation(rng, 2200) for _ in SWELL_SCALES]
        self.hills = Undulation(rng, 2600), Undulation(rng, 650)
        self.bends = rng.uniform(0, 2 * np.pi, (len(recipe["faults"]), 2)).tolist()

    def restore(self, east: Reals, north: Reals, depth: Reals) -> Restored:
        """Undo the deformation. Down any vertical line the level only grows, jumping at faults."""
        shape, sea = self.recipe["structure"], self.recipe["site"]["water_depth"]
        unconformity = shape["unconformity"]
        flat = sea + (depth - sea) / self._thickness(east, north)
        age = ramp(flat, sea, unconformity)
        level = flat + (mounds(east, north, shape["folds"]) + 7 * self.buckling(east, north)) * age
        for swell, scale in zip(self.swells, SWELL_SCALES, strict=True):
            level += SWELL * swell(east, north) * np.sin(flat / scale) * age

        throw, heave_east, heave_north = self._slip(east, north, depth)
        late = LATE * ramp(flat, unconformity - LATE_SPAN, unconformity)
        early = ERODED + GROWTH * ramp(flat, unconformity, unconformity + GROWTH_SPAN)
        level -= throw * late
        buried = level >= unconformity
        missing = shape["hiatus"] + mounds(east, north, shape["domes"]) - throw * early
        level = np.where(buried, np.maximum(level + missing, unconformity), level)
        share = late + early * buried
        return Restored(east - heave_east * share, north - heave_north * share, level)

    def basement_level(self, east: Reals, north: Reals) -> Reals:
        """The level of the old land surface, against whose hills the first beds end."""
        basement = self.recipe["basement"]
        broad, fine = self.hills
        return basement["level"] + basement["relief"] * (broad(east, north) + 0.25 * fine(east, north))

    def depth_of(self, level: Reals | float, east: Reals, north: Reals) -> Reals:
        """The depth at which a level is first reached: on the fault plane, where a fault has cut it out."""
        above = np.zeros_like(east + north)
        step = 8192.0
        while step > 0.01:
            step /= 2
            above += step * (self.restore(east, north, above + step).level < level)
        return above + step / 2

    def _thickness(self, east: Reals, north: Reals) -> Reals:
        """The fill's thickness as a share of that at the survey's centre."""
        basin = self.recipe["basin"]

        def bowl(east: Reals, north: Reals) -> Reals:
            fill = mounds(east, north, basin["depocentres"], flatness=1.6)
            ragged = 0.12 * self.outline(east, north) * np.exp(-2 * fill)
            return (basin["margin"] + fill) * np.exp(ragged)

        return bowl(east, north) / float(bowl(np.zeros(1), np.zeros(1))[0])

    def _slip(self, east: Reals, north: Reals, depth: Reals) -> Reals:
        """The full movement on all faults: down, east and north."""
        slip = np.zeros((3, *np.broadcast_shapes(east.shape, north.shape, depth.shape)), depth.dtype)
        for fault, (phase, other) in zip(self.recipe["faults"], self.bends, strict=True):
            along, across = along_and_across(east, north, fault, fault["strike"])
            along = along / (fault["length"] / 2)
            bend = 0.012 * fault["length"] * (np.sin(5 * along + phase) + 0.3 * np.sin(13 * along + other))
            run = 1 / math.tan(math.radians(fault["dip"]))
            distance = across - bend - (depth - fault["depth"]) * run
            nearness = 1 - np.abs(distance) / fault["reach"]
            if not np.any(nearness > 0):
                continue
            throw = fault["throw"] * np.maximum(1 - along**2, 0) ** 1.5 * np.maximum(nearness, 0) ** 2
            throw *= (distance > 0).astype(depth.dtype) - (1 - SUBSIDING)
            strike = math.radians(fault["strike"])
            for total, share in zip(slip, (1, run * math.cos(strike), -run * math.sin(strike)), strict=True):
                total += share * throw
        return slip
