"""A grid to a sheet: the table itself, without the titles, notes and blanks around it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.case import Ints
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.grid import Grid
from tieline.tasks.inputs.files.margins import Row, find_asides, is_footer, is_number, is_prose
from tieline.tasks.inputs.files.units import parse_unit, split_unit
from tieline.tasks.inputs.findings import Source, listed, quoted

FindHeader = Callable[[Sequence[Row]], int | None]

_TOP_ROWS = 200  # The header is looked for in this many.
_YEAR = re.compile(r"(19|20)\d\d")
_MARGIN = " \t\n\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000"


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: pl.Series  # text; null where blank


@dataclass(frozen=True)
class Sheet:
    source: Source
    columns: list[Column]
    lines: Ints
    header_line: int
    remarks: list[str]  # the titles and notes, which may give a unit or a time zone
    decimal: str | None  # the decimal mark that the container implies
    short_lines: list[int]  # lines of text with fewer cells than the header


def find_sheet(grid: Grid, source: Source, find_header: FindHeader, wanted: str) -> Sheet:
    """`find_header` picks the header from the top rows, and `wanted` says what it looks for."""
    cells, lines = _trim(grid)
    if not len(lines):
        raise source.error(f"it is empty; it should have {wanted}")
    top = cells.head(_TOP_ROWS).rows()
    at = find_header(top)
    if at is None:
        cause = f"no header was found; it should have {wanted}, between commas, semicolons or tabs"
        raise source.error(f"{cause}. The file begins {quoted(_joined(top[0]))}", lines[0])
    headers, first, last = _merge_header(top, at)
    body = _body_rows(cells, top[at], last + 1)
    around = np.ones(len(lines), dtype=bool)
    around[body] = around[first : last + 1] = False
    remarks = _remarks(cells.filter(around), lines[around], source)
    cells, body_lines = cells[body], lines[body]
    columns, beside = _columns(headers, cells, body_lines, source)
    remarks += beside + _remarks_within(columns)
    last_named = max(index for index, header in enumerate(headers) if header)
    short = body_lines[cells.to_series(last_named).is_null().to_numpy()].tolist()
    return Sheet(source, columns, body_lines, int(lines[at]), remarks, grid.decimal, short)


def _trim(grid: Grid) -> tuple[pl.DataFrame, Ints]:
    """Without spaces around cells, spreadsheets' `="text"` wrapping, and blank rows."""
    cells = grid.cells.select(pl.all().str.strip_chars(_MARGIN))
    if cells.select(pl.any_horizontal(pl.all().str.starts_with("=").any())).item():
        cells = cells.select(pl.all().str.replace(r'^="(.*)"$', "$1"))
    filled = cells.select(pl.any_horizontal(pl.all().fill_null("") != "")).to_series()
    return cells.filter(filled), grid.lines[filled.to_numpy()]


def _joined(row: Row) -> str:
    return " ".join(cell for cell in row if cell)


def _remarks(skipped: pl.DataFrame, lines: Ints, source: Source) -> list[str]:
    """Notes the rows that are left out, and gives the text of those without figures."""
    rows = skipped.head(_TOP_ROWS).rows()
    if rows:
        shown = (
            f"{line} {quoted(_joined(row))}" for line, row in zip(lines, rows[:4], strict=False)
        )
        more = f" and {len(lines) - 4:,} more" if len(lines) > 4 else ""
        source.note(f"skipped, as not part of the table: line {listed(shown)}{more}")
    return [_joined(row) for row in rows if _is_remark(row)]


def _remarks_within(columns: list[Column]) -> list[str]:
    """The table's unit may stand in its corner, as in `date (kW)`, or in a column of notes."""
    corner = [each.header for each in columns[:1] if split_unit(each.header)[1]]
    notes = (each.cells.drop_nulls().head(20) for each in columns if each.header in words.NOTE)
    stating = [text for each in notes for text in each if re.match("(?i)单位|units?:|in ", text)]
    return [header for header in corner if words.names_time(split_unit(header)[0])] + stating


def _is_remark(row: Row) -> bool:
    """The unit in `Capacity (MW),2000` is that row's own, and not the table's."""
    figures = [cell for cell in row[1:] if is_number(cell) and not _YEAR.fullmatch(cell or "")]
    return not figures or any(cell in words.UNIT for cell in row)


def _merge_header(top: Sequence[Row], at: int) -> tuple[list[str | None], int, int]:
    """The headers, and their first and last rows: units, or pandas' index name, get a row too."""
    names_at = at - 1 if at and _only_units_and_times(top[at]) and any(top[at - 1][1:]) else at
    last = at + 1 if at + 1 < len(top) and _is_second_header(top[at + 1], top[at]) else at
    headers = list(top[names_at])
    for row in top[names_at + 1 : last + 1]:
        for index, cell in enumerate(row):
            if cell and headers[index] and cell != headers[index] and cell.strip("-—/"):
                headers[index] = f"{headers[index]} ({cell.strip('()[]（）')})"
            elif cell and not headers[index]:
                headers[index] = cell
    return [header and " ".join(header.split()) for header in headers], names_at, last


def _only_units_and_times(row: Row) -> bool:
    others = [cell for cell in row if cell and not words.names_time(cell)]
    return len(others) != 1 and all(map(parse_unit, others))


def _is_second_header(row: Row, header: Row) -> bool:
    filled = [(cell, above) for cell, above in zip(row, header, strict=True) if cell]
    if any(is_number(cell) or re.match(r"\d{2}", cell) for cell, _ in filled):
        return False
    has_units = any(parse_unit(cell) for cell, _ in filled[len(filled) > 1 :])
    return has_units or not any(above for _, above in filled)


def _body_rows(cells: pl.DataFrame, header: Row, start: int) -> Ints:
    body = np.flatnonzero(~find_asides(cells[start:], header)) + start
    end = len(body)
    while end and is_footer(cells.row(int(body[end - 1]))):
        end -= 1
    return body[:end]


def _columns(
    headers: list[str | None], cells: pl.DataFrame, lines: Ints, source: Source
) -> tuple[list[Column], list[str]]:
    """The table's columns, and the notes to the right of it."""
    columns: list[Column] = []
    beside: list[str] = []
    for index, (header, written) in enumerate(zip(headers, cells, strict=True)):
        filled = written.replace("", None)
        texts = filled.drop_nulls().head(20).to_list()
        has_figures = any(map(is_number, texts))
        if not texts and (header or "") in words.INDEX:
            continue
        is_note = not header or (
            is_prose(header) and not has_figures and filled.count() * 2 < len(lines)
        )
        if not is_note or not any(column.header for column in columns):
            columns.append(Column(header or "", filled))
        elif not header and headers[index - 1] and (header is None or has_figures):
            advice = "Is a header missing, or does a cell hold a separator?"
            line = lines[filled.is_not_null().to_numpy()][0]
            raise source.error(f"{quoted(texts[0])} stands under no header. {advice}", line)
        else:
            source.note(f"skipped column {index + 1}, as notes: {quoted(header or texts[0])}")
            beside += [header or "", *texts]
    return columns, beside
