"""Wireline logs as a contractor would deliver them: in field units, blurred, noisy and incomplete."""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from geonb.model.units import FOOT, unit_attrs
from geonb.synthetic.borehole import Borehole
from geonb.synthetic.earth import Rock
from geonb.synthetic.recipe import Reals, Recipe, random_stream

# Mnemonic: unit, description, the tool's blur in m and its relative noise (both standard deviations).
TOOLS = {
    "CALI": ("IN", "Caliper", 0.1, 0.003),
    "GR": ("GAPI", "Gamma ray", 0.2, 0.06),
    "DT": ("US/F", "Compressional slowness", 0.25, 0.012),
    "DTS": ("US/F", "Shear slowness", 0.35, 0.02),
    "RHOB": ("G/C3", "Bulk density", 0.15, 0.006),
    "NPHI": ("V/V", "Neutron porosity", 0.25, 0.05),
    "RT": ("OHMM", "Deep resistivity", 0.5, 0.03),
}
BIT_SIZE = 12.25
# Metres of hole under each tool's lowest reading: the tools hang one above another.
RATHOLE = {"CALI": 4, "GR": 14, "DT": 9, "DTS": 9, "RHOB": 4, "NPHI": 7, "RT": 2}


def wireline(recipe: Recipe, hole: Borehole) -> xr.Dataset:
    """All curves of one well, under their vendor's mnemonics."""
    plan, md, step = hole.plan, hole.md, recipe["logging"]["step"]
    rng = random_stream(recipe, f"logs of {plan['name']}")
    curves = _responses(hole.rock, hole.depth, rng)
    _add_hole_effects(curves, hole, rng)
    starts = dict.fromkeys(TOOLS, float(plan["sonic"])) | {
        "GR": plan["sonic"] - 150,
        "DTS": plan["shear"],
        "RHOB": plan["density"],
        "NPHI": plan["density"],
    }
    for name, (_, _, blur, noise) in TOOLS.items():
        curves[name] = gaussian_filter1d(curves[name], blur / step) * (1 + noise * _wander(rng, md, step))
        curves[name][(md < starts[name]) | (md > md[-1] - RATHOLE[name])] = np.nan
    _add_failures(curves, md, rng)

    logged = md >= min(starts.values())
    variables = {
        name: (
            "md",
            curves[name][logged].round(4),
            {"units": unit, "mnemonic": name, "description": description},
        )
        for name, (unit, description, _, _) in TOOLS.items()
    }
    header = {
        "name": plan["name"],
        "easting": round(float(hole.easting[0]), 2),
        "northing": round(float(hole.northing[0]), 2),
        "kb_elevation": plan["kb_elevation"],
        "ground_elevation": -recipe["site"]["water_depth"],
    }
    return xr.Dataset(variables, {"md": ("md", md[logged], unit_attrs("md"))}, header)


def _responses(rock: Rock, depth: Reals, rng: np.random.Generator) -> dict[str, Reals]:
    """What flawless tools would read, but for the calibration of the gamma ray, which differs by well."""
    water = 1 - rock.gas_saturation
    # Archie's law with Simandoux's term for clay; brine conducts better as it warms with depth.
    brine = 0.19 / (1 + np.maximum(depth, 0) / 900)
    conductivity = (rock.porosity * water) ** 2 / brine + 0.35 * rock.clay * water
    curves = {
        "CALI": np.full(depth.size, BIT_SIZE),
        "GR": (24 + 135 * rock.clay - 12 * rock.calcite) * rng.normal(1, 0.06),
        "DT": 1e6 * FOOT / rock.vp,
        "DTS": 1e6 * FOOT / np.maximum(rock.vs, 100),
        "RHOB": rock.density / 1000,
        "NPHI": rock.porosity * (1 - 0.65 * rock.gas_saturation) + 0.24 * rock.clay * (1 - rock.porosity),
        "RT": 1 / conductivity,
    }
    return {name: curve.astype(np.float64) for name, curve in curves.items()}


def _add_hole_effects(curves: dict[str, Reals], hole: Borehole, rng: np.random.Generator) -> None:
    """Shales cave, so pad tools read mud; and sonic waves outrun seismic ones, which is the drift."""
    washout = 3 * np.maximum(_wander(rng, hole.md, 2.5) - 1.3, 0) * np.clip(2 * hole.rock.clay - 0.4, 0, 1)
    curves["CALI"] += washout + 0.5 * hole.rock.clay - 0.15
    curves["RHOB"] -= 0.05 * washout
    curves["NPHI"] += 0.02 * washout
    drift = hole.plan["drift"] * (1 + 0.6 * _wander(rng, hole.md, 90))
    curves["DT"] /= 1 + drift
    curves["DTS"] /= 1 + drift


def _add_failures(curves: dict[str, Reals], md: Reals, rng: np.random.Generator) -> None:
    """Cycle skips, a pad that lifts off, and stretches that were not recorded."""
    for name, count, factor in (("DT", 5, 1.6), ("DTS", 3, 1.5), ("RHOB", 3, 0.72)):
        for at in rng.choice(np.flatnonzero(np.isfinite(curves[name])), count):
            curves[name][at : at + rng.integers(1, 5)] *= factor * rng.uniform(0.9, 1.1)
    for names, longest in ((("DT", "DTS"), 6), (("RHOB", "NPHI"), 9), (("DTS",), 20)):
        top = rng.choice(md[np.isfinite(curves[names[0]])])
        gap = (md > top) & (md < top + longest * rng.uniform(0.4, 1))
        for name in names:
            curves[name][gap] = np.nan


def _wander(rng: np.random.Generator, md: Reals, length: float) -> Reals:
    """A random curve of unit variance along the hole, smooth over `length` m."""
    curve = gaussian_filter1d(rng.standard_normal(md.size), length / (md[1] - md[0]), mode="wrap")
    return (curve - curve.mean()) / curve.std()
