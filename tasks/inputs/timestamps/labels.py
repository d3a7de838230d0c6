"""A profile's time columns to labels: each row's day, time of day and offset, as written."""

import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.findings import Source, quoted
from tieline.tasks.inputs.timestamps import clocks
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR, MINUTE
from tieline.tasks.inputs.timestamps.dates import looks_like_date, read_dates
from tieline.tasks.inputs.timestamps.slots import read_slots

_STAMP = r"""(?ix)^
    (?<date>
        \d{5} | \d{8}                                         # 43904, 20200314
      | \D*\d\d?\D+\d{4} | \d\d?[a-z]{3}\d+                   # Mar 14, 2020; 14MAR20
      | .*?\d [^\d:]+? (?:\d+|[a-z]+) [^\d:]+ \d{1,4}[日号]?   # any three parts
    )
    (?: (?:[\sT_,:]+|\b) (?<clock> (?:\d{1,2}|\d{4}|\d{6})(?:\D.*)? | [上下中凌晚午].* ) )?
$"""
_RESPELLINGS = {  # that bring a cell to that form
    r"\([月火水木金土日一二三四五六]\)|週.": " ",  # a day of the week
    r"號": "号",
    r"^'|[()]": "",
    r"−": "-",
    r"\s*([年月])\s*|\s+([日号])": "$1$2",
    r"(?i)\b([ap]m) (\d\d?:[\d:]+)$": "$2 $1",  # PM 3:15
    r"(?i)\s*((星期|周).|\b((mon|tue|wed|thu|fri|sat|sun)[a-z]*|at)\b)": "",
    r"^((?:19|20)\d{6})((?:\d\d){1,3})$": "$1 $2",  # 202003140015
    r"^(\d{5})[.,]\d*$": "$1",  # the fraction of a serial number is read apart
    r"^(\d{4})[-/年](\d\d?)(?:月份?)?$": "$1-$2-01",  # a month
    r"([日号])(\S)": "$1 $2",
    r"(?i)^(\d\d?:[\d:]+(?: ?[ap]m)?),? (.{6,})": "$2 $1",  # 00:15 14/03/2020
    r"(:\d\d)\s*(DST|\*)$": "$1",  # marks the hour that comes twice, as the rows' order does
    r"^([^:]+) - ": "$1 ",  # 14/03/2020 - 00:15
}
_RANGE = r"^(.*?:\d\d.*?)(?:\s+-\s+|\s*[~至]\s*|-)\S{8,}[ T]\d\d?:\d\d.*$"  # that repeats the date
_CHINESE_MONTHS = {
    name: str(number) for number, name in enumerate([*"一二三四五六七八九十", "十一", "十二"], 1)
}
_NO_YEAR = r"\d\d?\D\d\d?\D? \d\d?:\d\d"  # 03-14 00:15
SLOT = (
    r"(?i)^(?:[thpv]|he|hour|period|slot|第|[时時]段|[点點])?[\s_]*"
    r"(\d*[.,]?\d+(?:e-\d+)?)(?:[时時]段|[时時点點h])?$"
)


@dataclass(frozen=True)
class Labels:
    """The time of each row as it is written, before zones and the ends of steps are applied."""

    day: Ints  # its midnight, in seconds since 1970
    clock: Ints  # seconds after that, up to 24:00
    offset: Floats  # seconds after UTC; NaN where none is written
    lines: Ints
    names: str | None = None  # "start" or "end" of the step, where the header says
    spans: bool = False  # slots or ranges: the clock is the start of the step, beyond doubt
    counted: bool = False  # slots: the clock may be time elapsed, on a day when it changes
    zone: str | None = None  # of times with no offset, where the file names one
    yearless: bool = False  # the year of `day` is a stand-in

    def take(self, rows: Ints) -> Self:
        return replace(
            self,
            day=self.day[rows],
            clock=self.clock[rows],
            offset=self.offset[rows],
            lines=self.lines[rows],
        )


