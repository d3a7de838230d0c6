"""Missing steps and blank cells: refused, or filled when the settings allow."""

import numpy as np

from tieline.model.case import Floats
from tieline.schemas.errors import Problem
from tieline.tasks.ingest import limits
from tieline.tasks.ingest.findings import MOST_ALIKE, counted, quoted
from tieline.tasks.ingest.forms.clocks import MINUTE
from tieline.tasks.ingest.series import Series, is_gap

SETTING = "input.fill_gap_minutes"


def fill_gaps(series: Series, step: int, first: int, stop: int) -> Floats:
    """A value for each of the series' own steps `first` up to `stop`. Other gaps do not matter."""
    position = (series.timeline.start - series.timeline.start[0]) // step
    present = ~np.isnan(series.values)
    known = position[present]
    edges = np.concatenate([[-1], known, [position[-1] + 1]])
    problems = []
    for before in np.flatnonzero(
        (np.diff(edges) > 1) & (edges[1:] > first) & (edges[:-1] < stop - 1)
    ):
        begin, count = edges[before] + 1, int(edges[before + 1] - edges[before] - 1)
        inside = 0 < before < len(known)
        minutes = count * step // MINUTE
        if inside and minutes <= series.source.options.fill_gap_minutes:
            time = series.time(series.timeline.start[0] + begin * step)
            series.source.note(f"{series.name}: filled {counted(count, 'step')} from {time}")
        else:
            problems.append((begin, count, inside))
    _refuse(series, step, problems)
    if problems:
        return np.zeros(0)
    limits.ROWS.enforce(stop - first, series.source.file)
    return np.interp(np.arange(first, stop), known, series.values[present])


def _refuse(series: Series, step: int, gaps: list[tuple[int, int, bool]]) -> None:
    for begin, count, inside in gaps[:MOST_ALIKE]:
        if problem := _problem(series, step, begin, count, inside):
            series.source.findings.refuse(problem)
    if rest := gaps[MOST_ALIKE:]:
        longest = max(count for _, count, _ in rest) * step // MINUTE
        cause = f"and {counted(len(rest), 'more gap')}, the longest of {longest} minutes"
        series.source.findings.refuse(Problem(series.source.file, cause))


def _problem(series: Series, step: int, begin: int, count: int, inside: bool) -> Problem | None:
    start = series.timeline.start[0] + begin * step
    row = int(np.searchsorted(series.timeline.start, start))
    minutes = count * step // MINUTE
    advice = ""
    if inside and minutes <= 1440:
        advice = f"; {SETTING} = {minutes} in case.toml would fill {'it' if count == 1 else 'them'}"
    if series.timeline.start[row] != start:
        cause = f"{counted(count, 'missing step')} from {series.time(start)}{advice}"
        return Problem(series.source.file, cause, int(series.timeline.lines[row]))
    if not is_gap(series, row):
        return None  # It has been refused as text.
    cell = series.cells[row]
    what = f"{quoted(cell)} is not a number" if cell else "the cell is blank"
    return series.problem(
        f"{what}: {counted(count, 'step')} without a value from {series.time(start)}{advice}", row
    )
