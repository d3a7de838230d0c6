"""Written dates to days."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from tieline.schemas.language import N_, _
from tieline.tasks.inputs.files.grid import DAY_ZERO
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.findings import quoted

Days = dict[str, dt.date | None]

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NAMES = {name[:size]: n + 1 for n, name in enumerate(_MONTHS.split()) for size in (3, 4, 9)}
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(星期|周).|(?<=\d)(st|nd|rd|th)\b")
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]+)[-/.,年\s]+(\d{1,2}|[a-z]+)[-/.,月\s]+(\d{1,4})[日号.]?"
)
_ORDERS = {
    "dmy": N_("day, month, year"),
    "mdy": N_("month, day, year"),
    "ymd": N_("year, month, day"),
}
_YEARS = range(1950, 2200)


def looks_like_date(text: str | None) -> bool:
    """Whether text with no time of day in it is a date, in any order."""
    return any(_date(text or "", order) for order in _ORDERS)


def first_days(cells: pl.Series) -> pl.Series:
    """Return the cells, with a year or a month alone written as its first day."""
    year = cells.str.replace(r"^(\d{4})(\.0*|\s*年初?)?$", "${1}-01-01")
    return year.str.replace(r"^(\d{4})\s*[-/年]\s*(\d\d?)\s*月?$", "${1}-${2}-01")


def read_day(text: str) -> dt.date | None:
    """Return the day, or the first day of the month or the year, that a text names year first."""
    return _date(
        first_days(pl.Series([text.removesuffix("T00:00:00")]))[0].removesuffix(" 00:00:00"), "ymd"
    )


def read_dates(cells: pl.Series, lines: Sequence[int], sheet: Sheet, *, daily: bool) -> pl.Series:
    """Return the dates, with null where a cell is none. `daily` days follow one another."""
    source, zero = sheet.source, sheet.grid.day_zero
    texts = cells.drop_nulls().unique(maintain_order=True).to_list()
    readings = {order: {text: _date(text, order, zero) for text in texts} for order in _ORDERS}
    orders = _fitting_orders(readings, source.options.date_order, daily)
    days = readings[orders[0]]
    for other in orders[1:]:
        if text := next((text for text in texts if readings[other][text] != days[text]), None):
            cause = _(
                '{text} may be {day} or {other_day}; set input.date_order to "{order}" or "{other}"'
            ).format(
                text=quoted(text),
                day=days[text],
                other_day=readings[other][text],
                order=orders[0],
                other=other,
            )
            raise source.error(cause, lines[cells.index_of(text) or 0])
    if any(reading != days for reading in readings.values()):
        source.note(_("dates are read as {order}").format(order=_ORDERS[orders[0]]))
    elif texts and re.fullmatch(r"\d{5}(\.0*)?", texts[0]):
        source.note(_("dates are spreadsheet serial numbers"))
        if zero != DAY_ZERO:
            source.note(_("the workbook counts its days from {zero}").format(zero=zero))
    return cells.replace_strict(days, default=None, return_dtype=pl.Date).cast(pl.Date)


def _fitting_orders(readings: dict[str, Days], chosen: str | None, daily: bool) -> list[str]:
    """Return the orders of day, month and year that may be meant.

    Of those that read the most cells, `chosen` comes first, then any that leave no day out.
    """
    read = {order: [day for day in days.values() if day] for order, days in readings.items()}
    most = max(map(len, read.values()))
    orders = [order for order in readings if len(read[order]) == most]
    if chosen in orders:
        return [chosen]
    unbroken = [
        order
        for order in orders
        if daily and (np.diff(np.unique([day.toordinal() for day in read[order]])) == 1).all()
    ]
    return unbroken or orders


def _date(text: str, order: str, day_zero: dt.date = DAY_ZERO) -> dt.date | None:
    text = _FILLER.sub("", text.lower()).strip(" ,()'")
    if re.fullmatch(r"\d{5}(\.0*)?", text):
        serial = day_zero + dt.timedelta(days=int(text[:5]))
        return serial if serial.year in _YEARS else None
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?|(\d\d?)([a-z]{3})(\d+)", text)
    found = found or _THREE_PARTS.fullmatch(text)
    if not found:
        return None
    parts = [part for part in found.groups() if part]
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4 or "年" in text:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    return _from_parts(*(parts[order.index(letter)] for letter in "ymd"))


def _from_parts(year: str, month: str, day: str) -> dt.date | None:
    if not (year.isdigit() and day.isdigit() and len(year) in (2, 4)):
        return None
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    number = int(month) if month.isdigit() else _MONTH_NAMES.get(month, 0)
    if not (full_year >= 1900 and 1 <= number <= 12):
        return None
    in_month = 1 <= int(day) <= calendar.monthrange(full_year, number)[1]
    return dt.date(full_year, number, int(day)) if in_month else None
