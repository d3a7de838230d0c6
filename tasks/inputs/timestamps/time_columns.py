"""Which row heads a profile, and which of its columns give the time."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

import polars as pl

from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Column, Sheet
from tieline.tasks.inputs.files.margins import Row, is_number
from tieline.tasks.inputs.findings import listed, quoted
from tieline.tasks.inputs.timestamps import clocks
from tieline.tasks.inputs.timestamps.labels import (
    Labels,
    from_unix_time,
    has_date,
    join_clock,
    join_date,
    join_slot,
    read_stamps,
    with_clock,
    without_stand_in_date,
)
from tieline.tasks.inputs.timestamps.stated import apply_statements, with_offsets, zone_in

_PARTS_OF_AN_HOUR = [{str(n + 1) for n in range(count)} for count in (2, 4, 6, 12)]


def find_profile_header(top: Sequence[Row]) -> int | None:
    """The row that names a time column above times, or else the row above the first date."""
    for at in range(len(top)):
        if _heads_times(top, at) and not _heads_times(top, at + 1):
            return at
    dated = (at for at, row in enumerate(top) if _is_dated(row) and any(map(is_number, row[1:])))
    at = next(dated, 0) - 1
    while at >= 0 and _is_dated(top[at]):
        at -= 1
    return at if at >= 0 else None


def _heads_times(top: Sequence[Row], at: int) -> bool:
    row = top[at] if at < len(top) else ()
    named = [index for index, cell in enumerate(row[:10]) if words.names_time(cell)]
    under_names = at > 0 and named == [0] and not top[at - 1][0]  # as pandas names an index
    if not named or (sum(map(bool, row)) < 2 and not under_names) or _is_dated(row):
        return False
    below = [other[index] or "" for other in top[at + 1 : at + 3] for index in named]
    return not below or any(re.match(r"\D{0,12}\d", cell) for cell in below)


def _is_dated(row: Row) -> bool:
    return any(map(has_date, [cell for cell in row if cell][:4]))


def take_labels(
    sheet: Sheet, known: Collection[str], zone: str
) -> tuple[Labels, bool, list[Column]]:
    """The rows' labels, whether they have a time of day, and the columns that are left."""
    times = [column for column in sheet.columns if _gives_time(column, sheet, known)]
    others = [column for column in sheet.columns if column not in times]
    _refuse_tables_side_by_side(times, sheet)
    zones = [zone_in(column, sheet) for column in times if column.header in words.ZONE]
    times = [
        with_offsets(without_stand_in_date(column), zone)
        for column in times
        if column.header not in words.ZONE
    ]
    date, used = _date_column(times, sheet)
    if set(times) == set(used) and not _has_clock(date) and (counter := _counter(others, known)):
        others.remove(counter)
        times.append(replace(counter, header=f"slot ({counter.header})"))
    clock = _clock_column([column for column in times if column not in used])
    if clock:  # The date may be written only once a day.
        date = replace(date, cells=date.cells.forward_fill())
    labels = read_stamps(date, sheet.lines, sheet.source)
    timed = bool(labels.clock.any())
    if clock and not timed:
        labels, timed = with_clock(labels, clock[0], sheet.source), True
        used += clock[1]
    if len(used) > 1:
        sheet.source.note(f"the time is read from {listed(quoted(each.header) for each in used)}")
    if spare := [quoted(column.header) for column in times if column not in used]:
        sheet.source.note(f"skipped, as saying the time again: {listed(spare)}")
    texts = zones + [column.header for column in used]
    return apply_statements(labels, texts, sheet, zone), timed, others


def _refuse_tables_side_by_side(times: list[Column], sheet: Sheet) -> None:
    """Series that each have a time column can be read as one table only if those agree."""
    for first, again in combinations(times, 2):
        between = sheet.columns[sheet.columns.index(first) + 1 : sheet.columns.index(again)]
        apart = any(each not in times for each in between) and again is not sheet.columns[-1]
        alike = re.sub(r"\d", "", _first(first)) == re.sub(r"\d", "", _first(again))
        row = first.cells.ne_missing(again.cells).index_of(True)
        if apart and alike and has_date(_first(again)) and row is not None:
            cause = "the time differs from the one further left; give each series a file of its own"
            raise sheet.source.error(cause, sheet.lines[row], again.header)


def _first(column: Column) -> str:
    return str(column.cells.first(ignore_nulls=True) or "")


def _gives_time(column: Column, sheet: Sheet, known: Collection[str]) -> bool:
    if names.lookup(column.header, known):
        return False
    if words.names_time(column.header):
        return True
    first = _first(column)
    if is_number(first) and not re.fullmatch(r"\d+\.\d+\.\d+", first):
        # A load can look like a serial number, so only the first column is taken for one.
        return column is sheet.columns[0] and has_date(first)
    return column.header not in words.NOTE and (has_date(first) or _is_clock(first))


def _is_clock(cell: str) -> bool:
    return not is_number(cell) and bool(clocks.read_clock(cell) or clocks.read_range(cell))


def _date_column(times: list[Column], sheet: Sheet) -> tuple[Column, list[Column]]:
    dated = [column for column in times if any(map(has_date, column.cells.drop_nulls().head(3)))]
    if dated:
        best = min(dated, key=lambda each: (not _has_clock(each), _names_end(each)))
        return best, [best]
    parts = [_named(times, part) for part in (words.YEAR, words.MONTH, words.DAY)]
    if parts[0] and parts[1] and parts[2]:
        return join_date(parts[0], parts[1], parts[2]), [part for part in parts if part]
    for column in times:
        if has_date(_first(written := from_unix_time(column))):
            return written, [column]
    column = times[0] if times else sheet.columns[0]
    cause = f"no column holds dates: {quoted(_first(column))} is not one such as 2020-03-14 00:15"
    raise sheet.source.error(cause, sheet.lines[0], column.header or None)


def _has_clock(column: Column) -> bool:
    return bool(column.cells.head(200).str.contains(r"[1-9]\d?:\d\d|:(?:[1-5]\d|0[1-9])").any())


def _names_end(column: Column) -> bool:
    return words.label_named(column.header) == "end"


def _clock_column(times: list[Column]) -> tuple[Column, list[Column]] | None:
    """A written time of day says most, then an hour with its minute, then a slot."""
    undated = [column for column in times if not has_date(_first(column))]
    if written := [column for column in undated if _is_clock(_first(column))]:
        best = min(written, key=_names_end)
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


def _counter(columns: list[Column], known: Collection[str]) -> Column | None:
    """A column of any name, such as 序号, that counts off the steps of each day."""
    for column in columns[:-1] if len(columns) < 24 else ():
        numbers = column.cells.cast(pl.Int64, strict=False)
        count = numbers.n_unique()
        counts_off = numbers.is_between(0, count).fill_null(False).all()
        is_named = names.lookup(column.header, known) or names.lookup(_first(column), known)
        if counts_off and 24 <= count < len(numbers) and column.header and not is_named:
            return column
    return None


def _named(columns: list[Column], role: words.Words) -> Column | None:
    return next((column for column in columns if column.header in role), None)
