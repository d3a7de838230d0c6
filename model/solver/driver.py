"""Solve the scenarios of a case, as batches of jobs that the caller runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tieline.model.case import SCENARIOS, Case, Floats
from tieline.model.schedule import MonthSolve, Schedule, Solution
from tieline.model.solver.canonical_order import CanonicalOrder
from tieline.model.solver.full_milp import is_small
from tieline.model.solver.jobs import Execute, Job, period_of
from tieline.model.solver.like_units import LikeUnits
from tieline.model.solver.shortfall import Allowance, relaxed_shortfall_mw, scheduled_shortfall
from tieline.model.solver.stages import plan_scenarios, solve_months
from tieline.schemas.errors import InfeasibleError, OutOfTimeError

_OFFER = (
    "\n  To see what would fall short instead, set allow = true under [shortfall] in case.toml."
)


def solve(
    case: Case, execute: Execute, scenarios: Sequence[str] = SCENARIOS
) -> dict[str, Solution]:
    """Return a solution for each scenario, or raise `InfeasibleError` or `OutOfTimeError`."""
    order = CanonicalOrder(case.with_assets(case.thermal.without_a_past()))
    can_trade = (order.case.ties.spot_limit_mw.any(0) & order.case.wind_and_pv_mw.any(0)).any()
    distinct = scenarios if can_trade else ["baseline"]
    try:
        solved = _solve(order.case, execute, distinct)
    except InfeasibleError as error:
        if not case.shortfall.allow:
            raise InfeasibleError(f"{error}{_OFFER}") from None
        if not (solved := _solve_with_shortfall(order.case, execute, distinct)):
            raise
    return {
        name: order.restore(solved.get(name) or _again(solved["baseline"])) for name in scenarios
    }


def _solve(case: Case, execute: Execute, scenarios: Sequence[str]) -> dict[str, Solution]:
    def as_it_is(case: Case) -> dict[str, Solution]:
        return solve_months(case, plan_scenarios(case, execute, scenarios), execute)

    like = LikeUnits(case)
    return (like.merges and like.restore(as_it_is(like.case), execute)) or as_it_is(case)


def _again(solution: Solution) -> Solution:
    """The solution of one scenario as that of another, which took no time of its own."""
    return replace(solution, months=tuple(replace(month, seconds=0) for month in solution.months))


def _solve_with_shortfall(
    case: Case, execute: Execute, scenarios: Sequence[str]
) -> dict[str, Solution]:
    """Every scenario gets the baseline's shortfall. Empty if even that gives no schedule."""
    baseline, months = case.in_scenario("baseline"), case.horizon.months()

    def allowing(missed_mw: Floats) -> dict[str, Solution]:
        allowance = Allowance.of(case, missed_mw)
        with suppress(InfeasibleError, OutOfTimeError):
            solved = _solve(case.with_assets(allowance), execute, scenarios)
            return {name: allowance.declared_in(solution) for name, solution in solved.items()}
        return {}

    if not is_small(case):
        jobs = [
            Job("shortfall", "baseline", str(m), relaxed_shortfall_mw, (baseline.window(m.steps),))
            for m in months
        ]
        parts = [done.value for done in execute(jobs) if done.value is not None]
        if (
            len(parts) == len(months)
            and np.hstack(parts).any()
            and (solved := allowing(np.hstack(parts)))
        ):
            return solved
    [done] = execute(
        [Job("shortfall", "baseline", period_of(months), scheduled_shortfall, (baseline,))]
    )
    if done.value is None:
        return {}
    schedule, missed_mw = done.value
    return allowing(missed_mw) or dict.fromkeys(scenarios, _unbounded(case, schedule, missed_mw))


def _unbounded(case: Case, schedule: Schedule, missed_mw: Floats) -> Solution:
    """A schedule with its shortfall, of whose waste nothing is proven."""
    months = case.horizon.months()
    solves = tuple(MonthSolve(month, 0, 0, cached=False) for month in months)
    solution = Solution(schedule, solves, {month.year: 0.0 for month in months})
    return Allowance.of(case, missed_mw).declared_in(solution)
