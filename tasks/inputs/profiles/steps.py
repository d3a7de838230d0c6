"""The horizon that the load sets, and every series brought onto it."""

from collections.abc import Collection
from dataclasses import replace
from math import gcd

import numpy as np

from tieline.model.case import Floats, Ints
from tieline.model.horizon import Horizon
from tieline.tasks.inputs import limits
from tieline.tasks.inputs.profiles.gaps import allowed_gaps, fill_gaps
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR, MINUTE

SHORTEST_STEP, LONGEST_STEP = 5 * MINUTE, HOUR


def settle_labels(series: Series, spans: Collection[tuple[int, int]]) -> Series:
    """Whole days from 00:15 to 00:00 are read whichever way gives them the span of the others."""
    timeline = series.timeline
    if not timeline.doubtful:
        return series
    as_starts = replace(timeline, doubtful=False)
    as_ends = replace(as_starts, start=timeline.start - timeline.step)
    fitting = [each for each in (as_starts, as_ends) if each.span in spans]
    if len(fitting) != 1:
        span = f"{series.time(timeline.start[0])} to {series.time(timeline.start[-1])}"
        cause = f"the times run from {span}, so each may name the end of its step, not its start"
        raise series.source.error(f'{cause}; set {series.reading.setting} to "end" or "start"')
    if fitting[0] is as_ends:
        series.source.note("each time is the end of its step, as only that fits the other profiles")
    return replace(series, timeline=fitting[0])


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
    if (stop - first) // step > 2 * len(finest.values):
        check_gaps(finest)  # One mistyped year is the likely cause, and would mislead the rest.
    limits.STEPS.enforce((stop - first) // step, source.file)
    utc = np.arange(first, stop, step)
    zone = finest.reading.zone
    return Horizon(_as_times(utc), _as_times(zones.to_local(utc, zone)), zone, step / HOUR)


def check_gaps(series: Series) -> None:
    """Find the gaps of a series that there is no horizon for."""
    if step := series.timeline.step:
        allowed_gaps(series, step, 0, (series.timeline.end - int(series.timeline.start[0])) // step)


def seconds_of(horizon: Horizon) -> tuple[Ints, int]:
    """Each step's start in UTC, and its length."""
    return horizon.utc.astype("datetime64[s]").astype(np.int64), round(horizon.step_hours * HOUR)


def fit(series: Series, horizon: Horizon) -> Floats:
    """The series' mean over each step of the horizon, which keeps its energy."""
    starts, step = seconds_of(horizon)
    begin, end = int(starts[0]), int(starts[-1]) + step
    series = settle_labels(series, [(begin, end)])
    own_step = series.timeline.step or step
    origin = int(series.timeline.start[0])
    grain = gcd(step, own_step)
    _check_span(series, own_step, begin, end)
    if (begin - origin) % grain:
        cause = f"its steps start at {series.time(origin)}, out of line with the load's"
        raise series.source.error(f"{cause}, which start at {series.time(begin)}")
    first = (begin - origin) // own_step
    values = fill_gaps(series, own_step, first, -((origin - end) // own_step))
    if own_step == step:
        return values
    how = "repeated" if own_step % step == 0 else "averaged"
    series.source.note(
        f"steps of {own_step // MINUTE} minutes were {how} to the load's {step // MINUTE}, "
        "keeping the energy"
    )
    grains = values[(np.arange(begin, end, grain) - origin) // own_step - first]
    grains = grains.reshape(len(starts), -1)
    means: Floats = np.clip(grains.mean(axis=1), grains.min(axis=1), grains.max(axis=1))
    return means


def _check_span(series: Series, own_step: int, begin: int, end: int) -> None:
    first, stop = int(series.timeline.start[0]), int(series.timeline.start[-1]) + own_step
    if (first, stop) == (begin, end):
        return
    own, loads = (f"{series.time(a)} to {series.time(b)}" for a, b in ((first, stop), (begin, end)))
    if first > begin or stop < end:
        shift = first - begin if first - begin == stop - end else 0
        advice = _shift_advice(series, shift, own_step)
        raise series.source.error(f"it covers {own}, but the load covers {loads}{advice}")
    # A few steps over suggest that the load has lost rows, or that one of the two is shifted.
    report = series.source.warn if (stop - first) - (end - begin) < DAY else series.source.note
    report(f"it covers {own}; only the load's span is used, {loads}")


def _shift_advice(series: Series, shift: int, step: int) -> str:
    if shift == step:
        return f'. If its times are the ends of steps, set {series.reading.setting} to "end"'
    if shift == -step:
        return '. If the load has the ends of steps for times, set input.time_labels.load to "end"'
    if 0 < abs(shift) <= 14 * HOUR:
        return ". If one file is in another time zone, say so in its header, as in time (UTC)"
    return ""


def _as_times(seconds: Ints) -> np.ndarray:
    return seconds.astype("datetime64[s]").astype("datetime64[us]")
