"""Checking the values of a profile: against its Pandera schema, and against capacities."""

from dataclasses import dataclass, replace

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.columns import range_of, unit_of
from tieline.schemas.language import _
from tieline.schemas.profiles import AVAILABLE_POWER
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import also_of, figure, quoted
from tieline.tasks.inputs.profiles.joining import joined
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.profiles.steps import seconds_of
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.validation import find_failures

_ROUNDING_MW = 1e-6
_CLIPPABLE = 0.2  # of the peak. A value further out of range is a code or a fault, and not noise.


def check_values(
    series: list[Series], schema: pa.DataFrameSchema, horizon: Horizon | None
) -> list[Series]:
    """Return one series for each name, clipped where that is declared. Gaps are checked later."""
    base = unit_of(schema.columns["value"])
    if horizon:
        series = [_without_faults_outside(each, schema, horizon) for each in series]
    for each in series:
        each.refuse_rows(each.unreadable_rows(), _("{value} is not a number"))
        if each.unit == "MW" and base == "MW":
            _doubt_shares(each, series)
    unscaled = [each for each in series if _is_unscaled(each)]
    for file in dict.fromkeys(each.source.file for each in unscaled):
        _refuse_unscaled([each for each in unscaled if each.source.file == file])
    checked = {each: each for each in series}
    for own_schema, in_base in ((schema, True), (AVAILABLE_POWER, False)):
        group = [each for each in series if (each.unit == base) == in_base and each not in unscaled]
        checked |= {each: _clipped(each, *range_of(own_schema.columns["value"])) for each in group}
        _validate([checked[each] for each in group], own_schema)
    return joined(list(checked.values()))


def _without_faults_outside(series: Series, schema: pa.DataFrameSchema, horizon: Horizon) -> Series:
    """Return the series with gaps in place of any bad values that lie outside the study."""
    timeline, column = series.timeline, schema.columns["value"]
    if series.source.declared.any_year or series.source.declared.clip or _is_unscaled(series):
        return series
    low, high = range_of(
        column if series.unit == unit_of(column) else AVAILABLE_POWER.columns["value"]
    )
    is_bad = (series.values < low) | (series.values > high)
    is_bad[series.unreadable_rows()] = True
    starts, step = seconds_of(horizon)
    earliest = timeline.start - timeline.step * timeline.doubtful
    is_bad &= (timeline.start + max(timeline.step, 1) <= starts[0]) | (
        earliest >= starts[-1] + step
    )
    if not is_bad.any():
        return series
    text = _("{name}: left out the bad values that lie outside the study").format(name=series.name)
    series.source.note(text)
    cells = series.cells.set(pl.Series(is_bad), None)
    return replace(series, cells=cells, values=np.where(is_bad, np.nan, series.values))


def _doubt_shares(series: Series, group: list[Series]) -> None:
    """Warn if a series in MW never exceeds about 1, as it may hold shares of a peak."""
    source, values = series.source, np.nan_to_num(series.values)
    if (
        0 < np.abs(values).max() <= 1.05
        and (values % 1).any()
        and not (source.declared.unit or source.declared.scale)
    ):
        own = [each.name for each in group if each.source.key == source.key]
        text = _(
            "it is read in MW, and is about 1 at most. If it has shares of a peak, with each peak"
            " in place of the 1"
        )
        source.doubt(text, scale=dict.fromkeys(own, 1.0))


def _clipped(series: Series, low: float, high: float) -> Series:
    values = np.clip(series.values, low, high)
    return replace(series, values=_brought_in(series, series.values, values))


def _brought_in(series: Series, values: Floats, inside: Floats) -> Floats:
    """Return `inside`, the clipped values, if `clip` is declared, and else `values`.

    `clip` is offered if it would change little.
    """
    excess = np.nan_to_num(np.abs(values - inside))
    if not excess.any():
        return values
    if series.source.declared.clip:
        count, most = int((excess > 0).sum()), excess.max()
        text = _("{name}: {count:,} value{s} brought to the edge of the range, by up to {most:.6g}")
        series.source.note(text.format(name=series.name, count=count, most=most))
        return inside
    if excess.max() <= _CLIPPABLE * np.nanmax(np.abs(inside)):
        text = _("This brings the values that are out of range to its edge.")
        series.source.offer(text, clip=True)
    return values


