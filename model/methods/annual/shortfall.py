"""Shortfall: the least by which a case with no schedule must miss its balance and its reserves.

Once that is known, it becomes an allowance, and the case is solved as any other is.
"""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.dispatch.economic import elastic_dispatch
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.full_milp import deadline_for, is_small
from tieline.model.methods.annual.heuristic.commitment_plan import CommitmentPlan, Selections
from tieline.model.objective import LOAD_BEFORE_RESERVE, PENALTY, Weights
from tieline.model.schedule import Schedule
from tieline.model.state import FREE, Boundary, State
from tieline.model.system import System
from tieline.model.tolerances import FEASIBILITY_MW, ROUNDING

_REPAIRS = 3


def relaxed_shortfall_mw(month: Case) -> Floats | None:
    """Return the least shortfall of a month's LP. No schedule has less, and most can meet it."""
    relaxed, deadline = Relaxation(month, CutSets.of(month)), deadline_for(month)
    solution = LinearRelaxation(relaxed, deadline, PENALTY * LOAD_BEFORE_RESERVE).solve(exact=True)
    return None if solution is None else solution.missed_mw


def scheduled_shortfall(case: Case) -> tuple[Schedule, Floats] | None:
    """Return a schedule with its shortfall: the least if the case is small, or else a low one."""
    if is_small(case):
        return _least_shortfall(case)
    schedules, missed_mw, boundary = [], [], FREE
    for month in case.horizon.months():
        if (found := _scheduled_month(case.window(month.steps), boundary)) is None:
            return None
        schedules.append(found[0])
        missed_mw.append(found[1])
        units = np.hstack([schedule.thermal_units for schedule in schedules])
        boundary = Boundary(State.at(case, month.stop, units, found[0]))
    return Schedule.join(schedules), np.hstack(missed_mw)


def _least_shortfall(case: Case) -> tuple[Schedule, Floats] | None:
    """The MILP, for the least imbalance, then the least lack of reserve, then the least waste."""
    system = System(case, Weights(imbalance=0, lack_of_reserve=0))
    highs, slacks = HighsModel(system.model, deadline_for(case)), np.vstack(system.slacks)
    for aim in (Weights(imbalance=1), Weights(lack_of_reserve=1), Weights(waste=1)):
        if highs.minimise_next(system.objective(aim), ROUNDING) is not Outcome.SOLVED:
            return None
    return system.read(highs.value), highs.value(slacks)


def _scheduled_month(month: Case, boundary: Boundary) -> tuple[Schedule, Floats] | None:
    """The usual heuristics, with a penalty where they would otherwise give up."""
    deadline = deadline_for(month)
    ways = Selections(month, CommitmentPlan.blank(month), boundary, deadline, penalty=PENALTY)
    selection, found = ways.searched(0) or ways.planned(), dict[bytes, tuple[Schedule, Floats]]()
    while selection is not None and len(found) < _REPAIRS:
        *_, units = None, *selection.commitments(boundary.before, deadline)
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
