"""Times of day that are plain numbers: slots 1 to 96, hours, 0015, or fractions of a day."""

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.schemas.language import _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.findings import Source
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR, MINUTE, to_whole_minute

_SLOTS_IN_A_DAY = (24, 48, 72, 96, 144, 288, 1440)


def read_slots(numbers: Floats, day: Ints, header: str, source: Source) -> tuple[Ints, bool]:
    """Return seconds after midnight, and whether the numbers are slots counted from there."""
    distinct, position = np.unique(numbers, return_inverse=True)
    if (distinct % 1).any():
        length = DAY if distinct[-1] <= 1 else HOUR
        forms = {DAY: _("times are fractions of a day"), HOUR: _("times are decimal hours")}
        source.note(forms[length])
        return np.array([to_whole_minute(each * length) for each in distinct])[position], False
    whole = numbers.astype(np.int64)
    if header in words.HOUR and distinct[-1] < 24:
        return whole * HOUR, False
    if count := _slots_in_a_day(whole, day):
        first = min(int(distinct[0]), 1)
        last, minutes = first + count - 1, DAY // count // MINUTE
        text = _(
            "slots {first} to {last} are steps of {minutes} minutes; slot {first} starts at 00:00"
        ).format(first=first, last=last, minutes=minutes)
        source.note(text)
        return (whole - first) * (DAY // count), True
    if distinct[-1] >= 2300 and (distinct % 100 < 60).all():
        source.note(_("times are hours and minutes without a colon"))
        return whole // 100 * HOUR + whole % 100 * MINUTE, False
    cause = _(
        "the numbers {first:g} to {last:g} are not a day's slots, such as 1 to 96; write times of"
        " day instead"
    ).format(first=distinct[0], last=distinct[-1])
    raise source.error(cause, column=header or None)


def _slots_in_a_day(slots: Ints, day: Ints) -> int | None:
    """Return the number of slots in a day, or None. Daylight saving may add or drop an hour."""
    counts = set(_highest_by_day(slots, day) + (slots.min() == 0))
    full = max(counts.intersection(_SLOTS_IN_A_DAY), default=0)
    consecutive = len(np.unique(slots)) > full / 2 and slots.min() >= 0
    return int(full) if consecutive and max(counts) <= full * 25 / 24 else None


def _highest_by_day(slots: Ints, day: Ints) -> Ints:
    days, position = np.unique(day, return_inverse=True)
    highest = np.zeros(len(days), dtype=np.int64)
    np.maximum.at(highest, position, slots)
    return highest
