"""The velocity stage's parameters, from a folder's files."""

from geonb.stages.inventory.choices import Asking
from geonb.stages.inventory.proposal import Data, Proposal


def propose(proposal: Proposal, data: Data, asking: Asking) -> None:
    """As `geonb.stages.Stage.propose` describes."""
    names = data.of("gathers")
    if not (file := asking.file("gathers", "Gathers", names, next(iter(names), None))):
        return proposal.lacks.append("CMP gathers by offset, as SEG-Y or Seismic Unix.")
    if (
        "iline" in (gathers := data.files[file]).sizes
        and gathers.footprint
        and gathers.footprint.shape == "area"
    ):
        return proposal.lacks.append(f"A 2D line of gathers: {file} is a cube.")
    proposal.set(gathers=file, picks=asking.file("picks", "Your own picks", data.of("picks"), None))
    proposal.uses.append(file)
    if gathers.footprint is None or gathers.footprint.shape != "line":
        proposal.set(spacing=asking.number("cdp_spacing", "Midpoint spacing (m)"))
    proposal.set(cdp_range=asking.numbers("cdp_range", "First and last CDP", 2, "all"))
