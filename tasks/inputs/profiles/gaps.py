"""Missing steps and blank cells: refused, or filled when the settings allow."""

from dataclasses import dataclass

import numpy as np

from tieline.model.arrays import Floats
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.settings import LONGEST_FILL_MINUTES
from tieline.tasks.inputs.findings import MOST_ALIKE, quoted
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.timestamps.clocks import MINUTE

SETTING = "input.fill_gap_minutes"


@dataclass(frozen=True)
class Gap:
    start: int  # in UTC
    steps: int
    minutes: int
    is_inside: bool  # It has a value on either side.


def fill_gaps(series: Series, step: int, first: int, stop: int) -> Floats:
    """Return the values of the series' own steps `first` up to `stop`, with gaps filled."""
    present = ~np.isnan(series.values)
    position = (series.timeline.start - series.timeline.start[0]) // step
    for gap in allowed_gaps(series, step, first, stop):
        text = _("{name}: filled {count:,} step{s} from {time} with a straight line").format(
            name=series.name, count=gap.steps, time=series.time(gap.start)
        )
        series.source.note(text)
    return np.interp(np.arange(first, stop), position[present], series.values[present])


def allowed_gaps(series: Series, step: int, first: int, stop: int) -> list[Gap]:
    """Return the gaps in the series' steps `first` up to `stop`. Refuse any that is too long."""
    origin = int(series.timeline.start[0])
    position = (series.timeline.start - origin) // step
    edges = np.concatenate([[-1], position[~np.isnan(series.values)], [position[-1] + 1]])
    begin, count = edges[:-1] + 1, np.diff(edges) - 1
    gaps = [
        Gap(
            origin + int(begin[i]) * step,
            int(count[i]),
            int(count[i]) * step // MINUTE,
            0 < i < len(count) - 1,
        )
        for i in np.flatnonzero((count > 0) & (begin + count > first) & (begin < stop)).tolist()
    ]
    longest = series.source.options.fill_gap_minutes
    if refused := [gap for gap in gaps if not gap.is_inside or gap.minutes > longest]:
        raise InputError(_problems(series, refused))
    return gaps


def _problems(series: Series, gaps: list[Gap]) -> list[Problem]:
    """Return a problem for each gap. A missing row names no column, so it is reported once."""
    file, lines = series.source.file, series.timeline.lines
    refused_as_text = set(series.unreadable_rows())
    problems = []
    for gap in gaps[:MOST_ALIKE]:
        row = int(np.searchsorted(series.timeline.start, gap.start))
        time = series.time(gap.start)
        if series.timeline.start[row] != gap.start:
            text = _("{count:,} missing step{s} from {time}").format(count=gap.steps, time=time)
            cause = text + _advice(gap)
            problems.append(Problem(file, cause, int(lines[row])))
        elif row not in refused_as_text:
            cell = series.cells[row]
            text = _("{cell} is not a number")
            cause = text.format(cell=quoted(cell)) if cell else _("the cell is blank")
            text = _("{cause}: {count:,} step{s} without a value from {time}")
            cause = text.format(cause=cause, count=gap.steps, time=time) + _advice(gap)
            problems.append(Problem(file, cause, int(lines[row]), series.name))
    if rest := gaps[MOST_ALIKE:]:
        row = int(np.searchsorted(series.timeline.start, rest[0].start))
        longest = max(gap.minutes for gap in rest)
        text = _("and {count:,} more gap{s}, the longest of {longest:,} minutes")
        cause = text.format(count=len(rest), longest=longest)
        column = problems[-1].column if problems else None
        problems.append(Problem(file, cause, int(lines[row]), column))
    return problems


def _advice(gap: Gap) -> str:
    if not gap.is_inside or gap.minutes > LONGEST_FILL_MINUTES:
        return ""
    text = _("; {setting} = {minutes} in case.toml would fill the gap")
    return text.format(setting=SETTING, minutes=gap.minutes)
