"""Giving the curves of a LAS file and the columns of a table their standard names and units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geonb._core.errors import InputError
from geonb.io.files import Reading
from geonb.io.parsing.conversion import Curve, convert, unit_advice
from geonb.io.parsing.names import Names, Rank, plain_name
from geonb.io.parsing.units import plain_unit
from geonb.model.units import UNITS

TEXT_NAMES = ("name", "well")
# Without these nothing can be tied, so one that is passed over deserves a warning.
ESSENTIAL = ("vp", "vs", "density", "md", "twt", "owt")


@dataclass(frozen=True)
class Choices:
    """What the user has settled, by the file's own names: standard names, and units."""

    names: Mapping[str, str]
    units: Mapping[str, str]


def as_choices(names: object, units: object, argument: str) -> Choices:
    for name, given in ((argument, names), ("units", units)):
        pairs = given.items() if isinstance(given, Mapping) else [] if given is None else [(None, None)]
        if not all(isinstance(key, str) and isinstance(value, str) for key, value in pairs):
            raise InputError(
                f"{name} must be a dict of strings, keyed by the file's own names, but is {given!r}."
            )
    return Choices(names or {}, units or {})  # type: ignore[arg-type]


def unique_labels(labels: list[str]) -> list[str]:
    """Number the repeats, and name the nameless."""
    found: dict[str, None] = {}
    reserved, counts = set(labels), dict.fromkeys(labels, 1)
    for position, label in enumerate(labels, 1):
        name = label or f"column_{position}"
        while name in found or (name != label and name in reserved):
            counts[label] += 1
            name = f"{label or 'column'}_{counts[label]}"
        found[name] = None
    return list(found)


def find_label(curves: list[Curve], wanted: str, reading: Reading) -> str:
    """The label of the curve that the user means."""
    for same in (str, plain_name):
        for curve in curves:
            if same(wanted) in (same(curve.label), same(curve.stem or curve.label)):
                return curve.label
    raise reading.error(f"it has no {wanted!r}. It has: {', '.join(curve.label for curve in curves)}.")


def standardize(
    curves: list[Curve], names: Names, choices: Choices, reading: Reading, *, expect_units: bool = False
) -> dict[str, Curve]:
    """The curves in order, by name: the best match for each standard name converted, the rest as they are."""
    forced = {find_label(curves, label, reading): name for label, name in choices.names.items()}
    best = {name: label for label, name in forced.items()}
    by_label = {curve.label: curve for curve in curves}
    candidates = _candidates([curve for curve in curves if curve.label not in forced], names)
    given = {}
    for key, unit in choices.units.items():
        label = best.get(key) or (
            candidates[key][0].label if key in candidates else find_label(curves, key, reading)
        )
        given[label] = unit
    by_label |= {label: replace(by_label[label], unit=unit) for label, unit in given.items()}

    converted: dict[str, tuple[str, Curve]] = {}
    options = {name: [curve.label for curve in found] for name, found in candidates.items()}
    for name, labels in (options | {name: [label] for name, label in best.items()}).items():
        for label in labels:
            curve = convert(by_label[label], name, reading, trusted=label in given, expect_unit=expect_units)
            if curve is not None:
                converted[label] = name, curve
                break
        else:
            _passed_over(by_label[labels[0]], name, reading, fatal=name in best)
    taken = {name for name, _ in converted.values()}
    # A standard name promises the standard unit, so a curve that was not converted cannot keep one.
    own = [f"{c.label}_raw" if c.label in taken | set(UNITS) & names.standard else c.label for c in curves]
    keys = [
        converted[c.label][0] if c.label in converted else name for c, name in zip(curves, own, strict=True)
    ]
    found = [converted[c.label][1] if c.label in converted else by_label[c.label] for c in curves]
    return dict(zip(unique_labels(keys), found, strict=True))


def _candidates(curves: list[Curve], names: Names) -> dict[str, list[Curve]]:
    ranked: dict[str, list[tuple[Rank, Curve]]] = {}
    for curve in curves:
        # geonb's own exports describe a curve by its standard name.
        exported = curve.description in names.standard and plain_unit(curve.unit) == plain_unit(
            file_unit(curve.description)
        )
        match = (
            (curve.description, (-1, 0)) if exported else names.match(curve.stem) or names.match(curve.label)
        )
        if match and curve.is_text == (match[0] in TEXT_NAMES):
            ranked.setdefault(match[0], []).append((match[1], curve))
    return {name: _best_first(found) for name, found in ranked.items()}


def _best_first(found: list[tuple[Rank, Curve]]) -> list[Curve]:
    """By rank, except that a short repeat run never beats a full log."""
    counts = [curve.values.size if curve.is_text else np.isfinite(curve.values).sum() for _, curve in found]
    order = sorted(
        range(len(found)), key=lambda i: (found[i][0][0] >= 0, counts[i] < max(counts) / 4, found[i][0])
    )
    return [found[i][1] for i in order]


def file_unit(name: str) -> str:
    """The standard unit as a file should spell it."""
    return {"1": "v/v"}.get(UNITS.get(name, ""), UNITS.get(name, ""))


def _passed_over(curve: Curve, name: str, reading: Reading, fatal: bool) -> None:
    cause = "it holds text" if curve.is_text else f"its unit {curve.unit!r} or its values do not fit"
    message = f"{curve.label} was not read as {name}, because {cause}. {unit_advice(curve)}"
    if fatal:
        raise reading.error(message)
    (reading.warn if name in ESSENTIAL else reading.note)(name, message)
