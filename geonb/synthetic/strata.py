"""The stratigraphic column: formations, their beds and laminae, and how these change sideways."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb.synthetic.maps import Patchwork, along_and_across, ramp
from geonb.synthetic.recipe import Reals, Recipe, random_stream
from geonb.synthetic.structure import Restored

# Each formation has a succession of beds this long, in m, tabled at this step; foresets go round it.
SUCCESSION, STEP = 1024.0, 0.125
ROWS = int(SUCCESSION / STEP)


@dataclass
class Sediment:
    """What was laid down. Clay and calcite are shares of the solid; the rest are departures from trends."""

    formation: NDArray[np.integer]
    clay: Reals
    calcite: Reals
    porosity: Reals
    ln_bulk: Reals
    ln_shear: Reals
    log_fzi: Reals


class Strata:
    """Seeded beds, and thinner laminae within them, for every formation of the recipe."""

    def __init__(self, recipe: Recipe) -> None:
        self.formations, self.scatter = recipe["formations"], recipe["scatter"]
        self.tops = np.array([formation["level"] for formation in self.formations], np.float32)
        beds, laminae, mixtures, hosts = [], [], [], []
        bed_count = lamina_count = 0
        for formation in self.formations:
            rng = random_stream(recipe, f"beds of {formation['name']}")
            bed = _succession(rng, formation["bed_thickness"])
            kinds = [recipe["lithologies"][name] for name in formation["beds"]]
            ends = np.array([(kind["clay"], kind["calcite"]) for kind in kinds], np.float32)
            drawn = rng.choice(len(kinds), bed[-1] + 1, p=list(formation["beds"].values()))
            drawn[:2] = 0
            beds.append(bed_count + bed)
            laminae.append(lamina_count + _succession(rng, self.scatter["lamina"]["thickness"]))
            bed_count, lamina_count = beds[-1][-1] + 1, laminae[-1][-1] + 1
            mixtures.append(ends[drawn])
            hosts.append(ends[np.zeros_like(drawn)])
        self.bed, self.lamina = np.concatenate(beds), np.concatenate(laminae)
        self.mixture, self.host = np.concatenate(mixtures).T.copy(), np.concatenate(hosts).T.copy()
        rng = random_stream(recipe, "lateral variation")
        self.bed_maps = Patchwork(rng, bed_count, 4, self.scatter["bed"]["range"])
        self.lamina_maps = Patchwork(rng, lamina_count, 4, self.scatter["lamina"]["range"])

    def sediment(self, place: Restored) -> Sediment:
        """The sediment at restored positions, all of one shape."""
        formation = np.searchsorted(self.tops[1:], place.level, side="right")
        row = np.floor(self._below_top(place, formation) / STEP).astype(np.int32) % ROWS + formation * ROWS
        bed, coarse, fine = self.bed.take(row), self.scatter["bed"], self.scatter["lamina"]
        presence, muddiness, openness, stiffness = self.bed_maps(bed, place.east, place.north)
        pores, shear, bulk, sorting = self.lamina_maps(self.lamina.take(row), place.east, place.north)
        host = self.host.take(bed, axis=1)
        clay, calcite = host + (self.mixture.take(bed, axis=1) - host) * ramp(presence, -1.6, 0.0)
        ln_shear = coarse["moduli"] * stiffness + fine["shear"] * shear
        return Sediment(
            formation=formation,
            clay=np.clip(clay + coarse["clay"] * muddiness, 0, 1 - calcite),
            calcite=calcite,
            porosity=coarse["porosity"] * openness + fine["porosity"] * pores,
            ln_bulk=ln_shear + fine["bulk"] * bulk,
            ln_shear=ln_shear,
            # Well sorted laminae tend to be the more porous ones.
            log_fzi=fine["fzi"] * (0.95 * sorting + 0.3 * pores),
        )

    def _below_top(self, place: Restored, formation: NDArray[np.integer]) -> Reals:
        """Distance down a formation's succession, which foresets tilt into S-shaped beds."""
        distance = place.level - self.tops.take(formation)
        for index, layer in enumerate(self.formations):
            if "foresets" in layer:
                inside, thickness = formation == index, float(self.tops[index + 1] - self.tops[index])
                east, north, foresets = place.east[inside], place.north[inside], layer["foresets"]
                seaward, _ = along_and_across(east, north, {"east": 0, "north": 0}, foresets["azimuth"])
                flattening = thickness * 3 * (distance[inside] / thickness - 0.5) ** 3
                distance[inside] += flattening - seaward * math.tan(math.radians(foresets["dip"]))
        return distance


def _succession(rng: np.random.Generator, thickness: float) -> NDArray[np.intp]:
    """The layer at each row of the table, for log-normal thicknesses of about this mean."""
    sigma = 0.7
    thicknesses = thickness * rng.lognormal(-(sigma**2) / 2, sigma, int(3 * SUCCESSION / thickness))
    return np.searchsorted(np.cumsum(np.minimum(thicknesses, 3 * thickness)), STEP * np.arange(ROWS))