def _is_unscaled(series: Series) -> bool:
    """Whether a series of shares is in some other unit throughout, not just wrong in places."""
    mostly_high = (series.values > 1.5).sum() * 2 > (series.values > 0).sum()
    return series.unit == "share" and bool(mostly_high)


def _refuse_unscaled(group: list[Series]) -> None:
    series, highest = group[0], max(np.nanmax(each.values) for each in group)
    power, percent = (quoted(f"{series.name} ({unit})") for unit in ("MW", "%"))
    if not series.source.declared.unit:
        series.source.offer(_('Or "%".') if highest <= 100 else "", unit="MW")
    if highest <= 100:
        text = _("if so, write the header as {power}, or {percent} if they are percent")
        advice = text.format(power=power, percent=percent)
    else:
        advice = _("if so, write the header as {power}").format(power=power)
    cause = _(
        "the values reach {highest} and look like MW, not shares from 0 to 1; {advice}"
    ).format(highest=figure(highest), advice=advice)
    series.refuse(also_of(cause, [each.name for each in group[1:]]))


def _validate(series: list[Series], schema: pa.DataFrameSchema) -> None:
    """Refuse the values that fail the schema. All series are one column, for speed."""
    if not series:
        return
    edges = np.cumsum([0, *(len(each.values) for each in series)])
    values = pl.Series("value", np.concatenate([each.values for each in series])).fill_nan(0)
    for failure in find_failures(schema, values.to_frame()):
        groups = np.split(failure.rows, np.searchsorted(failure.rows, edges[1:-1]))
        for each, first, rows in zip(series, edges, groups, strict=False):
            each.refuse_rows((rows - first).tolist(), str(failure.error))


@dataclass(frozen=True)
class Capacity:
    mw: Floats  # by step
    override: Change | None


def capacities(fleet: Fleet, kind: str, horizon: Horizon) -> dict[str, Capacity]:
    table = fleet[kind]
    by_step = fleet.by_step(kind, "capacity_mw", horizon)
    return {
        name: Capacity(by_step[row], table.overridden.get((line, "capacity_mw")))
        for row, (name, line) in enumerate(table.frame.select("name", "line").rows())
    }


def within_capacity(
    series: Series, power_mw: Floats, capacity: Capacity, horizon: Horizon
) -> Floats:
    """Return the power by step, clipped if that is declared. Otherwise refuse what is too high."""
    is_over = np.abs(power_mw) > capacity.mw + _ROUNDING_MW
    inside = np.where(is_over, np.sign(power_mw) * capacity.mw, power_mw)
    power_mw, over = _brought_in(series, power_mw, inside), np.flatnonzero(is_over)
    if not len(over) or series.source.declared.clip:
        return power_mw
    step = int(over[0])
    row = np.searchsorted(series.timeline.start, seconds_of(horizon)[0][step], "right") - 1
    cause = _("at {time} it is {power_mw} against a capacity of {mw} MW").format(
        time=horizon.label(step), power_mw=figure(power_mw[step]), mw=figure(capacity.mw[step])
    )
    if capacity.override:
        cause += f" ({capacity.override.label})"
    if len(over) > 1:
        text = _("{cause}, and it is past the capacity in {count:,} later step{s}")
        cause = text.format(cause=cause, count=len(over) - 1)
    series.refuse(cause, None if series.source.declared.any_year else max(int(row), 0))
    return power_mw


def as_share(series: Series, power_mw: Floats, capacity: Capacity) -> Floats:
    """Return the power over the capacity. Refuse the output of a plant that is far smaller."""
    shares = np.divide(power_mw, capacity.mw, out=np.zeros_like(power_mw), where=capacity.mw > 0)
    source, peak_mw = series.source, np.nanmax(series.values)
    written, top = peak_mw / series.factor, peak_mw / max(capacity.mw.max(), _ROUNDING_MW)
    is_a_day = series.timeline.end - series.timeline.start[0] >= 86_400
    if is_a_day and 0 < top < (0.02 if written <= 1 else 0.001) and not source.declared.unit:
        source.offer(unit="share")
        if written > 1:
            scale = float(10.0 ** -np.ceil(np.log10(written)))
            text = _("Check this: it is 1 over the capacity that the file is for.")
            source.offer(text, scale=scale)
        cause = _(
            "it never exceeds {peak_mw} MW, of a capacity of {most}; is it a share, or the output"
            " of a smaller plant?"
        ).format(peak_mw=figure(peak_mw), most=figure(capacity.mw.max()))
        series.refuse(cause)
    return np.minimum(shares, 1)
