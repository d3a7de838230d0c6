"""An `.xlsx` workbook's sheet to rows of text."""

import io
import re
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from tieline.tasks.inputs import limits
from tieline.tasks.inputs.files.grid import enforce_size
from tieline.tasks.inputs.files.workbooks.sheets import (
    TOP_ROWS,
    Rows,
    cell_text,
    choose_sheet,
    fill_down,
)
from tieline.tasks.inputs.findings import Source

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCOMPUTED = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")


def read_xlsx(content: bytes, source: Source) -> Rows:
    """Return the rows of the workbook's sheet, from its first row and column."""
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheet = _choose_sheet(book, source)
    rows = list(_rows(sheet, source))
    with sheet._get_source() as part:  # The streaming reader shows neither merges nor formulas.
        xml = part.read()
    if _UNCOMPUTED.search(xml):
        formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
        _refuse_uncomputed(sheet, formulas, source)
    for merged in _MERGED.findall(xml):
        column, top, _, bottom = (bound or 0 for bound in range_boundaries(merged.decode()))
        fill_down(rows, column - 1, top - 1, bottom)
    return rows


def _choose_sheet(book: Any, source: Source) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state them wrongly, which would hide rows.
    visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    top = lambda title: book[title].iter_rows(max_row=TOP_ROWS, values_only=True)  # noqa: E731
    return book[choose_sheet(visible, top, source)]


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
    return cell_text(cell.value, cell.number_format if isinstance(cell.value, int | float) else "")


def _refuse_uncomputed(values: Any, formulas: Any, source: Source) -> None:
    """A formula that was never worked out would read as a blank, and so as a default."""
    formulas.reset_dimensions()
    for value_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for value, formula in zip(value_row, formula_row, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                cause = "the formula has no saved result; open the workbook and save it again"
                raise source.error(cause, formula.row, formula.column_letter)
