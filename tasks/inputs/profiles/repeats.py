"""Times that have several rows: merged as declared, or refused if the study uses them."""

from dataclasses import replace

import numpy as np

from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs.profiles.series import Series


def without_repeats(series: Series) -> Series:
    """Return the series with one row for each time. Rows with no value give way to the others.

    If `repeats` is not declared, the times are marked for `refuse_repeats`.
    """
    timeline, rule = series.timeline, series.source.declared.repeats
    _times, firsts, counts = np.unique(timeline.start, return_index=True, return_counts=True)
    if counts.max() == 1:
        return series
    has_value = np.isfinite(series.values)
    if not rule:
        merged, seconds = series.take(firsts), timeline.lines[firsts + (counts > 1)] * (counts > 1)
        return replace(merged, timeline=replace(merged.timeline, second_lines=seconds))
    taken = {"first": _("first"), "last": _("last"), "mean": _("mean")}[rule]
    text = _("took the {taken} of the rows for {count:,} repeated time{s}")
    series.source.note(text.format(taken=taken, count=(counts > 1).sum()))
    place = np.arange(len(has_value)) * (-1 if rule == "last" else 1)
    merged = series.take(np.lexsort((place, ~has_value, timeline.start))[firsts])
    if rule != "mean":
        return merged
    sums, known = (
        np.add.reduceat(each, firsts) for each in (np.nan_to_num(series.values), has_value * 1)
    )
    return replace(merged, values=np.where(known, sums / np.maximum(known, 1), np.nan))


def refuse_repeats(series: Series, begin: int, end: int) -> None:
    """Refuse the marked times whose steps reach into the span from `begin` to `end`, in UTC."""
    timeline, source = series.timeline, series.source
    if timeline.second_lines is None or not timeline.second_lines.any():
        return
    is_used = (timeline.start + max(timeline.step, 1) > begin) & (timeline.start < end)
    rows = np.flatnonzero((timeline.second_lines > 0) & is_used)
    if not len(rows):
        source.note(_("it has repeated times, but only outside the study"))
        return
    rows = rows[np.sort(np.unique(timeline.rows[rows], return_index=True)[1])]  # one for a month
    lines, seconds = timeline.lines, timeline.second_lines
    text = _("{time} is repeated, on lines {line} and {other}")
    causes = (
        text.format(time=series.time(timeline.start[row]), line=lines[row], other=seconds[row])
        for row in rows
    )
    source.offer(_('Check which row holds. This may also be "last" or "mean".'), repeats="first")
    raise InputError(source.problems(lines[rows].tolist(), causes))
