"""What tells the traces of a gather apart: offset or angle."""

import re

from geonb.io.segy.headers import Headers, Numbers, varies
from geonb.io.segy.midpoints import needs_binning, offset_signs
from geonb.io.segy.numbering import count_distinct
from geonb.io.segy.positions import has_receivers, source_receiver_distances

# The largest value in gathers by angle lies between these, in degrees; real offsets are longer, in metres.
WIDEST_ANGLE = (15, 65)


def find_offsets(headers: Headers) -> Numbers:
    offsets = headers.values(headers.given.get("angle") or headers.place("offset"))
    if offsets.any() or headers.given.keys() & {"offset", "angle"} or not has_receivers(headers):
        return offsets
    cdp, lengths = headers.values(headers.place("cdp")), source_receiver_distances(headers)
    sorted_already = cdp.any() and count_distinct(cdp) <= cdp.size / 3
    if varies(lengths) and (sorted_already or needs_binning(headers)):
        headers.reading.note("offsets", "from source to receiver, as byte 37 is empty")
        return lengths * offset_signs(headers)
    return offsets


def gather_dim(headers: Headers, offsets: Numbers) -> str:
    for dim in ("angle", "offset"):
        if place := headers.given.get(dim):
            headers.reading.note("gathers", f"by {dim}, from byte {place[0]}, as given")
            return dim
    small = offsets.min() >= 0 and offsets.max() <= 90
    if headers.export:
        dim, reason = "angle" if "angle" in headers.export.axes else "offset", "as exported"
    elif small and re.search(r"\bANGLES?\b", headers.text.upper()):
        dim, reason = "angle", "as the text header speaks of angles"
    elif small and WIDEST_ANGLE[0] <= offsets.max() <= WIDEST_ANGLE[1] and not has_receivers(headers):
        headers.reading.warn(
            "gathers",
            f"byte 37 runs only from {offsets.min()} to {offsets.max()}, so it was read as an angle in "
            "degrees. Pass header_bytes={'angle': 37} to confirm that, or {'offset': 37} for a distance.",
        )
        return "angle"
    else:
        dim, reason = "offset", "as traces share positions and differ there"
    headers.reading.note("gathers", f"by {dim}, {reason}")
    return dim
