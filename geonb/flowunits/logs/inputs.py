"""The checks on a table of logs, and its curves and target as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb._core.errors import InputError, warn
from geonb._core.spelling import suggest
from geonb._core.typing import Floats
from geonb.flowunits.values import LOGARITHMIC, from_percent, logarithm, numbers_in

NULLS = (-999, -999.25, -9999)

# A table built by hand often keeps its files' mnemonics.
POROSITY = re.compile(r"(\w+_)?(porosity|phi[det]?|[cd]?por|dphi)(_\w+)?", re.IGNORECASE)
NEUTRON = re.compile(r"neutron(_porosity)?|nphi|npor|tnph|phin", re.IGNORECASE)
DENSITY = re.compile(r"density|rho[bz]?|den", re.IGNORECASE)
RESISTIVITY = re.compile(
    r"(log|ln|l)?(10)?[_ (]?(\w*resistivity|res|rt|rd|rdep|rmed|ild|ilm|lld|lls|at90)\)?(_?log(10)?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Logs:
    """A table's rows, in their order. `values` has a column for each curve, NaN where it is missing."""

    well: NDArray
    md: Floats
    values: Floats

    @classmethod
    def of(cls, table: pd.DataFrame, curves: Sequence[str]) -> "Logs":
        require_columns(table, curves)
        if "md" not in table:
            raise InputError(
                "The table has no column 'md'. Name the measured depth in m so, or use flowunits.log_table."
            )
        require_columns(table, ["md", "well"] if "well" in table else ["md"])
        well = labels(table["well"]) if "well" in table else np.full(len(table), "well")
        md = numbers_in(table["md"])
        if (lost := ~np.isfinite(md) | (well == "")).any():
            raise InputError(
                f"{lost.sum()} rows have no well or no md, the first at index {table.index[lost][0]}. "
                "Fill them in, or remove them."
            )
        return cls(well, md, np.column_stack([_curve(table[name], name, well) for name in curves]))


def require_columns(table: object, names: Sequence[str]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"table must be a pandas.DataFrame, but is a {type(table).__name__}. "
            "Make one with flowunits.log_table(wells, cores)."
        )
    for name in names:
        if name not in table:
            raise InputError(f"The table has no column {name!r}. {suggest(name, map(str, table.columns))}")
        if table[name].ndim > 1:
            raise InputError(f"The table has several columns called {name!r}. Keep one.")


def labels(column: pd.Series) -> NDArray:
    """As text, empty where missing. 2 and 2.0 are one label, since a gap turns a column of integers to floats."""
    codes, found = pd.factorize(column)
    names = [str(int(x)) if isinstance(x, float | np.floating) and x.is_integer() else str(x) for x in found]
    return np.array([*names, ""])[codes]


def as_target(column: pd.Series, name: str, log: bool | None) -> tuple[Floats, bool]:
    """The values to fit, NaN where there is none, and whether they are logarithms."""
    values = _curve(column, name, np.full(len(column), "the table"))
    if log is None:
        log = name.lower() in LOGARITHMIC or _spans_decades(values)
    if not log:
        return values, False
    if (values < 0).sum() > max(3, 0.2 * np.isfinite(values).sum()):
        raise InputError(
            f"{name} has {(values < 0).sum()} negative values. If they stand for gaps, make them NaN. If it is "
            "already a logarithm, undo that or pass log=False to fit."
        )
    if count := (values <= 0).sum():
        warn(
            f"{name}: {count} values are zero or negative, have no logarithm and are not used. If they mean "
            "tight rock, replace them with the least that could be measured."
        )
    return logarithm(values), True


def is_logarithmic(name: str, curve: Floats) -> bool:
    """Whether a curve is taken as a logarithm: resistivity, unless it is one already, and whatever spans decades."""
    is_named = bool(RESISTIVITY.fullmatch(name)) and not re.search("log|ln", name.lower())
    return bool(is_named and (curve <= 0).sum() < 0.02 * np.isfinite(curve).sum()) or _spans_decades(curve)


def porosity_curve(curves: Sequence[str]) -> str | None:
    """The curve that says most about porosity by its name: a porosity log, else density, else neutron."""
    others = [name for name in curves if not NEUTRON.fullmatch(name)]
    found = (*filter(POROSITY.fullmatch, others), *filter(DENSITY.fullmatch, others))
    return next(iter((*found, *filter(NEUTRON.fullmatch, curves))), None)


def _spans_decades(values: Floats) -> bool:
    above = values[values > 0]
    if not len(above) or (values < 0).sum() > 0.02 * len(above):
        return False
    low, middle, high = np.quantile(above, [0.05, 0.5, 0.95])
    return bool(high > 100 * low and above.mean() > 2 * middle)


def _curve(column: pd.Series, name: str, well: NDArray) -> Floats:
    values = numbers_in(column)
    unread = column[np.isnan(values) & column.notna().to_numpy()].astype(str).str.strip()
    if len(text := unread[unread != ""]):
        if np.isnan(values).all():
            raise InputError(
                f"{name} holds text such as {text.iloc[0]!r}, and no number. Use a numeric column."
            )
        warn(
            f"{name}: {len(text)} values such as {text.iloc[0]!r} are not numbers, and are taken as missing. "
            "To use a detection limit, replace it with a number."
        )
    if (null := np.isin(values, NULLS) | np.isinf(values)).any():
        warn(f"{name}: {null.sum()} values such as {values[null][0]:g} are taken as missing.")
        values[null] = np.nan
    if (POROSITY.fullmatch(name) or NEUTRON.fullmatch(name)) and not re.search("log|ln", name.lower()):
        for owner, rows in pd.Series(well).groupby(well).indices.items():
            values[rows] = from_percent(values[rows], f"{name} in {owner!s}")
    return values
