"""Between the local clock and UTC, both in seconds since 1970."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Source
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR
from tieline.tasks.inputs.timestamps.labels import Labels, written


def to_local(utc: Ints, zone: str) -> Ints:
    times = pl.from_epoch(pl.Series(utc), "s").dt.replace_time_zone("UTC")
    return times.dt.convert_time_zone(zone).dt.replace_time_zone(None).dt.epoch("s").to_numpy()


def local_text(utc: int, zone: str) -> str:
    return written(to_local(np.array([utc]), zone)[0])


def to_utc(wall: Ints, labels: Labels, zone: str, source: Source) -> Floats:
    """Return UTC, or NaN for a skipped time. A repeated time goes by the order of the rows."""
    local = np.isnan(labels.offset)
    first, second = (_localise(wall, zone, which) for which in ("earliest", "latest"))
    repeated = local & (first < second)
    if repeated.any():
        first = np.where(_is_second(wall, repeated, labels, source), second, first)
    return np.where(local, first, wall - labels.offset)


def elapsed_to_utc(labels: Labels, zone: str) -> Floats:
    """Return UTC for slots that count the time since midnight, whatever the clock does."""
    utc = _localise(labels.day, zone, "earliest") + labels.clock
    day_end = _localise(labels.day + DAY, zone, "earliest")
    return np.where(utc >= day_end, np.nan, utc)


def midnights(days: np.ndarray, zone: str) -> Ints:
    """Return when the days begin in UTC. That is 01:00 where the clock skips midnight."""
    return from_local(days.astype("datetime64[s]").astype(np.int64), zone)


def from_local(wall: Ints, zone: str) -> Ints:
    """Return UTC. A skipped time is taken an hour later, and a repeated one the first time."""
    utc = np.fmin(_localise(wall, zone, "earliest"), _localise(wall + HOUR, zone, "earliest"))
    return utc.astype(np.int64)


def skipped_time(wall: int, zone: str) -> int:
    """Return the first time that the clock skips, in the day up to a time on the wall clock."""
    times = wall - wall % (HOUR // 4) + np.arange(-DAY, HOUR, HOUR // 4)
    return int(times[np.isnan(_localise(times, zone, "earliest")).argmax()])


def offset_name(seconds: float) -> str:
    """Return an offset as `UTC`, `UTC+8` or `UTC-3:30`."""
    hours, minutes = divmod(abs(int(seconds)) // 60, 60)
    sign = "-" if seconds < 0 else "+"
    return f"UTC{sign}{hours}:{minutes:02d}".removesuffix(":00") if seconds else "UTC"


def _localise(wall: Ints, zone: str, ambiguous: str) -> Floats:
    times = pl.from_epoch(pl.Series(wall), "s").dt.replace_time_zone(
        zone, ambiguous=pl.Series([ambiguous]), non_existent="null"
    )
    return times.dt.epoch("s").cast(pl.Float64).to_numpy()


def _is_second(wall: Ints, repeated: np.ndarray, labels: Labels, source: Source) -> np.ndarray:
    rows = np.flatnonzero(repeated)
    changes = np.diff(wall[~repeated])
    back, forth = (changes < 0).sum(), (changes > 0).sum()
    # A few rows out of order, as repeats are, leave no doubt unless this hour is among them.
    is_only_twice = np.unique(wall[rows], return_counts=True)[1].max() <= 2
    if min(back, forth) > is_only_twice * max(back, forth) / 20:
        cause = _(
            "{written} comes twice as daylight saving ends, and the rows are in no order; sort the"
            " rows by time, or write each time with its offset"
        ).format(written=written(wall[rows[0]]))
        raise source.error(cause, labels.lines[rows[0]])
    in_time_order = rows[::-1] if back > forth else rows
    is_second = repeated.copy()
    is_second[in_time_order[np.unique(wall[in_time_order], return_index=True)[1]]] = False
    source.note(_("the hour that comes twice as daylight saving ends is read in the rows' order"))
    return is_second