def has_date(cell: str | None) -> bool:
    """Whether a cell is a date, with or without a time."""
    if not cell or len(cell) < 5 or not re.search(r"\d\d", cell) or re.match(_NO_YEAR, cell):
        return False
    return looks_like_date(cell[:10]) or looks_like_date(_split(pl.Series([cell]))["date"][0])


def read_stamps(column: Column, sheet: Sheet) -> Labels:
    """Return the labels from one column of dates, with or without times of day."""
    lines, source = sheet.lines, sheet.source
    plain = column.cells.str.to_datetime("%Y-%m-%d %H:%M", strict=False, time_unit="ms")
    if not plain.null_count() and plain.dt.year().is_between(1900, 2999).all():
        day, clock = np.divmod(plain.dt.epoch("s").to_numpy(), DAY)
        labels = Labels(day * DAY, clock, np.full(len(day), np.nan), lines)
        return replace(labels, names=words.label_named(column.header))
    starts, is_range = range_starts(column.cells)
    parts = _split(starts)
    dates = read_dates(parts["date"], lines.tolist(), sheet, daily=True)
    refuse_unread(dates.is_null(), column, lines, source, _("a date and time"))
    days = Labels(dates.dt.epoch("s").to_numpy(), np.zeros_like(lines), np.zeros(len(lines)), lines)
    if re.fullmatch(r"\d{5}([.,]\d*)?", column.cells[0]):
        days = replace(days, offset=np.full(len(lines), np.nan))
        return _with_serial_fraction(days, column, source)
    labels = _with_written_clock(days, parts["clock"].fill_null("0:00"), column, source)
    if is_range:
        source.note(_("each time is a range, and is read as the step that it spans"))
    return replace(labels, spans=labels.spans or is_range)


def range_starts(cells: pl.Series) -> tuple[pl.Series, bool]:
    """Return the times at which ranges with two dates start, and whether the cells are such."""
    is_range = bool(cells.head(1).str.contains(_RANGE).any())
    return cells.str.replace(_RANGE, "$1") if is_range else cells, is_range


def from_unix_time(column: Column) -> Column:
    """Return a column of seconds or milliseconds since 1970 as dates and times in UTC."""
    seconds = column.cells.str.extract(r"^(1\d{9})(?:000)?$").cast(pl.Int64)
    times = pl.from_epoch(seconds, "s").dt.to_string("%F %TZ")
    return Column(column.header, times.fill_null(column.cells))


def from_short_months(column: Column) -> Column:
    """Return months such as 202403, or Mar-24 as a spreadsheet saves them, as their first days."""
    cells = column.cells.str.replace(r"^((?:19|20)\d\d)(\d\d)$", "$1-$2-01")
    return Column(column.header, cells.str.replace(r"^([A-Za-z]+)[- ](\d\d|\d{4})$", "1 $1 $2"))


def without_stand_in_date(column: Column) -> Column:
    """Return times of day without the false date, such as 1899-12-30, that some programs add."""
    stand_in = r"^(1899-12-3[01]|1900-01-01|1904-01-01|1970-01-01|0 days)[ T]"
    if not re.match(stand_in, column.cells[0] or ""):
        return column
    cells = column.cells.str.replace(r"^(1900-01-02|1904-01-02|1970-01-02|1 days)[ T]00:", "24:")
    return Column(column.header, cells.str.replace(stand_in, ""))


def join_date(year: Column, month: Column, day: Column) -> Column:
    """Return the dates. A year may be written only in its first row, as merged cells have it."""
    years, months, days = (
        part.cells.str.replace(r"(\.0|\s*[年月][份度]?|日)$", "") for part in (year, month, day)
    )
    parts = years.forward_fill(), months.replace(_CHINESE_MONTHS), days
    return Column(day.header, pl.select(pl.concat_str(parts, separator="-")).to_series())


