"""Which row heads a profile, and which of its columns give the time."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from tieline.tasks.ingest.findings import listed, quoted
from tieline.tasks.ingest.forms import clocks, words
from tieline.tasks.ingest.forms.labels import (
    Labels,
    has_date,
    join_clock,
    join_date,
    read_stamps,
    with_clock,
)
from tieline.tasks.ingest.forms.layout import Column, Row, Sheet, is_number

_ENDS_STATED = re.compile(
    r"(hour|period|interval).?ending|end of (the |each )?(step|period|interval|hour)", re.I
)


def find_profile_header(top: Sequence[Row]) -> int | None:
    """The row that names a time column above times, or else the row above the first date."""
    for at, row in enumerate(top):
        named = [index for index, cell in enumerate(row) if words.names_time(cell)]
        below = (cell or "" for other in top[at + 1 : at + 3] for cell in (other[i] for i in named))
        wide = sum(map(bool, row)) > 1 or (at > 0 and named == [0] and not top[at - 1][0])
        is_heading = named and wide and not (row[0] or "").startswith("# ")
        if is_heading and not _is_dated(row) and any(re.search(r"\d", cell) for cell in below):
            if at + 1 < len(top) and _is_fuller_header(top[at + 1], row):
                continue
            return at
    dated = (at for at, row in enumerate(top) if _is_dated(row) and any(map(is_number, row[1:])))
    at = next(dated, 0) - 1
    while at >= 0 and _is_dated(top[at]):
        at -= 1
    return at if at >= 0 else None


def _is_dated(row: Row) -> bool:
    return any(has_date(cell) for cell in row[:4] if cell and re.search(r"\d\d", cell))


def _is_fuller_header(row: Row, above: Row) -> bool:
    """Tells a header from a line such as `Time zone, Beijing` that stands right above it."""
    return any(map(words.names_time, row)) and sum(map(bool, row)) >= sum(map(bool, above))


def take_labels(sheet: Sheet, known: Collection[str]) -> tuple[Labels, bool, list[Column]]:
    """The rows' labels, whether they have a time of day, and the columns that are left."""
    times = [column for column in sheet.columns if _gives_time(column, sheet, known)]
    others = [column for column in sheet.columns if not _among(column, times)]
    date, used = _date_column(times, sheet)
    times = [column for column in times if not _among(column, used)]
    clock = _clock_column(times)
    if clock or date.cells.null_count() * 2 > len(date.cells):  # A date is written once a day.
        date = replace(date, cells=date.cells.forward_fill()) if clock else date
    labels = read_stamps(date, sheet.lines, sheet.source)
    timed = bool(labels.clock.any())
    if clock and not timed:
        labels, timed = with_clock(labels, clock[0], sheet.source), True
        used += clock[1]
    if len(used) > 1:
        sheet.source.note(f"the time is read from {listed(quoted(each.header) for each in used)}")
    if spare := [quoted(column.header) for column in times if not _among(column, used)]:
        sheet.source.note(f"skipped, as saying the time again: {listed(spare)}")
    return _as_stated(labels, used, sheet), timed, others


def _among(column: Column, columns: Sequence[Column]) -> bool:
    return any(column is other for other in columns)


def _first(column: Column) -> str:
    return column.cells.drop_nulls().first() or ""  # type: ignore[return-value]


def _gives_time(column: Column, sheet: Sheet, known: Collection[str]) -> bool:
    if column.header in known:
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
        slot = hour
    return (slot, [slot]) if slot else None


def _named(columns: list[Column], role: words.Words) -> Column | None:
    return next((column for column in columns if column.header in role), None)


def _as_stated(labels: Labels, used: list[Column], sheet: Sheet) -> Labels:
    """With the zone and the end of the step that the headers or the titles name."""
    texts = [column.header for column in used] + sheet.remarks
    if any(map(_ENDS_STATED.search, sheet.remarks)):
        labels = replace(labels, names=labels.names or "end")
    # A note that has a time of day in it says when the file was made, not what its times are in.
    undated = (text for text in texts if not re.search(r"(?<![+\-\d])\d\d?:\d\d", text))
    offset = next((each for each in map(clocks.stated_offset, undated) if each is not None), None)
    if offset is None:
        return labels
    return replace(labels, offset=np.nan_to_num(labels.offset, nan=offset))
