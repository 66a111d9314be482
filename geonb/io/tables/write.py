"""A table as CSV, tab-separated text or XLSX."""

import csv
import re
from pathlib import Path
from typing import Any

import pandas as pd

from geonb._core.errors import InputError
from geonb._core.files.atomic import replacing
from geonb._core.files.paths import PathLike, as_path
from geonb.io.tables.sheets import SHEET_ROWS

SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".dat": "\t", ".xyz": "\t"}


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table with its column names and values as they are.

    Text stays text: in CSV, a cell that a spreadsheet would run as a formula gets a leading apostrophe,
    which `read_table` takes off again.

    Parameters
    ----------
    table
        A named index becomes the first columns.
    path
        Its suffix chooses the format: ``.csv``, ``.xlsx``, or tab-separated ``.tsv``, ``.txt``, ``.dat`` or ``.xyz``.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"write_table needs a DataFrame, but got a {type(table).__name__}. Use .to_dataframe()."
        )
    suffix = as_path(path).suffix.lower()
    if suffix not in (*SEPARATORS, ".xlsx"):
        raise InputError(f"{path}: a table's name must end in one of {', '.join(SEPARATORS)} or .xlsx.")
    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index()
    with replacing(path) as draft:
        if suffix == ".xlsx":
            _write_workbook(table, draft)
        else:
            _write_text(table, draft, SEPARATORS[suffix])


def _guarded(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and re.match(r"'*[-=+@]|\s+[-=+@]", value) else value


def _write_text(table: pd.DataFrame, path: Path, separator: str) -> None:
    safe = table.apply(
        lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_guarded)
    )
    options = {
        "sep": separator,
        "index": False,
        "header": [_guarded(str(name)) for name in table.columns],
        "lineterminator": "\n",
    }
    text = safe.to_csv(**options)
    # Unquoted, such text would be taken for a comment or for another separator.
    if re.search(r"^[#%!/*]|[;|]", text, re.MULTILINE):
        text = safe.to_csv(**options, quoting=csv.QUOTE_NONNUMERIC)
    # Excel knows UTF-8 only by its mark.
    path.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")


def _printable(value: Any) -> Any:
    """XLSX cannot hold control characters."""
    return re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f]", " ", value) if isinstance(value, str) else value


def _write_workbook(table: pd.DataFrame, path: Path) -> None:
    if len(table) >= SHEET_ROWS:
        raise InputError(f"A sheet cannot hold {len(table):,} rows. Write the table as .csv.")
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        table.map(_printable).rename(columns=_printable).to_excel(writer, index=False)
        for row in writer.book.worksheets[0].iter_rows():
            for cell in row:
                if cell.data_type in ("f", "e"):
                    cell.data_type = "s"
