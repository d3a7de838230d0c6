"""Labels to a timeline: the start of each step in UTC, in order, each once, evenly spaced."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from tieline.model.case import Flags, Floats, Ints
from tieline.schemas.errors import InputError
from tieline.tasks.inputs.findings import Source, listed
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import DAY, EPOCH, HOUR, MINUTE
from tieline.tasks.inputs.timestamps.labels import Labels, written
from tieline.tasks.inputs.timestamps.stated import parse_zone


@dataclass(frozen=True)
class Timeline:
    """Steps may be missing. Times are in seconds."""

    start: Ints
    step: int  # 0 for a single row
    rows: Ints  # the label that each start came from
    lines: Ints
    held: Ints  # how long each row's value holds: longer than the step for a month's
    doubtful: bool  # whole days from 00:15 to 00:00: the labels may name the steps' ends
    zoned: bool = False  # the times say which zone they are in, or are counted from a start
    yearless: bool = False  # the year is a stand-in

    @property
    def end(self) -> int:
        return int(self.start[-1]) + self.step

    @property
    def span(self) -> tuple[int, int]:
        return int(self.start[0]), self.end


@dataclass(frozen=True)
class Reading:
    """What the settings say of a profile's times."""

    source: Source
    profile: str
    zone: str

    @property
    def setting(self) -> str:
        return f"input.time_labels.{self.profile}"

    @property
    def labelled(self) -> str | None:
        label: str | None = getattr(self.source.options.time_labels, self.profile, None)
        return self.source.declared.labels or label


def build_timeline(labels: Labels, blank: Flags, reading: Reading) -> Timeline:
    """`blank` marks the rows with no value, which may stand for a time that the clock skips."""
    if reading.source.declared.start:
        return _consecutive(labels, reading.source.declared.start, reading)
    zoned = bool(labels.zone or np.isfinite(labels.offset).any())
    labels = _with_closing_midnights(labels)
    named = _end_named(labels, reading)
    utc = _starts(labels, named == "end", reading)
    if len(skipped := np.flatnonzero(np.isnan(utc) & ~blank)) or np.isnan(utc).all():
        raise _skipped_error(labels, skipped[0] if len(skipped) else 0, reading)
    rows = np.argsort(utc, kind="stable")[: np.isfinite(utc).sum()]
    start, lines = utc[rows].astype(np.int64), labels.lines[rows]
    _refuse_repeats(start, lines, reading)
    if (np.diff(rows) < 0).any():
        reading.source.note("rows were put in order of time")
    if zoned and _zones_of(labels) != reading.zone:
        reading.source.note(f"times are in {_zones_of(labels)}, and are shown in {reading.zone}")
    if (ends := _calendar_ends(start, reading)) is not None:
        return replace(_by_hour(start, ends, rows, lines), yearless=labels.yearless)
    step = _commonest_step(start)
    _refuse_uneven(start, step, lines, reading)
    doubtful = not named and _may_be_ends(start, step, labels.clock[rows[[0, -1]]], reading)
    held = np.full(len(start), step)
    return Timeline(start, step, rows, lines, held, doubtful, zoned, labels.yearless)


def _may_be_ends(start: Ints, step: int, written: Ints, reading: Reading) -> bool:
    """Whether the times are whole local days from 00:15 to 00:00, and not so by their zone alone.

    `written` has the first and the last time of day as the file gives them.
    """
    first, last = zones.to_local(start[[0, -1]], reading.zone) % DAY
    if 0 < step == first and last == 0:
        return bool(written[0])
    if 0 < step == written[0] and written[1] == 0:
        text = "its times run from just after midnight to midnight, and are read as starts of steps"
        reading.source.doubt(f"{text}. If they are ends", labels="end")
    return False


def _consecutive(labels: Labels, first: dt.datetime, reading: Reading) -> Timeline:
    declared, rows = reading.source.declared, np.arange(len(labels.lines))
    wall = int((first.replace(tzinfo=None) - EPOCH).total_seconds())
    zone = parse_zone(declared.timezone) if declared.timezone else reading.zone
    if (offset := first.utcoffset()) is not None:
        zone = int(offset.total_seconds())
    origin = (
        zones.from_local(np.array([wall]), zone)[0] if isinstance(zone, str) else wall - (zone or 0)
    )
    step = (declared.step_minutes or 0) * MINUTE
    held = np.full(len(rows), step)
    return Timeline(origin + rows * step, step, rows, labels.lines, held, False, zoned=True)


def _calendar_ends(start: Ints, reading: Reading) -> Ints | None:
    """Where each row ends, if the rows are months, or days of which some have 23 or 25 hours.

    Measurements may also be of one month alone, or in steps of several days.
    """
    is_measured = reading.profile == "measured_curtailment"
    if (len(start) < 2 and not is_measured) or (np.diff(start) < 23 * HOUR).any():
        return None
    local = zones.to_local(start, reading.zone).astype("datetime64[s]")
    months, days = local.astype("datetime64[M]"), local.astype("datetime64[D]")
    if (local == months).all():
        reading.source.note("each row holds for its calendar month")
        return zones.midnights(months + 1, reading.zone)
    apart = np.unique(np.diff(days).astype(int))
    if is_measured and (local == days).all() and len(apart) == 1 and 1 < apart[0] <= 31:
        reading.source.note(f"each row holds for {apart[0]} days")
        return zones.midnights(days + apart[0], reading.zone)
    if (local == days).all() and (np.diff(start) % DAY).any():
        return zones.midnights(days + 1, reading.zone)
    return None


