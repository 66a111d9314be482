"""A spreadsheet's cells as text, so that one parser serves every table."""

import datetime
import io
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from geonb._core.errors import InputError
from geonb.io.files import Reading, first_bytes
from geonb.io.tables.remarks import Row

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LARGEST_UNPACKED = 400 * 2**20
MOST_CELLS, MOST_COLUMNS = 10_000_000, 2000
SHEET_ROWS = 2**20


def is_spreadsheet(reading: Reading) -> bool:
    return first_bytes(reading.path, 4) in (XLSX, XLS)


def sheet_rows(reading: Reading, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the first that holds numbers."""
    try:
        sheets = _xlsx(reading) if first_bytes(reading.path, 4) == XLSX else _xls(reading)
        if sheet is not None and sheet not in sheets:
            raise reading.error(f"it has no sheet {sheet!r}. It has: {', '.join(sheets)}.")
        for name in sheets if sheet is None else [sheet]:
            rows, has_numbers = _as_rows(sheets[name], reading)
            if rows and (has_numbers or sheet is not None or len(sheets) == 1):
                others = ", ".join(other for other in sheets if other != name)
                reading.note("sheet", name + (f" (pass sheet= for another: {others})" if others else ""))
                return rows
    except InputError:
        raise
    except Exception as error:  # the two libraries raise all sorts on a damaged file
        raise reading.error(
            f"it cannot be opened as a workbook ({error}). Save it again as XLSX or CSV."
        ) from None
    raise reading.error("it holds no table. Check that the right workbook and sheet= were named.")


def _as_rows(values: Iterable[Iterable[Any]], reading: Reading) -> tuple[list[Row], bool]:
    rows, count, has_numbers = [], 0, False
    for number, row in enumerate(map(list, values), 1):
        count += len(row) + 1
        if count > MOST_CELLS or number > SHEET_ROWS:
            raise reading.error(
                f"a sheet has over {MOST_CELLS:,} cells or {SHEET_ROWS:,} rows. Save it as CSV."
            )
        if row.count(None) == len(row):
            continue
        if len(row) > MOST_COLUMNS and any(value is not None for value in row[MOST_COLUMNS:]):
            raise reading.error(f"row {number} is over {MOST_COLUMNS} columns wide. Save the table alone.")
        del row[MOST_COLUMNS:]
        has_numbers = has_numbers or any(isinstance(value, int | float) for value in row)
        cells = [_as_text(value) for value in row]
        if any(cells):
            rows.append(Row(number, cells))
    return rows, has_numbers


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else " ".join(unicodedata.normalize("NFC", str(value)).split())


def _xlsx(reading: Reading) -> dict[str, Iterable[Iterable[Any]]]:
    import openpyxl

    with zipfile.ZipFile(reading.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > LARGEST_UNPACKED:
        raise reading.error(
            f"it unpacks to {size / 2**20:,.0f} MB, too much for a table. Save one sheet as CSV."
        )
    book = openpyxl.load_workbook(io.BytesIO(reading.path.read_bytes()), read_only=True, data_only=True)

    def values(sheet: Any) -> Iterator[list[Any]]:
        sheet.reset_dimensions()  # the stated size is often wrong
        for row in sheet.iter_rows():
            yield [None if cell.value is None else _shown(cell.value, cell.number_format) for cell in row]

    return {sheet.title: values(sheet) for sheet in book.worksheets}


def _xls(reading: Reading) -> dict[str, Iterable[Iterable[Any]]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=reading.path.read_bytes(), logfile=io.StringIO(), formatting_info=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else _shown(cell.value, style and style.format_str)

    return {sheet.name: (map(value, row) for row in sheet.get_rows()) for sheet in book.sheets()}


def _shown(value: Any, style: str | None) -> Any:
    """A cell shown as 17% holds 0.17, whatever its heading says, so it keeps its sign."""
    is_percentage = (
        isinstance(value, int | float) and (style or "").endswith("%") and not (style or "").endswith("\\%")
    )
    return f"{value * 100:.15g}%" if is_percentage else value
