"""Labels to a timeline: the start of each step in UTC, in order and evenly spaced."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Source, listed
from tieline.tasks.inputs.timestamps import daylight_saving, zones
from tieline.tasks.inputs.timestamps.clocks import DAY, EPOCH, HOUR, MINUTE
from tieline.tasks.inputs.timestamps.labels import Labels
from tieline.tasks.inputs.timestamps.stated import parse_zone


@dataclass(frozen=True)
class Timeline:
    """When each row of a series starts, in seconds since 1970 in UTC. Steps may be missing.

    A time may have several rows, in the order of the file, until `profiles/repeats.py` merges them.
    """

    start: Ints
    step: int  # 0 for a single row
    rows: Ints  # the label that each start came from
    lines: Ints
    held: Ints  # how long each row's value holds: longer than the step for a month's
    doubtful: bool  # whole days from 00:15 to 00:00: the labels may name the steps' ends
    zoned: bool = False  # the times say which zone they are in, or are counted from a start
    yearless: bool = False  # the year is a stand-in
    second_lines: Ints | None = None  # of merged rows that no declaration settles; 0 for the others

    def take(self, rows: Ints) -> Self:
        """Return the timeline with these of its rows."""
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        taken: dict[str, Any] = {name: each[rows] for name, each in arrays.items()}
        return replace(self, **taken)

    @property
    def end(self) -> int:
        return int(self.start[-1]) + self.step

    @property
    def span(self) -> tuple[int, int]:
        return int(self.start[0]), self.end


def build_timeline(labels: Labels, cells: Sequence[pl.Series], source: Source) -> Timeline:
    """Return the timeline of the labels. `cells` has the values of each series, as written."""
    if source.declared.start:
        return _consecutive(labels, source.declared.start, source)
    zoned = bool(labels.zone or np.isfinite(labels.offset).any())
    labels = _with_closing_midnights(labels)
    named = _end_named(labels, source)
    utc = _starts(labels, named == "end", cells, source)
    rows = np.argsort(utc, kind="stable")[: np.isfinite(utc).sum()]
    if (np.diff(rows) < 0).any():
        source.note(_("rows were put in order of time"))
    start = utc[rows].astype(np.int64)
    if source.declared.filler_rows:
        start, rows = daylight_saving.with_second_hours(start, rows, labels, source)
    lines = labels.lines[rows]
    if zoned and _zones_of(labels) != source.zone:
        text = _("times are in {own}, and are shown in {zone}")
        source.note(text.format(own=_zones_of(labels), zone=source.zone))
    times, which = np.unique(start, return_inverse=True)
    if (ends := _calendar_ends(times, source)) is not None:
        return replace(_by_hour(start, ends[which], rows, lines), yearless=labels.yearless)
    step = _commonest_step(start)
    _refuse_uneven(start, step, lines, source)
    doubtful = not named and _may_be_ends(start, step, labels.clock[rows[[0, -1]]], source)
    held = np.full(len(start), step)
    return Timeline(start, step, rows, lines, held, doubtful, zoned, labels.yearless)


def _may_be_ends(start: Ints, step: int, written: Ints, source: Source) -> bool:
    """Whether the times are whole local days from 00:15 to 00:00, and not so by their zone alone.

    `written` has the first and the last time of day as the file gives them.
    """
    first, last = zones.to_local(start[[0, -1]], source.zone) % DAY
    if 0 < step == first and last == 0:
        return bool(written[0])
    if 0 < step == written[0] and written[1] == 0:
        text = _(
            "its times run from just after midnight to midnight, and are read as starts of steps."
            " If they are ends"
        )
        source.doubt(text, labels="end")
    return False


def _consecutive(labels: Labels, first: dt.datetime, source: Source) -> Timeline:
    declared, rows = source.declared, np.arange(len(labels.lines))
    wall = int((first.replace(tzinfo=None) - EPOCH).total_seconds())
    zone = parse_zone(declared.timezone) if declared.timezone else source.zone
    if (offset := first.utcoffset()) is not None:
        zone = int(offset.total_seconds())
    origin = (
        zones.from_local(np.array([wall]), zone)[0] if isinstance(zone, str) else wall - (zone or 0)
    )
    step = (declared.step_minutes or 0) * MINUTE
    held = np.full(len(rows), step)
    return Timeline(origin + rows * step, step, rows, labels.lines, held, False, zoned=True)


def _calendar_ends(start: Ints, source: Source) -> Ints | None:
    """Return the end of each row if the rows are calendar months or days, or else None.

    Days come here only if some have 23 or 25 hours. Measured curtailment may also have a
    single month, or steps of several days.
    """
    is_measured = source.profile == "measured_curtailment"
    if (len(start) < 2 and not is_measured) or (np.diff(start) < 23 * HOUR).any():
        return None
    local = zones.to_local(start, source.zone).astype("datetime64[s]")
    months, days = local.astype("datetime64[M]"), local.astype("datetime64[D]")
    if (local == months).all():
        source.note(_("each row holds for its calendar month"))
        return zones.midnights(months + 1, source.zone)
    apart = np.unique(np.diff(days).astype(int))
    if is_measured and (local == days).all() and len(apart) == 1 and 1 < apart[0] <= 31:
        source.note(_("each row holds for {apart} days").format(apart=apart[0]))
        return zones.midnights(days + apart[0], source.zone)
    if (local == days).all() and (np.diff(start) % DAY).any():
        return zones.midnights(days + 1, source.zone)
    return None


def _by_hour(start: Ints, ends: Ints, rows: Ints, lines: Ints) -> Timeline:
    hours = np.concatenate([np.arange(*span, HOUR) for span in zip(start, ends, strict=True)])
    row = np.repeat(np.arange(len(start)), -((start - ends) // HOUR))
    timeline = Timeline(hours, HOUR, rows[row], lines[row], (ends - start)[row], doubtful=False)
    return timeline.take(np.argsort(hours, kind="stable"))


def _zones_of(labels: Labels) -> str:
    offsets = np.unique(labels.offset[np.isfinite(labels.offset)])
    return listed(map(zones.offset_name, offsets)) or str(labels.zone)


def _with_closing_midnights(labels: Labels) -> Labels:
    """Return the labels with 00:00 read as 24:00, if it comes last among each date's rows."""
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


