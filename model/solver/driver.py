"""Solve the scenarios of a case, as batches of jobs that the caller runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tieline.model.case import SCENARIOS, Case, Floats
from tieline.model.schedule import Schedule, Solution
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
    """Return the solutions with their least shortfall, or none if even that gives no schedule.

    A small case is solved exactly in each scenario. In a large one, all share the baseline's.
    """
    months = case.horizon.months()
    if is_small(case):
        exact = replace(case, solver=case.solver.model_copy(update={"gap_pp": 0}))
        solved = [_from_a_schedule(exact, execute, name, [name]) for name in scenarios]
        return {name: one for each in solved for name, one in each.items()} if all(solved) else {}
    windows = [case.in_scenario("baseline").window(month.steps) for month in months]
    jobs = [
        Job("shortfall", "baseline", str(month), relaxed_shortfall_mw, (window,))
        for month, window in zip(months, windows, strict=True)
    ]
    parts = [done.value for done in execute(jobs) if done.value is not None]
    is_found = len(parts) == len(months) and np.hstack(parts).any()
    solved_all = _allowing(case, np.hstack(parts), execute, scenarios) if is_found else {}
    return solved_all or _from_a_schedule(case, execute, "baseline", scenarios)


def _from_a_schedule(
    case: Case, execute: Execute, scenario: str, scenarios: Sequence[str]
) -> dict[str, Solution]:
    """Allow the scenarios the shortfall that a schedule of one of them has."""
    period, arguments = period_of(case.horizon.months()), (case.in_scenario(scenario),)
    [done] = execute([Job("shortfall", scenario, period, scheduled_shortfall, arguments)])
    if done.value is None:
        return {}
    return _allowing(case, done.value[1], execute, scenarios, done.value[0])


def _allowing(
    case: Case,
    missed_mw: Floats,
    execute: Execute,
    scenarios: Sequence[str],
    known: Schedule | None = None,
) -> dict[str, Solution]:
    """Solve with this shortfall allowed. It leaves nothing to spare, so the search is brief."""
    allowance = Allowance.of(case, missed_mw)
    case, known = case.with_assets(allowance), known and allowance.added_to(known)
    with suppress(InfeasibleError, OutOfTimeError):
        plans = plan_scenarios(case, execute, scenarios)
        solved = solve_months(case, plans, execute, persistent=is_small(case), known=known)
        return {name: allowance.declared_in(solution) for name, solution in solved.items()}
    return {}
