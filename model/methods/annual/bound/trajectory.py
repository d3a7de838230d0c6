"""The state trajectory that a month's schedule follows: its committed capacity in each step.

At the multipliers that give the best bound, a trajectory that spills much water can cost the same
as one that spills none. So each trajectory is costed again with the monthly water budgets kept. If
it then costs much more, the cheapest trajectories at other multipliers are tried too.
"""

from dataclasses import dataclass

from tieline.model.arrays import Floats, Ints
from tieline.model.methods.annual.bound.budgets import price_budgets
from tieline.model.methods.annual.bound.dynamic_program import DynamicProgram, Start
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import Committed, States
from tieline.model.methods.annual.bound.step_cost import StepCosts

_CLOSE = 0.001  # of available wind and PV
_STEP_SHARES = (1 / 8, 1 / 4, 1 / 2)


@dataclass(frozen=True)
class Trajectory:
    multipliers: Floats  # at which it is the cheapest
    states: Ints  # (step,)
    directions: Ints  # (step,): 1 for a start instruction, and -1 for a stop instruction
    entry: int  # the state before the first step
    committed: Committed
    cost_mwh: float  # at its own multipliers
    budget_multipliers: Floats  # at which it keeps the budgets
    budget_cost_mwh: float


def trajectories(
    month: Relaxation,
    multipliers: Floats,
    states: States,
    first_step: int,
    start: Start,
    last: int | None,
) -> list[Trajectory]:
    """Return the cheapest trajectory at the multipliers, then any others that were worth a try."""

    def cheapest(multipliers: Floats) -> Trajectory:
        costs = StepCosts(month, multipliers)
        path = DynamicProgram(costs, states, first_step).trajectory(start, last)
        committed = states.along(path.states, first_step)
        kept = price_budgets(month, multipliers, [committed])
        return Trajectory(multipliers, *path[:3], committed, costs.total_mwh(committed), *kept)

    found = [first := cheapest(multipliers)]
    close_mwh = first.cost_mwh + _CLOSE * month.case.available_mwh
    for share in _STEP_SHARES:
        if min(one.budget_cost_mwh for one in found) <= close_mwh:
            break
        found.append(cheapest(multipliers + share * (first.budget_multipliers - multipliers)))
    return found
