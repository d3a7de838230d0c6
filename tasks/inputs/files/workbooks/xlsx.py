"""An `.xlsx` workbook's sheet to rows of text."""

import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

import openpyxl
from openpyxl.utils import coordinate_to_tuple, range_boundaries

from tieline.schemas.language import _
from tieline.tasks.inputs import limits
from tieline.tasks.inputs.files.formulas import RECALCULATE
from tieline.tasks.inputs.files.grid import enforce_size
from tieline.tasks.inputs.files.workbooks.sheets import (
    TOP_ROWS,
    UNCOMPUTED,
    Rows,
    Worksheet,
    cell_text,
    choose_sheet,
    fill_down,
)
from tieline.tasks.inputs.findings import Source

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
# A program that cannot compute its formulas asks the spreadsheet to do so on opening the file.
_ASKS_TO_COMPUTE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")


def read_xlsx(content: bytes, source: Source) -> Worksheet:
    """Return the workbook's sheet."""
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheet = _choose_sheet(book, source)
    rows = list(_rows(sheet, source))
    with sheet._get_source() as part:  # The streaming reader shows neither merges nor formulas.
        xml = part.read()
    if _FORMULA.search(xml):
        _mark_uncomputed(rows, dict(_saved_results(xml)), _asks_to_compute(content), source)
    for merged in _MERGED.findall(xml):
        column, top, _, bottom = (bound or 0 for bound in range_boundaries(merged.decode()))
        fill_down(rows, column - 1, top - 1, bottom)
    return rows, book.epoch.date()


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


def _asks_to_compute(content: bytes) -> bool:
    """Whether the workbook asks to be computed. openpyxl says so of any that is silent on it."""
    with ZipFile(io.BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
        return any(_ASKS_TO_COMPUTE.search(archive.read(name)) for name in parts)


def _saved_results(xml: bytes) -> Iterator[tuple[tuple[int, int], str | None]]:
    """Yield the line and column of each formula, with its saved result or None."""
    line = 0
    for _each, row in iterparse(io.BytesIO(xml)):
        if not row.tag.endswith("}row"):
            continue
        line, column = int(float(row.get("r", line + 1))), 0
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            if cell.find("{*}f") is not None:
                saved = cell.findtext("{*}v", cell.findtext("{*}is//{*}t"))
                is_text = cell.get("t") in ("str", "inlineStr")  # Only a text can be empty.
                yield (line, column), saved if is_text else saved or None
        row.clear()


def _mark_uncomputed(
    rows: Rows, results: dict[tuple[int, int], str | None], asks_to_compute: bool, source: Source
) -> None:
    """Put `UNCOMPUTED` in the place of each formula that has no real result.

    Programs save nothing, or 0. In a workbook that asks to be computed, a 0 is believed only if
    another formula in its column has some other result.
    """
    computed = {column for (_, column), saved in results.items() if (saved or "").strip("0.")}
    believed = 0
    for (line, column), saved in results.items():
        if saved is None or (asks_to_compute and column not in computed):
            row = rows[line - 1]
            row.extend([""] * (column - len(row)))
            row[column - 1] = UNCOMPUTED
        else:
            believed += bool(saved)
    if believed and asks_to_compute:
        text = _("the saved results of its formulas may be out of date. {recalculate}")
        source.warn(text.format(recalculate=RECALCULATE))
    elif believed and not computed:
        text = _("each of its formulas gives 0, as if it was never computed. {recalculate}")
        source.warn(text.format(recalculate=RECALCULATE))
