"""What all kinds of workbook share: choosing the sheet, and giving a cell as text."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import PurePosixPath

from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files.selection import absent
from tieline.tasks.inputs.findings import Source, listed, quoted

Rows = list[list[str]]
Worksheet = tuple[Rows, dt.date]  # its rows from the first, and the day zero of its serial numbers

TOP_ROWS = 2_000  # A table is looked for in this many.
UNCOMPUTED = (
    "\ufdd0"  # stands in the rows for a formula with no result. No text has this character.
)
DAY_ZERO_1904 = dt.date(1904, 1, 1)


def choose_sheet(
    visible: Mapping[str, bool], top: Callable[[str], Iterable[Sequence[object]]], source: Source
) -> str:
    """Return the declared sheet, or the one named as the file is, or the only one with a table.

    `visible` has every sheet by its title, and `top` gives the values in a sheet's first rows.
    """
    titles, declared = list(visible), source.declared.sheet
    if declared is not None:
        if title := names.lookup(str(declared), titles):
            return title
        if isinstance(declared, int) and declared <= len(titles):
            return titles[declared - 1]
        raise absent(declared, titles, "sheet", source)
    shown = [title for title in titles if visible[title]]
    tables = [title for title in shown if len(shown) == 1 or _holds_table(top(title))] or shown[:1]
    named = names.lookup(PurePosixPath(source.file).stem, tables)
    if not named and len(tables) > 1:
        likeliest = names.nearest(PurePosixPath(source.declared.target).name, tables) or tables[0]
        source.offer(_("Check that this is the sheet."), sheet=likeliest)
        cause = _("the sheets {names} all hold tables").format(names=listed(map(quoted, tables)))
        raise source.error(cause)
    if len(titles) > 1:
        text = _("read the sheet {named}, of {count}")
        source.note(text.format(named=quoted(named or tables[0]), count=len(titles)))
    return named or tables[0]


def _holds_table(rows: Iterable[Sequence[object]]) -> bool:
    filled = ([value for value in row if value not in (None, "")] for row in rows)
    wide = list(islice((row for row in filled if len(row) > 1), 50))
    return len(wide) > 1 and any(re.match(r"-?\d", str(value)) for row in wide for value in row)


def cell_text(value: object, number_format: str = "") -> str:
    """Return a cell as it would be typed. Errors such as #N/A come as text, and stay so."""
    match value:
        case None:
            return ""
        case bool() | str():
            return str(value)
        case dt.datetime() if value.year <= 1900:  # 24:00 in a cell formatted as a time
            return _clock(value - dt.datetime(1899, 12, 31))
        case dt.datetime() if value.year == 1904:  # the same, where dates count from 1904
            return _clock(value - dt.datetime(1904, 1, 1))
        case dt.timedelta():
            return _clock(value)
        case dt.date() | dt.time():
            return value.isoformat()
        case _ if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        case _:
            # A zero more keeps 1.058 from ever being taken for a thousand and fifty-eight.
            return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value).removesuffix(".0"))


def _clock(since_midnight: dt.timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"


def fill_down(rows: Rows, column: int, top: int, stop: int) -> None:
    """Give a merged cell to each of the rows `top` up to `stop`. All count from 0."""
    if top < len(rows) and column < len(rows[top]):
        for row in rows[top + 1 : stop]:
            row.extend([""] * (column + 1 - len(row)))
            row[column] = rows[top][column]
