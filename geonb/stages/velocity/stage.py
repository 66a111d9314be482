"""The velocity stage."""

from dataclasses import replace
from typing import Any

from geonb._core.errors import InputError
from geonb.model.quantities import Quantity
from geonb.stages import Choice, File, Integer, Number, Numbers, Stage, Structured
from geonb.stages.framework.parameters import number_in, shown
from geonb.stages.shared import parameters as shared

METHODS = {"semblance": "Semblance", "svd": "SVD-weighted semblance", "ab": "AB semblance"}

# A scan has more steps than the first of these, and fewer than the second.
FEWEST_STEPS, MOST_STEPS = 2, 2000
MUTE = "a velocity in m/s, or times in s by offset in m such as {0: 0.1, 3000: 1.6}"
CORRIDOR = (
    "[lowest, highest], each null, a velocity in m/s, or velocities by time such as {0.5: 1600, 2.0: 2400}"
)


def _require_scan(velocities: list[float]) -> None:
    low, high, *step = velocities
    if high <= low:
        raise InputError(f"velocities must go from the lowest to the highest, but is {shown(velocities)}.")
    if step and not FEWEST_STEPS < (steps := (high - low) / step[0]) < MOST_STEPS:
        raise InputError(
            f"velocities: the third number is the step in m/s, and {step[0]:g} m/s from {low:g} to {high:g} gives "
            f"{int(steps) + 1:,} trial velocities. Give a step between {(high - low) / MOST_STEPS:g} and "
            f"{(high - low) / FEWEST_STEPS:g} m/s, or leave it out."
        )


def _require_band(band: list[float]) -> None:
    if not 0 <= band[0] < band[1]:
        raise InputError(f"band must be two rising frequencies in Hz, such as [8, 60], but is {shown(band)}.")


def _require_corridor(corridor: list[Any]) -> None:
    numbers = [x for edge in corridor if isinstance(edge, dict) for pair in edge.items() for x in pair]
    numbers += [edge for edge in corridor if isinstance(edge, str | bool | list)]
    speeds = [edge for edge in corridor if isinstance(edge, int | float)]
    if len(corridor) != 2 or None in map(number_in, numbers) or speeds != sorted(speeds):
        raise InputError(f"corridor must be {CORRIDOR}, but is {shown(corridor)}.")


def _require_mute(mute: Any) -> None:
    if isinstance(mute, dict):
        is_valid = bool(mute) and None not in map(number_in, [*mute, *mute.values()])
    else:
        is_valid = mute > 0
    if not is_valid:
        raise InputError(f"mute must be {MUTE}, but is {shown(mute)}.")


def require_rows(picks: Any) -> None:
    """Refuse a list of picks whose rows are not each a CDP, a time and a velocity."""
    if isinstance(picks, list | tuple) and not all(
        isinstance(row, list | tuple) and len(row) == 3 for row in picks
    ):
        raise InputError(
            "picks must be one file, or rows of cdp, twt and velocity such as [[214, 1.76, 2330]], "
            f"but is {shown(picks)}."
        )


LINE = (
    File(
        "gathers",
        "prestack SEG-Y or Seismic Unix, in any trace order, without NMO",
        heading="With no gathers the chapter runs on the demo field's 2D line.",
        demo=lambda demo: [demo.gathers],
    ),
    Numbers("cdp_range", "[first, last] to keep", example="[100, 400]"),
    replace(shared.TIME_RANGE, help="[top, base] to keep"),
    Number(
        "spacing",
        "between midpoints, if the headers have no coordinates",
        unit="m",
        meaning="midpoint spacing",
        above=0,
    ),
    Numbers(
        "band",
        "[low, high] to keep",
        unit="Hz",
        heading="Conditioning.",
        example="[8, 60]",
        rule=_require_band,
    ),
    Structured(
        "mute",
        "zero what precedes this velocity, or times by offset: {0: 0.1, 3000: 1.6}",
        accepts=(float, dict),
        form=MUTE,
        rule=_require_mute,
    ),
    Number(
        "agc",
        'its window; "auto" applies it only to very uneven amplitudes',
        "auto",
        unit="s",
        nullable=True,
        above=0,
        words=("auto",),
    ),
    Integer("supergather", "gathers joined for each spectrum; chosen from the fold unless given", odd=True),
    replace(shared.CHUNKS, help="read the gathers in pieces; by default only if they are too large"),
)

STAGE = Stage(
    name="velocity",
    number=2,
    title="Velocities and a migrated line from CMP gathers",
    question="How fast is the rock, and where are the reflectors?",
    parameters=[
        *LINE,
        Numbers(
            "velocities",
            "[lowest, highest] to scan, and a step; by default from the data",
            unit="m/s",
            heading="Picking.",
            counts=(2, 3),
            above=0,
            example="[1400, 4000] or [1400, 4000, 25]",
            rule=_require_scan,
        ),
        Choice(
            "method",
            'the spectrum to pick: or "svd", or "ab" where polarity reverses with offset',
            "semblance",
            label="Spectrum",
            options=METHODS,
        ),
        Structured(
            "corridor",
            "[lowest, highest] to pick; each None, a number or {time: number}",
            unit="m/s",
            accepts=(list,),
            form=CORRIDOR,
            rule=_require_corridor,
        ),
        File(
            "picks",
            "your own cdp, twt and velocity: a table, or [[214, 1.76, 2330]]",
            instead=(list,),
            rule=require_rows,
        ),
    ],
    needs=[("gathers",)],
    quantities={
        "velocity": Quantity("RMS velocity", "m/s"),
        "interval_velocity": Quantity("Interval velocity", "m/s"),
        "coherence": Quantity("Coherence"),
        "dv": Quantity("δv", "m/s"),
        "dt": Quantity("δt", "ms", 1e3),
        "dx": Quantity("δx", "m"),
    },
    effort=2,
)
