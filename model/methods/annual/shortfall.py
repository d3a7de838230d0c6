"""Shortfall: the least by which a case with no schedule must miss its balance and its reserves.

Once that is known, it becomes an allowance, and the case is solved as any other is.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.dispatch.economic import elastic_dispatch
from tieline.model.infeasibility.violation import Explanation
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.full_milp import allowed_gap_mwh, deadline_for, is_small
from tieline.model.methods.annual.heuristic.commitment_plan import CommitmentPlan, Selections
from tieline.model.objective import LOAD_BEFORE_RESERVE, PENALTY, Weights
from tieline.model.schedule import Schedule, Solution
from tieline.model.state import FREE, Boundary, State
from tieline.model.system import System
from tieline.model.tolerances import FEASIBILITY_MW, MARGIN_MW, NEGLIGIBLE_MW, ROUNDING

_REPAIRS = 3
_MOST_STEPS_WITH_STORAGE = 200


class Scheduled(NamedTuple):
    """A schedule that falls short."""

    schedule: Schedule
    missed_mw: Floats  # the `Slacks` of `system.py`, stacked by rows
    is_least: bool = False  # proven, as in a small case
    doubt_mwh: float = 0  # how much less it might waste, with as much shortfall in other steps


def suits_the_milp(case: Case) -> bool:
    """Return whether the MILP is to find the shortfall. A month with storage would take minutes."""
    is_slow = len(case.storage) > 0 and len(case.horizon) > _MOST_STEPS_WITH_STORAGE
    return is_small(case) and (not is_slow or case.solver.gap_pp == 0)


def relaxed_shortfall_mw(month: Case) -> Floats:
    """Return the least shortfall of a month's LP. No schedule has less, and most can meet it."""
    relaxed, deadline = Relaxation(month, CutSets.of(month)), deadline_for(month)
    solution = LinearRelaxation(relaxed, deadline, PENALTY * LOAD_BEFORE_RESERVE).solve(exact=True)
    none = np.zeros((2 * len(month.regions) + 2, len(month.horizon)))
    return none if solution is None else solution.missed_mw


def judged(case: Case, solution: Solution, least_mw: Floats, why: Explanation) -> Solution:
    """Return the solution with how much of each month's shortfall is not proven, and its cause.

    `least_mw` is the least imbalance, and the least lack of reserve at that imbalance.
    """
    schedule, months = solution.schedule, []
    imbalance_mw = (schedule.unserved_mw + schedule.excess_mw).sum(0)
    own_mw = np.array([imbalance_mw, schedule.reserve_shortfall_mw.sum(0)])
    above_mw = own_mw - [least_mw[:-2].sum(0), least_mw[-2:].sum(0)]
    for solve in solution.months:
        steps = solve.month.steps
        imbalance, reserve = above_mw[:, steps].sum(1)
        gap_mw = imbalance + own_mw[1, steps].sum() if imbalance > MARGIN_MW else reserve
        gap_mwh = float(gap_mw * case.horizon.step_hours if gap_mw > MARGIN_MW else 0)
        cause = why.setting if str(solve.month) == why.month else None
        months.append(replace(solve, shortfall_gap_mwh=gap_mwh, shortfall_cause=cause))
    return replace(solution, months=tuple(months))


def scheduled_shortfall(case: Case) -> Scheduled | None:
    if suits_the_milp(case):
        return _least_shortfall(case)
    schedules, missed_mw, boundary = [], [], FREE
    for month in case.horizon.months():
        if (found := _scheduled_month(case.window(month.steps), boundary)) is None:
            return None
        schedules.append(found[0])
        missed_mw.append(found[1])
        units = np.hstack([schedule.thermal_units for schedule in schedules])
        boundary = Boundary(State.at(case, month.stop, units, found[0]))
    return Scheduled(Schedule.join(schedules), np.hstack(missed_mw))


def _least_shortfall(case: Case) -> Scheduled | None:
    """The MILP, for the least imbalance, then the least lack of reserve, then the least waste."""
    system = System(case, Weights(imbalance=0, lack_of_reserve=0))
    highs, slacks = HighsModel(system.model, deadline_for(case)), np.vstack(system.slacks)
    aims, doubts = (Weights(imbalance=1), Weights(lack_of_reserve=1), Weights(waste=1)), []
    for aim, gap in zip(aims, (ROUNDING, ROUNDING, allowed_gap_mwh(case)), strict=True):
        if highs.minimise_next(system.objective(aim), gap) is not Outcome.SOLVED:
            return None
        doubts.append(max(highs.objective - highs.bound, 0))
    is_least = max(doubts[:2]) <= NEGLIGIBLE_MW
    return Scheduled(system.read(highs.value), highs.value(slacks), is_least, doubts[2])


def _scheduled_month(month: Case, boundary: Boundary) -> tuple[Schedule, Floats] | None:
    """The usual heuristics, with a penalty where they would otherwise give up."""
    deadline = deadline_for(month)
    ways = Selections(month, CommitmentPlan.blank(month), boundary, deadline, penalty=PENALTY)
    selection, found = ways.searched(0) or ways.planned(), dict[bytes, tuple[Schedule, Floats]]()
    while selection is not None and len(found) < _REPAIRS:
        units = selection.commitment(boundary.before, deadline)
        if units is None or units.tobytes() in found:
            break
        if (solved := elastic_dispatch(month, units, boundary, deadline)) is None:
            break
        found[units.tobytes()] = solved
        selection = (
            selection.tightened(units, solved[1]) if solved[1].max() > FEASIBILITY_MW else None
        )
    return min(
        found.values(), key=lambda one: (one[1][:-2].sum().round(3), one[1].sum()), default=None
    )
