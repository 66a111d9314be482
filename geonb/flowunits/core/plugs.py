"""Check a table of core plugs at the door. No row is dropped: an unusable one is marked with its reason."""

import numpy as np
import pandas as pd

from geonb._core.errors import InputError, warn
from geonb.flowunits.values import from_percent, numbers_in


def as_plugs(core: object, columns: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """A copy with these columns as numbers and porosity a fraction, and why each row is unusable, or ""."""
    if not isinstance(core, pd.DataFrame):
        raise InputError(
            "core must be a pandas.DataFrame. Read one with geonb.read_table(path, kind='core')."
        )
    for column in columns:
        if (count := list(core.columns).count(column)) != 1:
            raise InputError(
                f"core needs one column {column!r}, but has {count} among {list(core.columns)}. "
                "Rename the right one; a file's usual names are known when it is read as kind='core'."
            )
    plugs, reasons = core.copy(), np.full(len(core), "", dtype=object)
    for column in reversed(columns):
        numbers = numbers_in(core[column])
        if column == "porosity":
            _convert_percent(core, numbers)
            if "porosity" in plugs.attrs.get("units", {}):
                plugs.attrs["units"] = {**plugs.attrs["units"], "porosity": "1"}
        faults = _faults(core[column], numbers, column)
        plugs[column], reasons = numbers, np.where(faults == "", reasons, faults)
    return plugs, reasons


def usable_plugs(core: object, columns: list[str], least: int, purpose: str) -> pd.DataFrame:
    """The rows that have all these columns, for a summary. Rows that `from_core` marked need no second warning."""
    if isinstance(core, pd.DataFrame) and "excluded" in core:
        core = core[core["excluded"].fillna("") == ""]
    plugs, reasons = as_plugs(core, columns)
    require_plugs(reasons, least, purpose)
    return plugs[reasons == ""]


def require_plugs(reasons: np.ndarray, least: int, purpose: str) -> None:
    """Refuse a table with fewer than `least` usable rows."""
    if (count := (reasons == "").sum()) < least:
        faults = pd.Series(reasons[reasons != ""]).value_counts().head(3)
        why = "".join(f"; {rows} with {reason}" for reason, rows in faults.items())
        raise InputError(
            f"core has too few plugs for {purpose}: {count} usable of {len(reasons)} rows{why}. "
            f"Give at least {least}."
        )


def _convert_percent(core: pd.DataFrame, porosity: np.ndarray) -> None:
    """Well by well, as laboratories differ."""
    wells = core.groupby("well", dropna=False, observed=True).indices if "well" in core else {}
    for well, rows in wells.items() if len(wells) > 1 else [("core", np.arange(len(core)))]:
        porosity[rows] = from_percent(porosity[rows], f"{well}: porosity")


def _faults(cells: pd.Series, numbers: np.ndarray, column: str) -> np.ndarray:
    texts = cells.astype(object).where(cells.notna(), "").astype(str).str.strip().to_numpy(str)
    is_text = ~np.isfinite(numbers) & (texts != "")
    beyond_limit = is_text & np.isin(texts.astype("U1"), list("<>≤≥"))
    kinds = {
        "only a detection limit": beyond_limit,
        "not a number": is_text & ~beyond_limit,
        "zero or negative": (numbers <= 0) & ~is_text & (column != "md"),
        "100% or more": (numbers >= 1) & ~is_text & (column == "porosity"),
    }
    faults = np.where(np.isnan(numbers), f"no {column}", "").astype(object)
    for kind, rows in kinds.items():
        if rows.any():
            warn(
                f"core: {column} is {kind} in {rows.sum()} of {len(rows)} rows (first: {str(texts[rows][0])!r} "
                f"in row {rows.argmax() + 1}). They are kept in the table but take no part in any fit, so "
                "tight rock may be under-represented. Give them a value to use them."
            )
            cell = " (" + texts[rows].astype(object) + ")" if is_text[rows].all() else ""
            faults[rows] = f"{column} {kind}" + cell
    return faults