def _by_hour(start: Ints, ends: Ints, rows: Ints, lines: Ints) -> Timeline:
    hours = np.concatenate([np.arange(*span, HOUR) for span in zip(start, ends, strict=True)])
    row = np.searchsorted(start, hours, "right") - 1
    return Timeline(hours, HOUR, rows[row], lines[row], (ends - start)[row], doubtful=False)


def _zones_of(labels: Labels) -> str:
    offsets = np.unique(labels.offset[np.isfinite(labels.offset)])
    return listed(map(zones.offset_name, offsets)) or str(labels.zone)


def _with_closing_midnights(labels: Labels) -> Labels:
    """Some systems end each date's rows with 00:00 of that same date, meaning 24:00."""
    midnight = labels.clock == 0
    if labels.spans or not midnight.any():
        return labels
    closed = np.where(midnight, DAY, labels.clock)
    same_day = np.diff(labels.day) == 0
    as_written, as_closed = (_against_the_run(np.diff(c)[same_day]) for c in (labels.clock, closed))
    mends_the_order = as_written - as_closed >= midnight.sum() > as_closed
    return replace(labels, clock=closed) if mends_the_order and len(closed) > 12 else labels


def _against_the_run(changes: Ints) -> int:
    return int(min((changes < 0).sum(), (changes > 0).sum()))


def _end_named(labels: Labels, reading: Reading) -> str | None:
    """Which end of its step a label names, where the user or the file says."""
    if labels.spans:
        return "start"
    named = reading.labelled or labels.names
    closing = np.flatnonzero(labels.clock == DAY)
    if len(closing) and not reading.labelled:
        if named == "start" or (not named and (labels.clock == 0).any()):
            cause = "24:00 ends a step, but other times or the header start one"
            reading.source.offer('Or "start".', labels="end")
            advice = f'remove the row, or set {reading.setting} to "start" or "end"'
            raise reading.source.error(f"{cause}; {advice}", labels.lines[closing[0]])
        named = "end"
    if named == "end":
        reading.source.note("each time is the end of its step")
    return named


def _starts(labels: Labels, ends: bool, reading: Reading) -> Floats:
    """Where the clock changes, programs label a step in one of two ways: the even one is meant."""
    wall, zone = labels.day + labels.clock, labels.zone or reading.zone
    step = _commonest_step(np.unique(wall)) if ends else 0
    if ends and not step:
        raise reading.source.error("one row cannot show how long its step is", labels.lines[0])
    counted = labels.counted and np.isnan(labels.offset).all()
    if counted and not _flaws(elapsed := zones.elapsed_to_utc(labels, zone)):
        return elapsed
    utc = zones.to_utc(wall, labels, zone, reading.source) - step
    if ends and _flaws(utc):
        return min(utc, zones.to_utc(wall - step, labels, zone, reading.source), key=_flaws)
    return min(elapsed, utc, key=_flaws) if counted else utc


def _flaws(utc: Floats) -> int:
    known = np.sort(utc[np.isfinite(utc)]).astype(np.int64)
    return len(utc) - len(known) + int((np.diff(known) != _commonest_step(known)).sum())


def _commonest_step(start: Ints) -> int:
    gaps = np.diff(start)
    steps, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 0


def _skipped_error(labels: Labels, row: int, reading: Reading) -> InputError:
    time = written(labels.day[row] + labels.clock[row])
    advice = "Does the file keep standard time all year?"
    before = np.array([labels.day[row] - DAY])
    standard = before - zones.from_local(before, labels.zone or reading.zone)
    reading.source.offer(timezone=zones.offset_name(standard[0]))
    cause = (
        f"{time} does not exist in {labels.zone or reading.zone}, where daylight saving skips it"
    )
    return reading.source.error(f"{cause}. {advice}", labels.lines[row])


def _refuse_repeats(start: Ints, lines: Ints, reading: Reading) -> None:
    times, firsts, counts = np.unique(start, return_index=True, return_counts=True)
    repeats = np.flatnonzero(counts > 1)
    if not len(repeats):
        return

    def cause(index: int) -> str:
        first, *others = lines[firsts[index] : firsts[index] + counts[index]]
        time = zones.local_text(times[index], reading.zone)
        return f"{time} is repeated, on lines {first} and {listed(others, 4)}"

    raise InputError(
        reading.source.problems(lines[firsts[repeats]].tolist(), map(cause, repeats.tolist()))
    )


def _refuse_uneven(start: Ints, step: int, lines: Ints, reading: Reading) -> None:
    if not step:
        return
    if step % MINUTE or step > DAY:
        cause = f"the step is {step / MINUTE:g} minutes; it must be whole minutes, up to a day"
        raise reading.source.error(cause, lines[1])
    phases, counts = np.unique(start % step, return_counts=True)
    if len(phases) > 1:
        rows = np.flatnonzero(start % step != phases[counts.argmax()])
        causes = (
            f"{zones.local_text(start[row], reading.zone)} is out of step with the other rows, "
            f"which are {step // MINUTE} minutes apart"
            for row in rows
        )
        raise InputError(reading.source.problems(lines[rows].tolist(), causes))
