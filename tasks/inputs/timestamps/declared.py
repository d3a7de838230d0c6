"""Times as a declaration gives them: in named columns, in a format, or as consecutive steps."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.margins import is_number
from tieline.tasks.inputs.files.selection import Column, column_of
from tieline.tasks.inputs.findings import Source, quoted
from tieline.tasks.inputs.timestamps.clocks import DAY, EPOCH
from tieline.tasks.inputs.timestamps.labels import Labels, has_date, range_starts, refuse_unread

COMMON_YEAR, LEAP_YEAR = 2001, 2000  # stand in for the year of dates that have none

_USUAL_FORMATS = (
    *("%m-%d %H:%M", "%m/%d %H:%M", "%d/%m %H:%M", "%d.%m. %H:%M", "%m月%d日 %H:%M"),
    *("%b %d, %I:%M %p", "%m-%d %H:%M:%S", "%m/%d %H:%M:%S", "%Y-%j %H:%M"),
)
# Directives that other programs know, as Python's `strptime` needs them.
_RESPELT_DIRECTIVES = {"%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%T": "%H:%M:%S", "%R": "%H:%M"}
_RESPELT_DIRECTIVES |= {"%-": "%", "%#": "%", "%:z": "%z"}
_HAS_YEAR = re.compile("%[YyGcxFD]")


def time_columns(sheet: Sheet) -> list[Column]:
    """Return the columns that `time` names. Numbers take their roles from their order."""
    time, source = sheet.source.declared.time, sheet.source
    references = time if isinstance(time, list) else [time] if time else []
    columns = [column_of(each, sheet.columns, source) for each in references]
    if len(columns) < 2:
        return columns
    roles = ["year", "month", "day"] if len(columns[0].first) == 4 else ["month", "day"]
    roles = ["date"] if has_date(columns[0].first) or source.declared.time_format else roles
    has_minutes = columns[-1].cells.str.contains(r"^0+$").any()
    roles += ["hour", "minute" if has_minutes else "slot"]
    return [
        replace(column, header=f"{role} ({column.header})")
        if is_number(column.first) and not words.names_time(column.header)
        else column
        for column, role in zip(columns, roles + ["slot"] * 9, strict=False)
    ]


def formatted(times: Sequence[Column], sheet: Sheet) -> tuple[Labels, list[Column]]:
    """Read times by `time_format`. Return the labels, and the columns that the format covers."""
    source, pattern = sheet.source, str(sheet.source.declared.time_format)
    if not times:
        cause = _("no column was found for time_format; name it in {title}")
        raise source.error(cause.format(title=source.title))
    spans = [
        times[first:stop] for first in range(len(times)) for stop in range(len(times), first, -1)
    ]
    used = next((each for each in spans if _fits(_joined(each, 1), pattern)), times)
    cells, is_range = range_starts(_joined(used))
    texts = cells.drop_nulls().unique().to_list()
    year = None
    if not _HAS_YEAR.search(pattern):
        if not source.declared.any_year:
            source.offer(any_year=True)
            cause = _("the time_format {pattern} has no year").format(pattern=quoted(pattern))
            raise source.error(cause)
        fits_common = all(_parse(text, pattern, COMMON_YEAR) for text in texts)
        year = COMMON_YEAR if fits_common else LEAP_YEAR
    read = {text: parts for text in texts if (parts := _parse(text, pattern, year))}
    which = cells.replace_strict(list(read), range(len(read)), default=None, return_dtype=pl.UInt32)
    column, wanted = (
        replace(used[0], cells=cells),
        _("a time in the format {pattern}").format(pattern=quoted(pattern)),
    )
    refuse_unread(which.is_null(), column, sheet.lines, source, wanted)
    day, clock, offset = np.array(list(read.values()))[which].T
    labels = Labels(day.astype(np.int64), clock.astype(np.int64), offset, sheet.lines)
    names = words.label_named(used[-1].header)
    return replace(labels, names=names, spans=is_range, yearless=bool(year)), list(used)


def consecutive_labels(sheet: Sheet) -> Labels:
    """Return labels that say nothing, for rows that `start` and `step_minutes` will place."""
    source, lines = sheet.source, sheet.lines
    breaks = np.flatnonzero(np.diff(lines) > 1)
    if len(breaks) and not source.declared.where:
        line = lines[breaks[0]] + 1
        if len(sheet.columns) == 1:  # Then a blank line is a step without a value.
            raise source.error(_("it has no number, and the later rows would move up"), line)
        text = _("line {line} is not counted as a step, so the later rows move up")
        source.warn(text.format(line=line))
    return Labels(np.zeros_like(lines), np.zeros_like(lines), np.full(len(lines), np.nan), lines)


def offer_times(times: Sequence[Column], source: Source) -> bool:
    """Offer a usual `time_format` that fits every row. Return True if there is one."""
    for used in (times[:1], times[:2]) if times else ():
        texts = _joined(used).drop_nulls().unique()
        for pattern in (each for each in _USUAL_FORMATS if _fits(texts, each)):
            source.offer(time=[each.reference for each in used], time_format=pattern)
            return True
    return False


def _joined(columns: Sequence[Column], rows: int | None = None) -> pl.Series:
    cells = [column.cells.slice(0, rows) for column in columns]
    return pl.select(pl.concat_str(cells, separator=" ")).to_series()


def _fits(cells: pl.Series, pattern: str) -> bool:
    year = None if _HAS_YEAR.search(pattern) else LEAP_YEAR
    return all(_parse(text or "", pattern, year) for text in range_starts(cells)[0])


def _parse(text: str, pattern: str, year: int | None) -> tuple[int, int, float] | None:
    """Return the day's midnight, the time of day and the offset, in seconds. 24:00 is allowed."""
    for directive, known in _RESPELT_DIRECTIVES.items():
        pattern = pattern.replace(directive, known)
    if year:
        text, pattern = f"{year} {text}", f"%Y {pattern}"
    # Python has no hour 24, so that is tried as plain text.
    for each, hours in ((pattern.replace("%H", "24"), DAY), (pattern, 0))["%H" not in pattern :]:
        with suppress(ValueError, re.error):
            time = dt.datetime.strptime(text, each)
            day, clock = divmod(int((time.replace(tzinfo=None) - EPOCH).total_seconds()), DAY)
            offset = np.nan if (zone := time.utcoffset()) is None else zone.total_seconds()
            if 1900 <= time.year < 3000 and not (hours and clock):
                return day * DAY, clock + hours, offset
    return None
