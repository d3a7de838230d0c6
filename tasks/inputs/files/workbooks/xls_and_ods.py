"""An `.xls` or `.ods` workbook's sheet to rows of text."""

import datetime as dt
import io
import re
import zipfile
from decimal import Decimal
from typing import Any

from tieline.schemas.language import _
from tieline.tasks.inputs import limits
from tieline.tasks.inputs.files.formulas import RECALCULATE
from tieline.tasks.inputs.files.grid import DAY_ZERO, enforce_size
from tieline.tasks.inputs.files.workbooks.sheets import (
    DAY_ZERO_1904,
    TOP_ROWS,
    UNCOMPUTED,
    Rows,
    Worksheet,
    cell_text,
    choose_sheet,
    fill_down,
)
from tieline.tasks.inputs.findings import Source

_ROW = re.compile(r"<table:table-row\b([^>]*?)(?:/>|>(.*?)</table:table-row>)", re.DOTALL)
_CELL = re.compile(r"<table:(?:covered-)?table-cell\b([^>]*)>")
_PERCENT = re.compile(r'office:value-type="percentage"([^>]*?) office:value="([^"]*)"')
_DURATION = re.compile(r"^PT(\d+)H(\d+)M([\d.]+)S$")  # The library leaves 24:00 as it is stored.
_ERROR = re.compile(r' office:string-value=""(?=[^>]*value-type="error")')
_NULL_DATE = re.compile(r'<table:null-date [^>]*date-value="(\d{4}-\d\d-\d\d)')
# The start of a cell with a formula, and with neither a value nor any text.
_UNCOMPUTED = re.compile(
    r"<table:table-cell(?=[^>]* table:formula=)(?![^>]*value-type=)"
    r"(?=[^>]*(/>|>\s*</table:table-cell>))"
)


def read_xls(content: bytes, source: Source) -> Worksheet:
    """Return the sheet of an Excel 97-2003 workbook."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_DATE and value >= 0:
            value = xlrd.xldate_as_datetime(value, book.datemode if value > 1 else 0)
        pattern = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        return cell_text(value, pattern or "")

    def rows_of(title: str, most: int | None = TOP_ROWS) -> Rows:
        sheet = book.sheet_by_name(title)
        return [[text(cell) for cell in sheet.row(row)] for row in range(sheet.nrows)[:most]]

    visible = {sheet.name: sheet.visibility == 0 for sheet in book.sheets()}
    title = choose_sheet(visible, rows_of, source)
    rows = rows_of(title, None)
    limits.INFLATED_BYTES.enforce(sum(len(cell) for row in rows for cell in row), source.file)
    sheet = book.sheet_by_name(title)
    for top, stop, column, _end in sheet.merged_cells:
        fill_down(rows, column, top, stop)
    # xlrd shows no formulas. An empty text, unlike a blank cell, nearly always comes from one.
    for line, row in enumerate(sheet.get_rows(), 1):
        if any(cell.ctype == xlrd.XL_CELL_TEXT and not cell.value for cell in row):
            source.warn(
                _(
                    "line {line} seems to have a formula with no result, which is read as a blank."
                    " {recalculate}"
                ).format(line=line, recalculate=RECALCULATE)
            )
            break
    return rows, DAY_ZERO_1904 if book.datemode else DAY_ZERO


def read_ods(content: bytes, source: Source) -> Worksheet:
    """Return the sheet of an OpenDocument workbook."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml").decode()
        book = CalamineWorkbook.from_filelike(_prepared(xml, archive, source))
    stated = _NULL_DATE.search(xml)

    def rows_of(title: str, most: int | None = TOP_ROWS) -> Rows:
        values = book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=most)
        return [[_DURATION.sub(r"\1:\2:\3", cell_text(value)) for value in row] for row in values]

    visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}
    rows = rows_of(choose_sheet(visible, rows_of, source), None)
    return rows, dt.date.fromisoformat(stated[1]) if stated else DAY_ZERO


def _prepared(xml: str, book: zipfile.ZipFile, source: Source) -> io.BytesIO:
    """Return the workbook with percentages, errors and uncomputed formulas as text.

    Calamine would lose all three.
    """
    kept = {name: book.read(name) for name in ("mimetype", "META-INF/manifest.xml")}
    for table in xml.split("</table:table>"):
        _enforce_size(table, source)

    def as_text(found: re.Match[str]) -> str:
        shown = f"{Decimal(found[2]).scaleb(2):f}%"
        return f'office:value-type="string"{found[1]} office:string-value="{shown}"'

    marked = rf'\g<0> office:value-type="string" office:string-value="{UNCOMPUTED}"'
    xml = _UNCOMPUTED.sub(marked, xml)
    kept["content.xml"] = _ERROR.sub("", _PERCENT.sub(as_text, xml)).encode()
    with zipfile.ZipFile(prepared := io.BytesIO(), "w") as archive:
        for name, part in kept.items():
            archive.writestr(name, part)
    return io.BytesIO(prepared.getvalue())


def _enforce_size(table: str, source: Source) -> None:
    """Refuse a sheet that is past the limits once its repeated rows and cells are expanded."""
    rows = height = width = length = 0
    for attributes, cells in _ROW.findall(table):
        rows += (repeats := _repeats(attributes))
        columns = filled = 0
        for cell in _CELL.findall(cells):
            columns += _repeats(cell)
            if "value-type" in cell:
                height, width, filled = rows, max(width, columns), max(filled, _repeats(cell))
        length += len(cells) * filled * repeats
    enforce_size(height, width, source.file)
    limits.INFLATED_BYTES.enforce(length // 8, source.file)  # Most of that length is markup.


def _repeats(attributes: str) -> int:
    found = re.search(r'-repeated="(\d+)"', attributes)
    return int(found[1]) if found else 1
