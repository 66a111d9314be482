"""The Stoneley log, and how much slower it is than in tight rock."""

import re

import numpy as np
import xarray as xr

from geonb._core.errors import InputError, require_choice, warn
from geonb._core.typing import Floats
from geonb.flowunits.petrophysics import curve, log_porosity, on_depths
from geonb.flowunits.values import as_fraction, positive
from geonb.model.provenance import provenance
from geonb.model.units import FOOT
from geonb.model.well import as_well, well_name

MNEMONICS = ("STONELEY", "DTST", "DTSTM", "DT_ST", "DTSTON", "DTSTC")
# Each unit of slowness in s/m, and the slownesses of tube waves in s/m, a range narrower than a foot is of a metre.
SLOWNESS = {r"s/m": 1.0, r"[uµμ]s(ec)?/m": 1e-6, r"[uµμ]s(ec)?/f(ee|oo)?t?": 1e-6 / FOOT}
TUBE_WAVES = (5e-4, 1.5e-3)
TIGHT_POROSITY, FEWEST_TIGHT = 0.05, 10
# In kg/m³, from oil to the heaviest mud.
FILTRATES = (600.0, 2400.0)


def stoneley_index(
    well: xr.Dataset, *, stoneley: str | None = None, porosity: str | None = None, tight: str = "auto"
) -> xr.Dataset:
    """How much slower the Stoneley wave is than in tight rock.

    The tight-rock slowness is learnt where porosity is under 0.05.

    Parameters
    ----------
    well
        Logs with a Stoneley slowness, and porosity or density.
    stoneley
        The name of the Stoneley slowness curve; by default a usual mnemonic such as DTST.
    porosity
        The name of a curve; by default ``porosity``, or else density porosity.
    tight
        With ``"elastic"`` that slowness follows the shear log, ``s² = ρf / (ρ vs²) + sf²``, and the attributes give
        the filtrate's density and slowness. With ``"constant"`` it is the slowness there, carried to zero porosity.
        ``"auto"`` takes the first if the well has ``vs`` and ``density``.

    Returns
    -------
    ``stoneley`` and ``tight_slowness`` in s/m, their ratio ``permeability_index``, and ``porosity``.

    References
    ----------
    Al-Adani and Barati (2003).
    """
    require_choice(tight, ("auto", "elastic", "constant"), "tight")
    slowness, name = stoneley_slowness(well, stoneley)
    porosity = porosity or ("porosity" if "porosity" in well else None)
    phi = as_fraction(curve(well, porosity), porosity) if porosity else log_porosity(well).to_numpy()
    is_elastic = tight == "elastic" or (tight == "auto" and {"vs", "density"} <= set(well.data_vars))
    along = 1 / positive(curve(well, "density") * curve(well, "vs") ** 2) if is_elastic else phi
    rows = (phi < TIGHT_POROSITY) & np.isfinite(slowness + along)
    if rows.sum() < FEWEST_TIGHT:
        raise InputError(
            f"{well_name(well)}: only {rows.sum()} samples with every log have porosity under {TIGHT_POROSITY}, and "
            f"the tight-rock slowness needs {FEWEST_TIGHT}. Include a tight bed, or name an effective porosity."
        )
    attrs = provenance(
        "stoneley", tight="elastic" if is_elastic else "constant", tight_samples=int(rows.sum())
    )
    if is_elastic:
        density, fluid = _filtrate(along[rows], slowness[rows] ** 2, well_name(well))
        reference = np.sqrt(density * along + fluid**2)
        attrs |= {"filtrate_density": density, "filtrate_slowness": fluid}
    else:
        slope = max(_slope(phi[rows], slowness[rows])[0], 0)
        reference = np.full(len(phi), np.median(slowness[rows] - slope * phi[rows]))
    # Only the description survives a LAS file.
    if well[name].attrs.get("predicted") or "PREDICTED" in str(well[name].attrs.get("description")):
        attrs["predicted"] = 1
        warn(
            f"{well_name(well)}: {name} was predicted, so its permeability says no more than the logs behind it."
        )
    logs = {
        "stoneley": (slowness, "s/m"),
        "tight_slowness": (reference, "s/m"),
        "permeability_index": (slowness / reference, "1"),
        "porosity": (phi, "1"),
    }
    return xr.Dataset(
        {key: on_depths(well, log, key, {"units": unit}) for key, (log, unit) in logs.items()}, attrs=attrs
    )


def stoneley_slowness(well: xr.Dataset, name: str | None) -> tuple[Floats, str]:
    """The Stoneley log in s/m, and its name in the well."""
    known = (str(key) for key in as_well(well).data_vars if str(key).upper() in MNEMONICS)
    name = name or next(known, None)
    if name is None:
        raise InputError(
            f"{well_name(well)} has no Stoneley slowness among {list(well.data_vars)}. "
            "Name it with stoneley=, or make one with predict_stoneley."
        )
    log, unit = positive(curve(well, name)), str(well[name].attrs.get("units", "")).lower().replace(" ", "")
    typical = float(np.nanmedian(log)) if (log > 0).any() else 0.0
    for spelling, factor in SLOWNESS.items():
        if (not unit or re.fullmatch(spelling, unit)) and TUBE_WAVES[0] < typical * factor < TUBE_WAVES[1]:
            if not unit and factor != 1:
                warn(
                    f"{well_name(well)}: {name} has no unit, and was taken as µs/{'m' if factor == 1e-6 else 'ft'}."
                )
            return log * factor, name
    raise InputError(
        f"{well_name(well)}: {name} is typically {typical:g} {unit}, but Stoneley waves take about 150 to 450 µs/ft. "
        "Check the curve, and set its 'units' attribute to us/ft, us/m or s/m."
    )


def _slope(x: Floats, y: Floats) -> tuple[float, float]:
    """A line's slope and its standard error."""
    squares = np.square(x - x.mean()).sum()
    if squares <= 1e-20 * np.square(x).sum():
        return 0.0, np.inf
    slope = (x - x.mean()) @ y / squares
    return float(slope), float(np.std(y - slope * x) / np.sqrt(squares))


def _filtrate(compliance: Floats, squares: Floats, well: str) -> tuple[float, float]:
    density, error = _slope(compliance, squares)
    if not FILTRATES[0] < density < FILTRATES[1] or error > 200:
        warn(
            f"{well}: the tight beds do not fix the filtrate's density ({density:.0f} kg/m³), so 1000 was taken."
        )
        density = 1000.0
    fluid = np.median(squares - density * compliance)
    if fluid <= 0:
        raise InputError(
            f"{well}: the Stoneley wave is too fast for the shear log. Check both, or pass tight='constant'."
        )
    return density, float(np.sqrt(fluid))
