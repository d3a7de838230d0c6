"""Files that have rows in the hour that daylight saving skips.

Such a file is in standard time all year, or it is on the local clock and has fillers so that each
day has 24 hours. The two differ by an hour all summer, so the user must say which it is.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tieline.model.arrays import Flags, Floats, Ints
from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Source, listed
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import DAY, HOUR
from tieline.tasks.inputs.timestamps.labels import Labels, written

_RARE = 0.1  # A sign of a filler counts only if a smaller share of the other rows has it.


def choose(
    readings: Sequence[Floats], labels: Labels, cells: Sequence[pl.Series], source: Source
) -> Floats:
    """Return one of the `readings`, each of which has every row's time in UTC, or NaN if skipped.

    A skipped row must be blank, or a declared filler. In a tie, the last reading is taken.
    """
    if not np.isnan(readings[0]).any():
        return readings[-1 if source.declared.filler_rows else 0]
    has_value = np.any([each.is_not_null().to_numpy() for each in cells], axis=0)
    utc = min(
        reversed(readings),
        key=lambda each: (has_value[np.isnan(each)].sum(), not _are_fillers(np.isnan(each), cells)),
    )
    skipped = np.isnan(utc) & (has_value | np.isnan(utc).all())
    if skipped.all() or (skipped.any() and not source.declared.filler_rows):
        raise _refusal(utc, int(skipped.argmax()), labels, cells, source)
    if skipped.any():
        lines = listed(np.unique(labels.lines[skipped]))
        text = _("left out the fillers for the hour that daylight saving skips: line {lines}")
        source.note(text.format(lines=lines))
    return utc


def with_second_hours(start: Ints, rows: Ints, labels: Labels, source: Source) -> tuple[Ints, Ints]:
    """Return the starts and their rows, with an hour that comes twice repeated if it is missing."""
    zone, later = labels.zone or source.zone, start + HOUR
    lacking = (zones.to_local(later, zone) == zones.to_local(start, zone)) & ~np.isin(later, start)
    if lacking.any():
        lines = listed(np.unique(labels.lines[rows[lacking]]))
        text = _("used twice, for the hour that comes twice: line {lines}").format(lines=lines)
        source.note(text)
    start, rows = np.append(start, later[lacking]), np.append(rows, rows[lacking])
    order = np.argsort(start, kind="stable")
    return start[order], rows[order]


def _refusal(
    utc: Floats, row: int, labels: Labels, cells: Sequence[pl.Series], source: Source
) -> InputError:
    """Return the error for a skipped row, and offer the likelier of the two declarations."""
    zone, wall = labels.zone or source.zone, labels.day + labels.clock
    before = np.array([labels.day[row] - 2 * DAY])
    standard = zones.offset_name((before - zones.from_local(before, zone))[0])
    known = np.isfinite(utc)
    has_hour_twice = len(np.unique(utc[known])) > len(np.unique(wall[known]))
    if labels.zone or has_hour_twice or _are_fillers(~known, cells):
        text = _('If it keeps standard time all year, write timezone = "{standard}" instead.')
        other = text.format(standard=standard)
        text = _("The file seems to follow the local clock. {other}").format(other=other)
        source.offer(text, filler_rows=True)
    else:
        other = _("If it follows the local clock, write filler_rows = true instead.")
        check = _(
            "Check that the file keeps standard time: if not, its summer will be an hour late."
        )
        source.offer(check + " " + other, timezone=standard)
    time = written(zones.skipped_time(int(wall[row]), zone))
    cause = _(
        "{time} does not exist in {zone}, where daylight saving skips it. Is this row a filler, or"
        " does the file keep standard time all year?"
    ).format(time=time, zone=zone)
    return source.error(cause, labels.lines[row])


def _are_fillers(rows: Flags, cells: Sequence[pl.Series]) -> bool:
    """Whether these rows, unlike the others, are blank, 0, a code, a copy or a straight line."""
    for column in cells:
        values = column.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
        lags = (1, -1, int(rows.sum()), -int(rows.sum()))  # the next step, or the next hour
        signs = [
            ~(values > 0),
            values > 2 * np.nan_to_num(values[~rows]).max(initial=0),
            np.isclose(2 * values, np.roll(values, 1) + np.roll(values, -1), rtol=1e-4),
            *(values == np.roll(values, lag) for lag in lags),
        ]
        if any(sign[rows].all() and sign[~rows].sum() < _RARE * (~rows).sum() for sign in signs):
            return True
    return False
