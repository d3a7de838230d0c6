"""Solve the scenarios of a case: with its like units merged, and with a shortfall if need be."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.allowance import Allowance
from tieline.model.case import Case
from tieline.model.jobs import Job, Work, period_of, results_of, together
from tieline.model.methods.annual.canonical_order import CanonicalOrder
from tieline.model.methods.annual.full_milp import is_small
from tieline.model.methods.annual.like_units import LikeUnits
from tieline.model.methods.annual.shortfall import relaxed_shortfall_mw, scheduled_shortfall
from tieline.model.methods.annual.stages import solve_in_stages
from tieline.model.scenario import BASELINE, Scenario
from tieline.model.schedule import Schedule, Solution
from tieline.schemas.errors import InfeasibleError, OutOfTimeError

_OFFER = (
    "\n  To see what would fall short instead, set allow = true under [shortfall] in case.toml."
)


def solve(case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    """Return a solution by each scenario's name, or raise `InfeasibleError` or `OutOfTimeError`."""
    order = CanonicalOrder(case.with_assets(case.thermal.without_a_past()))
    can_trade = (order.case.ties.spot_limit_mw.any(0) & order.case.wind_and_pv_mw.any(0)).any()
    distinct = scenarios if can_trade else [BASELINE]
    try:
        solved = yield from _solve(order.case, distinct)
    except InfeasibleError as error:
        if not case.shortfall.allow:
            raise InfeasibleError(f"{error}{_OFFER}") from None
        if not (solved := (yield from _solve_with_shortfall(order.case, distinct))):
            raise
    names = (scenario.name for scenario in scenarios)
    return {n: order.restore(solved.get(n) or _again(solved[BASELINE.name])) for n in names}


def _solve(case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    like = LikeUnits(case)
    if like.merges:
        merged = yield from solve_in_stages(like.case, scenarios)
        if restored := (yield from like.restore(merged)):
            return restored
    return (yield from solve_in_stages(case, scenarios))


def _again(solution: Solution) -> Solution:
    """The solution of one scenario as that of another, which took no time of its own."""
    return replace(solution, months=tuple(replace(month, seconds=0) for month in solution.months))


def _solve_with_shortfall(case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    """Return the solutions with their least shortfall, or none if even that gives no schedule.

    A small case is solved exactly in each scenario. In a large one, all share the baseline's.
    """
    months = case.horizon.months()
    if is_small(case):
        exact = replace(case, solver=case.solver.model_copy(update={"gap_pp": 0}))
        solved = yield from together(_from_a_schedule(exact, each, [each]) for each in scenarios)
        return {name: one for each in solved for name, one in each.items()} if all(solved) else {}
    windows = [case.in_scenario(BASELINE).window(month.steps) for month in months]
    jobs = [
        Job("shortfall", BASELINE.name, str(month), relaxed_shortfall_mw, (window,))
        for month, window in zip(months, windows, strict=True)
    ]
    parts = [done.value for done in (yield from results_of(jobs)) if done.value is not None]
    is_found = len(parts) == len(months) and np.hstack(parts).any()
    allowed = (yield from _allowing(case, np.hstack(parts), scenarios)) if is_found else {}
    return allowed or (yield from _from_a_schedule(case, BASELINE, scenarios))


def _from_a_schedule(
    case: Case, scenario: Scenario, scenarios: Sequence[Scenario]
) -> Work[dict[str, Solution]]:
    """Allow the scenarios the shortfall that a schedule of one of them has."""
    period, arguments = period_of(case.horizon.months()), (case.in_scenario(scenario),)
    job = Job("shortfall", scenario.name, period, scheduled_shortfall, arguments)
    [done] = yield from results_of([job])
    if done.value is None:
        return {}
    return (yield from _allowing(case, done.value[1], scenarios, done.value[0]))


def _allowing(
    case: Case, missed_mw: Floats, scenarios: Sequence[Scenario], known: Schedule | None = None
) -> Work[dict[str, Solution]]:
    """Solve with this shortfall allowed. It leaves nothing to spare, so the search is brief."""
    allowance = Allowance.of(case, missed_mw)
    case, known = case.with_assets(allowance), known and allowance.added_to(known)
    with suppress(InfeasibleError, OutOfTimeError):
        solved = yield from solve_in_stages(case, scenarios, persistent=is_small(case), known=known)
        return {name: allowance.declared_in(solution) for name, solution in solved.items()}
    return {}
