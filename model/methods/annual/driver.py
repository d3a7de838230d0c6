"""Solve the scenarios of a case: with its like units merged, and with a shortfall if need be."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.allowance import Allowance
from tieline.model.case import Case
from tieline.model.dispatch.shortfall import with_own_shortfall
from tieline.model.infeasibility.violation import Explanation, NoScheduleError
from tieline.model.jobs import Job, Work, period_of, results_of, together
from tieline.model.methods.annual.canonical_order import CanonicalOrder
from tieline.model.methods.annual.full_milp import is_small
from tieline.model.methods.annual.like_units import LikeUnits
from tieline.model.methods.annual.shortfall import (
    judged,
    relaxed_shortfall_mw,
    scheduled_shortfall,
    suits_the_milp,
)
from tieline.model.methods.annual.stages import solve_in_stages
from tieline.model.objective import waste_mwh
from tieline.model.scenario import BASELINE, SPOT, Scenario
from tieline.model.schedule import Schedule, Solution
from tieline.model.tolerances import ROUNDING
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.schemas.language import N_

_EXACT_STEPS = 72  # a horizon with a shortfall is solved exactly up to this length
_OFFER = N_(
    "To see what would fall short instead, set allow = true under [shortfall] in case.toml."
)


def solve(case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    """Return a solution by each scenario's name, or raise `InfeasibleError` or `OutOfTimeError`."""
    order = CanonicalOrder(case.with_assets(case.thermal.without_a_past()))
    can_trade = (order.case.ties.spot_limit_mw.any(0) & order.case.wind_and_pv_mw.any(0)).any()
    distinct = scenarios if can_trade else [BASELINE]
    try:
        solved = yield from _solve(order.case, distinct)
    except NoScheduleError as error:
        if not case.shortfall.allow:
            raise InfeasibleError(str(error) + "\n  " + _OFFER) from None
        if not (
            solved := (yield from _solve_with_shortfall(order.case, distinct, error.explanation))
        ):
            raise InfeasibleError(str(error)) from None
    names = (scenario.name for scenario in scenarios)
    return {n: order.restore(solved.get(n) or solved[BASELINE.name].again()) for n in names}


def _solve(case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    like = LikeUnits(case)
    if like.merges:
        merged = yield from solve_in_stages(like.case, scenarios)
        if restored := (yield from like.restore(merged)):
            return restored
    return (yield from solve_in_stages(case, scenarios))


def _solve_with_shortfall(
    case: Case, scenarios: Sequence[Scenario], why: Explanation
) -> Work[dict[str, Solution]]:
    """Return the solutions with their least shortfall, or none if even that gives no schedule.

    A small case has its own in each scenario. In a large one, all are allowed the baseline's.
    """
    solved: dict[str, Solution] = {}
    if suits_the_milp(case):
        # Half of the gap is for the steps that fall short, and half for the schedule with them.
        gap_pp = case.solver.gap_pp / 2 if len(case.horizon) > _EXACT_STEPS else 0
        finer = replace(case, solver=case.solver.model_copy(update={"gap_pp": gap_pp}))
        found = yield from together(_from_a_schedule(finer, each, [each]) for each in scenarios)
        if not all(solutions for solutions, _ in found):
            return {}
        solved = {name: one for solutions, _ in found for name, one in solutions.items()}
        least_mw = [missed_mw for _, missed_mw in found]
        if len(solved) > 1 and all(mw.any() for mw in least_mw):
            solved = _with_spot_no_worse(case, solved)
    else:
        wanted = list(dict.fromkeys([BASELINE, *scenarios]))
        least_mw = yield from together(_relaxed_shortfall_mw(case, each) for each in wanted)
        if least_mw[0].any():
            solved = yield from _allowing(case, least_mw[0], scenarios)
        solved = solved or (yield from _from_a_schedule(case, BASELINE, scenarios))[0]
    bounds = zip(solved.items(), least_mw[-len(solved) :], strict=False)
    return {name: judged(case, solution, mw, why) for (name, solution), mw in bounds}


def _with_spot_no_worse(case: Case, solved: dict[str, Solution]) -> dict[str, Solution]:
    """Spot relieves no shortfall, so the baseline's schedule is open to it too."""
    baseline, spot = solved[BASELINE.name], solved[SPOT.name]
    excess_mwh = waste_mwh(case, spot.schedule) - waste_mwh(case, baseline.schedule)
    if excess_mwh.sum() <= ROUNDING:
        return solved
    spot = spot.with_lower_bounds(
        np.add.reduceat(excess_mwh, case.horizon.month_starts).clip(0).sum()
    )
    return solved | {SPOT.name: replace(spot, schedule=baseline.schedule)}


def _relaxed_shortfall_mw(case: Case, scenario: Scenario) -> Work[Floats]:
    """Return the least shortfall of each month's LP, as the `Slacks` of `system.py`."""
    jobs = [
        Job("shortfall", scenario.name, str(month), relaxed_shortfall_mw, (window,))
        for month in case.horizon.months()
        for window in [case.in_scenario(scenario).window(month.steps)]
    ]
    return np.hstack([done.value for done in (yield from results_of(jobs))])


def _from_a_schedule(
    case: Case, scenario: Scenario, scenarios: Sequence[Scenario]
) -> Work[tuple[dict[str, Solution], Floats]]:
    """Allow the scenarios the shortfall that a schedule of one of them has.

    Return their solutions, and that shortfall if it is proven least, or else zeros.
    """
    period, arguments = period_of(case.horizon.months()), (case.in_scenario(scenario),)
    job = Job("shortfall", scenario.name, period, scheduled_shortfall, arguments)
    [done] = yield from results_of([job])
    if done.value is None:
        return {}, np.zeros(0)
    schedule, missed_mw, is_least, doubt_mwh = done.value
    solved = yield from _allowing(case, missed_mw, scenarios, schedule)
    lowered = {name: one.with_lower_bounds(doubt_mwh) for name, one in solved.items()}
    return lowered, missed_mw * is_least


def _allowing(
    case: Case, missed_mw: Floats, scenarios: Sequence[Scenario], known: Schedule | None = None
) -> Work[dict[str, Solution]]:
    """Solve with this shortfall allowed. It leaves nothing to spare, so the search is brief."""
    allowance = Allowance.of(case, missed_mw)
    allowed, known = case.with_assets(allowance), known and allowance.added_to(known)
    with suppress(InfeasibleError, OutOfTimeError):
        solved = yield from solve_in_stages(
            allowed, scenarios, persistent=is_small(case), known=known
        )
        return {
            name: replace(
                one, schedule=with_own_shortfall(case, allowance.declared_in(one.schedule))
            )
            for name, one in solved.items()
        }
    return {}
