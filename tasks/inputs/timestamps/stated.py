"""What a profile's headers and titles say of its times: their zone, and their end of the step."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from tieline.tasks.inputs.files.layout import Column, Sheet
from tieline.tasks.inputs.findings import quoted
from tieline.tasks.inputs.timestamps.clocks import seconds_east
from tieline.tasks.inputs.timestamps.labels import Labels

_ENDS = re.compile(
    r"(?i)(hour|period|interval).?ending|end of (the |each )?(step|period|interval|hour)"
    r"|时段(末|结束)"
)
_OFFSET = re.compile(
    r"(?i)(?:(?:utc|gmt)(?![a-z])|^(?=[+-]\d|z$))(?:\s*([+-])\s*(\d{1,2}):?(\d\d)?)?"
)
_NAMED_ZONE = re.compile(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+")
_ABBREVIATION = re.compile(
    r"(?<![A-Za-z])([ECMP][SDP]T|[CEW]ES?T|A[ECW][SD]T|[BIJK]ST|NZ[SD]T|MES?Z|MSK|HKT|SGT)(?![A-Za-z])"
)
_TIME_OF_DAY = re.compile(r"(?<![+\-\d])\d\d?:\d\d")


def apply_statements(labels: Labels, texts: Sequence[str], sheet: Sheet, zone: str) -> Labels:
    """`texts` are the time columns' own, which count for more than the sheet's titles."""
    if any(map(_ENDS.search, sheet.remarks)):
        labels = replace(labels, names=labels.names or "end")
    # A title with a time of day in it says when the file was made.
    titles = [text for text in sheet.remarks if not _TIME_OF_DAY.search(text)]
    for text in (*texts, *titles):
        if stated := _with_zone(labels, text, sheet, zone):
            return stated
    return labels


def with_offsets(column: Column, zone: str) -> Column:
    """Times that end in an abbreviation of the case's zone, with its offset instead."""
    if not _ABBREVIATION.search(column.cells[0] or ""):
        return column
    return replace(column, cells=column.cells.str.replace_many(_abbreviations(zone)))


def zone_in(column: Column, sheet: Sheet) -> str:
    """The one zone of a column that names it in every row."""
    zones = column.cells.drop_nulls().unique()
    if len(zones) != 1 or not any(
        each.search(zones[0]) for each in (_OFFSET, _NAMED_ZONE, _ABBREVIATION)
    ):
        cause = "it must name one zone for all rows, such as UTC+8; else put offsets on the times"
        raise sheet.source.error(cause, sheet.header_line, column.header)
    return str(zones[0])


def _with_zone(labels: Labels, text: str, sheet: Sheet, zone: str) -> Labels | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(r"([+-]\d\d?)\.5\b", r"\1:30", text)
    text = re.sub("(?i)北京时间?|东八区|beijing time", "UTC+8", text)
    text = re.sub("世界时|格林[尼威]治", "UTC", text)
    if (found := _NAMED_ZONE.search(text)) and found[0] in available_timezones():
        return replace(labels, zone=found[0])
    if found := _OFFSET.search(text):
        if re.search("(?i)local|converted", text) and not found[1]:
            return None
        return replace(labels, offset=np.nan_to_num(labels.offset, nan=seconds_east(found)))
    if (found := _ABBREVIATION.search(text)) and np.isnan(labels.offset).any():
        if found[0] not in _abbreviations(zone):
            cause = f"{quoted(text)} names a zone that is not known to be the case's, {zone}"
            advice = "name it in the header, as in time (UTC+1) or time (Europe/Berlin)"
            raise sheet.source.error(f"{cause}; {advice}", sheet.header_line)
        return labels
    return None


def _abbreviations(zone: str) -> dict[str, str]:
    """Those of winter and summer, with their offsets."""
    times = (dt.datetime(2020, month, 1, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {f"{time:%Z}": f"{time:%z}" for time in times}
