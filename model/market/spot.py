"""The `market` scenario: the baseline's surplus, sold step by step to those who bid for it."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.assets.tie import TiesModel
from tieline.model.case import Case
from tieline.model.case.market import Spot
from tieline.model.horizon import Month
from tieline.model.jobs import Done, Job, Work, results_of
from tieline.model.market.forecast import expected_schedule
from tieline.model.market.matching import beyond_noise, surplus_mw
from tieline.model.market.routing import Link
from tieline.model.market.sections import SectionRoom
from tieline.model.market.sessions import Book, day_ahead, intraday
from tieline.model.market.trade_record import TradeRecord
from tieline.model.network import Network
from tieline.model.scenario import MARKET
from tieline.model.schedule import MonthSolve, Schedule, Solution
from tieline.model.tolerances import FEASIBILITY_MW
from tieline.schemas.errors import WARNING
from tieline.schemas.language import _


@dataclass(frozen=True)
class Clearing:
    """The market scenario over the whole horizon."""

    solutions: tuple[Solution]  # for its one province, as a group's clearing has one for each
    trades: pl.DataFrame  # as `TradeRecord.trades`
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ClearedMonth:
    schedule: Schedule
    trades: pl.DataFrame
    redispatched: bool  # False if the baseline's commitment had no dispatch under the forecast


def clear_spot(
    case: Case, spot: Spot, baseline: Schedule, expected: Schedule | None = None
) -> Work[Clearing]:
    """Clear each month as a job of its own.

    `expected` is the baseline under the forecast, if its method has worked that out.
    """
    cleared = (yield from _clear_within_ramps(case, spot, baseline, expected)).items()
    schedule = Schedule.join([done.value.schedule for _, done in cleared])
    solves = [MonthSolve(month, nan, done.seconds, done.cached) for month, done in cleared]
    return Clearing(
        (Solution.without_bounds(schedule, solves),),
        pl.concat(
            done.value.trades.with_columns(pl.col("step") + month.start) for month, done in cleared
        ),
        tuple(
            WARNING
            + _(
                "in {month} the baseline's units cannot meet demand under the forecast, so"
                " day-ahead offers assume that all other plants run as in the baseline"
            ).format(month=month)
            for month, done in cleared
            if not done.value.redispatched
        ),
    )


def _clear_within_ramps(
    case: Case, spot: Spot, baseline: Schedule, expected: Schedule | None
) -> Work[dict[Month, Done[ClearedMonth]]]:
    """Where a tie cannot follow what was cleared, limit it to what it can, and clear again."""
    horizon, ties, months = case.horizon, case.ties, case.horizon.months()
    limit_mw = ties.spot_limit_mw

    def job(month: Month) -> Job[ClearedMonth]:
        steps = month.steps
        arguments = case.window(steps), spot.window(horizon, steps), baseline.window(steps)
        more = limit_mw[:, steps], expected and expected.window(steps)
        return Job("clear", MARKET.name, str(month), clear_month, (*arguments, *more))

    cleared: dict[Month, Done[ClearedMonth]] = {}
    while months:
        results = yield from results_of([job(month) for month in months])
        cleared.update(zip(months, results, strict=True))
        spot_mw = np.hstack([done.value.schedule.spot_mw for done in cleared.values()])
        followed_mw = TiesModel(ties, case).within_ramps(spot_mw)
        too_fast = spot_mw > followed_mw + FEASIBILITY_MW
        limit_mw = np.where(too_fast, followed_mw, limit_mw)
        months = [month for month in cleared if too_fast[:, month.steps].any()]
    return cleared


def clear_month(
    case: Case, spot: Spot, baseline: Schedule, limit_mw: Floats, planned: Schedule | None = None
) -> ClearedMonth:
    """Sell the surplus of a baseline schedule. Only the sellers, lines and ties change.

    `limit_mw` is the most spot that each tie can carry, shaped (tie, step).
    """
    actual = expected = Books(case, spot, case.renewables.available_mw, baseline, limit_mw)
    redispatched = True
    if spot.forecast_mw is not None:
        schedule, redispatched = (
            (planned, True) if planned else expected_schedule(case, spot.forecast_mw, baseline)
        )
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
        self._offer_mw = surplus_mw(case, available_mw, schedule.renewable_mw, takes_part)
        self._bid_steps = np.array([bid.period.steps(case.horizon) for bid in spot.bids], bool)
        self._bid_steps.resize(len(spot.bids), len(case.horizon))
        self._tails = [*lines.from_region.tolist(), *ties.region.tolist()]
        self._heads = [*lines.to_region.tolist(), *range(regions, regions + len(ties))]
        room_mw = beyond_noise(Network.of(case).room_mw(schedule.line_mw))
        line_room_mw, self._section_mw = np.split(room_mw, [len(lines)], axis=1)
        self._room_mw = np.concatenate(
            [line_room_mw, [beyond_noise(limit_mw), 0 * limit_mw]], axis=1
        )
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
