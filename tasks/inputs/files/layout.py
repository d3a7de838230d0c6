"""A grid to a sheet: the table itself, without the titles, notes and blanks around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.arrays import Ints
from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.formulas import refuse_uncomputed
from tieline.tasks.inputs.files.grid import Grid
from tieline.tasks.inputs.files.header import FindHeader, header_at, merge_header
from tieline.tasks.inputs.files.margins import (
    Row,
    find_asides,
    is_footer,
    is_number,
    is_prose,
    is_subheading,
    joined,
)
from tieline.tasks.inputs.files.selection import Column, chosen_rows
from tieline.tasks.inputs.files.units import split_unit
from tieline.tasks.inputs.findings import Source, listed, quoted

_MOST_REMARKS = 200
_YEAR = re.compile(r"(19|20)\d\d")
_MARGIN = " \t\r\n\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000"


@dataclass(frozen=True)
class Sheet:
    """The table in a file: its columns, the line of each row, and the text around it."""

    source: Source
    columns: list[Column]
    lines: Ints
    header_line: int
    remarks: list[str]  # the titles and notes, which may give a unit or a time zone
    short_lines: list[int]  # lines of text with fewer cells than the header
    grid: Grid  # the whole file, with what its container says


def find_sheet(
    grid: Grid, source: Source, find_header: FindHeader, wanted: str, *, is_plan: bool = False
) -> Sheet:
    """Return the table in a grid.

    `find_header` picks the header from the top rows. `wanted` describes it, for a message.
    In a plan, a row of units and words is no second header, and 最大负荷 is no summary.
    """
    cells, lines = _trim(grid)
    if not len(lines):
        raise source.error(_("it is empty; it should have {wanted}").format(wanted=wanted))
    try:
        at = header_at(cells, lines, source, find_header, wanted)
    except InputError:
        refuse_uncomputed(grid.uncomputed, source)  # The header may be made of formulas too.
        raise
    top = cells.head(at + 3).rows()
    names_row = top[at] if at >= 0 else ("",) * cells.width
    headers, first, last = (
        merge_header(top[: at + 1] if is_plan else top, at, source)
        if at >= 0
        else (list(names_row), 0, -1)
    )
    source.headers[:] = [header for header in headers if header]
    body = _body_rows(cells, names_row, last + 1, source, is_plan)
    around = np.ones(len(lines), dtype=bool)
    around[body] = around[first : last + 1] = False
    remarks = _remarks(cells.filter(around), lines[around], source)
    columns = _all_columns(headers, top[first : last + 1], cells[body])
    if grid.uncomputed:
        refuse_uncomputed(
            grid.uncomputed, source, [*lines[first : last + 1], *lines[body]], columns
        )
    if source.declared.where and len(body):
        body = body[chosen_rows(columns, source).to_numpy()]
        columns = _all_columns(headers, top[first : last + 1], cells[body])
    columns, beside = _without_margin(columns, headers, lines[body], source)
    remarks += beside + _remarks_within(columns)
    last_named = max((index for index, header in enumerate(headers) if header), default=-1)
    short = lines[body][cells.to_series(last_named).is_null().to_numpy()[body]].tolist()
    if short and grid.separator == " ":
        cause = _("it has fewer cells than the header, and spaces do not show which one is missing")
        raise source.error(cause, short[0])
    header_line = int(lines[max(at, 0)])
    return Sheet(source, columns, lines[body], header_line, remarks, short, grid)


def _trim(grid: Grid) -> tuple[pl.DataFrame, Ints]:
    """Return the rows that are not blank, with their lines. Cells lose spaces and `="…"`."""
    cells = grid.cells
    if cells.select(pl.any_horizontal(pl.all().str.contains("_x00", literal=True).any())).item():
        cells = cells.select(pl.all().str.replace_all(names.ESCAPED_SPACE, " "))
    cells = cells.select(pl.all().str.strip_chars(_MARGIN))
    if cells.select(pl.any_horizontal(pl.all().str.starts_with("=").any())).item():
        cells = cells.select(pl.all().str.replace(r'^="(.*)"$', "$1"))
    filled = cells.select(pl.any_horizontal(pl.all().fill_null("") != "")).to_series()
    return cells.filter(filled), grid.lines[filled.to_numpy()]


def _remarks(skipped: pl.DataFrame, lines: Ints, source: Source) -> list[str]:
    """Note the rows that are not part of the table, and return those that are text."""
    rows = skipped.head(_MOST_REMARKS).rows()
    if rows:
        shown = (
            f"{line} {quoted(joined(row))}" for line, row in zip(lines, rows[:4], strict=False)
        )
        first = listed(shown)
        text = _("{first} and {count:,} more")
        which = text.format(first=first, count=len(lines) - 4) if len(lines) > 4 else first
        source.note(_("skipped, as not part of the table: line {which}").format(which=which))
    return [joined(row) for row in rows if _is_remark(row)]


def _remarks_within(columns: list[Column]) -> list[str]:
    """Return the texts in a table that may give its unit: `date (kW)`, or a cell of notes."""
    corner = [each.header for each in columns[:1] if split_unit(each.header)[1]]
    notes = (each.cells.drop_nulls().head(20) for each in columns if each.header in words.NOTE)
    stating = [text for each in notes for text in each if re.match("(?i)单位|units?:|in ", text)]
    return [header for header in corner if words.names_time(split_unit(header)[0])] + stating


def _is_remark(row: Row) -> bool:
    """Whether a row is about the whole table. `Capacity (MW),2000` is only about itself."""
    figures = [cell for cell in row[1:] if is_number(cell) and not _YEAR.fullmatch(cell or "")]
    return not figures or any(cell in words.UNIT for cell in row)


def _body_rows(cells: pl.DataFrame, header: Row, start: int, source: Source, is_plan: bool) -> Ints:
    body = np.flatnonzero(~find_asides(cells[start:], header)) + start
    first, end = 0, len(body)
    while end and is_footer(row := cells.row(int(body[end - 1]))):
        if is_plan and next(filter(None, row)) in words.SUMMARY:
            break
        end -= 1
    if source.declared.profile and source.index is not None:
        while first < end and is_subheading(cells.row(int(body[first]))):
            first += 1
    return body[first:end]


def _all_columns(
    headers: Sequence[str | None], top: Sequence[Row], cells: pl.DataFrame
) -> list[Column]:
    uses = Counter(headers)
    return [
        Column(
            header or "",
            written.replace("", None),
            number=index + 1,
            reference=header if header and uses[header] == 1 else index + 1,
            spellings=tuple(cell for row in top if (cell := row[index])),
        )
        for index, (header, written) in enumerate(zip(headers, cells, strict=True))
    ]


def _without_margin(
    everything: list[Column], headers: Sequence[str | None], lines: Ints, source: Source
) -> tuple[list[Column], list[str]]:
    """Return the table's columns, and the text of any notes to the right of it."""
    columns: list[Column] = []
    beside: list[str] = []
    declared = source.declared
    is_picked = bool(declared.columns or declared.values_in)
    for index, column in enumerate(everything):
        header, filled = headers[index], column.cells
        texts = filled.drop_nulls().head(20).to_list()
        has_figures = any(map(is_number, texts))
        is_numbered = column.number in (*declared.references.values(), declared.values_in)
        if not texts and (header or "") in words.INDEX and not is_numbered:
            continue
        is_note = not header or (
            is_prose(header) and not has_figures and filled.count() * 2 < len(lines)
        )
        is_kept = is_numbered or (is_picked and header is not None)
        if is_kept or not is_note or not any(each.header for each in columns):
            columns.append(column)
        elif not header and headers[index - 1] and (header is None or has_figures):
            line = lines[filled.is_not_null().to_numpy()][0]
            cause = _(
                "{text} stands under no header. Is a header missing, or does a cell hold a"
                " separator?"
            ).format(text=quoted(texts[0]))
            raise source.error(cause, line)
        else:
            text = _("skipped column {index}, as notes: {header}")
            source.note(text.format(index=index + 1, header=quoted(header or texts[0])))
            beside += [header or "", *texts]
    return columns, beside
