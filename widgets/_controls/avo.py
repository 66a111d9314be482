"""The figures that answer a click on an elastic section."""

from typing import Any

from geonb import plot
from geonb.stages.elastic.assessment import ElasticAssessment

# In s, shown above and below the sample that was clicked.
GATHER_REACH = 0.08


def avo_figures(outcome: ElasticAssessment, route: str, trace: dict[str, Any], time: float) -> list[Any]:
    """Amplitude against angle at one sample, and the recorded and modelled gathers around it."""
    recorded, modelled = outcome.gathers(trace)
    place = ", ".join([*(f"{dim} {number:g}" for dim, number in trace.items()), f"{time:.3f} s"])
    if recorded.sel(twt=time).isnull().all():
        return [f"There is no trace at {place}."]
    noise = (recorded - modelled["Bayesian"]).sel(twt=slice(*outcome.ties.window)).std("twt")
    curves = {name: gather.sel(twt=time) for name, gather in modelled.items()}
    near = {"twt": slice(time - GATHER_REACH, time + GATHER_REACH)}
    gathers = {"Recorded": recorded.sel(near), f"Modelled, {route}": modelled[route].sel(near)}
    flagged = tuple(outcome.blocky["angle"].to_numpy()[~outcome.blocky["tied"].to_numpy()])
    curve = plot.avo(curves, recorded.sel(twt=time), noise=noise, title=f"AVO at {place}", height=340)
    wiggles = plot.gathers(gathers, flagged=flagged, marked=time, height=340)
    # Each on its own: Bokeh gives a grid no size when it replaces another.
    return [curve, *wiggles]
