"""A group's `market` scenario: one province's surplus, sold to another that can turn plant down."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.group import orders
from tieline.model.group.clearing.book import ClearedSpan, clear_steps
from tieline.model.group.grid import GroupGrid
from tieline.model.group.provinces import joined_schedule, province_schedule
from tieline.model.jobs import Job, Work, results_of
from tieline.model.scenario import MARKET
from tieline.model.schedule import MonthSolve, Schedule, Solution


@dataclass(frozen=True)
class GroupClearing:
    """The market scenario over the whole horizon."""

    baseline: Schedule  # of the whole group
    # For each province's planning case, with NaN for bounds. An import is negative spot.
    solutions: tuple[Solution, ...]
    sent_mw: Floats  # (direction, corridor, step): spot sent forward, and in reverse
    unsold_mwh: Floats  # (month, province, reason)
    trades: pl.DataFrame  # step, province, tie (the path), party, role, volume_mw, price
    legs: pl.DataFrame  # as `GroupGrid.legs`
    notes: tuple[str, ...] = ()


def clear_group(case: Case, group: Group, baselines: Sequence[Schedule]) -> Work[GroupClearing]:
    """Clear each month as a job of its own. `baselines` has each province's schedule."""
    months, baseline = case.horizon.months(), joined_schedule(case, group, baselines)
    grid = GroupGrid(case, group, baseline.line_mw)
    offers, bids = orders.offers(case, group, baseline), orders.bids(case, group, baseline)
    jobs = []
    for month in months:
        sides = offers.window(month.steps), bids.window(month.steps)
        arguments = grid.graph, *sides, grid.room_mw[:, month.steps]
        jobs.append(Job("clear", MARKET.name, str(month), clear_steps, arguments))
    done = yield from results_of(jobs)
    cleared = [each.value for each in done]

    line_mw, sent_mw = grid.flows_mw(np.hstack([each.sent_mw for each in cleared]))
    traded = orders.after_trade(
        baseline.with_power(lines=baseline.line_mw + line_mw),
        np.hstack([each.sold_mw for each in cleared]),
        np.hstack([each.bought_mw for each in cleared]),
    )
    solves = tuple(
        MonthSolve(month, nan, each.seconds / len(baselines), each.cached)
        for month, each in zip(months, done, strict=True)
    )
    sells = group.province_of[offers.region] == np.arange(len(baselines))[:, None]
    unsold_mw = np.array([each.unsold_mw.T for each in cleared])  # (month, seller, reason)
    if any(each.outline.stability.max_share is not None for each in group.provinces):
        withheld_mw = orders.withheld_mw(case, group, baseline, offers)
        by_month_mw = np.add.reduceat(withheld_mw, case.horizon.month_starts, axis=1)
        unsold_mw = np.dstack([unsold_mw, by_month_mw.T])
    export_mw = group.corridors.exports_mw(*sent_mw)
    schedules = (
        province_schedule(case, group, index, own, traded, export_mw)
        for index, own in enumerate(baselines)
    )
    return GroupClearing(
        baseline,
        tuple(Solution.without_bounds(schedule, solves) for schedule in schedules),
        sent_mw,
        sells @ unsold_mw * case.horizon.step_hours,
        pl.concat(
            _named(case, group, grid, each).with_columns(pl.col("step") + month.start)
            for month, each in zip(months, cleared, strict=True)
        ),
        grid.legs({path for each in cleared for path in each.paths}),
    )


def _named(case: Case, group: Group, grid: GroupGrid, cleared: ClearedSpan) -> pl.DataFrame:
    """The trades with names for their indices, in an order that the files' rows do not change."""

    def name(names: Sequence[str], index: pl.Series) -> pl.Series:
        return pl.Series(names, dtype=pl.String).gather(index)

    trades, sellers = cleared.trades, case.renewables.names
    origins = (grid.graph.province[grid.graph.arcs[path[0]].tail] for path in cleared.paths)
    party = trades["party"] + (trades["role"] == "buyer").cast(pl.Int64) * len(sellers)
    return trades.select(
        "step",
        province=name([group.provinces[origin].name for origin in origins], trades["path"]),
        tie=name([grid.path_name(path) for path in cleared.paths], trades["path"]),
        party=name([*sellers, *orders.buyers(case)], party),
        role="role",
        volume_mw="volume_mw",
        price="price",
    ).sort("step", "tie", pl.col("role") == "buyer", "party")
