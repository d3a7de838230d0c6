"""Operate each scenario month after month. A month is a job, so a stopped run resumes there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tieline.model.case import Case
from tieline.model.jobs import Job, Work, results_of, together
from tieline.model.methods.rolling.days import Operated, operate_month
from tieline.model.methods.rolling.outlook import farthest_step
from tieline.model.methods.rolling.prices import within_limits
from tieline.model.scenario import BASELINE, Scenario
from tieline.model.schedule import MonthSolve, Solution


def solve(case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    """Return a solution by each scenario's name, or raise `InfeasibleError` or `OutOfTimeError`."""
    case = case.with_assets(case.thermal.without_a_past())
    distinct = scenarios if case.ties.spot_limit_mw.any() else [BASELINE]
    solutions = yield from together(_operate(case.in_scenario(each), each) for each in distinct)
    solved = dict(zip(distinct, solutions, strict=True))
    return {each.name: solved.get(each) or solutions[0].again() for each in scenarios}


def _operate(case: Case, scenario: Scenario) -> Work[Solution]:
    months, state = case.horizon.months(), None
    parts: list[Operated] = []
    solves = []
    for month in months:
        # The job gets whole months, since water and stored energy are balanced by month.
        farthest = farthest_step(case, month.stop)
        stop = next(each.stop for each in months if each.stop > farthest or each is months[-1])
        arguments = case.window(slice(month.start, stop)), state
        job = Job("solve", scenario.name, str(month), operate_month, arguments)
        [done] = yield from results_of([job])
        part, state = done.value, done.value.state
        parts.append(part)
        solve = MonthSolve(month, np.nan, done.seconds, done.cached)
        solves.append(replace(solve, cost_gap_pct=part.cost_gap_pct, noise_mwh=part.noise_mwh))
    whole = Operated.join(parts)
    solution = Solution.without_bounds(whole.schedule, solves)
    return replace(solution, prices=within_limits(case, whole.prices), expected=whole.expected)
