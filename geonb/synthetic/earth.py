"""The one earth that all of the demo field's data are measured on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geonb.synthetic import rockphysics
from geonb.synthetic.recipe import Reals, Recipe
from geonb.synthetic.reservoir import MUDSTONE, Reservoir
from geonb.synthetic.strata import Sediment, Strata
from geonb.synthetic.structure import Restored, Structure

SEA = -1
# Thickness in m of the cells in which vertical columns are sampled.
CELL = 1.0


@dataclass(frozen=True)
class Rock:
    """Properties at points, in geonb's units. `formation` is an index into `Earth.formations`, or `SEA`."""

    vp: Reals
    vs: Reals
    density: Reals
    porosity: Reals
    clay: Reals
    calcite: Reals
    gas_saturation: Reals
    fzi: Reals
    flow_unit: NDArray[np.int8]
    formation: NDArray[np.integer]


class Earth:
    """Rock as a function of easting, northing and depth below sea level, in m, which broadcast together.

    Nothing is gridded, so a point has the same rock whichever survey or well samples it.
    """

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.structure, self.strata, self.reservoir = Structure(recipe), Strata(recipe), Reservoir(recipe)
        self.formations = [layer["name"] for layer in recipe["formations"]] + ["Basement"]

    def rock(self, easting: ArrayLike, northing: ArrayLike, depth: ArrayLike) -> Rock:
        """The rock at these points. For vertical columns, (n, 1) positions with (m,) depths are fastest."""
        east, north = self._local(easting, northing)
        depth = np.atleast_1d(np.asarray(depth, np.float32))
        place = self.structure.restore(east, north, depth)
        sediment = self.strata.sediment(place)
        flow_unit, fzi, gas = self._pores(sediment, place, np.broadcast_arrays(east, north, depth))
        burial = np.maximum(depth - self.recipe["site"]["water_depth"], 0)
        porosity = rockphysics.porosity(self.recipe, sediment, burial)
        vp, vs, density = rockphysics.elastic(self.recipe, sediment, burial, porosity, gas)
        rock = Rock(
            vp,
            vs,
            density,
            porosity,
            sediment.clay,
            sediment.calcite,
            gas,
            fzi,
            flow_unit,
            sediment.formation,
        )
        self._set_basement(rock, sediment, place.level >= self.structure.basement_level(east, north))
        self._set_sea(rock, np.broadcast_to(depth < self.recipe["site"]["water_depth"], vp.shape))
        return rock

    def top(self, formation: str, easting: ArrayLike, northing: ArrayLike) -> Reals:
        """Depth below sea level of a formation's top; "Basement" is defined over the whole basin."""
        east, north = self._local(easting, northing)
        if formation == "Basement":
            return self.structure.depth_of(self.structure.basement_level(east, north), east, north)
        return self.structure.depth_of(self.strata.tops[self.formations.index(formation)], east, north)

    def is_faulted_out(self, formation: str, easting: ArrayLike, northing: ArrayLike) -> NDArray[np.bool_]:
        """Where a vertical line meets a fault in place of a formation's top."""
        east, north = self._local(easting, northing)
        depth = self.top(formation, easting, northing)
        above, below = (self.structure.restore(east, north, depth + side) for side in (-0.1, 0.1))
        return np.hypot(below.east - above.east, below.north - above.north) > 1

    def columns(self, easting: Reals, northing: Reals, base: float) -> tuple[Rock, Reals]:
        """Vertical columns of cells from sea level to `base`, and the two-way time at each cell's base."""
        centres = np.arange(CELL / 2, base + CELL, CELL)
        rock = self.rock(easting[:, None], northing[:, None], centres)
        return rock, np.cumsum(2 * CELL / rock.vp, axis=1, dtype=np.float64)

    def two_way_time(self, easting: Reals, northing: Reals, depth: Reals) -> Reals:
        """Vertical two-way time from sea level to each of a list of points."""
        _, times = self.columns(easting, northing, float(depth.max()))
        return time_at(times, depth)

    def _local(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Reals, Reals]:
        """Positions from the survey's centre, which single precision holds to a millimetre."""
        site = self.recipe["site"]
        east, north = np.broadcast_arrays(
            np.asarray(easting, np.float64) - site["easting"],
            np.asarray(northing, np.float64) - site["northing"],
        )
        return np.atleast_1d(east).astype(np.float32), np.atleast_1d(north).astype(np.float32)

    def _pores(
        self, sediment: Sediment, place: Restored, points: tuple[Reals, ...]
    ) -> tuple[NDArray[np.int8], Reals, Reals]:
        """Flow unit, FZI and gas saturation. The reservoir's sands take on their unit's make-up."""
        inside = sediment.formation == self.reservoir.formation
        flow_unit = np.zeros(inside.shape, np.int8)
        restored = Restored(*(axis[inside] for axis in place))
        flow_unit[inside] = self.reservoir.flow_units(restored, sediment.clay[inside])
        sand = flow_unit != MUDSTONE
        units, departure = flow_unit[sand], sediment.log_fzi[sand]
        sediment.clay[sand] = self.reservoir.typical("clay", units) * np.exp(-1.5 * departure)
        sediment.clay[sand] = np.minimum(sediment.clay[sand], 1 - sediment.calcite[sand])
        sediment.porosity[sand] += self.reservoir.typical("porosity", units)
        for stiffness in (sediment.ln_bulk, sediment.ln_shear):
            stiffness[sand] += self.reservoir.typical("cement", units)
        # Elsewhere pore throats narrow with clay and lime mud.
        fzi = np.exp(2.3 * (0.45 - 1.9 * sediment.clay - 0.9 * sediment.calcite + sediment.log_fzi))
        fzi[sand] = self.reservoir.typical("fzi", units) * 10**departure
        gas = np.zeros_like(fzi)
        east, north, depth = (axis[sand] for axis in points)
        gas[sand] = self.reservoir.gas_saturation(east, north, depth, fzi[sand])
        return flow_unit, fzi, gas

    def _set_basement(self, rock: Rock, sediment: Sediment, inside: NDArray[np.bool_]) -> None:
        basement, fabric = self.recipe["basement"], np.exp(0.15 * sediment.ln_shear[inside])
        rock.vp[inside], rock.vs[inside] = basement["vp"] * fabric, basement["vs"] * fabric
        rock.density[inside], rock.porosity[inside] = basement["density"], rockphysics.POROSITY_RANGE[0]
        rock.clay[inside] = rock.calcite[inside] = 0
        rock.fzi[inside], rock.formation[inside] = 0.1, len(self.formations) - 1

    def _set_sea(self, rock: Rock, inside: NDArray[np.bool_]) -> None:
        sea = self.recipe["fluids"]["sea"]
        rock.vp[inside], rock.density[inside], rock.porosity[inside] = sea["vp"], sea["density"], 1
        rock.vs[inside] = rock.clay[inside] = rock.calcite[inside] = 0
        rock.fzi[inside], rock.formation[inside] = np.nan, SEA


def time_at(times: Reals, depth: Reals) -> Reals:
    """The two-way time at one depth in each of the columns whose cells end at `times`."""
    bases = CELL * np.arange(times.shape[1] + 1)
    return np.array([np.interp(z, bases, np.r_[0, column]) for z, column in zip(depth, times, strict=True)])
