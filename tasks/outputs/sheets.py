"""Writes workbooks. A `Figures` is ruled as a document's table is, and a frame is a plain list."""

import io
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import polars as pl
from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from tieline.schemas.language import _
from tieline.schemas.text import showable
from tieline.tasks.outputs.codes import cell_text
from tieline.tasks.outputs.figures import Figures, Number
from tieline.tasks.outputs.headers import header

THICK, THIN = Side("medium"), Side("thin")
NARROWEST, WIDEST = 14, 54  # a column, in characters
LINE_POINTS, MOST_POINTS = 15, 409  # the height of a line, and the most that Excel allows a row
FEWEST_COLUMNS = 6  # that a text is written across
LONGEST_TITLE = 31
MOST_LISTED = 50_000  # rows of a frame
# The labels are in the run's language, and these are not. A spreadsheet has no time zones.
NOT_LISTED = {"run_id", "case", "message", "changes", "time"}

Sheet = Sequence[Figures | str | None] | pl.DataFrame  # tables and texts in order, or a list


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    """Return a workbook with these sheets, less those that are empty."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "tieline"
    for name, content in sheets.items():
        title = re.sub(r"[\\*?:/\[\]]", " ", name)[:LONGEST_TITLE].strip()
        if isinstance(content, pl.DataFrame):
            if len(content):
                _write_list(book.create_sheet(title), content)
        elif any(content):
            _write_parts(book.create_sheet(title), list(filter(None, content)))
    book.save(file := io.BytesIO())
    return file.getvalue()


def _write_list(sheet: Worksheet, table: pl.DataFrame) -> None:
    """Write a table with one row of headers, ready to be filtered or to feed a pivot table."""
    table = table.drop(NOT_LISTED, strict=False)
    for column, name in enumerate(names := table.columns, 1):
        cell = write_cell(sheet, 1, column, header(name))
        cell.font, cell.alignment = bold(11), _aligned("left")
        sheet.column_dimensions[get_column_letter(column)].width = 20
    for row, values in enumerate(table.head(MOST_LISTED).iter_rows(), 2):
        for column, value in enumerate(values, 1):
            if isinstance(value, str):
                write_cell(sheet, row, column, cell_text(names[column - 1], value))
            elif isinstance(value, float):
                sheet.cell(row, column, round(value, 9)).number_format = "#,##0.00#"
            else:
                sheet.cell(row, column, value)
    sheet.auto_filter.ref, sheet.freeze_panes = sheet.dimensions, "A2"
    if len(table) > MOST_LISTED:
        text = _("These are the first {count:,} of {total:,} rows.")
        write_cell(sheet, MOST_LISTED + 3, 1, text.format(count=MOST_LISTED, total=len(table)))


def _write_parts(sheet: Worksheet, parts: Sequence[Figures | str]) -> None:
    """Write tables and texts below each other, with a blank row between a table and the rest."""
    widths, row = _lay_out(sheet, [each for each in parts if isinstance(each, Figures)]), 1
    for before, part in zip([None, *parts], parts, strict=False):
        if isinstance(part, Figures):
            row = _write_table(sheet, row + isinstance(before, str), part, widths) + 2
        else:
            _write_across(sheet, row, part, widths)
            row += 1


def _lay_out(sheet: Worksheet, tables: Sequence[Figures]) -> list[int]:
    """Fit the columns to their cells and the sheet to the width of A4. Return the widths."""
    widths = [NARROWEST] * max([FEWEST_COLUMNS, *(len(each.header) for each in tables)])
    for row in (row for figures in tables for row in figures.rows):
        for column, text in enumerate(row):
            widths[column] = min(max(widths[column], cell_len(text) + 2), WIDEST)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
    return widths


def _write_table(sheet: Worksheet, row: int, figures: Figures, widths: list[int]) -> int:
    """Write a table's title in this row and the table below it. Return its last row."""
    _write_across(sheet, row, figures.title, widths[: len(figures.header)]).font = bold(12)
    above = [text for name, columns in figures.groups for text in [name, *[""] * (columns - 1)]]
    names = [re.sub(r" ?(?=[(（])", "\n", text, count=1) for text in figures.header]  # the unit
    heads = [above, names] if above else [names]
    lines = [*heads, *figures.rows]
    first_total = len(lines) - figures.totals
    for index, texts in enumerate(lines):
        top = THICK if index == 0 else THIN if index in (len(heads), first_total) else None
        border = Border(top=top, bottom=THICK if index == len(lines) - 1 else None)
        sheet.row_dimensions[row + 1 + index].height = max(map(_height, texts, widths))
        for column, text in enumerate(texts):
            cell = write_cell(sheet, row + 1 + index, column + 1, text)
            if border.top or border.bottom:
                cell.border = border
            cell.alignment = _aligned("left" if column < figures.labels else "right")
            if not len(heads) <= index < first_total or index - len(heads) in figures.headings:
                cell.font = bold(11)
    column = 1
    for name, columns in figures.groups:
        if name:
            sheet.cell(row + 1, column).alignment = _aligned("center")
            sheet.cell(row + 1, column).border = Border(top=THICK, bottom=THIN)
            sheet.merge_cells(None, row + 1, column, row + 1, column + columns - 1)
        column += columns
    return row + len(lines)


def _write_across(sheet: Worksheet, row: int, text: str, widths: list[int]) -> Cell:
    """Write a text across the columns that have these widths, and return its cell."""
    cell = write_cell(sheet, row, 1, text)
    cell.alignment = _aligned("left")
    sheet.merge_cells(None, row, 1, row, len(widths))
    sheet.row_dimensions[row].height = _height(text, sum(widths))
    return cell


def _height(text: str, width: int) -> int:
    """Return the height that a wrapped text needs. Spreadsheets do not always work it out."""
    lines = sum(1 + cell_len(line) // width for line in text.split("\n"))
    return min(3 + LINE_POINTS * lines, MOST_POINTS)


def write_cell(sheet: Worksheet, row: int, column: int, text: str) -> Cell:
    """Write a `Number` as a number, and any other text as text."""
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    if isinstance(text, Number):
        form = f"#,##0.{'0' * text.digits}".rstrip(".")
        cell.value = round(text.value, 9)  # so that the solver's noise is not shown as -0.00
        cell.number_format = f"+{form};-{form};{form}" if text.signed else form
    elif text:
        # A spreadsheet would take _x0041_ for the code of a character.
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", showable(text))
        # A text such as "=1+1" is not a formula, and does not become one when its cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
    return cell


@cache  # openpyxl finds a style much sooner if it is the very same object
def _aligned(side: Any) -> Alignment:
    return Alignment(horizontal=side, vertical="center", wrap_text=True)


@cache
def bold(size: int) -> Font:
    return Font(name="Calibri", size=size, bold=True)
