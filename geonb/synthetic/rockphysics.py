"""From minerals, pores and fluids to velocities, density and permeability."""

import numpy as np

from geonb.synthetic.recipe import Reals, Recipe
from geonb.synthetic.strata import Sediment

GIGA = 1e9
# Permeability in mD of a rock with an FZI of 1 µm, but for its porosity term (Amaefule et al., 1993).
KOZENY = 1014.0
POROSITY_RANGE = (0.015, 0.62)


def porosity(recipe: Recipe, sediment: Sediment, burial: Reals) -> Reals:
    """Each mineral's compaction trend (Athy, 1930), mixed; clay between sand grains fills some pores."""
    trend = sum(
        share * (mineral["porosity"] * np.exp(-burial / mineral["compaction"]))
        for share, mineral in _minerals(recipe, sediment)
    )
    packing = 1 - 0.6 * sediment.clay * (1 - sediment.clay - sediment.calcite)
    return np.clip(trend * packing + sediment.porosity, *POROSITY_RANGE)


def permeability(porosity: Reals, fzi: Reals) -> Reals:
    """Permeability in mD, from porosity and the flow zone indicator in µm."""
    return KOZENY * fzi**2 * porosity**3 / (1 - porosity) ** 2


def gassmann(dry: Reals, mineral: Reals, fluid: Reals, porosity: Reals) -> Reals:
    """The saturated rock's bulk modulus, from those of its frame, mineral and fluid."""
    biot = 1 - dry / mineral
    return dry + biot**2 / (porosity / fluid + (biot - porosity) / mineral)


def elastic(
    recipe: Recipe, sediment: Sediment, burial: Reals, porosity: Reals, gas: Reals
) -> tuple[Reals, Reals, Reals]:
    """Vp, Vs and density: Hill's mineral average, Pride's dry frame, Wood's fluid mixture and Gassmann."""
    minerals = _minerals(recipe, sediment)
    bulk, shear = _hill(minerals, "bulk"), _hill(minerals, "shear")
    grain = sum(share * mineral["density"] for share, mineral in minerals)
    frame = recipe["frame"]
    loose = np.exp(np.interp(burial, frame["burial"], np.log(frame["consolidation"]))).astype(porosity.dtype)
    # Calcite cements its own grains.
    looseness = loose * porosity * (1 - 0.35 * sediment.calcite)
    solid = 1 - porosity
    dry_bulk = bulk * solid / (1 + looseness * np.exp(-sediment.ln_bulk))
    dry_shear = shear * solid / (1 + 1.5 * looseness * np.exp(-sediment.ln_shear))

    brine, methane = recipe["fluids"]["brine"], recipe["fluids"]["gas"]
    fluid = 1 / ((1 - gas) / brine["bulk"] + gas / methane["bulk"])
    density = solid * grain + porosity * ((1 - gas) * brine["density"] + gas * methane["density"])
    p_modulus = gassmann(dry_bulk, bulk, fluid, porosity) + 4 / 3 * dry_shear
    return np.sqrt(GIGA * p_modulus / density), np.sqrt(GIGA * dry_shear / density), density


def _minerals(recipe: Recipe, sediment: Sediment) -> list[tuple[Reals, Recipe]]:
    shares = {
        "quartz": 1 - sediment.clay - sediment.calcite,
        "clay": sediment.clay,
        "calcite": sediment.calcite,
    }
    return [(share, recipe["minerals"][name]) for name, share in shares.items()]


def _hill(minerals: list[tuple[Reals, Recipe]], modulus: str) -> Reals:
    voigt = sum(share * mineral[modulus] for share, mineral in minerals)
    compliance = sum(share / mineral[modulus] for share, mineral in minerals)
    return np.asarray((voigt + 1 / compliance) / 2)
