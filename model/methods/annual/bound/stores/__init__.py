"""Trajectories and bounds that keep the stores' levels.

With one multiplier for each step, a trajectory may draw on energy that only another one has stored.
Here each trajectory has the multipliers that are worst for it: the path through a few *candidates*
that gives its highest Lagrangian. With all of its LP's duals among them, that is its true cost.
"""

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.assets import has_relaxation
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.dynamic_program import MOST_INSTRUCTIONS, Start
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import Online, States
from tieline.model.methods.annual.bound.stores.candidates import Duals
from tieline.model.methods.annual.bound.stores.program import (
    FEW_STATES,
    InstructionPrice,
    StoreProgram,
)

_MANY_STATES, _MOST_COSTS = 512, 760_000  # the latter of steps × states


def has_store_program(case: Case) -> bool:
    """Return whether a case has stores, and few enough instructions for `StoreProgram` to gain."""
    has_stores = len(case.storage) + len(case.csp) > 0
    return has_stores and case.instructions_per_month <= MOST_INSTRUCTIONS and has_relaxation(case)


def store_bound_mwh(case: Case, multipliers: Floats, units: Ints) -> float:
    """Return a bound on a month's waste, or 0 if none is found.

    Any multipliers and any commitment give a valid bound, and good ones give a high one.
    """
    month = Relaxation(case, CutSets.of(case))
    lp, duals = LinearRelaxation(month, Deadline(), by_region=True), Duals(month, multipliers)
    if solution := lp.solve(Online.by_region(case, units)):
        duals.learn(lp, solution)
    candidates, price = duals.candidates(), InstructionPrice(case)

    def program(count: int) -> StoreProgram:
        states = States.of(month, count, tracks=False)
        start = Start.for_bound(case, np.zeros(len(states)))
        return StoreProgram(candidates, states, start, Deadline())

    price.search(program(FEW_STATES))
    bound_mwh = program(min(_MANY_STATES, _MOST_COSTS // len(case.horizon))).bound_mwh(price.mwh)
    return bound_mwh if bound_mwh < np.inf else 0
