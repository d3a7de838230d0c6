"""Laying a series of any year on the study, by month, day and time of day."""

from dataclasses import replace
from math import gcd

import numpy as np

from tieline.model.arrays import Ints
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import listed
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR


def lay_on_study(series: Series, begin: int, end: int, zone: str) -> Series:
    """Return the series on the steps from `begin` to `end`, in UTC. `zone` is the study's.

    A step that no year of the series has is left out, and so becomes a gap.
    """
    timeline = series.timeline
    step = gcd(timeline.step, HOUR)
    start = np.arange(begin - (begin - int(timeline.start[0])) % step, end, step)
    if not timeline.yearless and np.array_equal(timeline.start, start):
        return series
    rows = _rows_for(series, start, zone)
    found = rows >= 0
    if not (found[0] and found[-1]):
        own = series.span(*timeline.span)
        lacking = zones.local_text(start[found.argmin()], zone)
        cause = _("it covers {own}, and so has nothing for {lacking} in any year")
        raise series.source.error(cause.format(own=own, lacking=lacking))
    rows = rows[found]
    if not timeline.yearless:
        years = np.unique(_days(timeline.start[rows], series.source.zone).astype("datetime64[Y]"))
        series.source.note(
            _("its values of {years} are laid on the study's days").format(years=listed(years))
        )
    elif not timeline.zoned and (standard := _standard_time(begin, zone)):
        text = _(
            "its times are read on the local clock, with daylight saving. If they are standard time"
        )
        series.source.doubt(text, timezone=standard)
    laid = series.take(rows)
    timeline = replace(laid.timeline, start=start[found], step=step)
    return replace(laid, source=replace(series.source, zone=zone), timeline=timeline)


def _standard_time(utc: int, zone: str) -> str | None:
    """Return a zone's offset in winter, or None if it has no daylight saving in that year."""
    times = utc + np.arange(12) * 30 * DAY
    offsets = zones.to_local(times, zone) - times
    return zones.offset_name(offsets.min()) if np.ptp(offsets) else None


def _rows_for(series: Series, start: Ints, zone: str) -> Ints:
    """Return the series' row for each of the study's steps, or -1.

    The year that covers most of the study is used first. A 29 February that is missing is the 28th.
    """
    days = _days(start, zone)
    own_years, years = (
        each.astype("datetime64[Y]").astype(np.int64)
        for each in (_days(series.timeline.start, series.source.zone), days)
    )
    shifts = {int(own - year) for own in np.unique(own_years) for year in np.unique(years)}
    options = [
        _rows_at(series, start, in_year(days, shift) - days, zone)
        for shift in sorted(shifts, key=lambda shift: (abs(shift), shift))
    ]
    options.sort(key=lambda rows: -(rows >= 0).sum())
    months = days.astype("datetime64[M]")
    is_leap_day = (months.astype(np.int64) % 12 == 1) & (days - months == np.timedelta64(28, "D"))
    if is_leap_day.any():
        earlier = days - is_leap_day.astype("timedelta64[D]")
        options += [_rows_at(series, start, in_year(earlier, by) - days, zone) for by in shifts]
    rows = options[0]
    for other in options[1:]:
        rows = np.where(rows >= 0, rows, other)
    return rows


def in_year(days: np.ndarray, years: int) -> np.ndarray:
    """Return the same days so many years later. 29 February may become the 28th."""
    months = days.astype("datetime64[M]")
    later = months + 12 * years
    last = (later + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(later + (days - months), last))


def _rows_at(series: Series, start: Ints, later: np.ndarray, zone: str) -> Ints:
    """Return the series' row for each step in `start`, moved by the days in `later`, or -1.

    Local times keep their place on the wall clock. Times in a zone of their own keep it in UTC.
    """
    timeline, seconds = series.timeline, later.astype("timedelta64[s]").astype(np.int64)
    times = start + seconds
    if not timeline.zoned:
        on_wall = zones.from_local(zones.to_local(start, zone) + seconds, series.source.zone)
        times = np.where((seconds == 0) & (not timeline.yearless), times, on_wall)
    rows = np.searchsorted(timeline.start, times, "right") - 1
    return np.where(times < timeline.start[rows] + timeline.step, rows, -1)


def _days(utc: Ints, zone: str) -> np.ndarray:
    return zones.to_local(utc, zone).astype("datetime64[s]").astype("datetime64[D]")
