"""An unquoted `1,500` in a comma-separated table, which falls into two cells.

A row that is then longer than the header is refused for that. This is for the rows that are not,
because optional cells at their end were left out.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.selection import Column

_SPLIT = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")


def check_thousands(
    sheet: Sheet, units: dict[Column, str], is_valid: Callable[[dict[Column, Column]], bool]
) -> None:
    """Refuse a row that is likelier to hold such a number than not, and warn of one that may.

    `units` has the unit of each column of numbers. `is_valid` says whether a row would be valid
    with other cells in its columns.
    """
    for left, right in pairwise(sheet.columns) if sheet.grid.separator == "," else ():
        if left not in units:
            continue
        joined = [f"{one},{other}" for one, other in zip(left.cells, right.cells, strict=True)]
        for row in [row for row, text in enumerate(joined) if _SPLIT.fullmatch(text)][:200]:
            line, low, high = sheet.lines[row], float(left.cells[row]), float(right.cells[row])
            is_short = line in sheet.short_lines
            is_alike = low < 10 and units[left] == units.get(right)
            is_likely = is_short or (is_alike and not sheet.source.declared.columns)
            is_doubtful = low < 100 and "MW" in units[left] and (is_short or high >= 10 * low)
            text = _("{text} may be one number in two cells").format(text=joined[row])
            advice = _(
                "Write it without a comma if it is, and write {low:.1f} if it is not"
            ).format(low=low)
            if right.cells[row].startswith("0"):
                cause = _("{text} is in two cells; remove its comma, or put it in quotes").format(
                    text=joined[row]
                )
                raise sheet.source.error(cause, line, left.header)
            if is_doubtful and is_valid(_rejoined(sheet.columns, left, row)):
                if is_likely:
                    cause = _("{text}. {advice}").format(text=text, advice=advice)
                    raise sheet.source.error(cause, line, left.header)
                sheet.source.warn(
                    _("on line {line}, {text}. {advice}").format(
                        line=line, text=text, advice=advice
                    )
                )


def _rejoined(columns: list[Column], left: Column, row: int) -> dict[Column, Column]:
    """One row, with the cell of `left` joined to the next, and the later cells moved up."""
    cells, at = [column.cells[row] for column in columns], columns.index(left)
    cells[at : at + 2] = [cells[at] + cells[at + 1]]
    return {
        column: replace(column, cells=pl.Series([cell], dtype=pl.String))
        for column, cell in zip(columns, [*cells, None], strict=True)
    }
