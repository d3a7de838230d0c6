"""Operate a month day by day: commit on the forecast, dispatch on what happens, and carry on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from tieline.model.arrays import Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import Basis
from tieline.model.case import Case
from tieline.model.dispatch.economic import round_integers
from tieline.model.dispatch.equal_loading import load_equally
from tieline.model.dispatch.sharing import share_in_proportion
from tieline.model.dispatch.shortfall import with_own_shortfall
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.methods.rolling.commitment import commit, open_bounds
from tieline.model.methods.rolling.month_plan import MonthPlan
from tieline.model.methods.rolling.outlook import farthest_step, outlook
from tieline.model.methods.rolling.prices import marginal_costs
from tieline.model.methods.rolling.problem import Problem
from tieline.model.schedule import Prices, Schedule
from tieline.model.state import Boundary, State
from tieline.model.tolerances import MARGIN_MW
from tieline.schemas.language import _

_ROUNDS = 4


@dataclass(frozen=True)
class Operated:
    """What happened on some days in a row, and what was expected a day ahead."""

    schedule: Schedule
    expected: Schedule
    prices: Prices
    state: State  # at their end
    cost: float  # of the commitments, each with its look-ahead
    bound: float
    noise_mwh: float

    @property
    def cost_gap_pct(self) -> float:
        return float(100 * (1 - self.bound / self.cost)) if self.cost > 0 else 0.0

    @property
    def summary(self) -> str:
        return _("gap in cost {gap:.2f}%").format(gap=self.cost_gap_pct)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(
            Schedule.join([part.schedule for part in parts]),
            Schedule.join([part.expected for part in parts]),
            Prices(
                np.hstack([part.prices.real_time for part in parts]),
                np.hstack([part.prices.day_ahead for part in parts]),
            ),
            parts[-1].state,
            sum(part.cost for part in parts),
            sum(part.bound for part in parts),
            float(np.linalg.norm([part.noise_mwh for part in parts])),
        )


def operate_month(case: Case, state: State | None) -> Operated:
    """Operate the case's first month, from the state in which it begins."""
    month = case.window(case.horizon.months()[0].steps)
    days = [slice(*each) for each in pairwise([*month.horizon.day_starts, len(month.horizon)])]
    plan = MonthPlan(case, is_needed=farthest_step(case, days[0].stop) < len(month.horizon))
    parts, basis = [], None
    for day in days:
        window, deadline = outlook(case, day), Deadline.start(case.solver.time_limit_s / len(days))
        boundary = Boundary(state, levels=plan.levels(day.start + len(window.horizon)))
        part, basis = _operate_day(window, boundary, day.stop - day.start, deadline, basis)
        plan.move_on(day, part.schedule)
        parts.append(part)
        state = part.state
    whole = Operated.join(parts)
    schedule = with_own_shortfall(month, whole.schedule)
    expected = share_in_proportion(month.as_forecast(), whole.expected)
    return replace(whole, schedule=schedule, expected=expected)


def _operate_day(
    case: Case, boundary: Boundary, steps: int, deadline: Deadline, basis: Basis | None
) -> tuple[Operated, Basis]:
    """The day is the case's first `steps`, and the rest is its look-ahead."""
    assert case.rolling
    has_forecast, day = case.rolling.has_forecast, slice(steps)
    bounds = open_bounds(case, boundary, steps)
    ahead = Problem(case.as_forecast(), boundary, bounds)
    committed = commit(ahead, deadline, basis)

    seen, units, known = case.as_forecast(steps), committed.units, steps if has_forecast else None
    if has_forecast and case.thermal.quick_start.any():
        quick = Problem(seen, boundary, _only_quick_starts(case, bounds, units), known)
        units = commit(quick, deadline).units
    real = Problem(seen, boundary, CommitmentBounds.fixed(units), known, tie_breaks=True)
    _dispatch(real, deadline)
    schedule = real.schedule()
    expected = schedule = schedule.with_power(thermal=load_equally(seen, schedule, boundary))
    day_ahead = price = marginal_costs(real)
    if has_forecast:
        ahead.solve_relaxed()
        expected, day_ahead = ahead.schedule(), marginal_costs(ahead)
    operated = Operated(
        schedule.window(day),
        expected.window(day),
        Prices(price[:, day], day_ahead[:, day]),
        State.after(case.window(day), schedule.window(day), boundary.before),
        committed.cost,
        committed.bound,
        committed.rounding_mwh * steps / len(case.horizon),
    )
    return operated, committed.basis


def _only_quick_starts(case: Case, bounds: CommitmentBounds, units: Ints) -> CommitmentBounds:
    is_quick = case.thermal.quick_start[:, None]
    fewest, most = (np.where(is_quick, limit, units) for limit in (bounds.fewest, bounds.most))
    return replace(bounds, fewest=fewest, most=most)


def _dispatch(problem: Problem, deadline: Deadline) -> None:
    """Solve a problem whose thermal units are known, and leave its other integers fixed.

    The LP seldom needs them rounded. If it does, and rounding adds shortfall, the MILP is solved.
    """
    system, highs = problem.system, problem.highs
    problem.solve_relaxed()
    least = problem.values(highs.x)[0]
    for rounds_left in reversed(range(_ROUNDS + 1)):
        if not round_integers(system, highs, everything=rounds_left == 1):
            return
        if problem.case.solver.gap_pp == 0 or not problem.try_relaxed():
            break
        if problem.values(highs.x)[0] > least + MARGIN_MW:
            break
    highs.x, _ = problem.solve_integer(deadline)
    for each in (each for part in system.parts.values() for each in part.integers):
        highs.fix(each.variables, highs.integer_value(each.variables))
    problem.solve_relaxed()
