"""Which row heads a profile, and which of its columns give the time."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations

import polars as pl

from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.margins import Row, is_number
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.findings import quoted
from tieline.tasks.inputs.timestamps import clocks, declared
from tieline.tasks.inputs.timestamps.labels import (
    from_short_months,
    from_unix_time,
    has_date,
    join_clock,
    join_date,
    join_slot,
)
from tieline.tasks.inputs.timestamps.stated import said_of, states_zone

_PARTS_OF_AN_HOUR = [{str(n + 1) for n in range(count)} for count in (2, 4, 6, 12)]


def find_profile_header(top: Sequence[Row]) -> int | None:
    """Return the row that names a time column, or else the row above the first date."""
    for at in range(len(top)):
        if _heads_times(top, at) and not _heads_times(top, at + 1):
            return at
    dated = (at for at, row in enumerate(top) if _is_dated(row) and any(map(is_number, row[1:])))
    first = next(dated, 0)
    # A title may have a date in it too, but then the header follows it.
    at = (next(dated, first) if top[first + 1 :] and not _is_dated(top[first + 1]) else first) - 1
    while at >= 0 and _is_dated(top[at]):
        at -= 1
    # Below rows of plain figures, a value such as 44000 only looks like a serial date.
    is_data = at > 0 and all(map(is_number, top[at])) and all(top[at - 1])
    return at if at >= 0 and not is_data else None


def _heads_times(top: Sequence[Row], at: int) -> bool:
    row = top[at] if at < len(top) else ()
    named = [index for index, cell in enumerate(row[:10]) if words.names_time(cell)]
    under_names = at > 0 and named == [0] and not top[at - 1][0]  # as pandas names an index
    if not named or (sum(map(bool, row)) < 2 and not under_names) or _is_dated(row):
        return False
    below = [other[index] or "" for other in top[at + 1 : at + 3] for index in named]
    return not below or any(re.match(r"\D{0,12}\d", cell) for cell in below)


def _is_dated(row: Row) -> bool:
    return any(map(has_date, [cell for cell in row if cell][:6]))


class UndatedError(InputError):
    """No column of a profile holds dates."""


def find_time_columns(sheet: Sheet, free: Sequence[Column]) -> list[Column]:
    """Return the columns that give the time. `free` are not declared to be anything else."""
    if sheet.source.declared.time:
        return declared.time_columns(sheet)
    times = [each for each in free if _gives_time(each, sheet)]
    if not sheet.source.declared.start:
        _refuse_tables_side_by_side(times, sheet)
    return times


def _refuse_tables_side_by_side(times: list[Column], sheet: Sheet) -> None:
    """Refuse series that each have their own time column, unless those columns agree."""
    for first, again in combinations(times, 2):
        between = sheet.columns[sheet.columns.index(first) + 1 : sheet.columns.index(again)]
        apart = any(each not in times for each in between) and again is not sheet.columns[-1]
        alike = re.sub(r"\d", "", first.first) == re.sub(r"\d", "", again.first)
        row = first.cells.ne_missing(again.cells).index_of(True)
        if apart and alike and has_date(again.first) and row is not None:
            cause = _(
                "the time differs from the one further left; declare a source for each series, with"
                " its own `time`"
            )
            raise sheet.source.error(cause, sheet.lines[row], again.header)


def _gives_time(column: Column, sheet: Sheet) -> bool:
    if names.lookup(column.header, sheet.source.known):
        return False
    if words.names_time(column.header):
        return True
    first = column.first
    if is_number(first) and not re.fullmatch(r"\d+\.\d+\.\d+", first):
        # A load can look like a serial number, so only the first column is taken for one.
        return column is sheet.columns[0] and has_date(first)
    return column.header not in words.NOTE and (has_date(first) or _is_clock(first))


def _is_clock(cell: str) -> bool:
    return not is_number(cell) and bool(clocks.read_clock(cell) or clocks.read_range(cell))


def date_column(times: list[Column], sheet: Sheet) -> tuple[Column, list[Column]]:
    """Return the column of dates, and the columns that it is made from."""
    dated = [column for column in times if any(map(has_date, column.cells.drop_nulls().head(3)))]
    if dated:
        best = min(dated, key=lambda each: _rank(each, dated, sheet))
        return best, [best]
    year, month, day = (_named(times, part) for part in (words.YEAR, words.MONTH, words.DAY))
    if year and month and day:
        return join_date(year, month, day), [year, month, day]
    if months := _month_column(times, year, month, sheet):
        return months, times
    if month and day and sheet.source.declared.any_year:
        has_leap_day = (
            (month.cells.str.contains(r"^0?2\D*$")) & day.cells.str.starts_with("29")
        ).any()
        stand_in = str(declared.LEAP_YEAR if has_leap_day else declared.COMMON_YEAR)
        return join_date(Column("", pl.Series([stand_in])), month, day), [month, day]
    for column in times:
        if has_date((written := from_unix_time(column)).first):
            return written, [column]
    column = times[0] if times else sheet.columns[0]
    text = _("no column holds dates: {first} is not one such as 2020-03-14 00:15")
    cause = text.format(first=quoted(column.first))
    error = sheet.source.error(cause, sheet.lines[0], column.header or None)
    if month and day:
        sheet.source.offer(any_year=True)
    elif not declared.offer_times(times, sheet.source):
        raise UndatedError(error.problems)
    raise error


def _month_column(
    times: list[Column], year: Column | None, month: Column | None, sheet: Sheet
) -> Column | None:
    """Return the first day of each row's month, if the time columns give only that."""
    if len(times) == 1:
        if has_date((written := from_short_months(times[0])).first):
            return written
        month = times[0] if re.fullmatch(r"\w\w?月份?", written.first) else month
    if not month or len(times) > 1 + bool(year):
        return None
    first_day = Column(month.header, pl.Series(["1"]))
    return join_date(year or _year_in_title(month, sheet), month, first_day)


