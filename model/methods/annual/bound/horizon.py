"""The dynamic program over the horizon: the trajectory of each month, and the lower bounds.

A month on its own may begin in any state, which is as good as one more instruction. Carrying the
cost of each state from month to month removes that slack from the bound of a year.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.assets.thermal import INSTRUCTIONS
from tieline.model.case import Case
from tieline.model.horizon import Month
from tieline.model.infeasibility.stability import MIN_ONLINE
from tieline.model.infeasibility.violation import Constraint, Violation
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.dynamic_program import (
    MOST_INSTRUCTIONS,
    DynamicProgram,
    Start,
)
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import States
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.methods.annual.bound.trajectory import Trajectory, trajectories

_INTERVALS = 1024


@dataclass(frozen=True)
class Bounds:
    month_mwh: list[float]  # of each month on its own
    year_mwh: dict[int, float]
    share_mwh: list[float]  # each month's cost on the cheapest trajectory through the horizon

    def raised_to(self, others_mwh: Sequence[float]) -> "Bounds":
        """Return these bounds, with each month's raised to another bound if that is higher."""
        month_mwh, share_mwh = np.maximum([self.month_mwh, self.share_mwh], others_mwh).tolist()
        return Bounds(month_mwh, self.year_mwh, share_mwh)


def solve_horizon(
    case: Case, multipliers: Sequence[Floats]
) -> tuple[list[Trajectory], Bounds] | Violation:
    """Return each month's trajectory and the bounds, given each month's multipliers.

    A violation is proof that there is no schedule: no trajectory gets through its step.
    """
    cut_sets, months = CutSets.of(case), case.horizon.months()
    states = States.of(Relaxation(case, cut_sets), _INTERVALS)

    def relaxed(month: Month) -> Relaxation:
        return Relaxation(case.window(month.steps), cut_sets.window(month.steps))

    free = np.zeros(len(states))
    in_horizon, in_year = free, free
    starts, unlinked, month_bounds, year_bounds = [], set(), [], {}
    for month, month_multipliers in zip(months, multipliers, strict=True):
        costs = StepCosts(relaxed(month), month_multipliers)
        if month.year not in year_bounds:
            in_year, year_bounds[month.year] = free, 0.0
        program = DynamicProgram(costs, states, month.start)
        planned, alone, yearly = _starts(costs.relaxation.case, in_horizon, in_year)
        arrival = program.arrivals([planned, alone, yearly])
        if arrival[planned].min() == np.inf and case.instructions_per_month > MOST_INSTRUCTIONS:
            planned = alone
            unlinked.add(month)
        if arrival[planned].min() == np.inf:
            step, reached = program.dead_end(planned)
            return _violation(Relaxation(case, cut_sets), states, month.start + step, reached)
        starts.append(planned)
        month_bounds.append(float(arrival[alone].min()) + costs.constant_mwh)
        year_bounds[month.year] += float(arrival[yearly].min()) + costs.constant_mwh
        in_horizon, in_year = (arrival[start] - arrival[start].min() for start in (planned, yearly))

    chosen, shares, last = [], [], None
    for month, values, start in reversed(list(zip(months, multipliers, starts, strict=True))):
        found = trajectories(relaxed(month), values, states, month.start, start, last)
        chosen.append(best := min(found, key=lambda one: one.budget_cost_mwh))
        shares.append(found[0].cost_mwh)
        last = None if month in unlinked else best.entry
    return chosen[::-1], Bounds(month_bounds, year_bounds, shares[::-1])


def _starts(month: Case, in_horizon: Floats, in_year: Floats) -> tuple[Start, Start, Start]:
    """Return how the program enters a month: within the horizon, alone, and within its year.

    Equal starts are the same object, so that each is computed once.
    """
    alone = Start.for_bound(month, np.zeros_like(in_year))
    yearly = Start.for_bound(month, in_year) if in_year.any() else alone
    same = month.instructions_per_month <= MOST_INSTRUCTIONS and np.array_equal(in_horizon, in_year)
    return yearly if same else Start.for_plan(month, in_horizon), alone, yearly


def _violation(relaxation: Relaxation, states: States, step: int, reached: Flags) -> Violation:
    """Return the constraint that the best of the `reached` states misses most in this step."""
    committed = states.every(step)
    need_mw, room_mw = relaxation.need_mw[:, step], relaxation.room_mw[:, step]
    misses = {
        (Constraint.UP_RESERVE, SYSTEM): need_mw[SYSTEM] - committed.system.capacity_mw,
        (Constraint.DOWN_RESERVE, SYSTEM): committed.system.minimum_mw - room_mw[SYSTEM],
    }
    for cut, online in committed.parts.items():
        misses[Constraint.LOAD, cut] = need_mw[cut] - online.capacity_mw
        misses[Constraint.MINIMUM, cut] = online.minimum_mw - room_mw[cut]
    shape = 1, len(states.in_tracked), len(states.in_system)
    missed_mw = np.array([np.broadcast_to(mw, shape).ravel()[reached] for mw in misses.values()])
    nearest_mw = missed_mw[:, missed_mw.max(0).argmin()]
    constraint, cut = list(misses)[nearest_mw.argmax()]
    # A state whose units have gone out of service is short by all that the step needs.
    most_mw = max(need_mw[cut], relaxation.case.thermal.capacity_mw[:, step].sum())
    limited = relaxation.case.instructions_per_month <= MOST_INSTRUCTIONS
    cause = INSTRUCTIONS if limited and step > 0 and len(relaxation.case.thermal) else None
    is_for_stability = 0 < relaxation.online_need_mw[step] == need_mw[SYSTEM]
    if is_for_stability and (cause is None or constraint is Constraint.UP_RESERVE):
        cause = MIN_ONLINE
    mw = float(np.clip(nearest_mw.max(), 0, most_mw))
    return Violation(constraint, relaxation.cut_sets.members[cut], step, mw, cause)
