"""The horizon that the load sets, and every series brought onto it."""

import datetime as dt
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from math import gcd

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.horizon import Horizon
from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs import limits
from tieline.tasks.inputs.profiles.gaps import allowed_gaps, fill_gaps
from tieline.tasks.inputs.profiles.repeats import refuse_repeats
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.profiles.years import lay_on_study
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR, MINUTE, as_datetime
from tieline.tasks.inputs.timestamps.stated import parse_zone

SHORTEST_STEP, LONGEST_STEP = 5 * MINUTE, HOUR


def settle_labels(series: Series, spans: Collection[tuple[int, int]]) -> Series:
    """Return the series, having decided whether its times start or end their steps.

    Whole days from 00:15 to 00:00 may be either. The reading that fits one of `spans` is taken.
    """
    timeline = series.timeline
    if not timeline.doubtful:
        return series
    as_starts = replace(timeline, doubtful=False)
    as_ends = replace(as_starts, start=timeline.start - timeline.step)
    if series.source.declared.any_year:  # Then it is enough to begin when the study's days do.
        at_midnight = any(
            not zones.to_local(np.array(span[:1]), series.source.zone) % DAY for span in spans
        )
        spans = [as_ends.span] if at_midnight or timeline.yearless else []
    fitting = [each for each in (as_starts, as_ends) if each.span in spans]
    if len(fitting) != 1:
        span = series.span(timeline.start[0], timeline.start[-1])
        series.source.offer(_('Or "start".'), labels="end")
        cause = _(
            "the times run from {span}, so each may name the end of its step, not its start; set"
            ' {labels_setting} to "end" or "start"'
        ).format(span=span, labels_setting=series.source.labels_setting)
        raise series.source.error(cause)
    text = _("each time is the end of its step, as only that fits the other profiles")
    if fitting[0] is as_ends and timeline.step == HOUR:  # A zone can explain an hour as well.
        series.source.doubt(_("{text}. To confirm it").format(text=text), labels="end")
    elif fitting[0] is as_ends:
        series.source.note(text)
    return replace(series, timeline=fitting[0])


