"""A workbook's sheet to a grid."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import openpyxl
from openpyxl.utils import range_boundaries

from tieline.schemas.errors import InputError
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.files.grid import Grid, enforce_size, from_rows
from tieline.tasks.inputs.findings import Source, listed, quoted

Rows = list[list[str]]

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCOMPUTED = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_DAY_ZERO = dt.datetime(1899, 12, 31)


def read_workbook(content: bytes, source: Source) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            inflated = sum(member.file_size for member in archive.infolist())
        limits.INFLATED_BYTES.enforce(inflated, source.file)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            rows = _read_rows(content, source)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file leads to.
        cause = f"it cannot be opened as a workbook ({quoted(error)}); save it again as .xlsx"
        raise source.error(cause) from None
    return Grid(from_rows(rows, source.file).fill_null(""), np.arange(1, len(rows) + 1), ".")


def _read_rows(content: bytes, source: Source) -> Rows:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheet = _choose_sheet(book, source)
    rows = list(_rows(sheet, source))
    with sheet._get_source() as part:  # The streaming reader shows neither merges nor formulas.
        xml = part.read()
    if _UNCOMPUTED.search(xml):
        formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
        _refuse_uncomputed(sheet, formulas, source)
    for merged in _MERGED.findall(xml):
        _fill_down(rows, merged.decode())
    return rows


def _choose_sheet(book: Any, source: Source) -> Any:
    """The sheet that is named as the file is, or else the only one with a table."""
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    stem = PurePosixPath(source.file).stem
    for sheet in shown:
        sheet.reset_dimensions()  # Some programs state them wrongly, which would hide rows.
    tables = [sheet for sheet in shown if _holds_table(sheet)] or shown[:1]
    named = [sheet for sheet in tables if names.fold(sheet.title) == names.fold(stem)]
    if len(named or tables) > 1:
        titles = listed(quoted(sheet.title) for sheet in tables)
        raise source.error(f"the sheets {titles} all hold tables; name the one to read {stem}")
    chosen = (named or tables)[0]
    if len(book.worksheets) > 1:
        source.note(f"read the sheet {quoted(chosen.title)}, of {len(book.worksheets)}")
    return chosen


def _holds_table(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=2_000, values_only=True)
    filled = ([value for value in row if value is not None] for row in rows)
    wide = list(islice((row for row in filled if len(row) > 1), 50))
    return len(wide) > 1 and any(re.match(r"-?\d", str(value)) for row in wide for value in row)


def _rows(sheet: Any, source: Source) -> Iterator[list[str]]:
    width = length = 0
    for count, cells in enumerate(sheet.iter_rows(), start=1):
        row = [_text(cell) for cell in cells]
        while row and not row[-1]:  # Formatted but empty cells may reach the last column.
            row.pop()
        width = max(width, len(row), len(cells) // 8)
        enforce_size(count, width, source.file)
        length += sum(map(len, row))  # One stored text may fill any number of cells.
        limits.INFLATED_BYTES.enforce(length, source.file)
        yield row


def _text(cell: Any) -> str:
    """A cell as it would be typed. Errors such as #N/A come as text, and stay so."""
    match value := cell.value:
        case None:
            return ""
        case bool() | str():
            return str(value)
        case dt.datetime() if value.year <= 1900:  # 24:00 in a cell formatted as a time
            return _clock(value - _DAY_ZERO)
        case dt.timedelta():
            return _clock(value)
        case dt.date() | dt.time():
            return value.isoformat()
        case _ if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        case _:
            # A zero more keeps 1.058 from ever being taken for a thousand and fifty-eight.
            return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value).removesuffix(".0"))


def _clock(since_midnight: dt.timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"


def _refuse_uncomputed(values: Any, formulas: Any, source: Source) -> None:
    """A formula that was never worked out would read as a blank, and so as a default."""
    formulas.reset_dimensions()
    for value_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for value, formula in zip(value_row, formula_row, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                cause = "the formula has no saved result; open the workbook and save it again"
                raise source.error(cause, formula.row, formula.column_letter)


def _fill_down(rows: Rows, merged: str) -> None:
    """Give a cell that is merged downwards to each of its rows."""
    column, top, _, bottom = (bound or 0 for bound in range_boundaries(merged))
    if top <= len(rows) and column <= len(rows[top - 1]):
        for row in rows[top:bottom]:
            row.extend([""] * (column - len(row)))
            row[column - 1] = rows[top - 1][column - 1]
