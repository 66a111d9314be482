"""The flow-units chapter's outcome, as tracks and sections."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import holoviews as hv

from geonb._display.quantities import QUANTITIES
from geonb.plot._elements.images import colour_limits
from geonb.plot._flow_units.logs import core_tracks
from geonb.plot._flow_units.plugs import with_unit_colours
from geonb.plot._seismic.sections import section

if TYPE_CHECKING:
    from geonb.stages.flow_units.assessment import FlowUnitsAssessment

ENDS = {"": "", "_low": ", lower bound", "_high": ", upper bound"}


def flow_tracks(outcome: "FlowUnitsAssessment", well: str, *, height: int = 620) -> hv.Layout:
    """Draw one well of the flow-units stage: its logs, facies, predictions, flow units and core plugs.

    Parameters
    ----------
    outcome
        What the flow-units stage found.
    well
        The well's name.
    height
        In pixels.

    Returns
    -------
    The tracks of `core_tracks`. The title says whether the well was used in training.
    """
    plugs, logs = outcome.cores.plugs, outcome.table
    plugs = plugs[(plugs["well"] == well) & (plugs["excluded"] == "")]
    role = "no core" if plugs.empty else "the dots are its core plugs, used in training"
    if well in outcome.field.blind:
        role = "a blind well, not used in training"
    count = len(outcome.cores.bounds) + 1
    return core_tracks(logs[logs["well"] == well], plugs, count, title=f"{well}: {role}", height=height)


def flow_section(
    outcome: "FlowUnitsAssessment",
    name: str,
    end: str = "",
    *,
    cut: Callable[..., Any] | None = None,
    height: int = 440,
) -> hv.Overlay:
    """Draw a section of one of the flow-units stage's volumes.

    Parameters
    ----------
    outcome
        What the flow-units stage found, with seismic.
    name
        The volume: "porosity", "fzi", "permeability" or "unit". FZI and permeability are drawn as logarithms.
    end
        "_low" or "_high" for a bound of its interval; "" for the volume itself.
    cut
        Called as ``cut(volume, wells, title, **options)`` to draw another section than the one through the wells.
    height
        In pixels.

    Returns
    -------
    An overlay with the wells and horizons. The bounds of an interval take the volume's own colour range.
    """
    count, volume = len(outcome.cores.bounds) + 1, outcome.shown(name + end)
    limits = (0.5, count + 0.5) if name == "unit" else colour_limits([outcome.shown(name)])
    title = QUANTITIES[name].label + ENDS[end]
    options: dict[str, Any] = {"times": outcome.reservoir.times, "limits": limits, "height": height}
    if cut is None:
        figure = section(
            volume, wells=outcome.drawn, horizons=outcome.reservoir.surfaces, title=title, **options
        )
    else:
        figure = cut(volume, outcome.drawn, title, **options)
    return with_unit_colours(figure, count) if name == "unit" else figure
