"""The `market` scenario: the baseline's surplus, sold step by step to those who bid for it."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
import polars as pl

from tieline.model.case import Case, Floats
from tieline.model.horizon import Month
from tieline.model.market.forecast import expected_schedule
from tieline.model.market.matching import beyond_noise
from tieline.model.market.network import Link
from tieline.model.market.sections import SectionRoom
from tieline.model.market.sessions import Book, day_ahead, intraday
from tieline.model.market.terms import Market, Spot
from tieline.model.market.trade_record import TradeRecord
from tieline.model.schedule import MonthSolve, Schedule, Solution
from tieline.model.solver.jobs import Done, Execute, Job
from tieline.model.tolerances import NOISE_MW
from tieline.schemas.errors import WARNING


@dataclass(frozen=True)
class Clearing:
    """The market scenario over the whole horizon."""

    solution: Solution  # with NaN for bounds: a clearing is not a search for the least waste
    trades: pl.DataFrame  # as `TradeRecord.trades`
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ClearedMonth:
    schedule: Schedule
    trades: pl.DataFrame
    redispatched: bool  # False if the baseline's commitment had no dispatch under the forecast


def clear_spot(case: Case, market: Market, baseline: Schedule, execute: Execute) -> Clearing | None:
    """Clear each month as a job of its own. A market without bids has no clearing."""
    if market.spot is None:
        return None
    months = case.horizon.months()
    cleared = list(
        zip(months, _clear_within_ramps(case, market.spot, baseline, execute), strict=True)
    )
    return Clearing(
        Solution(
            Schedule.join([done.value.schedule for _, done in cleared]),
            tuple(MonthSolve(month, nan, done.seconds, done.cached) for month, done in cleared),
            {month.year: nan for month in months},
        ),
        pl.concat(
            done.value.trades.with_columns(pl.col("step") + month.start) for month, done in cleared
        ),
        tuple(
            f"{WARNING}in {month} the baseline's units cannot meet demand under the forecast, "
            "so day-ahead offers assume that all other plants run as in the baseline"
            for month, done in cleared
            if not done.value.redispatched
        ),
    )


def _clear_within_ramps(
    case: Case, spot: Spot, baseline: Schedule, execute: Execute
) -> list[Done[ClearedMonth]]:
    """Where a tie cannot follow what was cleared, limit it to what it can, and clear again."""
    horizon, ties, months = case.horizon, case.ties, case.horizon.months()
    limit_mw = ties.spot_limit_mw

    def job(month: Month) -> Job[ClearedMonth]:
        steps = month.steps
        arguments = case.window(steps), spot.window(horizon, steps), baseline.window(steps)
        return Job("clear", "market", str(month), clear_month, (*arguments, limit_mw[:, steps]))

    cleared: dict[Month, Done[ClearedMonth]] = {}
    while months:
        cleared.update(zip(months, execute([job(month) for month in months]), strict=True))
        spot_mw = np.hstack([done.value.schedule.spot_mw for done in cleared.values()])
        followed_mw = ties.within_ramps(spot_mw, horizon.step_hours)
        too_fast = spot_mw > followed_mw + NOISE_MW
        limit_mw = np.where(too_fast, followed_mw, limit_mw)
        months = [month for month in cleared if too_fast[:, month.steps].any()]
    return list(cleared.values())


def clear_month(case: Case, spot: Spot, baseline: Schedule, limit_mw: Floats) -> ClearedMonth:
    """Sell the surplus of a baseline schedule. Only the sellers, lines and ties change.

    `limit_mw` is the most spot that each tie can carry, shaped (tie, step).
    """
    actual = expected = Books(case, spot, case.renewables.available_mw, baseline, limit_mw)
    redispatched = True
    if spot.forecast_mw is not None:
        schedule, redispatched = expected_schedule(case, spot.forecast_mw, baseline)
        expected = Books(case, spot, spot.forecast_mw, schedule, limit_mw)

    record = TradeRecord(case, spot)
    renewable_mw, line_mw = baseline.renewable_mw.copy(), baseline.line_mw.copy()
    spot_mw = np.zeros_like(baseline.spot_mw)
    for step in np.flatnonzero(expected.open | actual.open).tolist():
        deal, price = day_ahead(expected.at(step))
        record.enter("day_ahead", step, deal, price)
        if spot.forecast_mw is not None:
            ahead, (deal, price) = deal, intraday(actual.at(step), deal, price)
            record.enter("intraday", step, deal - ahead, price)
        renewable_mw[:, step] += deal.sold_mw.sum(0)
        line_mw[:, step] += deal.flow_mw[: len(case.lines)]
        spot_mw[:, step] = deal.sold_mw.sum(1)
    schedule = baseline.with_power(renewables=renewable_mw, lines=line_mw, ties=spot_mw)
    return ClearedMonth(schedule, record.trades(), redispatched)


class Books:
    """Each step's book: the plants offer what a schedule leaves of the available power."""

    def __init__(
        self, case: Case, spot: Spot, available_mw: Floats, schedule: Schedule, limit_mw: Floats
    ) -> None:
        lines, ties, regions, sections = case.lines, case.ties, len(case.regions), case.sections
        takes_part = ~np.isnan(spot.offer_price)
        self._offer_mw = beyond_noise(available_mw - schedule.renewable_mw) * takes_part[:, None]
        self._bid_steps = np.array([bid.period.steps(case.horizon) for bid in spot.bids], bool)
        self._bid_steps.resize(len(spot.bids), len(case.horizon))
        self._tails = [*lines.from_region.tolist(), *ties.region.tolist()]
        self._heads = [*lines.to_region.tolist(), *range(regions, regions + len(ties))]
        forward_mw = [lines.capacity_mw - schedule.line_mw, limit_mw]
        backward_mw = [lines.reverse_capacity_mw + schedule.line_mw, 0 * limit_mw]
        self._room_mw = beyond_noise(np.array([np.vstack(forward_mw), np.vstack(backward_mw)]))
        flow_mw = sections.weight @ schedule.line_mw
        room_mw = sections.capacity_mw - flow_mw, sections.reverse_capacity_mw + flow_mw
        self._section_mw = beyond_noise(np.array(room_mw))
        self._weight = np.hstack([sections.weight, np.zeros((len(sections), len(ties)))])
        self._standing = Book(
            regions,
            len(ties),
            links=[],
            sections=SectionRoom(self._weight, *self._section_mw[:, :, 0]),
            offer_region=case.renewables.region,
            offer_mw=np.zeros(len(case.renewables)),
            offer_price=spot.offer_price,
            bid_tie=np.array([bid.tie for bid in spot.bids], dtype=np.int64),
            bid_mw=np.array([bid.quantity_mw for bid in spot.bids], dtype=float),
            bid_price=np.array([bid.price for bid in spot.bids], dtype=float),
        )
        self.open = self._offer_mw.any(0) & self._bid_steps.any(0)

    def at(self, step: int) -> Book:
        return replace(
            self._standing,
            links=list(map(Link, self._tails, self._heads, *self._room_mw[:, :, step].tolist())),
            sections=SectionRoom(self._weight, *self._section_mw[:, :, step]),
            offer_mw=self._offer_mw[:, step],
            bid_mw=self._standing.bid_mw * self._bid_steps[:, step],
        )