def find_horizon(load: list[Series]) -> Horizon:
    """Return the span of the regions' loads, at the shortest of their steps."""
    finest = min(load, key=lambda series: series.timeline.step)
    step, source = finest.timeline.step, finest.source
    if finest.timeline.yearless:
        source.findings.offer_for(source).undated_rows = len(finest.values)
        source.offer(any_year=False)
        raise source.error(_("its dates have no year, and it is the load that gives the study one"))
    if not step:
        refuse_repeats(finest, finest.timeline.start[0], finest.timeline.end + 1)
        raise source.error(_("one row cannot show how long a step is; at least two are needed"))
    if not SHORTEST_STEP <= step <= LONGEST_STEP:
        cause = _("the step is {step} minutes; it must be from 5 to 60").format(step=step // MINUTE)
        raise source.error(cause)
    first = min(int(series.timeline.start[0]) for series in load)
    stop = max(series.timeline.end for series in load)
    if (stop - first) // step > 2 * len(finest.values):
        check_gaps(finest)  # One mistyped year is the likely cause, and would mislead the rest.
    limits.STEPS.enforce((stop - first) // step, source.file)
    return horizon_of(np.arange(first, stop, step), step, finest.source.zone)


def horizon_of(utc: Ints, step: int, zone: str) -> Horizon:
    """Return the horizon of steps that start at these times. All are in seconds."""
    return Horizon(_as_times(utc), _as_times(zones.to_local(utc, zone)), zone, step / HOUR)


def check_gaps(series: Series) -> None:
    """Refuse the gaps in the whole of a series, for use when the horizon is not known."""
    if step := series.timeline.step:
        allowed_gaps(series, step, 0, (series.timeline.end - int(series.timeline.start[0])) // step)


def seconds_of(horizon: Horizon) -> tuple[Ints, int]:
    """Return each step's start in UTC, and the length of a step, in seconds."""
    return horizon.utc.astype("datetime64[s]").astype(np.int64), round(horizon.step_hours * HOUR)


def fit(series: Series, horizon: Horizon) -> Floats:
    """Return the series' mean over each step of the horizon, which keeps its energy."""
    starts, step = seconds_of(horizon)
    begin, end = int(starts[0]), int(starts[-1]) + step
    series = settle_labels(series, [(begin, end)])
    _check_in_line(series, begin, step)
    if series.source.declared.any_year and series.timeline.step:
        series = lay_on_study(series, begin, end, horizon.timezone)
    refuse_repeats(series, begin, end)
    own_step = series.timeline.step or step
    origin = int(series.timeline.start[0])
    grain = gcd(step, own_step)
    _check_span(series, own_step, begin, end)
    first = (begin - origin) // own_step
    values = fill_gaps(series, own_step, first, -((origin - end) // own_step))
    if own_step == step:
        return values
    if own_step % step == 0:
        text = _("steps of {own} minutes were repeated to the load's {step}, keeping the energy")
    else:
        text = _("steps of {own} minutes were averaged to the load's {step}, keeping the energy")
    series.source.note(text.format(own=own_step // MINUTE, step=step // MINUTE))
    grains = values[(np.arange(begin, end, grain) - origin) // own_step - first]
    grains = grains.reshape(len(starts), -1)
    means: Floats = np.clip(grains.mean(axis=1), grains.min(axis=1), grains.max(axis=1))
    return means


def _check_in_line(series: Series, begin: int, step: int) -> None:
    """Refuse a series whose steps start between the load's, as at 00:10 and 01:10."""
    timeline, origin = series.timeline, int(series.timeline.start[0])
    if late := (origin - begin) % gcd(step, timeline.step):
        if (
            timeline.step * len(timeline.start) == timeline.end - origin
            and not series.source.declared.start
        ):
            late = (origin - begin) % min(timeline.step, HOUR)
            zone = series.source.declared.timezone or series.source.zone
            start = _wall_time(origin - late, parse_zone(zone) or 0)
            text = _('If these times are in UTC, add timezone = "UTC".')
            comment = "" if timeline.zoned else text
            series.source.offer(comment, start=start, step_minutes=timeline.step // MINUTE)
        cause = _(
            "its steps start at {time}, out of line with the load's, which start at {other_time}"
        ).format(time=series.time(origin), other_time=series.time(begin))
        raise series.source.error(cause)


def _wall_time(utc: int, zone: str | int) -> dt.datetime:
    wall = zones.to_local(np.array([utc]), zone)[0] if isinstance(zone, str) else utc + zone
    return as_datetime(wall)


def _check_span(series: Series, own_step: int, begin: int, end: int) -> None:
    first, stop = int(series.timeline.start[0]), int(series.timeline.start[-1]) + own_step
    if (first, stop) == (begin, end):
        return
    own, loads = series.span(first, stop), series.span(begin, end)
    if first > begin or stop < end:
        shift = first - begin if first - begin == stop - end else 0
        advice = _shift_advice(series, shift, own_step)
        if not advice:
            with suppress(InputError):
                lay_on_study(series, begin, end, series.source.zone)
                text = _("This lays it on the study by month, day and time.")
                series.source.offer(text, any_year=True)
        cause = _("it covers {own}, but the load covers {loads}").format(own=own, loads=loads)
        raise series.source.error(cause + advice)
    # A few steps over suggest that the load has lost rows, or that one of the two is shifted.
    report = series.source.warn if (stop - first) - (end - begin) < DAY else series.source.note
    report(_("it covers {own}; only the load's span is used, {loads}").format(own=own, loads=loads))


def _shift_advice(series: Series, shift: int, step: int) -> str:
    """Offer the labels or the zone that would explain a shift, and return advice on them."""
    first = series.timeline.start[:1]
    if series.source.declared.start or (series.timeline.zoned and not shift % HOUR):
        return ""
    if shift == step:
        series.source.offer(labels="end")
        text = _('. If its times are the ends of steps, set {labels_setting} to "end"')
        return text.format(labels_setting=series.source.labels_setting)
    if shift == -step:
        return _(
            '. If the load has the ends of steps for times, set input.time_labels.load to "end"'
        )
    offset = int((zones.to_local(first, series.source.zone) - first)[0]) + shift
    if shift and not shift % (30 * MINUTE) and abs(offset) <= 14 * HOUR:
        series.source.offer(_("Check that this is its zone."), timezone=zones.offset_name(offset))
        return _(". If one file is in another time zone, say so in its header, as in time (UTC)")
    return ""


def _as_times(seconds: Ints) -> np.ndarray:
    return seconds.astype("datetime64[s]").astype("datetime64[us]")