def _end_named(labels: Labels, source: Source) -> str | None:
    """Return "start" or "end" if the user or the file says which the labels are, or None."""
    if labels.spans:
        return "start"
    declared = source.declared.labels or getattr(source.options.time_labels, source.profile)
    named: str | None = declared or labels.names
    closing = np.flatnonzero(labels.clock == DAY)
    if len(closing) and not declared:
        if named == "start" or (not named and (labels.clock == 0).any()):
            source.offer(_('Or "start".'), labels="end")
            cause = _(
                "24:00 ends a step, but other times or the header start one; remove the row, or set"
                ' {labels_setting} to "start" or "end"'
            ).format(labels_setting=source.labels_setting)
            raise source.error(cause, labels.lines[closing[0]])
        named = "end"
    if named == "end":
        source.note(_("each time is the end of its step"))
    return named


def _starts(labels: Labels, ends: bool, cells: Sequence[pl.Series], source: Source) -> Floats:
    """Return the start of each row's step in UTC, or NaN for a row in the hour that is skipped.

    Programs label the steps around a change of the clock in several ways. The reading with the
    fewest uneven steps is taken, and then the one whose skipped rows look most like fillers.
    """
    wall, zone = labels.day + labels.clock, labels.zone or source.zone
    step = _commonest_step(np.unique(wall)) if ends else 0
    if ends and not step:
        raise source.error(_("one row cannot show how long its step is"), labels.lines[0])
    readings = []  # The last is that of the wall clock at the start of each step.
    if labels.counted and np.isnan(labels.offset).all():
        readings.append(zones.elapsed_to_utc(labels, zone))
    if not readings or _flaws(readings[0]):
        readings.append(zones.to_utc(wall, labels, zone, source) - step)
    if ends and _flaws(readings[0]):
        readings.append(zones.to_utc(wall - step, labels, zone, source))
    fewest = min(map(_flaws, readings))
    return daylight_saving.choose(
        [r for r in readings if _flaws(r) == fewest], labels, cells, source
    )


def _flaws(utc: Floats) -> int:
    known = np.sort(utc[np.isfinite(utc)]).astype(np.int64)
    return len(utc) - len(known) + int((np.diff(known) != _commonest_step(known)).sum())


def _commonest_step(start: Ints) -> int:
    gaps = np.diff(start)
    steps, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 0


def _refuse_uneven(start: Ints, step: int, lines: Ints, source: Source) -> None:
    if not step:
        return
    if step % MINUTE or step > DAY:
        text = _("the step is {step:g} minutes; it must be whole minutes, up to a day")
        cause = text.format(step=step / MINUTE)
        raise source.error(cause, lines[1])
    phases, counts = np.unique(start % step, return_counts=True)
    if len(phases) > 1:
        rows = np.flatnonzero(start % step != phases[counts.argmax()])
        text = _("{time} is out of step with the other rows, which are {step} minutes apart")
        causes = (
            text.format(time=zones.local_text(start[row], source.zone), step=step // MINUTE)
            for row in rows
        )
        raise InputError(source.problems(lines[rows].tolist(), causes))
