"""The parameters that several stages share."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from geonb._core.errors import InputError
from geonb.stages.framework.files import File
from geonb.stages.framework.parameters import (
    Flag,
    Number,
    Numbers,
    Parameter,
    Structured,
    number_in,
    require_names,
    shown,
)

if TYPE_CHECKING:
    from geonb.synthetic.field import DemoField

LINE_NUMBERS = ("iline", "xline", "cdp")
WELL_TABLES = ("checkshots", "deviation", "tops")
TIE_SETTINGS = ("datum", "water_depth", "at", "window", "shift", "phase", "stretch")
WELL_KEYS = ("logs", "name", "blind", "core", *WELL_TABLES, *TIE_SETTINGS)


@dataclass(frozen=True)
class Wells(File):
    """Files of logs, or for each well a mapping of its own files and settings."""

    def _roles(self, entry: dict[Any, Any]) -> dict[Any, str]:
        _require_settings(entry, WELL_KEYS, f"{self.name}: a well")
        if "logs" not in entry:
            raise InputError(f"{self.name}: the well {entry} names no logs. Add logs: FILE to it.")
        roles = {"logs": self.name} | {kind: kind for kind in ("core", *WELL_TABLES)}
        return {key: role for key, role in roles.items() if key in entry}


@dataclass(frozen=True)
class Chunks(Parameter):
    """The tiles of a large survey: "auto", their side in traces, or a size along each dimension."""

    @property
    def types(self) -> tuple[type, ...]:
        return str, int, dict

    @property
    def expected(self) -> str:
        return "'auto', a tile's side in traces such as 64, or sizes by dimension such as {iline: 64}"

    def _checked(self, value: Any) -> Any:
        value = int(value) if isinstance(value, str) and re.fullmatch(r"-?\d+", value) else value
        sizes = (
            [*value.values()] if isinstance(value, dict) else value if isinstance(value, list) else [value]
        )
        if value == [] or not all(map(_is_size, sizes)):
            raise self._refusal(value)
        if isinstance(value, dict):
            require_names(value, (*LINE_NUMBERS, "offset", "angle", "twt"), self.name)
        return value


def _is_size(size: Any) -> bool:
    """As Dask takes one: -1 and None are the whole dimension, and text may give bytes."""
    if isinstance(size, str):
        return bool(re.fullmatch(r"auto|[\d.]+ ?[kKMGT]i?B", size))
    if isinstance(size, list | tuple):
        return all(map(_is_size, size))
    return size is None or (isinstance(size, int | float) and size % 1 == 0 and (size > 0 or size == -1))


def stack_angle(angle: Any) -> Any:
    """A key of `stacks` in degrees. It may be text, since JSON carries a notebook's parameters."""
    try:
        return float(angle)
    except (TypeError, ValueError):
        raise InputError(
            f"stacks: {angle!r} is no angle. Give each file under its mean angle in degrees, "
            "as {10: near.sgy, 30: far.sgy}, with a space after each colon."
        ) from None


def of_each_well(kind: str, demo: "DemoField") -> list[Any]:
    """One kind of file, of each of the demo field's wells."""
    return [getattr(well, kind) for well in demo.wells]


def _require_by_well(given: dict[Any, Any]) -> None:
    for name, settings in given.items():
        if not isinstance(settings, dict):
            raise InputError(f"tie_settings must be {TIE_SETTINGS_BY_WELL.form}, but is {shown(given)}.")
        _require_settings(settings, TIE_SETTINGS, f"tie_settings: {name}")


def _require_settings(settings: dict[Any, Any], known: tuple[str, ...], well: str) -> None:
    """Check one well's own settings as the parameters of the same names."""
    require_names(settings, known, well)
    for one in *TIE, *OF_ONE_WELL:
        if one.name in settings:
            replace(one, name=f"{well}'s {one.name}").check(settings[one.name])


def _require_trace(at: dict[Any, Any]) -> None:
    require_names(at, LINE_NUMBERS, "at")
    if None in map(number_in, at.values()):
        raise InputError(f"at must give line numbers, such as {{iline: 1177}}, but is {shown(at)}.")


times = partial(Numbers, unit="s", example="[1.0, 2.5]", rising=True)

SEISMIC = File("seismic", "a stack in two-way time", demo=lambda demo: [demo.stack])
TIME_RANGE = times("time_range", "[top, base] of the seismic to keep")
HORIZONS = File("horizons", "files that guide the background", many=True, demo=lambda demo: demo.horizons)
WELLS = Wells(
    "wells",
    'LAS files, or {"logs": file, ...} with a well\'s own settings',
    many=True,
    demo=partial(of_each_well, "las"),
)
TIE = (
    File(
        "checkshots",
        "a table of depth and twt",
        heading="For every well that does not give its own.",
        demo=partial(of_each_well, "checkshots"),
    ),
    File("deviation", "a table of md, inclination and azimuth", demo=partial(of_each_well, "deviation")),
    File("tops", "a table of names and md", demo=partial(of_each_well, "tops")),
    Number("datum", "height of md 0 above the seismic datum", unit="m", above=-9000, below=9000),
    Number("water_depth", "depth of the sea floor; by default the LAS header's", unit="m"),
    Structured(
        "at",
        'the wellhead\'s trace, if its header has no coordinates: {"iline": 1177}',
        accepts=(dict,),
        form="a trace's line numbers, such as {iline: 1177}",
        rule=_require_trace,
    ),
    times("window", "[top, base] of the tie"),
)
OF_ONE_WELL = (
    Number("shift", "of the synthetic", unit="s", above=-2, below=2),
    Number("phase", "of the wavelet", unit="degrees"),
    Flag("stretch", "allow stretch and squeeze", True),
    Flag("blind", "only score the result", False),
)
TIE_SETTINGS_BY_WELL = Structured(
    "tie_settings",
    'by name: {"A-1": {"shift": 0.004, "phase": 0}}',
    heading="For single wells, over the settings above.",
    accepts=(dict,),
    form="settings by well, such as {A-1: {shift: 0.004, phase: 0}}",
    rule=_require_by_well,
)
CUTOFF = Number(
    "cutoff",
    "the wells give the rock below this, the seismic above",
    6.0,
    unit="Hz",
    label="Background up to",
    heading="The inversion.",
    above=0,
)
ALIGN = Flag("align", "take out residual moveout between the stacks", True)
CHUNKS = Chunks("chunks", "work in tiles; by default only if the survey is too large for memory")

# What a stage's seismic is read with, beside its file.
PROJECT = tuple(one.name for one in (WELLS, HORIZONS, TIME_RANGE, *TIE, CHUNKS))