def with_clock(days: Labels, column: Column, source: Source) -> Labels:
    """Return the labels of days, with the times of day or the slots in `column` added."""
    cells = column.cells.str.normalize("NFKC")
    numbers = cells.str.extract(SLOT).str.replace(",", ".").cast(pl.Float64, strict=False)
    if numbers.null_count() * 2 >= len(cells):
        return _with_written_clock(days, cells, column, source)
    unread = (numbers > 2400).fill_null(True)
    refuse_unread(unread, column, days.lines, source, _("a slot or a time of day"))
    clock, counted = read_slots(numbers.to_numpy(), days.day, column.header, source)
    refuse_unread(
        pl.Series(clock > DAY + counted * HOUR), column, days.lines, source, _("in a day")
    )
    names = words.label_named(column.header)
    return replace(days, clock=clock, names=names, spans=counted, counted=counted)


def join_clock(hour: Column, minute: Column) -> Column:
    return Column(hour.header, hour.cells + ":" + minute.cells.str.zfill(2))


def join_slot(hour: Column, part: Column) -> Column:
    """Return the slot in the day, from an hour and the number of a step within that hour."""
    hours, parts = (each.cells.cast(pl.Int64, strict=False) for each in (hour, part))
    slots = (hours - hours.min()) * parts.n_unique() + parts - parts.min() + 1
    return Column(part.header, slots.cast(pl.String))


def _split(cells: pl.Series) -> pl.DataFrame:
    plain = cells.str.normalize("NFKC")
    for pattern, respelling in _RESPELLINGS.items():
        plain = plain.str.replace_all(pattern, respelling)
    return plain.str.strip_chars().str.extract_groups(_STAMP).struct.unnest()


def _with_serial_fraction(days: Labels, column: Column, source: Source) -> Labels:
    serials = column.cells.str.replace(",", ".").cast(pl.Float64, strict=False)
    text = _("a serial number like the first")
    refuse_unread(serials.is_null(), column, days.lines, source, text)
    fractions, position = np.unique(serials.to_numpy() % 1, return_inverse=True)
    seconds = np.array([clocks.to_whole_minute(each * DAY) for each in fractions])[position]
    day, clock = np.divmod(days.day + seconds, DAY)
    return replace(days, day=day * DAY, clock=clock, names=words.label_named(column.header))


def _with_written_clock(days: Labels, cells: pl.Series, column: Column, source: Source) -> Labels:
    read, spans = _read_clocks(cells.drop_nulls().unique().to_list())
    which = cells.replace_strict(list(read), range(len(read)), default=None, return_dtype=pl.UInt32)
    refuse_unread(which.is_null(), column, days.lines, source, _("a time of day"))
    seconds, offset, carry = np.array(list(map(astuple, read.values())), float)[which].T
    if spans:
        source.note(_("each time is a range, and is read as the step that it spans"))
    return replace(
        days,
        day=days.day + carry.astype(np.int64),
        clock=seconds.astype(np.int64),
        offset=offset,
        names=words.label_named(column.header),
        spans=spans,
    )


def _read_clocks(texts: Sequence[str]) -> tuple[dict[str, clocks.Clock], bool]:
    """Return the time of day of each text, and whether the texts are ranges.

    `08:00-09:00` is a range if all are as long. Otherwise it is 08:00, nine hours behind UTC.
    """
    ranges = {text: found for text in texts if (found := clocks.read_range(text))}
    lengths = [length for _, length in ranges.values()]
    if lengths and max(lengths) <= 2 * HOUR and max(lengths) - min(lengths) <= MINUTE:
        return {text: start for text, (start, _) in ranges.items()}, True
    return {text: clock for text in texts if (clock := clocks.read_clock(text))}, False


def refuse_unread(
    unread: pl.Series, column: Column, lines: Ints, source: Source, wanted: str
) -> None:
    if rows := unread.arg_true().to_list():
        causes = (
            _("{cell} is not {wanted}").format(cell=quoted(cell), wanted=wanted)
            if (cell := column.cells[row])
            else _("the time is blank")
            for row in rows
        )
        raise InputError(source.problems(lines[rows].tolist(), causes, column.header or None))


def written(seconds: int) -> str:
    """Return a time on the wall clock as a message shows it."""
    time = clocks.as_datetime(seconds)
    return time.isoformat(" ", "seconds" if time.second else "minutes")
