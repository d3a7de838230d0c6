"""Written times of day to seconds after midnight, and written offsets to seconds after UTC."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass

from tieline.tasks.inputs.files.words import simplified

MINUTE, HOUR, DAY = 60, 3600, 86_400
EPOCH = dt.datetime(1970, 1, 1)

_CLOCK = re.compile(
    r"(?P<before>[上下中]午|凌晨|晚上|午[前后])?\s*(?P<hour>\d{1,2})"
    r"(?:[:时点h.]\s*(?:(?P<minute>\d{1,2})(?:[:分.](?:(?P<second>\d{1,2}(?:[.,]\d+)?)秒?)?)?)?)?"
    r"\s*(?P<after>[ap]\.?m\.?|[上下]午)?"
)
_COMPACT = re.compile(r"^(\d\d)(\d\d)(\d\d)?(?=$|[\sz+-])")
_OFFSET = re.compile(r"\s*(?:(?:utc|gmt)?\s*([+-])(\d{1,2}):?(\d\d)?|z|utc|gmt)(?:\[[\w/]+\])?$")
_RANGE = re.compile(r"(\d{1,2}:\d\d)(?::00)?\s*(?:[-~–—至到]|to)\s*(\d{1,2}:\d\d)(?::00)?")


@dataclass(frozen=True)
class Clock:
    seconds: int  # 24:00 is a whole day
    offset: int | None = None
    carry: int = 0  # to add to the date: 23:59:59.99 is the next day's 00:00, and not 24:00


def read_clock(text: str) -> Clock | None:
    """Read `0:15`, `12:15 AM`, `下午3:15`, `3时15分` or `0015`, with or without an offset."""
    text = _COMPACT.sub(lambda found: ":".join(filter(None, found.groups())), _plain(text))
    offset = _OFFSET.search(text)
    found = _CLOCK.fullmatch(text[: offset.start()] if offset else text)
    if not found:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if half := found["after"] or found["before"]:
        if hour > 12:
            return None
        afternoon = half[0] in "p下晚" or half == "午后" or (half == "中午" and hour != 11)
        hour = hour % 12 + 12 * afternoon
    seconds = to_whole_minute(hour * HOUR + minute * MINUTE + second)
    if minute > 59 or second >= 60 or seconds > DAY:
        return None
    carry = DAY if seconds == DAY and hour < 24 else 0
    return Clock(seconds - carry, seconds_east(offset) if offset else None, carry)


def read_range(text: str) -> tuple[Clock, int] | None:
    """Return the start and the length in seconds of `00:00-00:15`."""
    found = _RANGE.fullmatch(_plain(text))
    start, end = (read_clock(found[1]), read_clock(found[2])) if found else (None, None)
    return (start, (end.seconds - start.seconds) % DAY) if start and end else None


def _plain(text: str) -> str:
    """Return the text in lower case, with 3時, 3点整 and 3时半 as 3:00, 3:00 and 3:30."""
    text = simplified(unicodedata.normalize("NFKC", text).lower())
    text = re.sub(r"(?<=\d)[时点]半", ":30", text)
    text = re.sub(r"(?<=\d)[时点][整钟]?(?![\s\d]*\d)", ":00", text)
    return re.sub(r"(?<=\d)[时点](\d\d)分(?!\d)", r":\1", text)


def as_datetime(seconds: float) -> dt.datetime:
    """Return the time that is so many seconds after 1970 began."""
    return EPOCH + dt.timedelta(seconds=int(seconds))


def to_whole_minute(seconds: float) -> int:
    """Return the seconds, rounded to a minute if within 5. Spreadsheets have such errors."""
    minute = round(seconds / MINUTE) * MINUTE
    return minute if abs(seconds - minute) < 5 else round(seconds)


def seconds_east(found: re.Match[str]) -> int:
    """Return an offset from UTC in seconds, from a match of its sign, hours and minutes."""
    sign, hours, minutes = found.groups()
    return (int(hours or 0) * HOUR + int(minutes or 0) * MINUTE) * (-1 if sign == "-" else 1)
