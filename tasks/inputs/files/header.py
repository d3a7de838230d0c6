"""Finding the header of a table among the top rows of a grid, and joining its rows."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from tieline.model.arrays import Ints
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.margins import Row, is_number, joined
from tieline.tasks.inputs.files.units import parse_unit, split_unit
from tieline.tasks.inputs.findings import Source, quoted

FindHeader = Callable[[Sequence[Row]], int | None]

_TOP_ROWS = 200  # The header is looked for in this many.


def header_at(
    cells: pl.DataFrame, lines: Ints, source: Source, find_header: FindHeader, wanted: str
) -> int:
    """Return the header's row in `cells`, or -1 if it is declared that there is none."""
    if (row := source.declared.header_row) is not None:
        if row and row not in lines:
            cause = _("it is blank, and {title} has the header there").format(title=source.title)
            raise source.error(cause, row)
        return int(np.searchsorted(lines, row, "right")) - 1
    top = cells.head(_TOP_ROWS).rows()
    at = _row_with_declared_headers(top, source)
    at = find_header(top) if at is None else at
    if at is not None:
        return at
    at = _row_above_figures(top)
    if at is not None and at >= 0 and source.index is not None:
        return at
    if at is not None:
        source.offer(header_row=int(lines[at]) if at >= 0 else 0)
    cause = _("no header was found; it should have {wanted}. The file begins {text}")
    raise source.error(cause.format(wanted=wanted, text=quoted(joined(top[0]))), lines[0])


def _row_with_declared_headers(top: Sequence[Row], source: Source) -> int | None:
    wanted = {names.fold(each) for each in source.declared.named_columns if isinstance(each, str)}
    if not wanted:
        return None
    # A row with more figures than words is data, in which `columns` may name a series.
    counts = [
        len(wanted.intersection(names.fold(cell) for cell in row if cell)) * (not _is_data(row))
        for row in top
    ]
    if not max(counts):
        return None
    # A block of metadata above the table may name a column too, but it is narrower.
    return max(range(len(top)), key=lambda at: (counts[at], sum(map(bool, top[at])), -at))


def _is_data(row: Row) -> bool:
    return any(re.match(r"\d+[-/.]\d+[-/.]\d+|-?\d+[.,]\d+$", cell or "") for cell in row[:4])


def _row_above_figures(top: Sequence[Row]) -> int | None:
    """Return the full row above the first full row with figures, or -1 if it is not there."""
    filled = [sum(map(bool, row)) for row in top]
    full = [count * 2 > max(filled) for count in filled]
    first = next((at for at, row in enumerate(top) if full[at] and any(map(is_number, row))), None)
    return None if first is None else first - 1 if first and full[first - 1] else -1


def merge_header(top: Sequence[Row], at: int, source: Source) -> tuple[list[str | None], int, int]:
    """Return the headers, and the indices of the header's first and last rows.

    A header has two rows when the units, or the name of a pandas index, have their own.
    """
    may_be_above = at and not source.declared.header_row and any(top[at - 1][1:])
    names_at = at - 1 if may_be_above and _only_units_and_times(top[at]) else at
    last = at + 1 if at + 1 < len(top) and _is_second_header(top[at + 1], top[at]) else at
    headers = list(top[names_at])
    for row in top[names_at + 1 : last + 1]:
        for index, cell in enumerate(row):
            if cell and headers[index] and _adds_to(headers[index] or "", cell):
                headers[index] = f"{headers[index]} ({cell.strip('()[]（）')})"
            elif cell and not headers[index]:
                headers[index] = cell
    return [header and " ".join(header.split()) for header in headers], names_at, last


def _adds_to(header: str, cell: str) -> bool:
    """Whether a cell below a header is more than a dash, or than what the header already says."""
    unit = split_unit(header)[1]
    return cell != header and bool(cell.strip("-—/")) and not (unit and unit == parse_unit(cell))


def _only_units_and_times(row: Row) -> bool:
    others = [cell for cell in row if cell and not words.names_time(cell)]
    return len(others) != 1 and all(map(parse_unit, others))


def _is_second_header(row: Row, header: Row) -> bool:
    filled = [(cell, above) for cell, above in zip(row, header, strict=True) if cell]
    if any(is_number(cell) or re.match(r"\d{2}", cell) for cell, _ in filled):
        return False
    has_units = any(parse_unit(cell) for cell, _ in filled[len(filled) > 1 :])
    return has_units or not any(above for _, above in filled)
