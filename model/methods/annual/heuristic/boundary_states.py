"""Plan a scenario over the whole horizon: its instruction times, and the state at each month end.

Each month end is settled from the few instructions around it. So most can be settled side by side,
an edit to one day changes only the nearest, and the other months' cached solves still hold.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tieline.model.arrays import Ints
from tieline.model.assets import has_relaxation
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.dispatch.economic import dispatch
from tieline.model.infeasibility.violation import Violation
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.horizon import Bounds, solve_horizon
from tieline.model.methods.annual.bound.multipliers import MonthDual
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.stores import has_store_program
from tieline.model.methods.annual.heuristic.commitment_plan import CommitmentPlan, Selections
from tieline.model.schedule import Schedule
from tieline.model.state import FREE, Boundary, State, memory_steps

_INSTRUCTIONS_IN_VIEW = 3  # on each side of a month end
_ENDS_IN_A_JOB = 3
_EFFORT = 1 / 6  # of the time limit
_DISPATCH_HOURS = (12, 96, 744)


@dataclass(frozen=True)
class HorizonPlan:
    commitment: CommitmentPlan
    bounds: Bounds
    # By the step that follows. One that is missing is not fixed.
    month_ends: dict[int, State] = field(default_factory=dict)


def plan_horizon(case: Case, duals: Sequence[MonthDual]) -> HorizonPlan | Violation:
    """Return the plan with no month ends yet, or a proof that there is no schedule."""
    months = case.horizon.months()
    if not has_relaxation(case):
        zeros = [0.0] * len(months)
        bounds = Bounds(zeros, {month.year: 0.0 for month in months}, zeros)
        return HorizonPlan(CommitmentPlan.blank(case), bounds)
    solved = solve_horizon(case, [dual.multipliers for dual in duals])
    if isinstance(solved, Violation):
        return solved
    trajectories, bounds = solved
    bounds = bounds.raised_to([dual.bound_mwh for dual in duals])
    windows = (case.window(month.steps) for month in months)
    relaxed = (Relaxation(month, CutSets.of(month)) for month in windows)
    plan = CommitmentPlan.join(list(map(CommitmentPlan.along, relaxed, trajectories, duals)))
    return HorizonPlan(plan, bounds)


def month_end_groups(case: Case, plan: CommitmentPlan) -> Iterator[tuple[slice, Ints]]:
    """Yield some whole months, and the windows within them that `settle_month_ends` takes.

    A window that reaches back to the month end before it stays in the group of that one.
    """
    starts = case.horizon.month_starts
    windows = np.array([_in_view(case, plan, step) for step in starts[1:]]).reshape(-1, 3)
    is_apart = windows[1:, 0] > windows[:-1, 1]
    breaks = [n for n in range(_ENDS_IN_A_JOB, len(windows), _ENDS_IN_A_JOB) if is_apart[n - 1]]
    for group in np.split(windows, breaks) if len(windows) and has_relaxation(case) else ():
        first = int(starts[starts <= group.min()][-1])
        stop = int(starts[starts >= group.max()].min(initial=len(case.horizon)))
        yield slice(first, stop), group - first


def settle_month_ends(case: Case, plan: CommitmentPlan, windows: Ints) -> dict[int, State]:
    """Return the states that were found. Each row of `windows` is one of `_in_view`."""
    states: dict[int, State] = {}
    for start, step, stop in windows.tolist():
        if state := _month_end(case, plan, max([start, *states]), step, stop, states):
            states[step] = state
    return states


def _month_end(
    case: Case, plan: CommitmentPlan, start: int, step: int, stop: int, earlier: dict[int, State]
) -> State | None:
    """Return the state as the month at `step` begins, from a commitment of the steps around it.

    If those steps begin at an earlier month end, they start from its state.
    """
    steps = slice(start, stop)
    boundary = Boundary.of(case, steps, earlier.get(start))
    near, deadline = case.window(steps), Deadline.start(_EFFORT * case.solver.time_limit_s)
    ways = Selections(near, plan.window(steps), boundary, deadline, is_excerpt=True)
    order = [ways.planned, ways.either_way, *ways.fallbacks()]
    if ways.suits_search:
        order.insert(0, partial(ways.searched, np.inf if has_store_program(near) else 0))
    posed = (way() for way in order)
    for units in (each.commitment(boundary.before, deadline) for each in posed if each):
        if units is not None and (last := _last_step(near, units, step - start)):
            past = [] if boundary.before is None else [boundary.before.units]
            return State.at(case, step, np.hstack([*past, units[:, : step - start]]), last)
    return None


def _in_view(case: Case, plan: CommitmentPlan, step: int) -> tuple[int, int, int]:
    """Return the window that settles a month end: its first step, this step, and its stop."""
    reach = max(
        memory_steps(case).max(initial=0), round(_DISPATCH_HOURS[0] / case.horizon.step_hours)
    )
    edges = np.flatnonzero(np.concatenate([[True], plan.directions[1:] != 0, [True]]))
    before, after = edges[edges < step], edges[edges > step]
    start = before[-_INSTRUCTIONS_IN_VIEW - 1 :][0]
    stop = after[: _INSTRUCTIONS_IN_VIEW + 1][-1]
    return int(max(min(start, step - reach), 0)), step, int(max(stop, step + reach))


def _last_step(case: Case, units: Ints, step: int) -> Schedule | None:
    """The schedule of the step before `step`, from a dispatch of the hours around it."""
    for hours in _DISPATCH_HOURS:
        reach = round(hours / case.horizon.step_hours)
        steps = slice(max(step - reach, 0), step + reach)
        nearby = dispatch(case.window(steps), units[:, steps], FREE, Deadline())
        if nearby is not None:
            return nearby.window(slice(step - 1 - steps.start, step - steps.start))
    return None
