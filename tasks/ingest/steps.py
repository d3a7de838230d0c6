"""The horizon that the load sets, and every series brought onto it."""

from collections.abc import Iterable
from dataclasses import replace
from math import gcd

import numpy as np

from tieline.model.case import Floats, Ints
from tieline.model.horizon import Horizon
from tieline.schemas.errors import InputError
from tieline.tasks.ingest import limits
from tieline.tasks.ingest.forms import zones
from tieline.tasks.ingest.forms.clocks import HOUR, MINUTE
from tieline.tasks.ingest.gaps import fill_gaps
from tieline.tasks.ingest.series import Series

SHORTEST_STEP, LONGEST_STEP = 5 * MINUTE, HOUR


def settle_labels(series: Series, starts: Iterable[int]) -> Series:
    """Whole days from 00:15 to 00:00 are read whichever way makes them begin as others do."""
    timeline = series.timeline
    if not timeline.doubtful:
        return series
    first = int(timeline.start[0])
    fits = {first, first - timeline.step}.intersection(starts)
    if len(fits) != 1:
        span = f"{series.time(first)} to {series.time(timeline.start[-1])}"
        cause = f"the times run from {span}, so each may name the end of its step, not its start"
        raise series.source.error(f'{cause}; set {series.reading.setting} to "end" or "start"')
    shift = fits.pop() - first
    if shift:
        series.source.note("each time is the end of its step, as only that fits the other profiles")
    return replace(series, timeline=replace(timeline, start=timeline.start + shift, doubtful=False))


def find_horizon(load: list[Series]) -> Horizon:
    """The span of the regions' loads, at the shortest of their steps."""
    finest = min(load, key=lambda series: series.timeline.step)
    step, source = finest.timeline.step, finest.source
    if not step:
        raise source.error("one row cannot show how long a step is; at least two are needed")
    if not SHORTEST_STEP <= step <= LONGEST_STEP:
        raise source.error(f"the step is {step // MINUTE} minutes; it must be from 5 to 60")
    first = min(int(series.timeline.start[0]) for series in load)
    stop = max(series.timeline.end for series in load)
    if (stop - first) // step > max(limits.STEPS.most, 2 * len(finest.values)):
        check_gaps(finest)  # One mistyped year is the likely cause, and this finds it.
    limits.STEPS.enforce((stop - first) // step, source.file)
    utc = np.arange(first, stop, step)
    zone = finest.reading.zone
    return Horizon(_as_times(utc), _as_times(zones.to_local(utc, zone)), zone, step / HOUR)


def check_gaps(series: Series) -> None:
    """Find the gaps of a series that there is no horizon for."""
    if step := series.timeline.step:
        fill_gaps(series, step, 0, (series.timeline.end - int(series.timeline.start[0])) // step)


def seconds_of(horizon: Horizon) -> tuple[Ints, int]:
    """Each step's start in UTC, and its length."""
    return horizon.utc.astype("datetime64[s]").astype(np.int64), round(horizon.step_hours * HOUR)


def fit(series: Series, horizon: Horizon) -> Floats:
    """The series' mean over each step of the horizon, which keeps its energy."""
    starts, step = seconds_of(horizon)
    begin, end = int(starts[0]), int(starts[-1]) + step
    series = settle_labels(series, [begin])
    own_step = series.timeline.step or step
    origin = int(series.timeline.start[0])
    grain = gcd(step, own_step)
    _check_span(series, own_step, begin, end)
    if (begin - origin) % grain:
        cause = f"its steps start at {series.time(origin)}, out of line with the load's"
        raise series.source.error(f"{cause}, which start at {series.time(begin)}")
    first = (begin - origin) // own_step
    values = fill_gaps(series, own_step, first, -((origin - end) // own_step))
    if not len(values):
        raise InputError([])
    if own_step == step:
        return values
    how = "repeated" if own_step % step == 0 else "averaged"
    series.source.note(
        f"steps of {own_step // MINUTE} minutes were {how} to the load's {step // MINUTE}, "
        "keeping the energy"
    )
    grains = values[(np.arange(begin, end, grain) - origin) // own_step - first]
    grains = grains.reshape(len(starts), -1)
    return np.clip(grains.mean(axis=1), grains.min(axis=1), grains.max(axis=1))


def _check_span(series: Series, own_step: int, begin: int, end: int) -> None:
    first, stop = int(series.timeline.start[0]), int(series.timeline.start[-1]) + own_step
    own, loads = (f"{series.time(a)} to {series.time(b)}" for a, b in ((first, stop), (begin, end)))
    if first > begin or stop < end:
        cause = f"it covers {own}, but the load covers {loads}"
        if first - begin == stop - end == own_step:
            cause += f'. If its times are the ends of steps, set {series.reading.setting} to "end"'
        elif first - begin == stop - end and abs(first - begin) <= 14 * HOUR:
            cause += ". If one file is in another time zone, say so in its header: time (UTC)"
        raise series.source.error(cause)
    if (first, stop) != (begin, end):
        series.source.note(f"it covers {own}; only the load's span is used, {loads}")


def _as_times(seconds: Ints) -> np.ndarray:
    return seconds.astype("datetime64[s]").astype("datetime64[us]")
