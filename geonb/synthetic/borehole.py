"""A well's true path through the earth, and the tables that come from drilling it.

Paths and times are worked out here from the earth alone, so that they can check `geonb.wells`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geonb.model.units import UNITS
from geonb.synthetic.earth import Earth, Rock
from geonb.synthetic.recipe import Reals, Recipe, random_stream
from geonb.synthetic.reservoir import MUDSTONE
from geonb.synthetic.rockphysics import POROSITY_RANGE, permeability
from geonb.synthetic.survey import position

# Lengths in m: between deviation stations (and of a rate of build or turn), and of a core barrel.
STAND, BARREL = 30.0, 27.0
VERTICAL = {"kickoff": 0.0, "build": 0.0, "inclination": 0.0, "azimuth": 0.0, "turn": 0.0}


@dataclass(frozen=True)
class Borehole:
    """The truth at every logging step, from the drill floor to total depth."""

    plan: Recipe
    md: Reals
    inclination: Reals
    azimuth: Reals
    easting: Reals
    northing: Reals
    depth: Reals
    rock: Rock


def drill(earth: Earth, plan: Recipe) -> Borehole:
    """Follow the plan: straight down, then building angle and holding it, while the bit walks."""
    step, path = earth.recipe["logging"]["step"], plan.get("path", VERTICAL)
    md = np.round(step * np.arange(int(plan["total_depth"] / step) + 1), 4)
    stands = np.maximum(md - path["kickoff"], 0) / STAND
    inclination = np.minimum(path["build"] * stands, path["inclination"])
    azimuth = (path["azimuth"] + path["turn"] * stands) % 360
    dip, heading = np.radians(inclination), np.radians(azimuth)
    direction = np.array([np.sin(dip) * np.sin(heading), np.sin(dip) * np.cos(heading), np.cos(dip)])
    east, north, down = step * (np.cumsum(direction, axis=1) - (direction + direction[:, :1]) / 2)
    easting, northing = position(earth.recipe, plan["iline"], plan["xline"])
    points = easting + east, northing + north, down - plan["kb_elevation"]
    return Borehole(plan, md, inclination, azimuth, *points, earth.rock(*points))


def deviation(hole: Borehole) -> pd.DataFrame:
    """The directional survey, a station a stand."""
    md = np.r_[np.arange(0, hole.md[-1] - 1, STAND), np.floor(hole.md[-1])]
    inclination, azimuth = (
        np.interp(md, hole.md, angle).round(2) for angle in (hole.inclination, hole.azimuth)
    )
    return table(md=md, inclination=inclination, azimuth=azimuth)


def checkshots(earth: Earth, hole: Borehole) -> pd.DataFrame:
    """Vertical two-way times from sea level to each geophone, with picking errors."""
    logging = earth.recipe["logging"]
    md = np.arange(np.floor(hole.md[-1]) - 5, 400, -logging["checkshot_spacing"])[::-1]
    easting, northing, depth = (
        np.interp(md, hole.md, axis) for axis in (hole.easting, hole.northing, hole.depth)
    )
    rng = random_stream(earth.recipe, f"checkshots of {hole.plan['name']}")
    twt = earth.two_way_time(easting, northing, depth) + rng.normal(0, logging["checkshot_error"], md.size)
    return table(md=md, tvdss=depth.round(2), twt=twt.round(4))


def tops(earth: Earth, hole: Borehole) -> pd.DataFrame:
    """Where the bit first met each formation."""
    formations, first = np.unique(hole.rock.formation, return_index=True)
    names = [earth.formations[formation] for formation in formations if formation >= 0]
    first = first[formations >= 0]
    return table(name=names, md=hole.md[first].round(1), tvdss=hole.depth[first].round(1))


def core(earth: Earth, hole: Borehole) -> pd.DataFrame:
    """Plugs from the reservoir's top down, at driller's depths: each run is off the logs by its own shift."""
    rock, scatter, shifts = hole.rock, earth.recipe["scatter"]["plug"], np.array(hole.plan["core_shifts"])
    top = hole.md[np.argmax(rock.formation >= earth.reservoir.formation)]
    spacing = round(earth.recipe["logging"]["plug_spacing"] / earth.recipe["logging"]["step"])
    at = np.flatnonzero((hole.md >= top) & (hole.md < top + BARREL * shifts.size))[::spacing]
    rng = random_stream(earth.recipe, f"core of {hole.plan['name']}")
    # Laboratories plug little of the mudstone, and some plugs break.
    at = at[rng.random(at.size) < np.where(rock.flow_unit[at] == MUDSTONE, 0.3, 0.9)]
    run = ((hole.md[at] - top) // BARREL).astype(int)
    # A plug is far smaller than a lamina, and scatters about it.
    porosity = np.clip(rock.porosity[at] + rng.normal(0, scatter["porosity"], at.size), *POROSITY_RANGE)
    fzi = rock.fzi[at] * 10 ** rng.normal(0, scatter["fzi"], at.size)
    plugs = table(
        md=(hole.md[at] - shifts[run]).round(2),
        run=run + 1,
        porosity=porosity.round(3),
        permeability=[float(f"{value:.3g}") for value in permeability(porosity, fzi)],
    )
    return plugs.sort_values("md", kind="stable", ignore_index=True)


def table(**columns: object) -> pd.DataFrame:
    """A table of standard columns, labelled with their units."""
    frame = pd.DataFrame(columns)
    frame.attrs["units"] = {name: UNITS[name] for name in columns if name in UNITS}
    return frame
