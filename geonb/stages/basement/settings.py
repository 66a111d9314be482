"""The basement chapter's settings, and what stands in for those that the user leaves out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from geonb import basement
from geonb._core.errors import InputError, as_number, quietly, warn
from geonb.basement.forward.density import as_law
from geonb.basement.surveys.projection import along
from geonb.stages.basement.stage import STAGE
from geonb.stages.basement.surveys import Surveys

# The terms of a law that scale with its contrast.
DENSITIES = ("contrast", "deep", "gradient")
# A contrast that no borehole checks is taken to be known to this share, or to twice it if it is not even given.
CONTRAST_UNCERTAINTY = 0.1
# The stations' percentile that stands for bare basement, between the two that bound its uncertainty.
BARE = (85, 95, 98)
BOREHOLES_FOR_A_PLANE = 4

Reasons = dict[str, str]


@dataclass(frozen=True)
class Settings:
    """What the chapter's parameters of the same names say."""

    USUAL_CONTRAST: ClassVar[float] = -400.0

    density_contrast: Any = None
    magnetization: float | None = None
    inclination: float | None = None
    declination: float | None = None
    regional: str | float | None = "auto"
    regularisation: str = "auto"
    smoothness: float = 1.0
    max_depth: float | None = None

    def __post_init__(self) -> None:
        STAGE.check(vars(self))
        self.contrast_at_surface()

    def law(self) -> Any:
        """The contrast as `invert` takes it."""
        if not isinstance(self.density_contrast, Mapping):
            return self.density_contrast
        terms = dict(self.density_contrast)
        name = terms.pop("law")
        return getattr(basement, name)(**{key: as_number(term, key) for key, term in terms.items()})

    def contrast_at_surface(self) -> float | None:
        return None if self.density_contrast is None else float(as_law(self.law())(0))

    def with_contrast(self, contrast: float | None) -> "Settings":
        """Another contrast at the surface, which changes with depth as this one does."""
        if contrast is None or (own := self.contrast_at_surface()) is None:
            return replace(self, density_contrast=contrast)
        if isinstance(terms := self.density_contrast, Mapping):
            densities = {key: float(terms[key]) * contrast / own for key in DENSITIES if key in terms}
            return replace(self, density_contrast={**terms, **densities})
        law = as_law(self.law())
        scaled = contrast if law.is_constant else lambda depth: law(depth) * contrast / own
        return replace(self, density_contrast=scaled)


def inversion_options(surveys: Surveys, settings: Settings) -> tuple[dict[str, Any], Reasons]:
    """The keywords of `basement.invert`, and where the contrast, the regional and the magnetisation came from."""
    options: dict[str, Any] = {
        "like": (ground := surveys.widened()),
        "surface": ground,
        "boreholes": surveys.boreholes,
        "regularisation": settings.regularisation,
        "smoothness": settings.smoothness,
        "bounds": (None, settings.max_depth),
        "regional": {},
    }
    reasons: Reasons = {}
    if (gravity := surveys.fields.get("gravity")) is not None:
        options |= {"gravity": gravity} | _contrast(surveys, settings, reasons)
        options["regional"]["gravity"], options["regional_std"] = _regional(surveys, settings, reasons)
    if (magnetic := surveys.fields.get("magnetic")) is not None:
        direction, strength = _direction(surveys, settings, reasons), settings.magnetization
        reasons["magnetization"] = "given" if strength is not None else "fitted to gravity's depths"
        if strength is None:
            strength = _fitted_magnetization(surveys, options, direction)
        options |= {"magnetic": magnetic, "magnetization": strength} | direction
        # A flat layer has no magnetic field, so this regional takes nothing from the depth's level.
        options["regional"]["magnetic"] = {"none": None, "constant": "constant"}.get(
            str(settings.regional), "plane"
        )
    return options, reasons


