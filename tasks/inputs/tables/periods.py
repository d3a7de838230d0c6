"""Checking the periods against the horizon, and against the fields that they must agree with."""

import numpy as np
import polars as pl

from tieline.model.horizon import Horizon
from tieline.schemas.assets import CLUSTER_LIMITS
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Findings, figure, listed
from tieline.tasks.inputs.tables.fleet import Fleet


def check_periods(fleet: Fleet, horizon: Horizon, findings: Findings) -> None:
    periods = fleet.periods.frame.drop_nulls().filter(pl.col("start") <= pl.col("end"))
    first, last = horizon.local[[0, -1]].astype("datetime64[D]").tolist()
    outside = periods.filter((pl.col("end") < first) | (pl.col("start") > last))
    if not outside.is_empty():
        text = _(
            "line {line} lies outside the horizon, {first} to {last}, and has no effect"
        ).format(line=listed(outside["line"]), first=first, last=last)
        findings.warn(fleet.periods.file, text)
    if periods.is_empty():
        return
    for kind in (kind for kind in ("thermal", "hydro") if kind in fleet.tables):
        for low, high in CLUSTER_LIMITS:
            findings.refuse(*_crossings(fleet, kind, low, high, horizon))


def _crossings(fleet: Fleet, kind: str, low: str, high: str, horizon: Horizon) -> list[Problem]:
    """Return a problem for each asset whose `low` a period takes above its `high`."""
    lows, highs = (fleet.by_step(kind, field, horizon) for field in (low, high))
    table, problems, lows = fleet[kind], [], lows * fleet.in_service(kind, horizon)
    for row in np.flatnonzero((lows > highs).any(axis=1)).tolist():
        asset, step = table.frame.row(row, named=True), int((lows[row] > highs[row]).argmax())
        day = horizon.local[step].astype("datetime64[D]").item()
        lines = fleet.periods.frame.filter(
            pl.col("name") == pl.lit(asset["name"]),
            pl.col("field").is_in([low, high]),
            pl.lit(day).is_between("start", "end"),
        )["line"]
        if lines.is_empty():
            continue  # The table itself is at fault, and has been refused.
        cause = _("from {day}, {name} has {low} {low_value} above {high} {high_value}").format(
            day=day,
            name=asset["name"],
            low=low,
            low_value=figure(lows[row, step]),
            high=high,
            high_value=figure(highs[row, step]),
        )
        if low == "must_run_units":
            cause += _("; a period of its own can lower must_run_units for those days")
        text = _("{cause} ({file}, line {line})").format(
            cause=cause, file=fleet.periods.file, line=lines[0]
        )
        by_override = table.problem(asset["line"], None, text)
        by_period = fleet.periods.problem(lines[0], "value", cause)
        problems.append(by_override if by_override.file != table.file else by_period)
    return problems