def _year_in_title(month: Column, sheet: Sheet) -> Column:
    """Return the year of months that have no column for it, if the text around them names one."""
    years = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", " ".join(sheet.remarks)))
    if len(years) != 1:
        cause = _("{month} is not a month such as 2024-03, and there is no column for the year")
        raise sheet.source.error(
            cause.format(month=quoted(month.first)), sheet.lines[0], month.header
        )
    sheet.source.note(
        _("the months are those of {year}, as its title says").format(year=min(years))
    )
    return Column("", pl.Series(list(years)))


def _rank(column: Column, dated: list[Column], sheet: Sheet) -> tuple[bool, ...]:
    """Return a key that sorts the best time column first: with a clock, a zone, or local."""
    texts = [column.header, column.first, *said_of(column, dated, sheet.remarks)]
    is_local = re.search("(?i)local|当地|本地", column.header)
    if sheet.source.declared.timezone:
        return not has_clock(column), names_end(column)
    return not has_clock(column), not any(map(states_zone, texts)), not is_local, names_end(column)


def has_clock(column: Column) -> bool:
    """Whether a column has times of day other than midnight."""
    return bool(column.cells.head(200).str.contains(r"[1-9]\d?:\d\d|:(?:[1-5]\d|0[1-9])").any())


def names_end(column: Column) -> bool:
    return words.label_named(column.header) == "end"


def clock_column(times: list[Column]) -> tuple[Column, list[Column]] | None:
    """Return the time of day and the columns that it is made from, or None.

    A written time is preferred, then an hour with its minute, then a slot.
    """
    undated = [column for column in times if not has_date(column.first)]
    if written := [column for column in undated if _is_clock(column.first)]:
        best = min(written, key=names_end)
        return best, [best]
    hour, minute = _named(undated, words.HOUR), _named(undated, words.MINUTE)
    if hour and minute:
        return join_clock(hour, minute), [hour, minute]
    slot = _named(undated, words.SLOT) or hour or _named(undated, words.STAMP)
    if slot and hour and hour.cells.n_unique() > slot.cells.n_unique():
        divides_hour = set(slot.cells) in _PARTS_OF_AN_HOUR and hour.cells.n_unique() == 24
        if divides_hour and pl.DataFrame([hour.cells, slot.cells]).n_unique() > 24:
            return join_slot(hour, slot), [hour, slot]
        slot = hour
    return (slot, [slot]) if slot else None


def counter_column(columns: list[Column], known: Collection[str]) -> Column | None:
    """Return a column of any name, such as 序号, that counts the steps of each day."""
    for column in columns[:-1] if len(columns) < 24 else ():
        numbers = column.cells.cast(pl.Int64, strict=False)
        count = numbers.n_unique()
        counts_off = numbers.is_between(0, count).fill_null(False).all()
        is_named = names.lookup(column.header, known) or names.lookup(column.first, known)
        if counts_off and 24 <= count < len(numbers) and column.header and not is_named:
            return column
    return None


def _named(columns: list[Column], role: words.Words) -> Column | None:
    return next((column for column in columns if column.header in role), None)
