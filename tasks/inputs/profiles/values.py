"""Checking the values of a profile: against its Pandera schema, and against capacities."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.model.case import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.columns import unit_of
from tieline.schemas.profiles import AVAILABLE_POWER
from tieline.tasks.inputs.findings import counted, figure, quoted
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.profiles.steps import seconds_of
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.validation import find_failures

_ROUNDING_MW = 1e-6


def check_values(series: list[Series], schema: pa.DataFrameSchema) -> None:
    """Gaps are a matter for a later stage."""
    uses = Counter(each.name for each in series)
    for each in series:
        if uses[each.name] > 1:
            each.refuse("two series have this name")
        each.refuse_rows(each.unreadable_rows(), "is not a number")
    unscaled = [each for each in series if _is_unscaled(each)]
    for each in unscaled:
        _refuse_unscaled(each)
    base = unit_of(schema.columns["value"])
    _validate([each for each in series if each.unit == base and each not in unscaled], schema)
    _validate([each for each in series if each.unit != base], AVAILABLE_POWER)


def _is_unscaled(series: Series) -> bool:
    """Whether a series of shares is in some other unit throughout, not just wrong in places."""
    mostly_high = (series.values > 1.5).sum() * 2 > (series.values > 0).sum()
    return series.unit == "share" and bool(mostly_high)


def _refuse_unscaled(series: Series) -> None:
    highest, name = np.nanmax(series.values), series.name
    percent = f", or {quoted(f'{name} (%)')} if they are percent" if highest <= 100 else ""
    series.refuse(
        f"the values reach {figure(highest)} and look like MW, not shares from 0 to 1; "
        f"if so, write the header as {quoted(f'{name} (MW)')}{percent}"
    )


def _validate(series: list[Series], schema: pa.DataFrameSchema) -> None:
    """All series as one column, which costs Pandera no more than one does."""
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
    override: str | None  # the `--set` key that changed it


def capacities(fleet: Fleet, kind: str, horizon: Horizon) -> dict[str, Capacity]:
    table = fleet[kind]
    by_step = fleet.by_step(kind, "capacity_mw", horizon)
    return {
        name: Capacity(by_step[row], table.overridden.get((line, "capacity_mw")))
        for row, (name, line) in enumerate(table.frame.select("name", "line").rows())
    }


def check_capacity(series: Series, power_mw: Floats, capacity: Capacity, horizon: Horizon) -> None:
    over = np.flatnonzero(np.abs(power_mw) > capacity.mw + _ROUNDING_MW)
    if not len(over):
        return
    step = int(over[0])
    row = np.searchsorted(series.timeline.start, seconds_of(horizon)[0][step], "right") - 1
    cause = f"at {horizon.label(step)} it is {figure(power_mw[step])} "
    cause += f"against a capacity of {figure(capacity.mw[step])} MW"
    if capacity.override:
        cause += f" (--set {capacity.override})"
    if len(over) > 1:
        cause += f", and it is past the capacity in {counted(len(over) - 1, 'later step')}"
    series.refuse(cause, max(int(row), 0))


def as_share(power_mw: Floats, capacity: Capacity) -> Floats:
    shares = np.divide(power_mw, capacity.mw, out=np.zeros_like(power_mw), where=capacity.mw > 0)
    return np.minimum(shares, 1)
