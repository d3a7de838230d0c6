"""What a profile's headers and titles say of its times: their zone, and their end of the step."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.selection import Column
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
_OFFSET_ON_TIME = re.compile(r":\d\d(\.\d+)?\s*(Z|[+-]\d\d:?\d\d)$")
_NAMED_ZONE = re.compile(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+")
_ABBREVIATION = re.compile(
    r"(?<![A-Za-z])([ECMP][SDP]T|[CEW]ES?T|A[ECW][SD]T|[BIJK]ST|NZ[SD]T|MES?Z|MSK|HKT|SGT)(?![A-Za-z])"
)
_TIME_OF_DAY = re.compile(r"(?<![+\-\d])\d\d?:\d\d")
# A winter and a summer time that are named together leave no doubt of the zone's rules.
_PAIRS = {"CET/CEST": "Europe/Berlin", "MEZ/MESZ": "Europe/Berlin", "EET/EEST": "Europe/Athens"}
_PAIRS |= {"WET/WEST": "Europe/Lisbon", "GMT/BST": "Europe/London"}
# What one abbreviation most often means. It is offered, and never assumed.
_LIKELY = {"CET": "Europe/Berlin", "EET": "Europe/Athens", "BST": "Europe/London", "EST": "UTC-5"}
_LIKELY |= {"EPT": "America/New_York", "CPT": "America/Chicago", "PPT": "America/Los_Angeles"}
_LIKELY |= {"CST": "UTC+8", "MST": "UTC-7", "PST": "UTC-8", "AEST": "UTC+10", "IST": "UTC+5:30"}

_known_zones = cache(available_timezones)


def parse_zone(text: str) -> str | int | None:
    """Return a declared zone as its name or its seconds after UTC, or None if it is no zone."""
    text = _plain(text)
    if found := _OFFSET.fullmatch(text):
        return seconds_east(found) if abs(seconds_east(found)) <= 14 * 3600 else None
    if text.upper() == "Z":
        return 0
    try:
        pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(text)
    except (pl.exceptions.PolarsError, ValueError):
        return None
    return text if text in _known_zones() else None


def in_zone(labels: Labels, zone: str | int) -> Labels:
    """Return labels whose times are in a zone or at an offset, unless they have their own."""
    if isinstance(zone, str):
        return replace(labels, zone=zone)
    return replace(labels, offset=np.nan_to_num(labels.offset, nan=zone))


def apply_statements(labels: Labels, texts: Sequence[str], sheet: Sheet, zone: str) -> Labels:
    """Return the labels with the zone and the end of the step that the file states.

    `texts` belong to the time columns, and count for more than the sheet's titles.
    """
    if any(map(_ENDS.search, sheet.remarks)):
        labels = replace(labels, names=labels.names or "end")
    if declared := sheet.source.declared.timezone:
        return in_zone(labels, parse_zone(declared) or 0)
    if labels.zone or not np.isnan(labels.offset).any():
        return labels
    # A title with a time of day in it says when the file was made.
    titles = [text for text in sheet.remarks if not _TIME_OF_DAY.search(text)]
    for text in (*texts, *titles):
        if stated := _with_zone(labels, text, sheet, zone):
            return stated
    return labels


def said_of(column: Column, times: Sequence[Column], remarks: Sequence[str]) -> list[str]:
    """Return what remarks say of one of several time columns, as in `time in UTC, local in CET`."""
    headers = sorted((each.header for each in times if each.header), key=len, reverse=True)
    mention = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, headers))})(?!\w)")
    parts = [mention.split(text) for text in remarks] if len(headers) > 1 else []
    return [
        said
        for each in parts
        for header, said in zip(each[1::2], each[2::2], strict=True)
        if header == column.header
    ]


def states_zone(text: str) -> bool:
    """Whether a header, a remark or a time names a zone that is beyond doubt."""
    text = _plain(text)
    return any(each.search(text) for each in (_OFFSET, _NAMED_ZONE, _OFFSET_ON_TIME))


def with_offsets(column: Column, zone: str) -> Column:
    """Return the column with abbreviations of the zone, such as CEST, replaced by offsets.

    A zone in brackets that ends every cell is moved to the header.
    """
    cells = column.cells
    if re.search(r"\)$", cells[0] or ""):
        ends = cells.str.extract(r"(\([^()]*\))$").unique()
        if len(ends) == 1 and (states_zone(ends[0]) or _ABBREVIATION.search(ends[0] or "")):
            cells = cells.str.strip_suffix(ends[0]).str.strip_chars()
            return replace(column, header=f"{column.header} {ends[0]}".strip(), cells=cells)
    if not cells.str.contains(r"[A-Z]T\b([^+-]|$)").any():
        return column
    return replace(column, cells=cells.str.replace_many(_abbreviations(zone)))


def with_zone_column(labels: Labels, column: Column, sheet: Sheet, zone: str) -> Labels:
    """Return the labels in the zone that a column names in every row: one, or winter and summer."""
    written, known = column.cells.drop_nulls().unique(), _abbreviations(zone)
    if set(written) <= set(known) and not column.cells.null_count():
        seconds = {name: parse_zone(offset) for name, offset in known.items()}
        is_seasonal = len(written) > 1
        offset = column.cells.replace_strict(seconds, return_dtype=pl.Float64).to_numpy()
        return replace(labels, offset=offset) if is_seasonal else labels
    if len(written) == 1 and (stated := _with_zone(labels, written[0], sheet, zone)):
        return stated
    sheet.source.offer(_("Check the zone."), timezone=_LIKELY.get(str(written.min()), zone))
    cause = _("it must name one zone for all rows, such as UTC+8; else put offsets on the times")
    raise sheet.source.error(cause, sheet.header_line, column.header)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    text = re.sub(r"([+-]\d\d?)\.5\b", r"\1:30", text)
    text = re.sub("(?i)北京时间?|东八区|beijing time", "UTC+8", text)
    text = re.sub("|".join(_PAIRS), lambda found: _PAIRS[found[0]], text)
    return re.sub("世界时|格林[尼威]治", "UTC", text)


def _with_zone(labels: Labels, text: str, sheet: Sheet, zone: str) -> Labels | None:
    plain, source = _plain(text), sheet.source
    if (found := _NAMED_ZONE.search(plain)) and found[0] in _known_zones():
        return in_zone(labels, found[0])
    if found := _OFFSET.search(plain):
        if re.search("(?i)local|converted", plain) and not found[1]:
            doubt = _("its times are read in {zone}, despite {text}. If they are in UTC").format(
                zone=zone, text=quoted(text)
            )
            source.doubt(doubt, timezone="UTC")
            return None
        return in_zone(labels, seconds_east(found))
    if found := _ABBREVIATION.search(plain):
        if found[0] not in _abbreviations(zone):
            source.offer(
                _("Check that this is what {found} means.").format(found=found[0]),
                timezone=_LIKELY.get(found[0], zone),
            )
            cause = _("{text} names a zone that is not known to be the case's, {zone}").format(
                text=quoted(text), zone=zone
            )
            raise source.error(cause, sheet.header_line)
        return labels
    return None


def _abbreviations(zone: str) -> dict[str, str]:
    """Return the zone's offsets in winter and summer, by their abbreviations."""
    times = (dt.datetime(2020, month, 1, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {f"{time:%Z}": f"{time:%z}" for time in times}
