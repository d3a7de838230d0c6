"""`summary.xlsx`: a run's main tables, ruled as a document's tables are, to be pasted into one."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from tieline.schemas.language import _
from tieline.schemas.text import showable
from tieline.tasks.outputs import breakdowns, summary
from tieline.tasks.outputs.alerts import alerts
from tieline.tasks.outputs.figures import Figures, Number
from tieline.tasks.outputs.group import figures as group
from tieline.tasks.outputs.report import backcast
from tieline.tasks.outputs.tables import Tables

THICK, THIN = Side("medium"), Side("thin")
NARROWEST, WIDEST = 14, 54  # a column, in characters
LINE_POINTS, MOST_POINTS = 15, 409  # the height of a line, and the most that Excel allows a row


def render_workbook(tables: Tables, about: Mapping[str, Any], step_hours: float) -> bytes:
    """Return the workbook of a run. `about` holds the entries of its manifest."""
    sheets = {
        _("Comparison"): list(summary.comparisons(tables, about, details=True)),
        _("Utilisation"): [breakdowns.utilisation_by_month(tables)],
        _("Regions"): [breakdowns.by_region(tables, step_hours)],
        _("Plants"): [breakdowns.by_plant(tables, step_hours)],
        _("Causes"): [breakdowns.by_cause_group(tables)],
        _("Causes in detail"): [breakdowns.by_cause(tables)],
        _("Settings"): [breakdowns.settings(about), *_changes(about)],
    }
    if "provinces" in tables:
        sheets[_("Trade")] = [group.who_sold_to_whom(tables, step_hours), group.unsold(tables)]
        sheets[_("Corridors")] = [group.corridors(tables)]
    if "backcast" in tables:
        sheets[_("Measured")] = backcast.errors(tables["backcast"])
    first = [about["settings"].get("description"), *summary.heading(about), *alerts(tables)]
    return workbook(sheets, [*first, *summary.findings(tables, about)])


def _changes(about: Mapping[str, Any]) -> list[Figures]:
    rows = [list(change) for change in about["overrides"].items()]
    return [Figures(_("Changed for this run"), [_("Setting"), _("Value")], rows)] * bool(rows)


def workbook(sheets: Mapping[str, Sequence[Figures]], remarks: Sequence[str | None]) -> bytes:
    """Return a workbook with these tables on each named sheet, and the remarks on the first."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "tieline"
    for name, tables in sheets.items():
        sheet, row = book.create_sheet(name), 1
        widths = _lay_out(sheet, tables)
        for figures in tables:
            row = _write_table(sheet, row, figures, widths) + 2
        for remark in filter(None, remarks if name == book.sheetnames[0] else ()):
            _write_across(sheet, row, remark, widths)
            row += 1
    book.save(file := io.BytesIO())
    return file.getvalue()


def _lay_out(sheet: Worksheet, tables: Sequence[Figures]) -> list[int]:
    """Fit the columns to their cells and the sheet to the width of A4. Return the widths."""
    widths = [NARROWEST] * max(len(figures.header) for figures in tables)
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
    _write_across(sheet, row, figures.title, widths[: len(figures.header)]).font = _bold(12)
    above = [text for name, columns in figures.groups for text in [name, *[""] * (columns - 1)]]
    header = [re.sub(r" ?(?=[(（])", "\n", text, count=1) for text in figures.header]  # the unit
    heads = [above, header] if above else [header]
    lines = [*heads, *figures.rows]
    first_total = len(lines) - figures.totals
    for index, texts in enumerate(lines):
        top = THICK if index == 0 else THIN if index in (len(heads), first_total) else None
        border = Border(top=top, bottom=THICK if index == len(lines) - 1 else None)
        sheet.row_dimensions[row + 1 + index].height = max(map(_height, texts, widths))
        for column, text in enumerate(texts):
            cell = _write(sheet, row + 1 + index, column + 1, text)
            cell.border = border
            cell.alignment = _aligned("left" if column < figures.labels else "right")
            if not len(heads) <= index < first_total:
                cell.font = _bold(11)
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
    cell = _write(sheet, row, 1, text)
    cell.alignment = _aligned("left")
    sheet.merge_cells(None, row, 1, row, len(widths))
    sheet.row_dimensions[row].height = _height(text, sum(widths))
    return cell


def _height(text: str, width: int) -> int:
    """Return the height that a wrapped text needs. Spreadsheets do not always work it out."""
    lines = sum(1 + cell_len(line) // width for line in text.split("\n"))
    return min(3 + LINE_POINTS * lines, MOST_POINTS)


def _write(sheet: Worksheet, row: int, column: int, text: str) -> Cell:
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


def _aligned(side: Any) -> Alignment:
    return Alignment(horizontal=side, vertical="center", wrap_text=True)


def _bold(size: int) -> Font:
    return Font(name="Calibri", size=size, bold=True)
