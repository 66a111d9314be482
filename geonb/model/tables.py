"""Tables of checkshots, deviation, tops and core: DataFrames with standard column names."""

import numpy as np
import pandas as pd

from geonb._core.errors import InputError, warn


def numeric_columns(table: object, columns: list[str], name: str) -> pd.DataFrame:
    """These columns as finite numbers. A row that lacks one of them is left out, with a warning."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name} must be a pandas.DataFrame. Read one with geonb.read_table(path).")
    missing = [column for column in columns if column not in table]
    if missing:
        raise InputError(
            f"{name} has no column {missing[0]!r} among {list(table.columns)}. Rename the right one."
        )
    numbers = table[columns].apply(pd.to_numeric, errors="coerce").astype(float)
    complete = np.isfinite(numbers).all(axis=1)
    if not complete.any():
        raise InputError(f"{name} has no row with a number for each of {columns}. Check the table.")
    if not complete.all():
        warn(f"{name}: left out {(~complete).sum()} rows that lack a number for one of {columns}.")
    return numbers[complete]
