"""Map coordinates: which bytes hold them, their scalar and their unit."""

from dataclasses import dataclass

import numpy as np
from segyio import TraceField

from geonb._core.typing import Floats
from geonb.io.segy.headers import STANDARD, Field, Headers, Numbers, scaled, varies
from geonb.io.segy.text import stated_field
from geonb.model.units import FOOT

SOURCE = ((TraceField.SourceX, 4), (TraceField.SourceY, 4))
RECEIVER = ((TraceField.GroupX, 4), (TraceField.GroupY, 4))
ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS = 2, 3, 4
FAR_FROM_ORIGIN = 1e4
# Beyond any map projection, even with a zone number in front of the easting or in feet.
OFF_THE_MAP = 1e8
SCALARS = (0, 1, 10, 100, 1000, 10_000)
EXACT_POSITION = (161, 169)


@dataclass(frozen=True)
class Positions:
    """As stored, before the scalar."""

    x: Numbers | Floats
    y: Numbers | Floats
    origin: str
    is_scaled: bool = False


def trace_positions(headers: Headers, taken: tuple[Field, ...], several: bool = True) -> Positions | None:
    """From the first fields that hold any. `taken` hold line numbers; `several` places must differ."""
    if headers.given.keys() & {"easting", "northing"}:
        east, north = headers.place("easting"), headers.place("northing")
        if east is None or north is None:
            return None
        return Positions(
            headers.values(east), headers.values(north), f"bytes {east[0]} and {north[0]}, as given"
        )
    if headers.layout.has_extension:
        exact_x, exact_y = (headers.extension(byte) for byte in EXACT_POSITION)
        if np.isfinite(exact_x + exact_y).all() and (exact_x.any() or exact_y.any()):
            return Positions(exact_x, exact_y, "the extended trace header, which overrides the first", True)
    places = [(stated_field(headers.text, "easting"), stated_field(headers.text, "northing"))]
    if headers.layout.file_header:  # Seismic Unix keeps other things after byte 180
        places.append((STANDARD["easting"], STANDARD["northing"]))
    for east, north in [*places, SOURCE, RECEIVER]:
        if east is None or north is None or east in taken or north in taken:
            continue
        found = Positions(headers.values(east), headers.values(north), f"bytes {east[0]} and {north[0]}")
        if (east, north) == SOURCE and has_receivers(headers) and (found.x.any() or found.y.any()):
            x, y = (headers.values(field) for field in RECEIVER)
            found = Positions((found.x + x) / 2, (found.y + y) / 2, "midway between bytes 73, 77 and 81, 85")
        differ = varies(found.x) or varies(found.y)
        if differ or ((found.x.any() or found.y.any()) and (not several or headers.export)):
            return Positions(found.x, found.y, f"{found.origin}, the first that hold positions")
    return None


def has_receivers(headers: Headers) -> bool:
    """Whether receivers have positions of their own, apart from the sources'."""
    pairs = [(headers.values(a), headers.values(b)) for a, b in zip(SOURCE, RECEIVER, strict=True)]
    return any(receiver.any() for _, receiver in pairs) and any((a != b).any() for a, b in pairs)


def source_receiver_distances(headers: Headers) -> Numbers:
    """The distance from source to receiver, in whole units of the file as byte 37 would hold it."""
    x, y = (headers.values(a) - headers.values(b) for a, b in zip(SOURCE, RECEIVER, strict=True))
    scalars = headers.values((TraceField.SourceGroupScalar, 2))
    return np.rint(scaled(np.hypot(x, y), scalars).clip(0, OFF_THE_MAP)).astype(np.int64)


def map_coordinates(
    headers: Headers, positions: Positions | None, scalar: float | None, length_unit: str
) -> dict[str, tuple[Floats, dict[str, str]]]:
    """Easting and northing in m, or longitude and latitude in degrees, of each trace; NaN where unset."""
    if positions is None:
        headers.reading.note("coordinates", "none in the trace headers")
        return {}
    scalars = headers.values((TraceField.SourceGroupScalar, 2)) if scalar is None else np.array([scalar])
    x, y = scaled(positions.x, scalars), scaled(positions.y, scalars)
    if positions.is_scaled and scalar is None:
        scalars, x, y = np.ones(1), positions.x.astype(float), positions.y.astype(float)
    distance = np.hypot(x, y)
    # A local grid may start at (0, 0), but among map positions it means "not set".
    if distance.any() and distance[distance > 0].min() > FAR_FROM_ORIGIN:
        x[distance == 0] = y[distance == 0] = np.nan
    origin = f"{positions.origin}; scalar {scalars[0]:g} {'from byte 71' if scalar is None else 'as given'}"
    code = headers.values((TraceField.CoordinateUnits, 2))[0]
    if code in (ARC_SECONDS, DEGREES, DEGREES_MINUTES_SECONDS):
        longitude, latitude = _degrees(x, code), _degrees(y, code)
        if np.nanmax(abs(longitude)) <= 360 and np.nanmax(abs(latitude)) <= 90:
            headers.reading.note("coordinates", f"{origin}; longitude and latitude, as byte 89 says")
            return {
                "longitude": (longitude, {"units": "degrees"}),
                "latitude": (latitude, {"units": "degrees"}),
            }
    headers.reading.note("coordinates", origin)
    if scalar is None and (not np.isin(abs(scalars), SCALARS).all() or distance.max() > OFF_THE_MAP):
        headers.reading.warn(
            "coordinates",
            f"the scalar {scalars[0]:g} in byte 71 gives coordinates up to {distance.max():.0f}, and looks "
            "wrong. Pass coordinate_scalar= (-100 divides by 100).",
        )
    factor, attrs = in_metres(length_unit)
    return {"easting": (x * factor, attrs), "northing": (y * factor, attrs)}


def in_metres(length_unit: str) -> tuple[float, dict[str, str]]:
    """The factor to metres, and attributes from which an export can go back to the file's unit."""
    return (FOOT, {"units": "m", "file_units": "ft"}) if length_unit == "ft" else (1.0, {"units": "m"})


def _degrees(values: Floats, code: int) -> Floats:
    if code == DEGREES_MINUTES_SECONDS:
        size = abs(values)
        return np.sign(values) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)
    return values / 3600 if code == ARC_SECONDS else values
