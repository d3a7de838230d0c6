"""The `market` scenario: the baseline's surplus, sold step by step to those who bid for it."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
import polars as pl

from tieline.model.case import Case, Floats
from tieline.model.market.forecast import expected_schedule
from tieline.model.market.ledger import Ledger
from tieline.model.market.network import Link
from tieline.model.market.sessions import Book, day_ahead, intraday
from tieline.model.market.terms import Market, Spot
from tieline.model.schedule import MonthSolve, Schedule, Solution
from tieline.model.solver.jobs import Execute, Job
from tieline.schemas.errors import WARNING

SOLVER_NOISE_MW = 1e-6  # Less surplus or room than this in a solved schedule is none.


@dataclass(frozen=True)
class Clearing:
    """The market scenario over the whole horizon."""

    solution: Solution  # with NaN for bounds: a clearing is not a search for the least waste
    trades: pl.DataFrame  # as `Ledger.trades`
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
    jobs = []
    for month in months:
        spot = market.spot.window(case.horizon, month.steps)
        arguments = case.window(month.steps), spot, baseline.window(month.steps)
        jobs.append(Job("clear", "market", str(month), clear_month, arguments))
    cleared = list(zip(months, execute(jobs), strict=True))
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


def clear_month(case: Case, spot: Spot, baseline: Schedule) -> ClearedMonth:
    """Sell the surplus of a baseline schedule. Only the sellers, lines and ties change."""
    actual = expected = Books(case, spot, case.renewables.available_mw, baseline)
    redispatched = True
    if spot.forecast_mw is not None:
        schedule, redispatched = expected_schedule(case, spot.forecast_mw, baseline)
        expected = Books(case, spot, spot.forecast_mw, schedule)

    ledger = Ledger(case, spot)
    renewable_mw, line_mw = baseline.renewable_mw.copy(), baseline.line_mw.copy()
    spot_mw = np.zeros_like(baseline.spot_mw)
    for step in np.flatnonzero(expected.open | actual.open).tolist():
        deal, price = day_ahead(expected.at(step))
        ledger.enter("day_ahead", step, deal, price)
        if spot.forecast_mw is not None:
            ahead, (deal, price) = deal, intraday(actual.at(step), deal, price)
            ledger.enter("intraday", step, deal - ahead, price)
        renewable_mw[:, step] += deal.sold_mw.sum(0)
        line_mw[:, step] += deal.flow_mw[: len(case.lines)]
        spot_mw[:, step] = deal.sold_mw.sum(1)
    schedule = baseline.with_power(renewables=renewable_mw, lines=line_mw, ties=spot_mw)
    return ClearedMonth(schedule, ledger.trades(), redispatched)


class Books:
    """Each step's book: the plants offer what a schedule leaves of the available power."""

    def __init__(self, case: Case, spot: Spot, available_mw: Floats, schedule: Schedule) -> None:
        lines, ties, regions = case.lines, case.ties, len(case.regions)
        takes_part = ~np.isnan(spot.offer_price)
        self._offer_mw = _real(available_mw - schedule.renewable_mw) * takes_part[:, None]
        self._bid_steps = np.array([bid.period.steps(case.horizon) for bid in spot.bids], bool)
        self._bid_steps.resize(len(spot.bids), len(case.horizon))
        self._tails = [*lines.from_region.tolist(), *ties.region.tolist()]
        self._heads = [*lines.to_region.tolist(), *range(regions, regions + len(ties))]
        forward_mw = [lines.capacity_mw - schedule.line_mw, ties.spot_limit_mw]
        backward_mw = [lines.reverse_capacity_mw + schedule.line_mw, 0 * ties.spot_limit_mw]
        self._room_mw = _real(np.array([np.vstack(forward_mw), np.vstack(backward_mw)]))
        self._standing = Book(
            regions,
            len(ties),
            links=[],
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
            offer_mw=self._offer_mw[:, step],
            bid_mw=self._standing.bid_mw * self._bid_steps[:, step],
        )


def _real(mw: Floats) -> Floats:
    return np.where(mw > SOLVER_NOISE_MW, mw, 0)
