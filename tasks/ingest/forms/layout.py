"""A grid to a sheet: the table itself, without the titles, notes and blanks around it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.case import Ints
from tieline.tasks.ingest.findings import Source, listed, quoted
from tieline.tasks.ingest.forms import words
from tieline.tasks.ingest.forms.grid import Grid
from tieline.tasks.ingest.forms.units import parse_unit

Row = tuple[str | None, ...]
FindHeader = Callable[[Sequence[Row]], int | None]

_TOP_ROWS = 200  # The header is looked for in this many.
_MARGIN = " \t\n\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000"
_REMARK = (
    r"(?i)^(#(\s|$|#)|//|\*|注\d*[:：]|(备注|说明|单位|(数据)?来源|notes?|source|units?)\s*[:：])"
)
_NUMBER = re.compile(r"[-+(]?[\d.,' ]*\d[\d.,]*(e[-+]?\d+)?\s*[%)]?", re.I)


@dataclass(frozen=True)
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


def is_number(cell: str | None) -> bool:
    return _NUMBER.fullmatch(cell or "") is not None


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
    skipped = np.setdiff1d(np.arange(len(lines)), [*range(first, last + 1)], assume_unique=True)
    skipped = np.setdiff1d(skipped, body, assume_unique=True)
    remarks = [_joined(row) for row in cells[skipped].rows() if row != top[at]]
    if len(skipped):
        shown = (f"{lines[row]} {quoted(_joined(cells.row(row)))}" for row in skipped[:4].tolist())
        more = f" and {len(skipped) - 4} more" if len(skipped) > 4 else ""
        source.note(f"skipped, as not part of the table: line {listed(shown)}{more}")
    cells, body_lines = cells[body], lines[body]
    columns, beside = _columns(headers, cells, body_lines, source)
    last_named = max(index for index, header in enumerate(headers) if header)
    short = body_lines[cells.to_series(last_named).is_null().to_numpy()].tolist()
    return Sheet(source, columns, body_lines, int(lines[at]), remarks + beside, grid.decimal, short)


def _trim(grid: Grid) -> tuple[pl.DataFrame, Ints]:
    """Without spaces around cells, spreadsheets' `="text"` wrapping, and blank rows."""
    cells = grid.cells.select(pl.all().str.strip_chars(_MARGIN))
    if cells.select(pl.any_horizontal(pl.all().str.starts_with("=").any())).item():
        cells = cells.select(pl.all().str.replace(r'^="(.*)"$', "$1"))
    filled = cells.select(pl.any_horizontal(pl.all().fill_null("") != "")).to_series()
    return cells.filter(filled), grid.lines[filled.to_numpy()]


def _joined(row: Row) -> str:
    return " ".join(cell for cell in row if cell)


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
    """The rows below the header, less comments, repeats of the header and the notes at the foot."""
    first = pl.coalesce(pl.all().replace("", None))
    has_number = pl.any_horizontal(pl.all().str.contains(r"^[-+]?[\d.,]+$").fill_null(False))
    again = pl.all_horizontal(
        pl.nth(index).fill_null("") == (name or "") for index, name in enumerate(header)
    )
    marked = cells.select(first.str.contains(_REMARK) | first.str.starts_with("#") | again)
    dropped = marked.to_series().to_numpy().copy()
    # A name may begin as a comment does, as `#1 unit` does; then its row has numbers too.
    suspects = np.flatnonzero(dropped)
    is_data = has_number & ~again & ~first.str.contains(r"^(#\s|##|//)")
    dropped[suspects] = ~cells[suspects].select(is_data).to_series().to_numpy()
    body = np.flatnonzero(~dropped[start:]) + start
    end = len(body)
    while end and _is_footer(cells.row(int(body[end - 1])), header):
        end -= 1
    return body[:end]


def _is_footer(row: Row, header: Row) -> bool:
    """A total, or prose. A row that was cut short is neither, and is refused later."""
    first, *others = (cell for cell in row if cell)
    if first in words.TOTAL or first in words.SUMMARY:
        return all(is_number(cell) or not cell.strip("-—/") for cell in others)
    if re.fullmatch(r"\(?\[?\d+ (rows?|records?)\b.*|[-=_*\s]+", first):
        return True
    is_prose = re.search(r"[\s:：。]|\w{5}", first, re.ASCII) and not re.fullmatch(
        r"[\w-]+", first, re.ASCII
    )
    is_prose = is_prose or (
        not others and (len(first) > 5 and not first.isascii() or first.lower() == "end")
    )
    if not is_prose or re.match(r"\d+[-/.年:]\d|\d+$", first):
        return False
    width = sum(map(bool, header))
    return not any(map(is_number, others)) or (first.endswith((":", "：")) and len(others) < width)


def _columns(
    headers: list[str | None], cells: pl.DataFrame, lines: Ints, source: Source
) -> tuple[list[Column], list[str]]:
    """The table's columns, and the notes to the right of it."""
    columns, beside = [], []
    named = False
    for index, (header, written) in enumerate(zip(headers, cells, strict=True)):
        filled = written.replace("", None)
        rows = filled.is_not_null().arg_true()
        if header and not (rows.is_empty() and header in words.INDEX):
            named = True
            columns.append(Column(header, filled))
        elif len(rows) and not named:
            columns.append(Column("", filled))
        elif len(rows):
            texts = filled.drop_nulls().unique(maintain_order=True).to_list()
            if headers[index - 1] and (header is None or any(map(is_number, texts))):
                cause = f"{quoted(texts[0])} stands under no header. Is a header missing, or"
                raise source.error(f"{cause} does a cell hold a separator?", lines[rows[0]])
            source.note(f"skipped column {index + 1}, which has no header: {quoted(texts[0])}")
            beside += texts[:20]
    return columns, beside