def _contrast(surveys: Surveys, settings: Settings, reasons: Reasons) -> dict[str, Any]:
    given = settings.contrast_at_surface()
    if given is None and surveys.can_calibrate:
        reasons["contrast"] = "estimated from the boreholes"
        return {}
    if given is None:
        reasons["contrast"], usual = "ASSUMED", Settings.USUAL_CONTRAST
        warn(
            f"No density contrast was given, so {usual:g} kg/m³ was assumed. Depths scale with it: set "
            "density_contrast to the sediment's density less the basement's."
        )
        return {"density_contrast": usual, "contrast_std": 2 * CONTRAST_UNCERTAINTY * abs(usual)}
    if given > 0:
        warn(
            f"density_contrast is +{given:g} kg/m³: sediment denser than the basement, with the basins under the "
            "gravity highs. It is sediment less basement, and nearly always negative."
        )
    reasons["contrast"] = "given"
    uncertainty = None if surveys.can_calibrate else max(CONTRAST_UNCERTAINTY * abs(given), 1)
    return {"density_contrast": settings.law(), "contrast_std": uncertainty}


def _regional(surveys: Surveys, settings: Settings, reasons: Reasons) -> tuple[str | float | None, float]:
    """Gravity's regional, and the uncertainty in its level."""
    choice, holes = settings.regional, 0 if surveys.boreholes is None else len(surveys.boreholes)
    if choice == "auto" and holes:
        choice = "plane" if holes >= BOREHOLES_FOR_A_PLANE else "constant"
    if choice in ("plane", "constant"):
        reasons["regional"] = f"a {choice}, solved with the depth"
        return choice, 0.0
    if choice == "auto":
        side = -np.sign(settings.contrast_at_surface() or -1)
        low, level, high = side * np.nanpercentile(side * surveys.fields["gravity"].to_numpy(), BARE)
        reasons["regional"] = f"ASSUMED from the stations' {BARE[1]}th percentile"
        warn(
            f"No borehole fixes the gravity over bare basement, so it was taken as {level:.1f} mGal, which "
            f"{100 - BARE[1]}% of the stations pass. If the basement is nowhere near the surface, every depth is "
            "too small: set regional to the right level, or to none if the anomaly's zero is true."
        )
        return float(level), float(abs(high - low) / 2)
    reasons["regional"] = "given"
    return 0.0 if choice in (None, "none") else as_number(choice, "regional"), 0.0


def _direction(surveys: Surveys, settings: Settings, reasons: Reasons) -> dict[str, float]:
    given = {"inclination": settings.inclination, "declination": settings.declination}
    reasons["direction"] = "given"
    if None in given.values():
        if surveys.date is None:
            raise InputError("Magnetics needs the main field. Set date, or both inclination and declination.")
        field = basement.igrf(surveys.fields["magnetic"], surveys.date)
        given = {name: getattr(field, name) if value is None else value for name, value in given.items()}
        reasons["direction"] = f"the IGRF for {surveys.date}"
    return {name: as_number(value, name) for name, value in given.items()}


def _fitted_magnetization(surveys: Surveys, options: dict[str, Any], direction: dict[str, float]) -> float:
    """The strength at which gravity's basin best explains the magnetic survey, beside a plane."""
    if "gravity" not in options:
        raise InputError("Magnetics alone needs the basement's magnetization, in A/m: -p magnetization 1.5")
    observed: xr.DataArray = surveys.fields["magnetic"]
    quick: dict[str, Any] = {
        "regularisation": "smooth",
        "smoothness": 1,
        "contrast_std": 0,
        "regional_std": 0,
    }
    with quietly():
        depth = basement.invert(**options | quick)["depth"]
        unit = basement.magnetic(depth, observed, 1.0, **direction, surface=options["surface"])  # type: ignore[arg-type]
    known = observed.notnull().to_numpy()
    east, north = (along(observed, name)[known] for name in ("easting", "northing"))
    plane = np.c_[np.ones(east.size), east - east.mean(), north - north.mean()]
    pair = np.c_[unit.to_numpy()[known], observed.to_numpy()[known]]
    model, data = (pair - plane @ np.linalg.lstsq(plane, pair)[0]).T
    if not model @ data > 0.5 * np.linalg.norm(model) * np.linalg.norm(data):
        raise InputError(
            "The magnetic anomaly does not follow the basin that gravity shows, so it gives no magnetization. "
            "Its sources may lie elsewhere: leave magnetic out, or set magnetization."
        )
    return float(model @ data / (model @ model))
