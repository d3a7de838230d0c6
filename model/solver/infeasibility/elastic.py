"""The elastic model, in which the balance and the reserves may be missed."""

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.formulation.system import System
from tieline.model.schedule import Schedule
from tieline.model.solver.backend.highs import Deadline, HighsModel, Outcome
from tieline.model.tolerances import ROUNDING

LOAD_BEFORE_RESERVE = 1e3  # how much more a MW of imbalance weighs than a MW of reserve


def least_violations_mw(
    case: Case, units: Ints, boundary: BoundaryConditions, deadline: Deadline
) -> Floats | None:
    """Return the `Slacks` of the least infeasible LP dispatch of a commitment, stacked by rows."""
    system = System(case, CommitmentBounds.fixed(units), boundary, elastic=True)
    short, over, *reserves = system.slacks
    system.model.minimise(LOAD_BEFORE_RESERVE * short, LOAD_BEFORE_RESERVE * over, *reserves)
    highs = HighsModel(system.model, deadline)
    if highs.solve_relaxed(presolve=True) is not Outcome.SOLVED:
        return None
    return highs.value(np.vstack(system.slacks))


def least_shortfall(
    case: Case, bounds: CommitmentBounds, boundary: BoundaryConditions, deadline: Deadline
) -> tuple[Schedule, Floats] | None:
    """Solve the MILP for the least imbalance, then the least lack of reserve, then the least waste.

    Returns the schedule and its `Slacks`, stacked by rows.
    """
    system = System(case, bounds, boundary, elastic=True)
    system.model.minimise(0)
    highs, slacks = HighsModel(system.model, deadline), np.vstack(system.slacks)
    for aim in ([slacks[:-2]], [slacks[-2:]], system.waste_mwh()):
        if highs.minimise_next(aim, ROUNDING) is not Outcome.SOLVED:
            return None
    return system.read(highs.value), highs.value(slacks)
