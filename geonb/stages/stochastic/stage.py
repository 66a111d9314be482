"""The stochastic stage."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from geonb._core.errors import InputError
from geonb.model.quantities import IMPEDANCE_UNIT, Quantity
from geonb.stages import Choice, File, Flag, Integer, Number, Numbers, Stage, Structured
from geonb.stages.framework.parameters import number_in, require_names, shown
from geonb.stages.shared import parameters as shared

METHODS = {"linear": "Linear update", "gsi": "Global loop"}


def as_variograms(given: Any) -> Any:
    """The `variogram` parameter as one `Variogram`, or as one under each zone's number."""
    if (
        isinstance(given, Mapping)
        and "model" not in given
        and all(number_in(zone) is not None for zone in given)
    ):
        return {zone: _model(fields) for zone, fields in given.items()}
    return _model(given)


def _model(fields: Any) -> Any:
    from geonb.geostat import Variogram

    try:
        return fields if isinstance(fields, Variogram) else Variogram(**fields)
    except InputError as error:
        raise InputError(f"variogram: {error}") from None
    except TypeError:
        raise InputError(
            f"variogram: {fields!r} is no variogram. Write one as {{model: spherical, ranges: {{iline: 30, "
            "xline: 30, twt: 8}}, with any of azimuth, dip, nugget and nested."
        ) from None


def _require_area(area: dict[Any, Any]) -> None:
    require_names(area, shared.LINE_NUMBERS, "area")
    for name, ends in area.items():
        first, last = Numbers(f"area: {name}", "", [], example="[1100, 1250]").check(ends)
        if first > last:
            raise InputError(f"area: {name} must go from the first line to the last, but is {shown(ends)}.")


def _require_zones(target: Any) -> None:
    if not all(isinstance(zone, int) for zone in (target if isinstance(target, list) else [target])):
        raise InputError(f"target must be a zone's number, or a list of them, but is {shown(target)}.")


def _require_order(parameters: dict[str, Any]) -> None:
    below, above = parameters["below"], parameters["above"]
    if None not in (below, above) and above >= below:
        raise InputError(f"No impedance is above {above:g} and below {below:g}. Lower above, or raise below.")


switch = partial(Flag, null_is_false=True)

STAGE = Stage(
    name="stochastic",
    number=5,
    title="Stochastic inversion",
    question="Which earths fit the wells and the seismic?",
    parameters=[
        replace(shared.SEISMIC, heading="With no seismic the chapter runs on the demo field's reservoir."),
        replace(shared.TIME_RANGE, help="[top, base] of the seismic to read and tie"),
        replace(shared.HORIZONS, help="files; correlation follows them"),
        shared.WELLS,
        *shared.TIE,
        shared.TIE_SETTINGS_BY_WELL,
        shared.times(
            "interval",
            "[top, base] to simulate; by default the times that the wells tie",
            heading="The ensemble.",
        ),
        Structured(
            "area",
            'the traces to simulate: {"iline": [1100, 1250]}',
            accepts=(dict,),
            form="ranges of traces, such as {iline: [1100, 1250]}",
            rule=_require_area,
        ),
        File(
            "zones", "horizons' names, times between slabs, or a cube of labels", instead=(list, float, str)
        ),
        Structured(
            "variogram",
            "one for all zones, or one by zone; fitted unless given",
            accepts=(dict,),
            form="a model such as {model: spherical, ranges: {iline: 30, xline: 30, twt: 8}}, or one by zone",
            objects=True,
            rule=as_variograms,
        ),
        Choice(
            "stochastic_method",
            'the linear update, or "gsi" for the global loop',
            "linear",
            label="Method",
            options=METHODS,
        ),
        switch("tune", "tune the ranges by particle swarm", False, label="Tune the ranges first"),
        Integer("realizations", "how many models are simulated", 24, label="Realisations", least=2),
        Integer("iterations", "of the global loop", 6, label="Iterations of the loop"),
        Integer("seed", "the same seed gives the same models", 0, nullable=True, least=0),
        switch(
            "validate",
            "leave each well out in turn, to test the interval",
            True,
            label="Leave each well out in turn",
        ),
        switch(
            "compare",
            "also run each other method, and all without zones",
            True,
            label="Compare methods and zones",
        ),
        Number(
            "below",
            "the cut-off; by default the softest tenth of the logs",
            unit="kg/m²/s",
            heading="What is asked of it.",
            above=0,
        ),
        Number(
            "above", "a cut-off from the other side; with both, what lies between", unit="kg/m²/s", above=0
        ),
        Structured(
            "target",
            "the zones in which the cut-off counts; by default all",
            accepts=(int, list),
            form="a zone's number, or a list of them",
            rule=_require_zones,
        ),
        switch(
            "keep", "write every realisation into result.nc", False, label="Every realisation in the NetCDF"
        ),
        replace(shared.CHUNKS, help="never hold the survey or ensemble whole; by default if large"),
    ],
    needs=[("seismic",), ("wells",)],
    quantities={
        "impedance_std": Quantity("Standard deviation", IMPEDANCE_UNIT, 1e-6),
        "local_correlation": Quantity("Correlation"),
        "net_time": Quantity("Net thickness", "ms", 1e3),
        "zone": Quantity("Zone"),
    },
    effort=5,
    rule=_require_order,
)
