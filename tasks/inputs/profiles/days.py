"""A profile with a day in each row, and a column for each time of day."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.files.units import split_unit
from tieline.tasks.inputs.findings import listed, quoted
from tieline.tasks.inputs.timestamps import clocks
from tieline.tasks.inputs.timestamps.labels import SLOT, Labels, with_clock

FEWEST_SURE_SLOTS = 23  # With this many, another column cannot be a damaged time of day.


def slot_columns(columns: list[Column], known: Collection[str]) -> list[Column]:
    """Return the columns that are headed by a time of day or a slot, if there are several."""
    slots = [each for each in columns if _names_slot(each.header) and each.header not in known]
    return slots if len(slots) > 1 else []


def _names_slot(header: str) -> bool:
    bare = split_unit(header)[0]
    return bool(re.match(SLOT, bare) or clocks.read_clock(bare) or clocks.read_range(bare))


def unfold_days(
    days: Labels, slots: list[Column], columns: list[Column], sheet: Sheet
) -> tuple[Labels, Column]:
    """Return one column, with a row for each day and slot. `days` has a label for each of those."""
    source = sheet.source
    extras = [column for column in columns if column not in slots]
    for each in extras:
        is_summary = each.header in words.TOTAL or each.header in words.SUMMARY
        is_outside = not slots[0].number < each.number < slots[-1].number
        if not is_summary and not (is_outside and len(slots) >= FEWEST_SURE_SLOTS):
            cause = _("it is not a time of day, as the other columns are")
            raise source.error(cause, sheet.header_line, each.header)
    if extras:
        skipped = listed(quoted(each.header) for each in extras)
        text = _("skipped the columns {skipped}, as they are not times of day")
        source.note(text.format(skipped=skipped))
    source.note(_("each row is a day of {count} steps").format(count=len(slots)))
    headers, units = zip(*(split_unit(column.header) for column in slots), strict=True)
    if len(set(units)) > 1:
        raise source.error(_("the columns name different units"), sheet.header_line)
    day, slot = np.divmod(np.arange(len(days.day)), len(slots))
    cells = pl.concat([column.cells for column in slots]).gather(slot * len(sheet.lines) + day)
    column = Column(f"({units[0].name})" if units[0] else "", cells)
    if source.declared.start:
        return days, column
    labels = with_clock(days, Column("", pl.Series(headers).gather(slot)), source)
    offset = np.where(np.isnan(labels.offset), days.offset, labels.offset)
    return replace(labels, offset=offset, names=labels.names or days.names), column
