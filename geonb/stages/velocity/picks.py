"""The user's own velocity picks: a table of cdp, twt and velocity."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb import io
from geonb._core.errors import InputError, warn
from geonb.imaging.inputs import in_metres_per_second
from geonb.io.parsing.units import parse_unit
from geonb.io.project import read_parameter
from geonb.model.seismic import LONGEST_RECORD
from geonb.stages.velocity.stage import require_rows

# How each column may be headed, and what its unit must measure.
HEADINGS = {"cdp": r"cdp|cmp", "twt": r"twt|time|t0|tnmo", "velocity": r"vel\w*|vp?|v_?(rms|nmo|stack)"}
QUANTITIES = {"twt": "time", "velocity": "velocity"}


def read_picks(file: Any, like: xr.DataArray) -> pd.DataFrame:
    """The picks in a `file`, a table or a list of rows that lie on the line `like`, in s and m/s.

    None gives an empty table.
    """
    if isinstance(file, list | tuple):
        require_rows(file)
        file = pd.DataFrame(file, columns=list(HEADINGS))
    if file is None or (isinstance(file, pd.DataFrame) and file.empty):
        return _tidy(pd.DataFrame(columns=list(HEADINGS)))
    table = read_parameter(file, io.read_table, "picks")
    picks = pd.DataFrame({name: _column(table, name) for name in HEADINGS})
    if picks.isna().any(axis=None):
        row = picks.isna().any(axis=1).argmax() + 1
        raise InputError(f"picks: row {row} lacks a number for cdp, twt or velocity. Complete or delete it.")
    in_metres_per_second(picks["velocity"], "The picks' velocity")
    if picks["twt"].max() > LONGEST_RECORD:
        warn(f"The picks' times reach {picks['twt'].max():g} and have no unit, so they were read as ms.")
        picks["twt"] /= 1000
    ends = {dim: (like[dim].min().item(), like[dim].max().item()) for dim in ("cdp", "twt")}
    inside = picks["cdp"].between(*ends["cdp"]) & picks["twt"].between(*ends["twt"])
    extent = "CDP {:g} to {:g} and {:g} to {:g} s".format(*ends["cdp"], *ends["twt"])
    if not inside.any():
        raise InputError(
            f"No pick lies on the line, which covers {extent}. Check that they are of this line."
        )
    if not inside.all():
        warn(f"{(~inside).sum()} of the {len(picks)} picks lie outside {extent}, and were left out.")
    return _tidy(picks[inside])


def clicked(
    picks: pd.DataFrame, cdp: int, twt: float, velocity: float, reach: tuple[float, float]
) -> tuple[pd.DataFrame, str]:
    """The picks after a click on a spectrum, and what it did: "Added", "Moved" or "Removed".

    A click within `reach` (s, m/s) of a pick removes it, and one that is only near it in time moves it there.
    """
    gaps = (picks["twt"] - twt).abs()[picks["cdp"] == cdp]
    action = "Added"
    if (gaps <= reach[0]).any():
        row = gaps.index[int(gaps.argmin())]
        action = "Removed" if abs(picks["velocity"][row] - velocity) <= reach[1] else "Moved"
        picks = picks.drop(index=row)
    new = [] if action == "Removed" else [(cdp, round(twt, 4), round(velocity, 1))]
    return _tidy(pd.DataFrame([*picks.to_numpy().tolist(), *new], columns=list(HEADINGS))), action


def _column(table: pd.DataFrame, name: str) -> np.ndarray:
    stems = {label: re.sub(r"\s*[(\[].*", "", str(label)).lower() for label in table}
    found = [label for label, stem in stems.items() if re.fullmatch(HEADINGS[name], stem)]
    found = [name] if name in found else found
    if len(found) != 1:
        raise InputError(
            f"picks needs one column each for cdp, twt and velocity, but has {', '.join(map(str, table))}. "
            "Head them so, or name them in order: {path: FILE, columns: [cdp, twt, velocity]}."
        )
    values = pd.to_numeric(table[found[0]], errors="coerce").to_numpy(np.float64)
    if name not in QUANTITIES or not (stated := table.attrs.get("units", {}).get(found[0])):
        return values
    if (unit := parse_unit(stated)) is None or unit.quantity != QUANTITIES[name]:
        raise InputError(
            f"picks: {found[0]} is in {stated!r}, which is no unit of {QUANTITIES[name]}. Mend it."
        )
    return values * unit.factor


def _tidy(picks: pd.DataFrame) -> pd.DataFrame:
    typed = picks.astype(np.float64).round({"cdp": 0}).astype({"cdp": np.int64})
    return typed.sort_values(["cdp", "twt"], ignore_index=True)
