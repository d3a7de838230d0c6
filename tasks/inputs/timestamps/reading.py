"""A profile's time columns to one label for each row, with all that the file says of its zone."""

import re
from dataclasses import replace

import numpy as np

from tieline.schemas.language import _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.findings import listed, quoted
from tieline.tasks.inputs.timestamps import declared, stated
from tieline.tasks.inputs.timestamps.labels import (
    Labels,
    has_date,
    read_stamps,
    with_clock,
    without_stand_in_date,
)
from tieline.tasks.inputs.timestamps.time_columns import (
    clock_column,
    counter_column,
    date_column,
    has_clock,
    names_end,
)


def take_labels(
    sheet: Sheet, times: list[Column], others: list[Column]
) -> tuple[Labels, bool, list[Column]]:
    """Return the rows' labels, whether they have a time of day, and what is left of `others`."""
    source, zone = sheet.source, sheet.source.zone
    if source.declared.start:
        return declared.consecutive_labels(sheet), False, others
    if isinstance(own_zone := stated.parse_zone(source.declared.timezone or "UTC"), str):
        zone = own_zone
    zone_column = next((column for column in times if column.header in words.ZONE), None)
    times = [column for column in times if column.header not in words.ZONE]
    labels, used, spare = _read_dates(times, others, sheet, zone)
    timed = bool(labels.clock.any())
    if not timed and not spare and (counter := counter_column(others, source.known)):
        spare = [replace(counter, header=f"slot ({counter.header})")]
    if not timed and (clock := clock_column(spare)):
        labels, timed = with_clock(labels, clock[0], source), True
        used, spare = used + clock[1], [column for column in spare if column not in clock[1]]
    if len(used) > 1:
        text = _("the time is read from {used}")
        source.note(text.format(used=listed(quoted(each.header) for each in used)))
    if spare:
        text = _("skipped, as saying the time again: {spare}")
        source.note(text.format(spare=listed(quoted(c.header) for c in spare)))
    if zone_column and not source.declared.timezone:
        labels = stated.with_zone_column(labels, zone_column, sheet, zone)
    texts = [column.header for column in used] + stated.said_of(used[0], times, sheet.remarks)
    if source.declared.time_format:  # The format may pass over a zone, as a plain Z or (UTC).
        texts += re.findall(r"Z$|[A-Z]{3}.*|\+\d\d:?\d\d$", used[-1].cells[0] or "")
    labels = stated.apply_statements(labels, texts, sheet, zone)
    if not labels.zone and np.isnan(labels.offset).any():
        _refuse_maybe_utc(used[0], sheet)
        _doubt_other_times(used[0], spare, sheet)
    numbers = {column.number for column in used}
    return labels, timed, [column for column in others if column.number not in numbers]


def _read_dates(
    times: list[Column], others: list[Column], sheet: Sheet, zone: str
) -> tuple[Labels, list[Column], list[Column]]:
    """Return labels from the dates, with the columns that were used and those that are spare."""
    if sheet.source.declared.time_format:
        labels, used = declared.formatted(times or others[:1], sheet)
        return labels, used, [column for column in times if column not in used]
    times = [stated.with_offsets(without_stand_in_date(column), zone) for column in times]
    date, used = date_column(times, sheet)
    spare = [column for column in times if column not in used]
    if not has_clock(date) and (clock_column(spare) or counter_column(others, ())):
        date = replace(date, cells=date.cells.forward_fill())  # It may be written once a day.
    labels = read_stamps(date, sheet)
    yearless = len(used) == 2 and used[1].header in words.DAY  # They are the month and the day.
    return replace(labels, yearless=yearless), used, spare


def _refuse_maybe_utc(column: Column, sheet: Sheet) -> None:
    """Refuse Parquet's INT96 times. Spark and Hive write them in UTC, and others in local time."""
    source = sheet.source
    if column.number in sheet.grid.maybe_utc and source.zone != "UTC":
        text = _('If the times are local, write "{zone}" instead.').format(zone=source.zone)
        source.offer(text, timezone="UTC")
        cause = _(
            "its times are of the type INT96, which does not say whether they are in UTC. Those"
            " from Spark and Hive are. Give the file's timezone in a source"
        )
        raise source.error(cause, sheet.header_line, column.header)


def _doubt_other_times(used: Column, spare: list[Column], sheet: Sheet) -> None:
    """Warn of a second column of times that is neither the same as the one in use nor its end."""
    for other in () if sheet.source.declared.time else spare:
        is_stamp = has_date(other.first) and has_clock(other) and has_clock(used)
        digits = {re.sub(r"\D", "", cell or "") for cell in used.cells.head(2)}
        if is_stamp and not names_end(other) and re.sub(r"\D", "", other.first) not in digits:
            text = _(
                "the time is read from {header}, and {other_header} differs. To read that instead"
            ).format(header=quoted(used.header), other_header=quoted(other.header))
            sheet.source.doubt(text, time=other.reference)
